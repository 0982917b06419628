"""Matrices on disk: resuming, refusing and locking."""

import errno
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

from hv_numba import ConvergenceWarning, Params, cdist, pdist
from hv_numba._base import durable, version
from hv_numba._engine import tiling
from hv_numba._engine.layout import Layout
from hv_numba._matrix import problem
from hv_numba._solver import methods
from hv_numba._store import disk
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
        return methods.solve_pairs(a, b, rows, *rest)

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
        return methods.solve_pairs(a, b, rows, *rest)[0], np.zeros(len(rows), bool)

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
    assert_refused(path, "its weights are", params=Params(1, 1, 1))
    assert_refused(path, "its method is", method="fast")
    monkeypatch.setattr(version, "SOLVER_REVISION", version.SOLVER_REVISION - 1)
    assert_refused(path, "from a later solver.*Upgrade")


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
        (record, lambda data: data.replace(b'"version": 2', b'"version": 5'), "Upgrade"),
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


@posix
def test_a_file_system_without_locks(path, wanted, monkeypatch):
    def no_locks(*args):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.lockf", no_locks)
    with pytest.raises(OSError, match="HV_NUMBA_NO_LOCK=1"):
        pdist(X, PARAMS, out=path)
    monkeypatch.setenv("HV_NUMBA_NO_LOCK", "1")
    interrupt(path)
    assert np.array_equal(pdist(X, PARAMS, out=path), wanted)


class PowerCuts:
    """Keeps only what was synced, and checks at every rename that a power cut would be safe."""

    def __init__(self, path, wanted, monkeypatch):
        self.path, self.wanted, self.synced, self.names = path, wanted, {}, []
        self.folder_is_synced, self.fsync, self.replace = True, os.fsync, os.replace
        monkeypatch.setattr(os, "fsync", self.on_sync)
        monkeypatch.setattr(os, "replace", self.on_rename)

    def on_sync(self, descriptor):
        self.fsync(descriptor)
        status = os.fstat(descriptor)
        self.folder_is_synced |= os.path.samestat(status, self.path.parent.stat())
        for file in self.path.parent.iterdir():
            if os.path.samestat(status, file.stat()):
                self.synced[file] = file.read_bytes()

    def on_rename(self, source, target):
        assert self.folder_is_synced, "an earlier rename could be lost"
        assert self.synced.pop(source) == source.read_bytes()
        if target == self.path:
            assert json.loads(beside(target, ".progress").read_text())["checksum"]
        elif (record := json.loads(source.read_text()))["done"]:
            partial = beside(self.path, ".partial")
            assert partial.read_bytes().startswith(b"unfinished")
            values = np.frombuffer(self.synced[partial], "<f8", offset=128)
            layout = Layout(len(X), len(X), True, record["band"])
            for start, stop in record["done"]:
                places = layout.flat_index(*layout.tile(start, stop).pairs())
                assert np.array_equal(values[places], self.wanted[places])
        self.replace(source, target)
        self.names.append(target.name)
        self.folder_is_synced = False


@posix
@pytest.mark.parametrize("saves", [True, False])
def test_nothing_is_claimed_before_it_is_synced(path, wanted, saves, monkeypatch):
    monkeypatch.setattr(disk, "SAVE_SECONDS", 0 if saves else 1e9)
    monkeypatch.setattr(disk, "SAVE_SHARE", 1e9)
    cuts = PowerCuts(path, wanted, monkeypatch)
    interrupt(path, n_jobs=1)
    pdist(X, PARAMS, out=path, n_jobs=1)
    assert cuts.folder_is_synced
    assert cuts.names[-1] == "matrix.npy"
    assert len(cuts.names) > 4 if saves else len(cuts.names) == 4


@pytest.mark.parametrize("saves", [True, False])
def test_values_whose_sync_failed_are_computed_again(path, wanted, saves, monkeypatch):
    """As on Linux, the failure drops the unwritten pages and the next sync succeeds."""
    partial, fsync = beside(path, ".partial"), os.fsync
    interrupt(path, n_jobs=1)
    on_disk, left = [partial.read_bytes()], missing(path)

    def fail_once(descriptor):
        if on_disk and os.path.samestat(os.fstat(descriptor), partial.stat()):
            partial.write_bytes(on_disk.pop())
            raise OSError(errno.EIO, "the write failed")
        fsync(descriptor)

    monkeypatch.setattr(disk, "SAVE_SECONDS", 0 if saves else 1e9)
    monkeypatch.setattr(os, "fsync", fail_once)
    with pytest.raises(OSError, match="the write failed"):
        pdist(X, PARAMS, out=path, n_jobs=1)
    assert missing(path) == left
    assert np.array_equal(pdist(X, PARAMS, out=path), wanted)
