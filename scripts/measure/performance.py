"""Measure the figures of docs/performance.md. Run it with nothing else running.

    python scripts/measure/performance.py DATA_FOLDER [SECTION ...]

DATA_FOLDER is as HV_NUMBA_DATA in docs/development.md. The sections that time DTW need the `dev`
extra, and `plot` also Matplotlib.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, Literal

import dtw_peers
import numpy as np
from scipy.spatial.distance import pdist, squareform
from scipy.stats import spearmanr

import hv_numba as hv

EFFORTS: tuple[Literal["fast", "balanced", "thorough"], ...] = ("fast", "balanced", "thorough")
SETS = ["ItalyPowerDemand", "ECG200", "CBF", "GunPoint", "ArrowHead", "Trace", "Lightning7"]
SETS += ["FaceFour", "OSULeaf", "Haptics"]
SHARP = np.array([1, 0.18, 4e-6])  # Weights that `Params.learn` often picks, for a height of 1.
BARE = "import numba\n@numba.njit(cache=True)\ndef f(x):\n    return x + 1\nf(1.0)\n"
FIRST = "import hv_numba as hv\nhv.distance([0, 1, 0, 0], [0, 0, 1, 0])\n"


@cache
def signals(data: Path, name: str) -> np.ndarray:
    return np.loadtxt(data / "ucr" / f"{name}_TRAIN.tsv")[:, 1:].copy()


def best_times(*jobs: Callable[[], Any], rounds: int = 5) -> np.ndarray:
    """Run the jobs in turn, once to warm up and then `rounds` times; return each one's best."""
    times = np.empty((rounds + 1, len(jobs)))
    for index in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[index[1]]()
        times[index] = time.perf_counter() - start
    return times[1:].min(axis=0)


def microseconds(X: np.ndarray, efforts: tuple[Any, ...], rounds: int = 5) -> dict[str, float]:
    """Time a pair on one thread: each effort, each library's full DTW, and the other baselines."""
    matrix = partial(hv.pdist, X, hv.Params.from_data(X), n_jobs=1, progress=False)
    full, banded = dtw_peers.installable(X), dtw_peers.installable(X, 0.1)
    jobs = {effort: partial(matrix, method=effort) for effort in efforts} | full
    jobs |= {f"banded {name}": job for name, job in banded.items()}
    if X.ndim == 2:
        jobs["lanes"] = partial(dtw_peers.in_lanes, X)
    seconds = best_times(*jobs.values(), rounds=rounds) / (len(X) * (len(X) - 1) / 2)
    times = dict(zip(jobs, 1e6 * seconds, strict=True))
    times["full"] = min(times[name] for name in full)
    return times | {"banded": min(times[f"banded {name}"] for name in banded)}


def speed(data: Path) -> None:
    print("set, samples, µs a pair; over full, lanes and banded DTW; fast, thorough; fastest DTW")
    for name in SETS:
        X = signals(data, name)[: 17 if name == "Haptics" else 40]
        times = microseconds(X, EFFORTS, rounds=2)
        ours, fastest = times["balanced"], min(dtw_peers.installable(X), key=times.__getitem__)
        ratios = [ours / times[peer] for peer in ("full", "lanes", "banded")]
        ratios += [times[effort] / ours for effort in ("fast", "thorough")]
        print(name, X.shape[1], f"{ours:.0f}", *(f"{r:.2f}" for r in ratios), fastest, flush=True)


def sharp(data: Path) -> None:
    print("set, µs a pair under sharp weights, over full DTW")
    ratios = []
    for name in SETS:
        X = signals(data, name)[: 12 if name == "Haptics" else 24]
        params = hv.Params(*SHARP * hv.Params.from_data(X).kappa)
        seconds, ratio = over_dtw(X, params)
        ratios.append(ratio)
        print(name, f"{1e6 * seconds:.0f} {ratio:.2f}", flush=True)
    print(f"geometric mean {np.exp(np.log(ratios).mean()):.2f}")


def over_dtw(X: np.ndarray, params: hv.Params) -> tuple[float, float]:
    """Return the seconds of a pair on one thread, and those over the fastest full DTW's."""
    matrix = partial(hv.pdist, X, params, n_jobs=1, progress=False)
    ours, *peers = best_times(matrix, *dtw_peers.installable(X).values(), rounds=2)
    return ours / (len(X) * (len(X) - 1) / 2), ours / min(peers)


def channels(data: Path) -> None:
    """aeon's own motion recordings, and signals of OSULeaf stacked as channels."""
    from aeon.datasets import load_basic_motions

    leaves = signals(data, "OSULeaf")
    stacks = [leaves[: 16 * count].reshape(16, count, -1) for count in (3, 12)]
    for X in (load_basic_motions("train")[0], *stacks):
        times = microseconds(X, ("balanced",), rounds=3)
        print(
            X.shape[1:],
            f"{times['balanced']:.0f} µs, {times['balanced'] / times['full']:.2f} of DTW",
        )


