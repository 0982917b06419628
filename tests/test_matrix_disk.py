"""Matrices on disk: resuming, refusing and locking."""

import errno
import hashlib
import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hv_numba import ConvergenceWarning, Params, _pairs, cdist, pdist
from hv_numba._engine import problem, tiling
from hv_numba._engine.layout import Layout
from hv_numba._store import disk, durable
from hv_numba._synthetic import heartbeats

pytestmark = pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning")
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")

PARAMS = Params.from_scales(0.3)
X = heartbeats(24, 40)
PAIRS = 24 * 23 // 2


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(problem, "MAX_BAND", 7)
    monkeypatch.setattr(tiling, "MAX_ITEMS", 20)


@pytest.fixture(scope="module")
def wanted():
    return pdist(X, PARAMS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "matrix.npy"


@pytest.fixture
def solved(monkeypatch):
    """The sizes of the calls that reach the solver."""
    sizes = []

    def counting(a, b, rows, *rest):
        sizes.append(len(rows))
        return _pairs.solve_pairs(a, b, rows, *rest)

    monkeypatch.setattr(problem, "solve_pairs", counting)
    return sizes


def beside(path, suffix):
    return path.with_name(path.name + suffix)


def contents(path):
    return {file.name: file.read_bytes() for file in path.parent.iterdir()}


def missing(path):
    done = json.loads(beside(path, ".progress").read_text())["done"]
    return PAIRS - sum(stop - start for start, stop in done)


def run_with(path, action, after=4, **options):
    """Run pdist, and call `action` when some tiles have been written."""
    accept, tiles = disk.Writer.accept, []

    def accept_then_act(writer, tile, result):
        accept(writer, tile, result)
        tiles.append(tile)
        if len(tiles) == after:
            action()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(disk.Writer, "accept", accept_then_act)
        return pdist(X, PARAMS, out=path, **options)


def interrupt(path, **options):
    def ctrl_c():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_with(path, ctrl_c, **options)


def in_a_fork(function):
    process = multiprocessing.get_context("fork").Process(target=function)
    process.start()
    deadline = time.monotonic() + 60
    while process.is_alive() and time.monotonic() < deadline:  # join waits for grandchildren too.
        time.sleep(0.01)
    process.kill()
    return process.exitcode


def assert_refused(path, message, signals=X, params=PARAMS, **options):
    before = contents(path)
    with pytest.raises(ValueError, match=message):
        pdist(signals, params, out=path, **options)
    assert contents(path) == before


def test_the_file_is_plain_npy_and_reopens_without_work(path, wanted, solved):
    for expected_work in (PAIRS, 0):
        solved.clear()
        found = pdist(X, PARAMS, out=str(path))
        assert isinstance(found, np.memmap)
        assert not found.flags.writeable
        assert np.array_equal(found, wanted)
        assert sum(solved) == expected_work
    assert np.array_equal(np.load(path), wanted)
    assert sorted(contents(path)) == ["matrix.npy", "matrix.npy.progress"]


@pytest.mark.parametrize(("rows", "columns"), [(24, 9), (1, 24), (24, 1)])
def test_cdist(path, rows, columns):
    found = cdist(X[:rows], X[:columns], PARAMS, out=path, n_jobs=2)
    assert np.array_equal(found, cdist(X[:rows], X[:columns], PARAMS))


@pytest.mark.small
def test_a_matrix_of_no_pairs(path):
    assert pdist(X[:1], out=path).shape == np.load(path).shape == (0,)


def test_resuming_solves_only_what_is_missing(path, wanted, solved, monkeypatch):
    interrupt(path, n_jobs=3)
    left = missing(path)
    interrupt(path, n_jobs=1)
    assert 0 < missing(path) < left < PAIRS
    assert not path.exists()
    with pytest.raises(ValueError, match=r"pickle|magic"):
        np.load(beside(path, ".partial"))

    left = missing(path)
    solved.clear()
    monkeypatch.setattr(problem, "MAX_BAND", 128)
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(pdist(X, PARAMS, out=path, executor=pool), wanted)
    assert sum(solved) == left


def test_torn_writes_are_done_again(path, wanted):
    interrupt(path, n_jobs=2)
    record = json.loads(beside(path, ".progress").read_text())
    layout, torn = Layout(24, 24, True, record["band"]), np.ones(PAIRS, bool)
    for start, stop in record["done"]:
        torn[layout.flat_index(*layout.tile(start, stop).pairs())] = False
    values = np.memmap(beside(path, ".partial"), "<f8", "r+", offset=128)
    values[torn] = -1.0
    del values
    beside(path, ".progress.new").write_text('{"format": "hv_n')
    assert np.array_equal(pdist(X, PARAMS, out=path), wanted)


@pytest.mark.parametrize("step", range(7))
def test_a_failure_at_any_step_of_writing_is_resumed(path, wanted, step, monkeypatch):
    """The steps are the syncs and renames of the first record, the values and the last record."""
    calls = []

    def failing(function):
        def call(*args):
            calls.append(function)
            if len(calls) > step:
                raise OSError(errno.EIO, "the disk is gone")
            function(*args)

        return call

    with monkeypatch.context() as patch:
        patch.setattr(disk, "SAVE_SECONDS", 1e9)
        patch.setattr(durable, "sync", failing(durable.sync))
        patch.setattr(durable, "rename", failing(durable.rename))
        with pytest.raises(OSError, match="the disk is gone"):
            pdist(X, PARAMS, out=path)
    assert not path.exists()
    assert np.array_equal(pdist(X, PARAMS, out=path), wanted)


def test_a_crash_in_creating_the_values(path, wanted, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(disk.npy, "write_at", lambda *args: sys.exit())
        with pytest.raises(SystemExit):
            pdist(X, PARAMS, out=path)
    assert beside(path, ".partial").stat().st_size == 0
    assert np.array_equal(pdist(X, PARAMS, out=path), wanted)


def test_the_count_of_unconverged_pairs_survives(path, monkeypatch):
    def never_converges(a, b, rows, *rest):
        return _pairs.solve_pairs(a, b, rows, *rest)[0], np.zeros(len(rows), bool)

    monkeypatch.setattr(problem, "solve_pairs", never_converges)
    interrupt(path, n_jobs=2)
    for _ in ("resumed", "reopened"):
        with pytest.warns(ConvergenceWarning, match=f"{PAIRS} of {PAIRS} pairs") as caught:
            pdist(X, PARAMS, out=path)
        assert len(caught) == 1


@posix
def test_kill_9_frees_the_lock_though_a_forked_worker_lives(path, wanted, solved):
    reader, writer = os.pipe()

    def fork_and_die():
        if os.fork() == 0:
            os.close(writer)
            os.read(reader, 1)  # Returns when the test closes its end.
            os._exit(0)
        os.kill(os.getpid(), signal.SIGKILL)

    def client():
        disk.SAVE_SECONDS, disk.SAVE_SHARE = 0, 1e9
        run_with(path, fork_and_die, n_jobs=1)

    try:
        assert in_a_fork(client) == -signal.SIGKILL
        left = missing(path)
        assert np.array_equal(pdist(X, PARAMS, out=path, n_jobs=2), wanted)
        assert sum(solved) == left < PAIRS
    finally:
        os.close(writer)
        os.close(reader)


@posix
def test_a_disk_that_fills_up(path, wanted):
    import resource

    def client():
        disk.SAVE_SECONDS, disk.SAVE_SHARE = 0, 1e9
        try:
            run_with(path, lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)), n_jobs=1)
        except OSError as error:
            os._exit(error.errno)

    assert in_a_fork(client) == errno.EFBIG
    assert 0 < missing(path) < PAIRS
    assert np.array_equal(pdist(X, PARAMS, out=path), wanted)


