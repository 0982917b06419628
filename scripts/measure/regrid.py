"""Measure `hv.regrid`, for docs/regrid.md.

    python scripts/measure/regrid.py UCR_FOLDER...

A UCR set is measured if a folder holds both of its splits, with no gaps and at most 600 samples a
signal. Needs the extras `dev`, `plot` and `sklearn`. It takes about two minutes.
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import hv_numba as hv
from hv_numba._base.arrays import Floats


def clouded(X: Floats, rng: np.random.Generator) -> Floats:
    """Hide a fifth of each signal, in four stretches that may overlap."""
    x = np.linspace(0, 1, X.shape[1])
    is_hidden = np.zeros(X.shape, bool)
    for centres in rng.uniform(size=(4, len(X), 1)):
        is_hidden |= np.abs(x - centres) < 0.028
    return np.where(is_hidden, np.nan, X)


def by_lines(X: Floats) -> Floats:
    x = np.arange(X.shape[1])
    return np.array([np.interp(x, x[~np.isnan(f)], f[~np.isnan(f)]) for f in X])


def over_lines(filled: Floats, lines: Floats, truth: Floats) -> float:
    return float(np.linalg.norm(filled - truth) / np.linalg.norm(lines - truth))


def archive(folders: list[Path]) -> None:
    from accuracy import real_sets  # Its imports would count in the memory of `cost`.

    rng, figures = np.random.default_rng(0), []
    for name, (train, labels), (test, truth) in real_sets(folders):
        known, new, params = clouded(train, rng), clouded(test, rng), hv.Params.from_data(train)
        even = hv.regrid(known)
        ways = (train, test), (by_lines(known), by_lines(new)), (even.signals, even.transform(new))
        nearest = [hv.kneighbors(b, a, 1, params)[1][:, 0] for a, b in ways]
        errors = [np.mean(labels[found] != truth) for found in nearest]
        figures.append([*errors, over_lines(ways[2][1], ways[1][1], test)])
        print(f"{name:32}", np.round(figures[-1], 3))
    print(len(figures), "sets. 1-NN error when whole, by lines, by regrid; error over lines'")
    print("mean", np.mean(figures, axis=0).round(3), "worst", np.max(figures, axis=0)[3].round(2))


def generated() -> None:
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 100)
    sets = {
        "steps": 1.0 * (x > rng.uniform(size=(400, 1))),
        "random walks": rng.normal(size=(400, 100)).cumsum(axis=1),
    }
    for name, X in sets.items():
        holed = clouded(X, rng)
        print(name, round(over_lines(hv.regrid(holed).signals, by_lines(holed), X), 2))

    turns, heights = rng.uniform(size=(200, 1)), rng.uniform(0.6, 1.4, (200, 1))

    def cycles(phases: Floats) -> Floats:
        angles = 2 * np.pi * (phases - turns)
        return np.asarray(heights * sum(np.sin(k * angles) / k**2 for k in (1, 2, 3)))

    phases, grid = rng.uniform(size=(200, 15)), np.arange(64) / 64
    seen = cycles(phases) + rng.normal(0, 0.03, phases.shape)
    lines = np.array([np.interp(grid, *own, period=1) for own in zip(phases, seen, strict=True)])
    filled = hv.regrid(seen, phases, grid, period=1).signals
    print("cycles", round(over_lines(filled, lines, cycles(grid)), 2))


def cost(count: int, n: int) -> str:
    """Run in a process of its own, so that its peak memory is that of one call."""
    rng, x = np.random.default_rng(0), np.linspace(0, 1, n)
    X = np.exp(-(((x - rng.normal(0.5, 0.05, (count, 1))) / 0.15) ** 2))
    X = clouded(X + rng.normal(0, 0.02, X.shape), rng)
    start = time.perf_counter()
    hv.regrid(X)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return f"{count:,} x {n:,}: {time.perf_counter() - start:.1f} s, {megabytes:.0f} MB"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    folders = parser.parse_args().folders
    warnings.simplefilter("ignore")
    for size in (100, 100), (100_000, 46), (100, 20_000):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            print(pool.submit(cost, *size).result())
    generated()
    archive(folders)
