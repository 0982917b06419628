"""The figures of docs/search.md, in CPU time on one thread.

python scripts/measure/search.py archive          # Needs HV_NUMBA_DATA.
python scripts/measure/search.py unlike           # Needs HV_NUMBA_DATA.
python scripts/measure/search.py scale 1000 10000
python scripts/measure/search.py find             # Needs HV_NUMBA_DATA and dtaidistance.
"""

import argparse
import logging
import os
import pickle
import time
from collections.abc import Callable
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numba
import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

import hv_numba as hv

LOG = BufferingHandler(10**6)


def solved() -> int:
    """Return the number of pairs that the index last logged."""
    return int(LOG.buffer[-1].getMessage().split()[2])


def timed(job: Callable[[], Any], rounds: int = 1) -> tuple[Any, float]:
    """Return what a job gives, and its least time."""
    times = []
    for _ in range(rounds):
        began = time.process_time()
        result = job()
        times.append(time.process_time() - began)
    return result, min(times)


@numba.njit(fastmath=True)
def dtw_search(queries: Any, X: Any, floor: Any, roof: Any, band: int) -> Any:
    """Return the least squared banded DTW of each query, by Keogh's bound and early abandoning."""
    least, n = np.full(len(queries), 1e300), X.shape[1]
    outside, table = np.empty(len(X)), np.empty((2, n + 2))
    for q, query in enumerate(queries):
        for x in range(len(X)):
            total = 0.0
            for t in range(n):
                total += max(query[t] - roof[x, t], floor[x, t] - query[t], 0.0) ** 2
            outside[x] = total
        for x in outside.argsort():
            if outside[x] >= least[q]:
                break
            table[:] = 1e300
            table[0, 0] = 0.0
            for t in range(n):
                old, new, low = table[t % 2], table[1 - t % 2], max(0, t - band)
                new[low] = cost = cheapest = 1e300
                for s in range(low, min(n, t + band + 1)):
                    new[s + 1] = cost = min(old[s], old[s + 1], cost) + (query[t] - X[x, s]) ** 2
                    cheapest = min(cheapest, cost)
                if cheapest >= least[q]:
                    break
            else:
                least[q] = min(least[q], cost)
    return least


def recalls(index: hv.Index, queries: Any, matrix: Any) -> list[Any]:
    """Return the recall for k = 1, for k = 10, and for the radius that holds 2% of the pairs."""
    ordered, radius = np.sort(matrix, axis=1), float(np.quantile(matrix, 0.02))
    nearest = [np.mean(index.query(queries, k)[0] <= ordered[:, [k - 1]]) for k in (1, 10)]
    return [*nearest, index.within(queries, radius).nnz / (matrix <= radius).sum()]


def archive(arguments: argparse.Namespace) -> None:
    print("set, signals, recall (1, 10, radius), pairs a query, time over cdist and over DTW")
    rows = []
    for path in sorted(Path(os.environ["HV_NUMBA_DATA"]).glob("*/*_TRAIN.tsv")):
        if len(X := np.loadtxt(path)[:, 1:].copy()) < 200:
            continue
        queries = np.loadtxt(str(path).replace("_TRAIN", "_TEST"))[: arguments.queries, 1:].copy()
        index, band = hv.Index(X), X.shape[1] // 10
        envelope = [edge(X, 2 * band + 1) for edge in (minimum_filter1d, maximum_filter1d)]
        _, ours = timed(partial(index.query, queries, n_jobs=1), 3)
        pairs = solved() / len(queries)
        _, dtw = timed(partial(dtw_search, queries, X, *envelope, band), 3)
        matrix, full = timed(partial(hv.cdist, queries, X, n_jobs=1))
        rows.append([*recalls(index, queries, matrix), pairs, ours / full, ours / dtw])
        print(f"{path.stem[:-6]:32} {len(X)}", np.round(rows[-1], 3), flush=True)
    table = np.array(rows)
    print("mean recall", table[:, :3].mean(axis=0).round(4))
    print("geometric means", np.exp(np.log(table[:, 3:]).mean(axis=0)).round(3))


def bumps(count: int, rng: np.random.Generator) -> Any:
    """Return signals of 48 samples: two bumps of random place, width and height, and some noise."""
    centre = rng.uniform(0.15, 0.45, (2, count, 1)) + np.array([[[0]], [[0.4]]])
    width, height = rng.uniform(0.04, 0.12, (2, count, 1)), rng.uniform(0.5, 1.5, (2, count, 1))
    shapes = height * np.exp(-np.square((np.linspace(0, 1, 48) - centre) / width))
    return shapes.sum(axis=0) + 0.01 * rng.normal(size=(count, 48))