@pytest.mark.small
def test_too_little_disk_is_reported_at_the_start(path):
    count = int((shutil.disk_usage(path.parent).free / 2) ** 0.5) + 1000
    if count > 10**7:
        pytest.skip("this disk is too large to overflow")
    with pytest.raises(OSError, match=r"needs .* of disk space") as caught:
        pdist(np.zeros((count, 2)), PARAMS, out=path)
    assert caught.value.errno == errno.ENOSPC
    assert contents(path) == {}


def test_a_second_writer_is_refused(path, wanted):
    code = "import sys; from hv_numba import pdist; pdist([[0, 1], [1, 0]], out=sys.argv[1])"

    def second_writers():
        with pytest.raises(ValueError, match="being written"):
            pdist(X, PARAMS, out=path)
        other = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
        refusals.append(other.stderr)

    refusals = []
    assert np.array_equal(run_with(path, second_writers), wanted)
    assert "being written" in refusals[0]


@pytest.mark.parametrize("finished", [False, True])
def test_another_matrix_is_refused_untouched(path, finished, monkeypatch):
    interrupt(path)
    if finished:
        pdist(X, PARAMS, out=path)
    assert_refused(path, "the signals differ", signals=X[::-1])
    assert_refused(path, "its shape is", signals=X[:5])
    assert_refused(path, "its params is", params=Params(1, 1, 1))
    assert_refused(path, "its method is", method="fast")
    monkeypatch.setattr(_pairs, "SOLVER_REVISION", _pairs.SOLVER_REVISION + 1)
    assert_refused(path, "its solver revision is")


