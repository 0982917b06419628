"""Everything that writes a file replaces only a regular one, and only with a whole one."""

import os
import stat
from pathlib import Path

import pytest

import hv_numba as hv
from hv_numba._base.durable import replacing
from hv_numba._files.write import save_table

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes, links and permissions")

WRITERS = {
    "index": lambda path: hv.Index([[0, 1, 0], [1, 0, 0]]).save(path),
    "table": lambda path: save_table([[1, 2]], path),
}
KINDS = [Path.mkdir, pytest.param(getattr(os, "mkfifo", None), marks=posix)]


@pytest.fixture(params=WRITERS)
def write(request):
    return WRITERS[request.param]


@pytest.mark.parametrize("make", KINDS)
def test_what_is_not_a_regular_file_is_left_alone(write, make, tmp_path):
    make(path := tmp_path / "taken.csv")
    before = path.stat()
    with pytest.raises(OSError, match=r"not a regular file.*taken\.csv"):
        write(path)
    assert os.path.samestat(path.stat(), before)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("make", KINDS)
@pytest.mark.parametrize("suffix", ["", ".partial", ".progress", ".lock"])
def test_a_matrix_leaves_it_alone_too(make, suffix, tmp_path):
    make(path := tmp_path / f"taken.npy{suffix}")
    with pytest.raises(ValueError, match=r"is a folder|is not a regular file"):
        hv.pdist([[0, 1], [1, 0]], out=tmp_path / "taken.npy")
    assert list(tmp_path.iterdir()) == [path]


@posix
def test_a_link_is_followed_and_permissions_are_kept(write, tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    write(link)
    assert link.is_symlink()
    assert real.stat().st_size > 0
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


@posix
def test_a_link_to_a_pipe_or_to_itself_is_left_alone(write, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, target in {"a.csv": "pipe", "b.csv": "b.csv"}.items():
        (tmp_path / name).symlink_to(target)
        with pytest.raises(OSError, match=name):
            write(tmp_path / name)
        assert (tmp_path / name).is_symlink()
    assert (tmp_path / "pipe").is_fifo()


@posix
def test_a_pipe_that_appears_meanwhile_is_left_alone(tmp_path):
    path = tmp_path / "late"
    with pytest.raises(OSError, match="not a regular file"), replacing(path):
        os.mkfifo(path)
    assert [file.is_fifo() for file in tmp_path.iterdir()] == [True]


def test_the_bytes_reach_the_disk_before_the_name_does(write, tmp_path, monkeypatch):
    path, steps, rename = tmp_path / "new.csv", [], os.replace
    write(tmp_path / "first.csv")  # Compiling writes files too.
    monkeypatch.setattr(os, "fsync", lambda descriptor: steps.append(os.fstat(descriptor).st_size))
    monkeypatch.setattr(os, "replace", lambda *names: steps.append(rename(*names) or "renamed"))
    write(path)
    assert steps[:2] == [path.stat().st_size, "renamed"]
