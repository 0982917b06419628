"""Executors and a real Dask cluster of worker processes on loopback."""

import json
import multiprocessing
import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

from hv_numba import Params, align, cdist, embed, kneighbors, pdist
from hv_numba._engine import Engine, job, machine, tiling, workers
from hv_numba._matrix import problem
from hv_numba._matrix.fill import Matrix
from hv_numba._synthetic import heartbeats
from tests.helpers import waves

pytestmark = pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning")

PARAMS = Params.from_scales(0.3)
X = heartbeats(40, 40)

# What a worker runs to become unfit, and the error that it should cause.
FAULTS = {
    "no package": (
        "import sys; sys.modules.update({n: None for n in [*sys.modules, 'hv_numba'] "
        "if n.startswith('hv_numba')})",
        "A worker cannot import hv_numba.*on every worker",
    ),
    "version": (
        "import hv_numba._base.version as v; v.__version__ = '0.0.0'",
        r"A worker on .* has hv_numba 0\.0\.0",
    ),
    "revision": (
        "import hv_numba._base.version as v; v.SOLVER_REVISION = -1",
        r"A worker on .* \(solver revision -1\)",
    ),
}

DOOMED_CLIENT = """
import os, signal, sys
from distributed import Client
from hv_numba import Params, pdist
from hv_numba._matrix import problem
from hv_numba._engine import tiling
from hv_numba._store import disk
from hv_numba._synthetic import heartbeats

def save_then_die(writer):
    writer.save()
    if sum(stop - start for start, stop in writer.record.done) > 100:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

tiling.MAX_ITEMS, problem.MAX_BAND, disk.Writer.tick = 25, 16, save_then_die
pdist(heartbeats(40, 40), Params.from_scales(0.3), out=sys.argv[2], executor=Client(sys.argv[1]))
"""


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(problem, "MAX_BAND", 16)
    monkeypatch.setattr(tiling, "MAX_ITEMS", 25)


@pytest.fixture(scope="module")
def wanted():
    return pdist(X, PARAMS, n_jobs=2)


@pytest.fixture(scope="module")
def distributed():
    return pytest.importorskip("distributed", reason="needs the 'cluster' extra")


@contextmanager
def local_client(distributed, count, **options):
    options |= {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # Even with no dashboard the scheduler serves HTTP, by default on every interface.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=count, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client(distributed, wanted):  # After `wanted`, so that workers find the kernels compiled.
    with local_client(distributed, 2) as client:
        yield client


def after_tiles(monkeypatch, count, action):
    accept, tiles = Matrix.accept, []

    def accept_then_act(matrix, tile, result):
        accept(matrix, tile, result)
        tiles.append(tile)
        if len(tiles) == count:
            action()

    monkeypatch.setattr(Matrix, "accept", accept_then_act)
    return tiles


def assert_same_as_threads(executor, wanted):
    assert np.array_equal(pdist(X, PARAMS, executor=executor), wanted)
    assert np.array_equal(cdist(X[:1], X[1:], PARAMS, executor=executor)[0], wanted[:39])
    found = kneighbors(X[:20], X[10:], 3, PARAMS, executor=executor)
    assert np.array_equal(found, kneighbors(X[:20], X[10:], 3, PARAMS))
    space, local = embed(X, PARAMS, executor=executor), embed(X, PARAMS)
    assert np.array_equal(space.coordinates, local.coordinates)
    assert space.mean_error == local.mean_error


def test_a_process_pool_gives_the_threaded_result(wanted):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same_as_threads(pool, wanted)


@pytest.mark.parametrize("fault", FAULTS)
def test_an_unfit_process_is_explained(fault):
    code, message = FAULTS[fault]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), exec, (code, {})) as pool:
        with pytest.raises(RuntimeError, match=message):
            pdist(X, PARAMS, executor=pool)
        assert pool.submit(abs, -1).result() == 1


def test_dask_gives_the_threaded_result(client, wanted):
    assert_same_as_threads(client, wanted)


