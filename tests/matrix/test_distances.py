"""pdist and cdist in memory, on threads."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.distance import squareform

from hv_numba import ConvergenceWarning, Params, cdist, kneighbors, pdist
from hv_numba._engine import machine, progress, tiling, workers
from hv_numba._input.door import as_signals
from hv_numba._matrix import problem
from hv_numba._solver.methods import solve_pairs
from hv_numba._synthetic import heartbeats

pytestmark = pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning")
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")

PARAMS = Params.from_scales(0.3)
X = heartbeats(30, 40)
FEW = heartbeats(3, 12)


def pair_by_pair(XA, XB, params=PARAMS, method="balanced"):
    a, b = as_signals(XA, "XA"), as_signals(XB, "XB")
    rows, columns = np.indices((len(a), len(b)), np.int64).reshape(2, -1)
    return solve_pairs(a, b, rows, columns, params, method)[0].reshape(len(a), len(b))


@pytest.mark.parametrize("band", [4, 128])
@pytest.mark.parametrize("n_jobs", [1, 2, 5, None, -1, -2])
def test_any_number_of_threads_gives_the_solvers_values(n_jobs, band, monkeypatch):
    monkeypatch.setattr(problem, "MAX_BAND", band)
    wanted = pair_by_pair(X, X)
    assert np.array_equal(squareform(pdist(X, PARAMS, n_jobs=n_jobs)), wanted)
    for rows, columns in [(30, 11), (1, 30), (30, 1)]:
        found = cdist(X[:rows], X[:columns], PARAMS, n_jobs=n_jobs)
        assert np.array_equal(found, wanted[:rows, :columns])


@pytest.mark.small
def test_tiny_collections():
    assert pdist(FEW[:1]).shape == (0,)
    assert pdist(FEW[:2], PARAMS).tolist() == pair_by_pair(FEW[:1], FEW[1:2])[0].tolist()
    assert cdist(FEW[:1], FEW[:1]).tolist() == [[0.0]]


def test_channels_lengths_and_efforts(rng):
    signals = [rng.normal(size=(2, n)).cumsum(axis=1) / 9 for n in rng.integers(2, 90, 12)]
    wanted = pair_by_pair(signals, signals, method="fast")
    assert np.array_equal(squareform(pdist(signals, PARAMS, method="fast", n_jobs=2)), wanted)
    turned = [signal.T for signal in signals]
    assert np.array_equal(cdist(turned, turned, PARAMS, method="fast", channel_axis=-1), wanted)


@pytest.mark.small
def test_default_weights_come_from_the_reference():
    params = Params.from_data(FEW)
    assert np.array_equal(pdist(FEW), pdist(FEW, params))
    assert np.array_equal(cdist(2 * FEW[:1], FEW), cdist(2 * FEW[:1], FEW, params))


@pytest.mark.small
def test_gaps_are_refused_or_filled():
    holed, filled = [[0, np.nan, 2, 0], [0, 1, 0, np.nan]], [[0, 1, 2, 0], [0, 1, 0]]
    with pytest.raises(ValueError, match=r"X\[0\] has a gap"):
        pdist(holed)
    assert np.array_equal(pdist(holed, gaps="interpolate"), pdist(filled))


@pytest.mark.small
def test_out_is_filled_whatever_its_strides():
    columns_first, strided = np.empty((2, 3), order="F"), np.zeros(6)
    assert cdist(FEW[:2], FEW, PARAMS, out=columns_first) is columns_first
    assert np.array_equal(columns_first, pair_by_pair(FEW[:2], FEW))
    pdist(FEW, PARAMS, out=strided[::2])
    assert np.array_equal(strided[::2], pdist(FEW, PARAMS))
    assert not strided[1::2].any()


@pytest.mark.small
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": np.empty((3, 3))}, r"shape \(3,\)"),
        ({"out": np.empty(3, np.float32)}, "float64"),
        ({"out": np.broadcast_to(0.0, 3)}, "read-only"),
        ({"out": [0.0] * 3}, "not list"),
        ({"out": "matrix.csv"}, r"ends in \.npy"),
        ({"out": "no/such/folder/matrix.npy"}, "does not exist"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"n_jobs": 1.5}, "n_jobs"),
        ({"n_jobs": True}, "n_jobs"),
        ({"progress": "yes"}, "progress"),
        ({"executor": 4}, "executor"),
        ({"method": "best"}, "method"),
        ({"params": (1, 1, 1)}, "params"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        pdist(FEW, **options)


@pytest.mark.small
def test_unequal_channels_are_named():
    with pytest.raises(ValueError, match=r"XA has 1 channel.* XB has 2"):
        cdist(FEW, np.zeros((2, 2, 5)))


@pytest.mark.small
def test_a_matrix_too_large_for_memory_is_refused_before_the_weights_are_chosen(monkeypatch):
    monkeypatch.delattr(problem, "resolve_params")
    with pytest.raises(ValueError, match=r"GB, more than the free memory.*out="):
        pdist(np.zeros((3_000_000, 2)))


def test_one_warning_counts_the_unconverged_pairs(monkeypatch):
    def first_signal_fails(a, b, rows, columns, *rest):
        distances, _ = solve_pairs(a, b, rows, columns, *rest)
        return distances, np.array([a[row][0, 0] != X[0, 0] for row in rows], bool)

    monkeypatch.setattr(problem, "solve_pairs", first_signal_fails)
    with pytest.warns(ConvergenceWarning, match="29 of 435 pairs") as caught:
        pdist(X, PARAMS, n_jobs=2)
    with pytest.warns(ConvergenceWarning, match="30 of 60 pairs") as more:
        kneighbors(X[:2], X, 30, PARAMS, n_jobs=2)
    assert [warning.filename for warning in (*caught, *more)] == [__file__] * 2


def test_an_error_in_a_thread_reaches_the_caller_and_no_thread_is_left(monkeypatch):
    def fail(a, b, rows, *rest):
        if len(rows):
            raise ZeroDivisionError
        return solve_pairs(a, b, rows, *rest)

    before = set(threading.enumerate())
    pdist(X, PARAMS, n_jobs=3, progress=True)
    monkeypatch.setattr(problem, "solve_pairs", fail)
    with pytest.raises(ZeroDivisionError):
        pdist(X, PARAMS, n_jobs=3)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    ("option", "terminal", "long", "shown"),
    [
        (True, False, False, True),
        (False, True, True, False),
        (None, True, True, True),
        (None, True, False, False),
        (None, False, True, False),
    ],
)
def test_when_the_bar_shows(option, terminal, long, shown, monkeypatch, capsys):
    monkeypatch.setattr(tiling, "MAX_ITEMS", 100)
    monkeypatch.setattr(progress, "LONG_SECONDS", -1 if long else 1e9)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    pdist(X, PARAMS, n_jobs=2, progress=option)
    assert ("435/435" in capsys.readouterr().err) == shown


@pytest.mark.parametrize(
    ("environment", "n_jobs", "threads"),
    [
        ({}, None, 64),
        ({"NUMBA_NUM_THREADS": "3"}, None, 3),
        ({"OMP_NUM_THREADS": " 4,2"}, None, 4),
        ({"SLURM_CPUS_PER_TASK": "8", "OMP_NUM_THREADS": "100"}, None, 8),
        ({"SLURM_CPUS_PER_TASK": "", "OMP_NUM_THREADS": "0"}, None, 64),
        ({"OMP_NUM_THREADS": "1"}, 5, 5),
        ({"OMP_NUM_THREADS": "1"}, -1, 64),
    ],
)
def test_the_default_threads_follow_the_environment(environment, n_jobs, threads, monkeypatch):
    for module in (machine, workers):
        monkeypatch.setattr(module, "usable_cores", lambda: 64)
    monkeypatch.setattr(os, "environ", environment)
    assert workers.choose_workers(n_jobs, None, None).pace().workers == threads


def test_joblibs_workers_share_the_cores(monkeypatch):
    joblib = pytest.importorskip("joblib", reason="comes with the 'sklearn' extra")
    for name in (*machine.THREAD_LIMITS, "MALLOC_TRIM_THRESHOLD_"):
        monkeypatch.delenv(name, raising=False)
    counts = joblib.Parallel(2)(joblib.delayed(machine.default_threads)() for _ in range(2))
    assert max(counts) <= max(1, machine.usable_cores() // 2)


def test_calls_from_several_threads_and_on_the_callers_pool():
    wanted = pdist(X, PARAMS, n_jobs=1)
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(pdist(X, PARAMS, executor=pool), wanted)
        for found in pool.map(lambda n_jobs: pdist(X, PARAMS, n_jobs=n_jobs), [1, 2, 3]):
            assert np.array_equal(found, wanted)


@posix
def test_threads_after_a_fork():
    wanted = pdist(X, PARAMS, n_jobs=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        found = pool.apply_async(pdist, (X, PARAMS), {"n_jobs": 2}).get(60)
    assert np.array_equal(found, wanted)


@posix
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_the_threads(n_jobs, monkeypatch):
    flags = []

    def interrupt_then_wait_for_stop(a, b, rows, columns, params, method, stop):
        if len(rows):
            flags.append(stop)
            if first.acquire(blocking=False):
                time.sleep(0.2)
                os.kill(os.getpid(), signal.SIGINT)
            deadline = time.monotonic() + 20
            while not stop[0] and time.monotonic() < deadline:
                time.sleep(0.01)
        return np.zeros(len(rows)), np.ones(len(rows), bool)

    first = threading.Lock()
    monkeypatch.setattr(problem, "pair_seconds", lambda *args: 1.0)
    monkeypatch.setattr(problem, "solve_pairs", interrupt_then_wait_for_stop)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            pdist(np.zeros((2000, 40)), PARAMS, n_jobs=n_jobs)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(flags) == n_jobs
    assert all(flag[0] for flag in flags)


@pytest.mark.slow
def test_optional_packages_are_not_imported():
    code = (
        "import sys; from hv_numba import pdist; pdist([[0, 1, 0], [1, 0, 0]]);"
        "print(*{'tqdm', 'dask', 'distributed', 'scipy.spatial'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_real_signals(data_folder):
    signals = np.loadtxt(data_folder / "ucr" / "GunPoint_TRAIN.tsv")[:, 1:]
    wanted = pair_by_pair(signals, signals, Params.from_data(signals))
    assert np.array_equal(squareform(pdist(signals)), wanted)