def unlike(arguments: argparse.Namespace) -> None:
    rng, folder, rows = np.random.default_rng(0), Path(os.environ["HV_NUMBA_DATA"]), []
    names = "ECG200", "ProximalPhalanxTW", "SyntheticControl"
    sets = {name: np.loadtxt(next(folder.glob(f"*/{name}_TRAIN.tsv")))[:, 1:] for name in names}
    print("set, queries, recall, share of the pairs solved")
    for name, X in ({"bumps": bumps(400, rng)} | sets).items():
        index, count, x = hv.Index(X), arguments.queries // 4, np.linspace(0, 1, X.shape[1])
        noise, own = rng.normal(size=(2, count, len(x))), X[rng.choice(len(X), count)]
        kinds = {
            "random walks": X.mean() + 4 * X.std() * noise[0].cumsum(axis=1) / np.sqrt(len(x)),
            "white noise": X.mean() + X.std() * noise[1],
            "steps": X.mean() + 2 * X.std() * (x > rng.random((count, 1))),
            "thrice the height": 3 * own,
        }
        for kind, queries in kinds.items():
            found, share = index.query(queries)[0][:, 0], solved() / (count * len(X))
            rows.append([np.mean(found == hv.cdist(queries, X).min(axis=1)), share])
            print(f"{name:20} {kind:20}", np.round(rows[-1], 3), flush=True)
    print("mean", np.mean(rows, axis=0).round(4))


def scale(arguments: argparse.Namespace) -> None:
    rng = np.random.default_rng(0)
    make = (lambda count, rng: rng.normal(size=(count, 48))) if arguments.noise else bumps
    hv.Index(bumps(30, rng)).query(bumps(1, rng))
    for size in arguments.sizes:
        X, queries = make(size, rng), make(20 if arguments.noise else 100, rng)
        index, seconds = timed(partial(hv.Index, X, n_jobs=1))
        print(f"{size} signals, {len(pickle.dumps(index)) / 1e6:.1f} MB stored")
        print(f"  build: {seconds:.1f} s, {solved() / size:.1f} pairs a signal")
        (distances, _), seconds = timed(partial(index.query, queries, n_jobs=1), 2)
        each = seconds / len(queries)
        print(f"  query: {1e3 * each:.2f} ms, {solved() / len(queries):.1f} pairs")
        few = queries[: max(arguments.checked // size, 1)]
        matrix, seconds = timed(partial(hv.cdist, few, X, n_jobs=1))
        found = (distances[: len(few), 0] == matrix.min(axis=1)).sum()
        print(f"  cdist: {1e3 * seconds / len(few):.0f} ms; {found} of {len(few)} nearest found")
        seconds = timed(partial(index.extended, make(size // 100, rng), n_jobs=1))[1]
        print(f"  a hundredth more: {seconds:.2f} s")


def find(arguments: argparse.Namespace) -> None:
    from dtaidistance.subsequence.dtw import subsequence_alignment

    def theirs(query: Any, recording: Any) -> Any:
        return list(subsequence_alignment(query, recording, use_c=True).kbest_matches(10))

    folder = Path(os.environ["HV_NUMBA_DATA"])
    ecg = np.load(folder / "recordings.npz")["ecg_mitdb_100"].astype(float)
    beats = np.loadtxt(folder / "ecg_mitdb_100_beats.txt", int)
    whole = beats[(beats >= 90) & (beats + 160 <= len(ecg))]
    for normalize in (False, True):
        counts = []
        for peak in whole[::20]:
            _, starts, stops = hv.find(
                ecg[peak - 90 : peak + 160], ecg, len(beats), normalize=normalize
            )
            counts.append(int(((starts <= whole[:, None]) & (whole[:, None] < stops)).sum()))
        print(f"normalize={normalize}: of {len(whole)} beats, found", counts)
    recording = np.resize(ecg, 10**6) + 0.005 * np.random.default_rng(0).normal(size=10**6)
    for length in (32, 100, 250):
        query = ecg[whole[0] - length // 3 :][:length]
        jobs = [partial(hv.find, query, recording, k, n_jobs=1) for k in (10, 3000)]
        times = [timed(job, 3)[1] for job in (*jobs, partial(theirs, query, recording))]
        print(f"query of {length}: seconds for k = 10, k = 3000, dtaidistance", np.round(times, 2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["archive", "unlike", "scale", "find"])
    parser.add_argument("sizes", type=int, nargs="*", default=[1000, 10_000])
    parser.add_argument("--queries", type=int, default=100, help="of each set of the archive")
    parser.add_argument("--checked", type=int, default=200_000, help="pairs of cdist, in scale")
    parser.add_argument("--noise", action="store_true", help="scale on white noise")
    arguments = parser.parse_args()
    logging.getLogger("hv_numba").addHandler(LOG)
    logging.getLogger("hv_numba").setLevel(logging.INFO)
    parts = {"archive": archive, "unlike": unlike, "scale": scale, "find": find}
    parts[arguments.part](arguments)