@pytest.mark.small
@pytest.mark.parametrize("suffix", ["", ".partial", ".progress", ".lock"])
def test_a_foreign_file_is_refused_untouched(path, suffix):
    beside(path, suffix).write_bytes(b"a year of work \xff")
    assert_refused(path, "Move it")


def test_replaced_or_damaged_files_are_refused_untouched(path, wanted):
    interrupt(path)
    record, partial = beside(path, ".progress"), beside(path, ".partial")
    for file, damage, message in [
        (partial, lambda data: data[:-8], "changed or replaced"),
        (partial, lambda data: bytes(len(data)), "changed or replaced"),
        (record, lambda data: data[:-30], "damaged"),
        (record, lambda data: data.replace(b'"band": 7', b'"band": 8'), "damaged"),
        (record, lambda data: data.replace(b'"version": 1', b'"version": 2'), "Upgrade"),
    ]:
        data = file.read_bytes()
        file.write_bytes(damage(data))
        assert_refused(path, message)
        file.write_bytes(data)
    pdist(X, PARAMS, out=path)
    np.save(path, wanted + 1)
    assert_refused(path, "changed or replaced")


def test_a_file_that_appears_meanwhile_is_kept(path, wanted, solved):
    with pytest.raises(ValueError, match="appeared"):
        run_with(path, lambda: path.write_text("notes"))
    assert path.read_text() == "notes"
    path.unlink()
    assert np.array_equal(pdist(X, PARAMS, out=path), wanted)
    assert sum(solved) == PAIRS


def test_deleting_the_matrix_frees_its_name(path):
    pdist(X, PARAMS, out=path)
    path.unlink()
    assert np.array_equal(pdist(X[:5], out=path), pdist(X[:5]))


# Files as version 1 of the format has them. Every later release must open these.
STORED_SIGNALS = [[0, 1, 0], [1, 0, 0], [0, 0, 1], [1, 1, 0], [0, 2, 0]]
STORED_UNFINISHED = """
{"format": "hv_numba matrix", "version": 1,
"fingerprint": {"function": "pdist", "shape": [10],
"signals": ["19bb42c13787d511cfef34908bf00437c98f46b078e6829b03af99edeec6889c"],
"params": [1.0, 0.5, 0.25], "method": "balanced", "solver_revision": 1},
"band": 2, "done": [[0, 3], [7, 8]], "unconverged": 1,
"checksum": null,
"digest": "16671f1855668bcdc62932c6e0a2a3800e9dae4dda8aba26e6f46b164e3f2c7b"}
"""
STORED_FINISHED = """
{"format": "hv_numba matrix", "version": 1,
"fingerprint": {"function": "pdist", "shape": [10],
"signals": ["19bb42c13787d511cfef34908bf00437c98f46b078e6829b03af99edeec6889c"],
"params": [1.0, 0.5, 0.25], "method": "balanced", "solver_revision": 1},
"band": 2, "done": [[0, 10]], "unconverged": 0,
"checksum": "c29605eb4e50fbb653a19f1a28c4f0955721419f989f1ffd8cb2ed6f4914bbea",
"digest": "b2dd04fbf0026e7363fa57d536a71197a599300f8ab2d99f39f9f343dcd0af48"}
"""
STORED_PLACEHOLDER = (
    b"unfinished hv_numba matrix 592b7c5570c99df1fe3aef1142a2889115ee1ecfa50f2b100d762d3b5138108b"
)


@pytest.fixture
def stored_call(path, monkeypatch):
    monkeypatch.setattr(_pairs, "SOLVER_REVISION", 1)
    monkeypatch.setattr(_pairs, "method_key", str)
    return lambda: pdist(STORED_SIGNALS, Params(1, 0.5, 0.25), out=path)


@pytest.mark.small
def test_a_stored_unfinished_matrix_of_version_1_resumes(path, stored_call):
    stored = -np.arange(1.0, 11)
    beside(path, ".progress").write_text(STORED_UNFINISHED)
    beside(path, ".partial").write_bytes(STORED_PLACEHOLDER.ljust(127) + b"\n" + stored.tobytes())
    with pytest.warns(ConvergenceWarning):
        found = stored_call()
    # In bands of two rows, positions 0, 1, 2 and 7 are pairs (0, 1), (0, 2), (1, 2) and (2, 3).
    kept = np.isin(np.arange(10), [0, 1, 4, 7])
    assert np.array_equal(
        found, np.where(kept, stored, pdist(STORED_SIGNALS, Params(1, 0.5, 0.25)))
    )


@pytest.mark.small
def test_a_stored_finished_matrix_of_version_1_opens(path, stored_call):
    stored = np.arange(10.0)
    assert hashlib.sha256(stored.tobytes()).hexdigest() in STORED_FINISHED
    beside(path, ".progress").write_text(STORED_FINISHED)
    np.save(path, stored)
    assert np.array_equal(stored_call(), stored)