def overhead(data: Path) -> None:
    X = signals(data, "ItalyPowerDemand")[:40]
    metric, pairs = hv.Metric(hv.Params.from_data(X), n_jobs=1), len(X) * (len(X) - 1) / 2
    singly, together = best_times(partial(pdist, X, metric), partial(metric.pairwise, X), rounds=15)
    print(f"a Metric call adds {1e6 * (singly - together) / pairs:.0f} µs to a pair of a matrix")


def recordings(data: Path) -> None:
    """Planted pairs of each kind and warp. DTW's time hardly depends on the kind."""
    sys.path.insert(0, str(Path(__file__).parents[2] / "asv_benchmarks"))
    from benchmarks.recordings import KINDS, WARPS, planted

    print("samples, worst distance over the planted length, mean ms, over full DTW")
    for length in (1000, 10_000, 30_000, 100_000, 1_000_000):
        ratios, seconds, over = [], [], ""
        for kind, warp in product(KINDS, WARPS):
            f0, f1, params, known = planted(kind, length, warp)
            ratios.append(hv.distance(f0, f1, params) / known)
            seconds.append(best_times(partial(hv.distance, f0, f1, params), rounds=1)[0])
        if length <= 30_000:
            dtw = dtw_peers.installable(np.vstack([f0, f1]))["tsdistances"]
            over = f"{np.mean(seconds) / best_times(dtw, rounds=1)[0]:.3f}"
        print(length, f"{max(ratios):.3f} {1e3 * np.mean(seconds):.1f}", over, flush=True)


def bursts(data: Path) -> None:
    sys.path.insert(0, str(Path(__file__).parents[2] / "asv_benchmarks"))
    from benchmarks.recordings import WARPS, planted

    cases = product((3000, 10_000, 30_000, 100_000), WARPS, range(1000, 1060))
    ratios = np.sort([hv.distance(*p[:3]) / p[3] for p in (planted("quake", *c) for c in cases)])
    print(f"the worst of {len(ratios)} quakes, over the planted length", ratios[-4:].round(2))


def scaling(data: Path) -> None:
    """Two processes that share nothing show what the machine allows two threads."""
    X = signals(data, "OSULeaf")[:80]
    matrix = partial(hv.pdist, params=hv.Params.from_data(X), n_jobs=1, progress=False)
    with ProcessPoolExecutor(2) as pool:
        jobs = (
            partial(matrix, X),
            partial(matrix, X, n_jobs=2),
            lambda: list(pool.map(matrix, [X, X])),
        )
        one, threads, processes = np.transpose([best_times(*jobs, rounds=3) for _ in range(15)])
    for name, gain in (("threads", one / threads), ("processes", 2 * one / processes)):
        print(f"two {name} over one: least, median, most", np.quantile(gain, [0, 0.5, 1]).round(2))
    short, long = best_times(partial(matrix, X[:30]), partial(matrix, stretch(X[:30], 4270)))
    print(f"ten times the length takes {long / short:.1f} times as long")


def stretch(X: np.ndarray, length: int) -> np.ndarray:
    grid = np.linspace(0, 1, X.shape[1])
    return np.array([np.interp(np.linspace(0, 1, length), grid, f) for f in X])


def plot(data: Path) -> None:
    from matplotlib.figure import Figure

    lengths = [25, 50, 100, 200, 400, 800, 1600]
    X = signals(data, "OSULeaf")
    found = [microseconds(stretch(X[: 30 if n < 800 else 9], n), EFFORTS[:2], 2) for n in lengths]
    times = [[one[key] for key in ("fast", "balanced", "full", "banded", "lanes")] for one in found]
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    labels = ['HV, "fast"', 'HV, "balanced"', "DTW, full window", "DTW, 10% band"]
    labels += ["DTW, full window, in vector lanes"]
    for column, label, style in zip(
        np.transpose(times), labels, ["C0o:", "C0o-", "C1s-", "C1s:", "C2^-"], strict=True
    ):
        axes.loglog(lengths, column, style, label=label)
    axes.set(xlabel="samples", ylabel="µs a pair, one thread")
    axes.set_xticks(lengths, map(str, lengths))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(Path(__file__).parents[2] / "docs" / "images" / "speed.png", dpi=110)
    print(np.c_[lengths, times].round(1))


def minima(data: Path) -> None:
    print("table, effort, share within 2%, 5% and 10% of the best known, median and worst ratio")
    for table in ("best_known.csv", "best_known_supple.csv", "best_known_sharp.csv"):
        with open(data / table, newline="") as file:
            rows = list(csv.DictReader(file))
        for effort in EFFORTS:
            ratios = np.empty(len(rows))
            for k, row in enumerate(rows):
                pair = signals(data, row["dataset"])[[int(row["i"]), int(row["j"])]]
                params = hv.Params(float(row["kappa"]), float(row["lam"]), float(row["eps"]))
                ratios[k] = hv.pdist(pair, params, method=effort)[0] / float(row["best"])
            figures = (
                *(np.mean(ratios <= bound) for bound in (1.02, 1.05, 1.1)),
                np.median(ratios),
                max(ratios),
            )
            print(table, effort, *(f"{figure:.3f}" for figure in figures))