def test_dask_approximates_as_threads_do(client, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(tiling, "MAX_ITEMS", 5000)
    signals, path = waves(260), tmp_path / "matrix.npy"
    found = pdist(signals, approximate=True, executor=client, out=path)
    assert "approximate matrix:" in capsys.readouterr().err
    assert np.array_equal(found, pdist(signals, approximate=True))


def test_dask_aligns_as_threads_do(client):
    result = align(X[:6], executor=client)
    assert np.array_equal(result.warps, align(X[:6]).warps)
    assert np.array_equal(result.transform(X[:6], executor=client), result.signals)


def test_dask_sends_large_shared_data_in_pieces(client, rng):
    table, items = rng.normal(size=2_000_000), rng.integers(2_000_000, size=300)
    with warnings.catch_warnings(action="error", category=UserWarning):  # Of a large graph.
        parts = Engine(None, client, False).map(np.take, table, items, 1e-3)
    assert np.array_equal(np.concatenate(parts), table[items])


def test_few_tiles_are_in_flight_and_ctrl_c_leaves_none(client, monkeypatch):
    def count_then_interrupt():
        in_flight.append(len(client.futures))
        raise KeyboardInterrupt

    in_flight = []
    monkeypatch.setattr(workers, "MAX_DEPTH", 4)
    after_tiles(monkeypatch, 5, count_then_interrupt)
    with pytest.raises(KeyboardInterrupt):
        pdist(X, PARAMS, executor=client)
    assert 0 < in_flight[0] <= 2 * (2 * 4)  # Finished ones are freed a little later.
    assert client.submit(abs, -1).result() == 1
    assert not [key for key, state in client.futures.items() if state.status == "pending"]


def test_dask_is_sent_the_tiles_and_little_else_and_is_not_called_on(client, monkeypatch):
    scheduler, calls, items = client.cluster.scheduler, [], np.zeros((60, 20_000), int)
    monkeypatch.setitem(scheduler.handlers, "run_function", lambda **call: calls.append(call))
    before = client.scheduler_comm.byte_count
    Engine(None, client, False).map(np.take, np.zeros(1), items, 0.05)
    assert 0.9 < (client.scheduler_comm.byte_count - before) / items.nbytes < 1.1
    assert calls == []


def sleep(seconds, part, stop):
    time.sleep(seconds * len(part))


@pytest.mark.slow
def test_an_adaptive_cluster_grows_to_its_maximum(distributed, monkeypatch):
    def watch(job):
        if len(client.nthreads()) == 20 or time.monotonic() > deadline:
            raise KeyboardInterrupt

    monkeypatch.setattr(job.Map, "tick", watch)
    with local_client(distributed, 0, processes=False, protocol="tcp") as client:
        client.cluster.adapt(minimum=0, maximum=20, interval="100ms")
        deadline, seconds = time.monotonic() + 120, 1 / tiling.MAX_ITEMS  # Tasks of a second.
        with pytest.raises(KeyboardInterrupt):  # Items run ten times faster than their estimate.
            Engine(None, client, False).map(sleep, seconds, range(10**7), 10 * seconds)
        assert time.monotonic() < deadline


def test_starting_workers_does_not_limit_the_clients_threads(client):
    code = "from hv_numba._engine.machine import default_threads; print(default_threads())"
    at_start = pytest.importorskip("psutil", reason="comes with Dask").Process().environ()
    wanted = int(subprocess.check_output([sys.executable, "-c", code], env=at_start))
    assert os.environ["OMP_NUM_THREADS"] == "1"
    assert machine.default_threads() == wanted


def test_a_cluster_in_place_of_a_client_is_refused(client):
    with pytest.raises(ValueError, match=r"Pass Client\(cluster\)"):
        pdist(X, executor=client.cluster)


def test_the_client_is_killed_and_restarted(client, wanted, tmp_path):
    path = tmp_path / "matrix.npy"
    command = [sys.executable, "-c", DOOMED_CLIENT, client.scheduler.address, path]
    assert subprocess.run(command, timeout=120).returncode != 0
    assert not path.exists()
    record = json.loads((tmp_path / "matrix.npy.progress").read_text())
    assert 100 < sum(stop - start for start, stop in record["done"]) < len(wanted)
    assert np.array_equal(pdist(X, PARAMS, out=path, executor=client), wanted)


def test_a_worker_is_killed_mid_run(client, wanted, monkeypatch):
    psutil = pytest.importorskip("psutil", reason="comes with the 'cluster' extra")
    address, pid = client.run(os.getpid).popitem()
    tiles = after_tiles(monkeypatch, 3, psutil.Process(pid).kill)
    assert np.array_equal(pdist(X, PARAMS, executor=client), wanted)
    assert len(tiles) > 20
    assert address not in client.nthreads()


def test_workers_that_join_late_are_used_and_checked(distributed, wanted, monkeypatch):
    with local_client(distributed, 0) as client:
        with monkeypatch.context() as patch:
            patch.setattr(Matrix, "tick", lambda matrix: client.cluster.scale(1))
            assert np.array_equal(pdist(X, PARAMS, executor=client), wanted)

        code, message = FAULTS["no package"]

        def replace_the_worker():
            (old,) = client.nthreads()
            client.cluster.scale(2)
            client.wait_for_workers(2, timeout=60)
            client.run(exec, code, {}, workers=list(set(client.nthreads()) - {old}))
            client.retire_workers([old])

        after_tiles(monkeypatch, 2, replace_the_worker)
        with pytest.raises(RuntimeError, match=message):
            pdist(X, PARAMS, executor=client)
    with pytest.raises(ValueError, match="closed"):
        pdist(X, PARAMS, executor=client)
