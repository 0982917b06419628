"""Measure the figures of docs/approximate.md.

    python scripts/measure/approximate.py [sets] [weights] [users] [plot] [scale] [feed]

The first four need HV_NUMBA_DATA, and the `dev` and `sklearn` extras. `scale` writes 8 GB to the
temporary folder, and `feed` starts Dask on loopback.
"""

import argparse
import logging
import os
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dtw_peers
import numpy as np
from dtw_peers import BATCH
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

import hv_numba as hv
from hv_numba._engine import Engine
from hv_numba._synthetic import heartbeats

ROWS = 150  # Of a large matrix, that are solved to compare with.
PART = 150  # Signals on which DTW and exact matrices are timed, as their cost a pair is constant.
LABELLED = ["ItalyPowerDemand", "CBF", "WordSynonyms", "Adiac", "SyntheticControl", "OSULeaf"]
SHUFFLES = 9
LOG = BufferingHandler(10**6)


def large_sets() -> dict[str, np.ndarray]:
    """Return each set in a random order, so that its first signals are a fair sample."""
    sets = np.load(Path(os.environ["HV_NUMBA_DATA"], "large_sets.npz"))
    return {name: np.random.default_rng(0).permutation(X.astype(float)) for name, X in sets.items()}


def labelled(name: str) -> tuple[np.ndarray, np.ndarray]:
    files = sorted(Path(os.environ["HV_NUMBA_DATA"]).glob(f"*/{name}_T*.tsv"))
    rows = np.vstack([np.loadtxt(file) for file in files])
    return rows[:, 1:], rows[:, 0]


def best_times(jobs: dict[str, Callable[[], Any]], rounds: int = 3) -> dict[str, float]:
    """Return each job's least time. They take turns, so that all meet the same noise."""
    times = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            began = time.perf_counter()
            job()
            times[name] = min(times[name], time.perf_counter() - began)
    return times


def pairs(count: Any) -> Any:
    return count * (count - 1) / 2


def seconds_a_pair(X: np.ndarray, params: hv.Params, counts: list[int]) -> dict[Any, float]:
    """Time the approximate matrices of so many signals, and the others on a part, on one thread."""
    libraries = dtw_peers.installable(X[:PART])
    batch = X[:BATCH].T.copy(), X[BATCH : 2 * BATCH].T.copy()
    jobs: dict[Any, Any] = libraries | {
        "lanes": lambda: [dtw_peers.one_batch(*batch) for _ in range(int(pairs(PART)) // BATCH)],
        "exact": partial(hv.pdist, X[:PART], params, n_jobs=1),
    }
    jobs |= {n: partial(hv.pdist, X[:n], params, approximate=True, n_jobs=1) for n in counts}
    times = {k: t / pairs(k if k in counts else PART) for k, t in best_times(jobs).items()}
    return times | {"DTW": min(times[name] for name in libraries)}


def accuracy(X: np.ndarray, params: hv.Params, aim: Any = True) -> str:
    found = squareform(hv.pdist(X, params, approximate=aim))[:ROWS]
    said, exact = LOG.buffer[-1].getMessage(), hv.cdist(X[:ROWS], X, params)
    errors = np.abs(found[exact > 0] / exact[exact > 0] - 1)
    nearest = np.mean(np.sort(found)[:, 1] == np.sort(exact)[:, 1])
    return (
        f"mean {errors.mean():.2%}, within 10% {np.mean(errors <= 0.1):.1%}, worst "
        f"{errors.max():.0%}, true nearest {nearest:.1%}; {said}"
    )


def sets() -> None:
    for name, X in large_sets().items():
        params = hv.Params.from_data(X)
        print(name, X.shape, accuracy(X, params))
        times = seconds_a_pair(X, params, [len(X)])
        ratios = {
            other: round(times[len(X)] / times[other], 3) for other in ("exact", "DTW", "lanes")
        }
        print(f"    {times[len(X)] * pairs(len(X)):.1f} s, over", ratios)


def weights() -> None:
    """Other ends and sharp weights, on 900 signals of each set."""
    options: list[Any] = [{"ends": "periodic"}, {"ends": "free"}, {"width": 0.03}]
    for option in options:
        for name, X in large_sets().items():
            aim = 0.05 if "width" in option else True
            print(option, name, accuracy(X[:900], hv.Params.from_data(X, **option), aim))


def outcomes(square: np.ndarray, y: np.ndarray) -> tuple[float, list[np.ndarray]]:
    """Return the leave-one-out 1-NN error, and the labels of average linkage and of HDBSCAN."""
    from sklearn.cluster import HDBSCAN

    nearest = (square + np.diag([np.inf] * len(y))).argmin(axis=1)
    tree = fcluster(linkage(squareform(square), "average"), len(set(y)), "maxclust")
    dense = HDBSCAN(metric="precomputed", copy=True).fit_predict(square)
    return float(np.mean(y[nearest] != y)), [tree, dense]


def users() -> None:
    """Medians over shuffles. Leaving out 5% of the signals shows how firm the exact labels are."""
    from sklearn.metrics import adjusted_rand_score as ari

    for name in LABELLED:
        X, y = labelled(name)
        params, rng = hv.Params.from_data(X), np.random.default_rng(0)
        exact = squareform(hv.pdist(X, params))
        error, labels = outcomes(exact, y)
        print(
            name,
            X.shape,
            f"exact: 1-NN {error:.3f}, classes",
            [round(ari(y, k), 2) for k in labels],
        )
        figures: dict[str, list[list[float]]] = {"approximate": [], "95% of exact": []}
        for order in (rng.permutation(len(X)) for _ in range(SHUFFLES)):
            kept = order[: int(0.95 * len(X))]
            squares = squareform(hv.pdist(X[order], params, approximate=True)), exact[kept][:, kept]
            for rows, square, own in zip(figures.values(), squares, (order, kept), strict=True):
                error, found = outcomes(square, y[own])
                to_exact = [ari(whole[own], k) for whole, k in zip(labels, found, strict=True)]
                rows.append([error, *(ari(y[own], k) for k in found), *to_exact])
        for kind, rows in figures.items():
            print(f"    {kind}: 1-NN, ARI to classes, to exact", np.median(rows, axis=0).round(3))


def plot() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.4, 3.9), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2, sharey=True), ("Crop", "FacesUCR"), strict=True):
        X = large_sets()[name]
        counts = [*(n for n in (60, 125, 250, 500, 1000, 2000) if n < 0.8 * len(X)), len(X)]
        times, sizes = seconds_a_pair(X, hv.Params.from_data(X), counts), pairs(np.array(counts))
        axes.loglog(counts, sizes * times["exact"], "C0--", label="HV, exact")
        axes.loglog(counts, sizes * [times[n] for n in counts], "C0o-", label="HV, approximate")
        axes.loglog(counts, sizes * times["DTW"], "C1--", label="DTW, fastest library")
        axes.loglog(counts, sizes * times["lanes"], "C2--", label="DTW in vector lanes")
        axes.set(title=f"{name}: {X.shape[1]} samples", xlabel="signals")
        axes.set_xticks(counts, map(str, counts))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        print(name, {key: f"{1e6 * seconds:.2f} µs" for key, seconds in times.items()})
    figure.axes[0].set_ylabel("seconds for the matrix, one thread")
    figure.axes[0].legend()
    figure.savefig(Path(__file__).parents[2] / "docs" / "images" / "approximate.png", dpi=100)


