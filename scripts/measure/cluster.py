"""Measure the figures of docs/clusters.md, on Dask worker processes on loopback.

    python scripts/measure/cluster.py [throughput] [memory] [feed] [--seconds 60]

This process holds the scheduler, and each measurement has a new client process, so that their
costs are told apart. Needs Linux and the `cluster` extra.
"""

import argparse
import logging
import math
import multiprocessing
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dask
import numpy as np
import psutil
from distributed import Client, LocalCluster

import hv_numba as hv
from hv_numba._base.arrays import Floats
from hv_numba._engine import tiling, workers
from hv_numba._matrix import problem
from hv_numba._solver.methods import Method
from hv_numba._synthetic import heartbeats

dask.config.set({"distributed.admin.low-level-log-length": 0})  # In the clients too, by import.

WORKERS = 2
ROUNDS = 8  # Of the throughput. Each takes a quarter of `--seconds` each way.
LENGTH = 300
PARAMS = hv.Params.from_scales(0.2)


def in_new_process(function: Callable[..., Any], *args: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


@contextmanager
def warm_client(address: str) -> Iterator[tuple[Client, Path]]:
    """Yield a client whose workers have loaded the kernels, and a path to write to."""
    warnings.simplefilter("ignore", hv.ConvergenceWarning)
    with Client(address) as client, tempfile.TemporaryDirectory() as folder:
        client.run(hv.pdist, heartbeats(2, LENGTH), PARAMS)
        hv.pdist(heartbeats(10, LENGTH), PARAMS, out=Path(folder, "warm.npy"), executor=client)
        yield client, Path(folder, "matrix.npy")


def count_for(seconds: float, length: int, method: Method) -> int:
    """Return how many signals keep the threads busy for about that long."""
    trial = heartbeats(100, length)
    with warnings.catch_warnings(action="ignore", category=hv.ConvergenceWarning):
        hv.pdist(trial[:2], PARAMS, method=method)
        began = time.perf_counter()
        hv.pdist(trial, PARAMS, method=method, n_jobs=WORKERS)
    return max(20, round(len(trial) * math.sqrt(seconds / (time.perf_counter() - began))))


def time_both(address: str, count: int) -> tuple[Floats, Floats]:
    """Let threads and Dask go first in turn, so that a drift in the machine's speed cancels."""
    signals, seconds, results = heartbeats(count, LENGTH), [], []
    hv.pdist(signals[:2], PARAMS)
    with warm_client(address) as (client, _):
        for executor in (None, client, client, None) * (ROUNDS // 2):
            began = time.perf_counter()
            results.append(
                hv.pdist(signals, PARAMS, n_jobs=WORKERS, executor=executor, progress=False)
            )
            seconds.append(time.perf_counter() - began)
    if not all(np.array_equal(result, results[0]) for result in results):
        raise AssertionError("Dask and threads gave different values")
    turns = np.reshape(seconds, (-1, 4))
    return turns[:, ::3].ravel(), turns[:, 1:3].ravel()


def throughput(address: str, seconds: float) -> None:
    """Dask's worker processes against as many threads."""
    count = count_for(seconds / 4, LENGTH, "balanced")
    threads, cluster = in_new_process(time_both, address, count)
    shares = threads / cluster
    print(
        f"throughput: {count:,} signals of {LENGTH} samples, "
        f"medians of {ROUNDS} rounds: {WORKERS} threads {np.median(threads):.1f} s, "
        f"{WORKERS} Dask processes {np.median(cluster):.1f} s; Dask's share of the threads' "
        f"throughput {np.median(shares):.0%} ({shares.min():.0%} to {shares.max():.0%})"
    )


def own_memory() -> int:
    """Return the resident bytes of this process that no file backs."""
    usage = psutil.Process().memory_info()
    return int(usage.rss - usage.shared)


def peak_memory(address: str, count: int, length: int) -> tuple[int, int]:
    with warm_client(address) as (client, path):
        before = peak = own_memory()
        finished = threading.Event()

        def watch() -> None:
            nonlocal peak
            while not finished.wait(0.02):
                peak = max(peak, own_memory())

        threading.Thread(target=watch, daemon=True).start()
        signals = heartbeats(count, length)
        hv.pdist(signals, PARAMS, method="fast", out=path, executor=client, progress=False)
        finished.set()
    return before, peak


def memory(address: str, seconds: float) -> None:
    """The client's memory over a whole run to disk, and at ten times the signals."""
    length = 64
    small = max(2, count_for(2 * seconds, length, "fast") // 10)
    for count in (small, 10 * small):
        before, peak = in_new_process(peak_memory, address, count, length)
        print(
            f"memory: {count:,} signals of {length} samples ({8e-6 * count * length:.1f} MB), "
            f"matrix {4e-6 * count * (count - 1):.1f} MB: the client grew by "
            f"{(peak - before) / 1e6:.1f} MB from {before / 1e6:.0f} MB"
        )


def solve_nothing(a: Any, b: Any, rows: Any, *rest: Any) -> tuple[Floats, Any]:
    return np.zeros(len(rows)), np.ones(len(rows), bool)


def remove_solver() -> None:
    patch.object(problem, "solve_pairs", solve_nothing).start()


def feed_tiles(address: str, count: int, tile_seconds: float) -> tuple[int, float, float, float]:
    """Return the tiles, their bytes, and the client's processor time and wall time."""
    signals = np.random.default_rng(0).normal(size=(count, LENGTH))
    pace = replace(workers.remote_pace(WORKERS), min_seconds=tile_seconds, max_seconds=tile_seconds)
    sizes, submit = [], workers.Cluster.submit

    def counted(cluster: workers.Cluster, work: Any, again: bool) -> Any:
        sizes.append(work.args[1].nbytes)
        return submit(cluster, work, again)

    with (
        warm_client(address) as (client, path),
        patch.object(workers, "remote_pace", lambda _: pace),
        patch.object(workers.Cluster, "submit", counted),
        patch.object(tiling.Tiling, "slowness", 1.0),
    ):
        client.run(remove_solver)
        processor, wall = time.process_time(), time.perf_counter()
        hv.pdist(signals, PARAMS, out=path, executor=client, progress=False)
        return len(sizes), sum(sizes), time.process_time() - processor, time.perf_counter() - wall


def feed(address: str, seconds: float) -> None:
    """The cost of a tile when workers answer at once, so that only the plumbing is timed."""
    for tile_seconds in (2.0, 10.0):
        count = round(400 * math.sqrt(seconds * tile_seconds))
        began = time.process_time()
        tiles, sent, client, wall = in_new_process(feed_tiles, address, count, tile_seconds)
        scheduler = time.process_time() - began
        pairs = count * (count - 1) // 2
        print(
            f"feed: {tiles:,} tiles of {tile_seconds:g} s, each {pairs // tiles:,} pairs and "
            f"{sent / tiles / 1e6:.2f} MB sent: client {1e3 * client / tiles:.1f} ms, "
            f"scheduler {1e3 * scheduler / tiles:.1f} ms, wall {1e3 * wall / tiles:.1f} ms a tile; "
            f"enough for {tile_seconds * tiles / (client + scheduler):,.0f} cores"
        )


def main() -> None:
    parts = {"throughput": throughput, "memory": memory, "feed": feed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--seconds", type=float, default=60, help="length of a run (default: 60)")
    args = parser.parse_args()
    if set(args.parts) - set(parts) or not args.seconds > 0:
        parser.error(f"the parts are {', '.join(parts)}, and --seconds is above 0")
    for name in args.parts or parts:
        with LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.ERROR,
        ) as cluster:
            parts[name](cluster.scheduler_address, args.seconds)


if __name__ == "__main__":
    main()
