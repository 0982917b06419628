"""Measure `hv.align` with no options, beside icoshift and fdasrsf.

    pip install fdasrsf pyicoshift
    python scripts/measure/registration.py WINES

WINES is an .npz file with the 40 NMR `spectra` of Larsen, van den Berg and Engelsen, and the
`regions` of their minor peaks as pairs of samples. Times are CPU seconds on one thread.
"""

import argparse
import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import fdasrsf
import numpy as np
from pyicoshift import Icoshift

import hv_numba as hv
from hv_numba._base.arrays import Floats

AGES = np.linspace(4, 19, 151)
Method = Callable[[Floats], Floats]


def icoshift(intervals: Any, X: Floats) -> Floats:
    run = Icoshift()
    run.name, run.signals = "signals", X.copy()
    run.inter, run.target, run.max_shift = intervals, "average2", "best"
    run.run()
    return np.asarray(run.result)


def shape_warps(X: Floats) -> Floats:
    return hv.align(X, n_jobs=1).warps


def fisher_rao_warps(X: Floats) -> Floats:
    run = fdasrsf.fdawarp(X.T.copy(), np.linspace(0, 1, X.shape[1]))
    run.srsf_align(parallel=False, verbose=False)
    return np.asarray(run.gam.T)


def timed(method: Method, X: Floats) -> tuple[Floats, float]:
    began = time.process_time()
    return method(X), time.process_time() - began


def wines(file: str) -> None:
    with np.load(file) as data:
        X, ends = data["spectra"].astype(float), data["regions"].tolist()
    regions, others = [slice(*pair) for pair in ends], ~np.eye(len(X), dtype=bool)
    methods: dict[str, Method] = {
        "none": np.copy,
        "hv.align": lambda X: hv.align(X, n_jobs=1).signals,
        "icoshift, given the regions": partial(icoshift, list(map(tuple, ends))),
        "icoshift, 50 equal intervals": partial(icoshift, ("n_intervals", 50)),
    }
    print("wines | correlation | change of area | seconds | correlation of each region")
    for name, method in methods.items():
        aligned, seconds = timed(method, X)
        alike = [np.corrcoef(aligned[:, region])[others].mean() for region in regions]
        change = np.mean([np.abs(aligned[:, r].sum(1) / X[:, r].sum(1) - 1) for r in regions])
        print(f"{name} | {np.mean(alike):.3f} | {change:.3f} | {seconds:.2f} |", np.round(alike, 2))


def growth(count: int) -> tuple[Floats, Floats]:
    """Return the ages of the spurt at puberty, and curves in cm a year with a smaller one too."""
    rng = np.random.default_rng(0)

    def drawn(mean: float, deviation: float) -> Floats:
        return rng.normal(mean, deviation, (count, 1))

    puberty, pace = drawn(13, 1), drawn(1.2, 0.15)
    decline = (
        drawn(7.5, 0.6) * np.exp(-(AGES - 4) / 15) / (1 + np.exp((AGES - puberty - 1.5) / 0.7))
    )
    child = drawn(1, 0.2) * np.exp(-(((AGES - drawn(7, 0.5)) / 0.8) ** 2))
    spurt = drawn(5, 0.8) * np.exp(-(((AGES - puberty) / pace) ** 2))
    return puberty[:, 0], decline + child + spurt


def curves() -> None:
    (puberty, speeds), x = growth(40), np.linspace(0, 1, len(AGES))
    heights = 100 + speeds.cumsum(axis=1) * (AGES[1] - AGES[0])
    noise = np.random.default_rng(1).normal(0, 0.3, speeds.shape)
    print(f"growth | deviation of the spurt's age, from {puberty.std():.2f} | slopes | seconds")
    for kind, X in {"speeds": speeds, "noisy speeds": speeds + noise, "heights": heights}.items():
        clean = heights if kind == "heights" else speeds
        for name, method in {"hv.align": shape_warps, "fdasrsf": fisher_rao_warps}.items():
            warps, seconds = timed(method, X)
            ages = AGES[0] + np.ptp(AGES) * warps
            landed = [np.interp(age, own, AGES) for age, own in zip(puberty, ages, strict=True)]
            aligned = [np.interp(warp, x, f) for warp, f in zip(warps, clean, strict=True)]
            left = np.diff(aligned).var(axis=0).sum() / np.diff(clean).var(axis=0).sum()
            print(f"{kind}, {name} | {np.std(landed):.3f} | {left:.3f} | {seconds:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("wines", metavar="WINES")
    file = parser.parse_args().wines
    logging.disable(logging.INFO)  # icoshift reports every step.
    for method in (shape_warps, fisher_rao_warps):
        method(growth(3)[1])  # Compiles.
    wines(file)
    curves()


if __name__ == "__main__":
    main()