@contextmanager
def stages(clock: Callable[[], float]) -> Iterator[Counter[str]]:
    """Add up the time of the engine's jobs, by the function that each runs."""
    times: Any = Counter()
    run = Engine.run

    def timed(engine: Engine, job: Any) -> None:
        began = clock()
        run(engine, job)
        times[getattr(job, "_function", type(job)).__qualname__] += clock() - began

    with patch.object(Engine, "run", timed):
        yield times


def scale() -> None:
    """10,000 signals against 100,000 of 48 samples, to disk."""
    import psutil

    X, sizes, finished = heartbeats(110_000, 48), [], threading.Event()
    params = hv.Params.from_data(X)
    hv.pdist(X[:400], params, approximate=True)

    def watch() -> None:
        while not finished.wait(0.05):
            usage = psutil.Process().memory_info()
            sizes.append(usage.rss - usage.shared)

    threading.Thread(target=watch, daemon=True).start()
    time.sleep(0.2)
    with tempfile.TemporaryDirectory() as folder, stages(time.perf_counter) as times:
        began, path = time.perf_counter(), Path(folder, "matrix.npy")
        found = hv.cdist(X[:10_000], X[10_000:], params, approximate=True, out=path)
        seconds, said = time.perf_counter() - began, LOG.buffer[-1].getMessage()
        finished.set()
        print(f"{seconds:.0f} s:", {name: round(own, 1) for name, own in times.items()}, said)
        print(f"memory grew by {(max(sizes) - sizes[0]) / 1e6:.0f} MB")
        began, exact = time.perf_counter(), hv.cdist(X[:20], X[10_000:], params)
        print(f"exact, at the rate of 20 rows: {(time.perf_counter() - began) * 500:.0f} s")
        print(f"mean error of those rows: {np.abs(found[:20] / exact - 1).mean():.2%}")
        print("true nearest:", np.sum(found[:20].min(axis=1) == exact.min(axis=1)), "of 20")


def feed() -> None:
    """The processor time that an entry costs the process of Dask's client and scheduler."""
    import dask
    from distributed import Client

    dask.config.set({"distributed.admin.low-level-log-length": 0})
    X, loopback = heartbeats(20_000, 48), {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options: Any = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": loopback}
    with (
        Client(n_workers=2, threads_per_worker=1, **options) as client,
        tempfile.TemporaryDirectory() as folder,
        stages(time.process_time) as times,
    ):
        hv.pdist(X, approximate=True, out=Path(folder, "matrix.npy"), executor=client)
    print(f"{1e9 * times['ApproximateMatrix'] / pairs(len(X)):.0f} ns an entry;", dict(times))


def main() -> None:
    parts = {part.__name__: part for part in (sets, weights, users, plot, scale, feed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=[[], *parts])
    logging.getLogger("hv_numba").addHandler(LOG)
    logging.getLogger("hv_numba").setLevel(logging.INFO)
    for name in parser.parse_args().parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