def laws(data: Path) -> None:
    """On the first 40 signals of each set, under the default weights."""
    tallies: dict[str, list[np.ndarray]] = {}
    for name in SETS:
        X = signals(data, name)[:40]
        d, fast, thorough = (hv.pdist(X, method=m) for m in ("balanced", "fast", "thorough"))
        D, F = squareform(d), squareform(fast)
        rows, columns = np.triu_indices(len(X), 1)
        weights = hv.Params.from_data(X)
        settled = hv.value_and_grad(X[rows], X[columns], weights, batch=True)[0] ** 0.5
        i, j, k = np.indices((len(X),) * 3)
        triple = (i < k) & (j != i) & (j != k)
        apart = np.diag(np.full(len(X), np.inf))
        nearest = (D + apart).argmin(axis=1)[:, None]
        found = {
            "sign holds to 1e-6": np.isclose(hv.pdist(-X), d, 1e-6, 0),
            "offset holds to 1e-6": np.isclose(hv.pdist(X + 123.4), d, 1e-6, 0),
            "scale holds to 1e-6": np.isclose(hv.pdist(X * 7.7e3) / 7.7e3, d, 1e-6, 0),
            "reversal holds to 2%": np.isclose(hv.pdist(X[:, ::-1]), d, 0.02, 0),
            "triangle broken by 2%": (D[i, k] > 1.02 * (D[i, j] + D[j, k]))[triple],
            "triangle broken by 2%, fast": (F[i, k] > 1.02 * (F[i, j] + F[j, k]))[triple],
            "balanced within 2% of thorough": d <= 1.02 * thorough,
            "distance within 0.1% of a gradient's": d <= 1.001 * settled,
            "distance within 1% of a gradient's": d <= 1.01 * settled,
            "fast within 5% of balanced": fast <= 1.05 * d,
            "fast's 5 nearest hold the nearest": ((F + apart).argsort()[:, :5] == nearest).any(1),
            "fast's rank correlation": np.array([spearmanr(fast, d)[0]]),
        }
        for label, values in found.items():
            tallies.setdefault(label, []).append(values)
    for label, parts in tallies.items():
        values = np.concatenate(parts)
        print(f"{label}: {values.mean():.5f} ({values.sum():.0f} of {len(values)})")


def gradient(data: Path) -> None:
    """On up to 70 pairs of each set, each signal with the one before it."""
    print("set; share within 1% of differences at steps 1e-6 and 1e-3, cold and then warm;")
    print("time over `distance` of a gradient, a warm one, and a Hessian product")
    for name in SETS:
        X = signals(data, name)[:70]
        A, B, params = X, np.roll(X, 1, axis=0), hv.Params.from_data(X)
        direction, shares = np.random.default_rng(0).normal(size=B.shape), []
        for warm in (None, hv.WarmStart()):
            batch = partial(hv.value_and_grad, A, params=params, batch=True, warm_start=warm)
            grad = batch(B)[2]
            for step in (1e-6, 1e-3):
                slope = (batch(B + step * direction)[0] - batch(B - step * direction)[0]) / step / 2
                error = abs(slope - (grad * direction).sum(axis=1)) / np.linalg.norm(grad, axis=1)
                shares.append(np.mean(error < 0.01))
        options: dict[str, Any] = {"batch": True, "n_jobs": 1}
        plain, *times = best_times(
            partial(_each, hv.distance, A, B, params),
            partial(hv.value_and_grad, A, B, params, **options),
            partial(hv.value_and_grad, A, B, params, warm_start=warm, **options),
            partial(hv.hessian_product, A, B, params, u1=direction, **options),
        )
        print(name, *(f"{figure:.2f}" for figure in (*shares, *np.divide(times, plain))))


def _each(function: Callable[..., Any], A: np.ndarray, B: np.ndarray, params: hv.Params) -> None:
    for a, b in zip(A, B, strict=True):
        function(a, b, params)


def startup(data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        env, jobs = os.environ | {"NUMBA_CACHE_DIR": folder}, []
        for name, code in (("bare.py", BARE), ("first.py", FIRST)):
            (path := Path(folder, name)).write_text(code)
            jobs.append(partial(subprocess.run, [sys.executable, path], env=env, check=True))
        start = time.perf_counter()
        jobs[1]()
        cold = time.perf_counter() - start
        bare, ours = best_times(*jobs, rounds=9)
    print(f"first ever {cold:.1f} s; later {ours:.2f} s, {ours / bare:.2f} times bare Numba")


TIMED = (speed, sharp, channels, overhead, recordings, scaling, plot, gradient, startup)
SECTIONS = {section.__name__: section for section in (*TIMED, bursts, minima, laws)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section: {', '.join(unknown)}")
    warnings.filterwarnings("ignore", module="aeon")
    for section in arguments.sections or SECTIONS:
        print(f"== {section}", flush=True)
        SECTIONS[section](arguments.data)
