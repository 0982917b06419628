import pytest

from hv_numba._cli import main


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Run a command that must succeed, and return its standard output and standard error."""

    def run(command):
        status = main(command.split())
        out, err = capsys.readouterr()
        assert status == 0, err
        return out, err

    return run


@pytest.fixture
def fail(capsys):
    """Run a command that must fail, and return its standard error, which ends in the error."""

    def fail(command, status=1):
        assert main(command.split()) == status
        out, err = capsys.readouterr()
        assert not out
        assert [line for line in err.splitlines() if "error:" in line] == err.splitlines()[-1:]
        return err

    return fail
