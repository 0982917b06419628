"""The engine on work that is no matrix."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from hv_numba._engine import Engine, remote
from hv_numba._engine.job import Map
from hv_numba._engine.tiling import Pace, Tiling
from hv_numba._input.door import as_signals

pytestmark = pytest.mark.small


def look_up(table, part, stop):
    return table[part]


@pytest.mark.parametrize("seconds", [0, 1e-6, 1, np.geomspace(1e-6, 1, 500)])
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_map_returns_parts_in_order(n_jobs, seconds, rng):
    table, items = rng.normal(size=500), rng.permutation(500)
    parts = Engine(n_jobs, None, False).map(look_up, table, items, seconds)
    assert np.array_equal(np.concatenate(parts), table[items])


def test_brief_work_on_one_thread_is_one_task_in_the_caller():
    threads = Engine(1, None, False).map(lambda *_: threading.current_thread(), 0, range(780), 1e-4)
    assert threads == [threading.current_thread()]


def test_map_takes_signals_ranges_and_nothing():
    engine, signals = Engine(2, None, False), as_signals([[0, 1], [1, 2, 3], [4, 5]], "X")
    lengths = engine.map(lambda shared, part, stop: part.lengths, None, signals, 1)
    assert np.concatenate(lengths).tolist() == [2, 3, 2]
    assert np.concatenate(engine.map(look_up, np.arange(9), range(3), 1)).tolist() == [0, 1, 2]
    assert engine.map(look_up, None, [], 1) == []


def test_large_shared_data_is_not_sent_with_every_task(rng, monkeypatch):
    class Counting(ProcessPoolExecutor):
        def submit(self, function, code, names):
            carried.append(bool(names["pieces"]))
            return super().submit(function, code, names)

    monkeypatch.setattr(remote, "PIECE_BYTES", 50_000)
    monkeypatch.setattr("hv_numba._engine.tiling.MAX_ITEMS", 5)
    carried, table, items = [], rng.normal(size=30_000), np.arange(500)
    with Counting(1, multiprocessing.get_context("spawn")) as pool:
        for shared in (table, table, -table):
            parts = Engine(None, pool, False).map(np.take, shared, items, 1e-3)
            assert np.array_equal(np.concatenate(parts), shared[items])
    assert len(carried) >= 300
    assert 2 <= sum(carried) <= 2 * Pace.depth


@pytest.mark.parametrize("slowness", [0.01, 1, 100])
def test_tasks_are_sized_by_measured_time(slowness):
    tiling, times = Tiling(Map(look_up, None, range(10**7), 1e-2, "items", None)), []
    for _ in range(12):
        task = tiling.cut(Pace(2, 0.01, 2.0))
        times.append(slowness * task.seconds)
        tiling.observe(task, times[-1])
    assert max(times) <= 2.01
    assert times[-1] >= 0.99
