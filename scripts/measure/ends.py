"""Measure the figures of docs/ends.md. Run it with nothing else running.

    python scripts/measure/ends.py UCR_FOLDER...

The folders hold NAME_TRAIN.tsv and NAME_TEST.tsv of the sets that this script names.
"""

import argparse
import sys
import time
import warnings
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import accuracy
import numpy as np
from performance import SETS, best_times

import hv_numba as hv
from hv_numba._base.arrays import Floats
from hv_numba._input.geometry import ENDS

OUTLINES, WINDOWS = ("ArrowHead", "Fish", "OSULeaf"), ("PigArtPressure", "PigCVP")
CYCLES = (3, 7, 10, 15, 20, 50, 120, 400, 1000)


def load(folders: list[Path], name: str, split: str = "TRAIN") -> tuple[Floats, Floats]:
    holding = (folder for folder in folders if (folder / f"{name}_{split}.tsv").exists())
    return accuracy.load(next(holding, folders[0]), name, split)


def errors(folders: list[Path]) -> None:
    print("set, 1-NN error with fixed ends, and with those that suit it")
    rng = np.random.default_rng(0)
    for name in OUTLINES + WINDOWS:
        (train, labels), (test, truth) = (load(folders, name, split) for split in ("TRAIN", "TEST"))
        suited: dict[str, Any] = {"ends": "free"}
        if name in OUTLINES:
            suited = {"ends": "periodic", "shift": 10}
            for signal in (*train, *test):
                signal[:] = np.roll(signal, rng.integers(len(signal)))
        both = hv.Params.from_data(train), hv.Params.from_data(train, **suited)
        nearest = [hv.cdist(test, train, params).argmin(axis=1) for params in both]
        print(name, np.mean(labels[nearest] != truth, axis=1).round(3), flush=True)


def sets(folders: list[Path]) -> None:
    print("set, time of free and periodic over fixed ends; shares within 2% of thorough, worst")
    times, excess = [], []
    for name in SETS:
        X = load(folders, name)[0][:17]
        every = [hv.Params.from_data(X, ends=ends) for ends in ENDS]
        fixed, *moving = best_times(*(partial(hv.pdist, X, params, n_jobs=1) for params in every))
        times.append(np.divide(moving, fixed))
        excess.append([hv.pdist(X, p) / hv.pdist(X, p, method="thorough") for p in every[1:]])
        print(name, times[-1].round(2), np.mean(np.less(excess[-1], 1.02), axis=1).round(3))
    ratios = np.concatenate(excess, axis=1)
    print("all", np.exp(np.log(times).mean(axis=0)).round(2), end=" ")
    print(np.mean(ratios < 1.02, axis=1).round(3), ratios.max(axis=1).round(2))


def recordings() -> None:
    from benchmarks.ends import planted

    print("ends, samples, worst distance over the planted length, mean ms")
    for ends, length in product(ENDS[1:], (1000, 10_000, 100_000)):
        ratios, seconds = [], []
        for kind, seed in product(
            ("beats", "pressure", "quake", "peaks", "noise"), range(400, 410)
        ):
            f0, f1, params, known = planted(ends, kind, length, seed)
            start = time.perf_counter()
            ratios.append(hv.distance(f0, f1, params) / known)
            seconds.append(time.perf_counter() - start)
        print(ends, length, f"{max(ratios):.3f} {1e3 * np.mean(seconds):.0f}", flush=True)
    noisy = (planted("free", "quake", 100_000, seed, noise=0.5) for seed in range(200, 240))
    ratios = sorted(hv.distance(f0, f1, params) / known for f0, f1, params, known in noisy)
    print("the worst of 40 long quakes in strong noise", np.round(ratios[-4:], 2))


def tones() -> None:
    from benchmarks.ends import planted_tone

    print("ends, has a break, pairs, warnings; pairs over 1.05 of the planted length with none")
    for ends, has_break in product(ENDS[1:], (False, True)):
        cases, warned, silent = list(product(CYCLES, range(1200, 1300))), 0, []
        for cycles, seed in cases:
            f0, f1, params, known = planted_tone(ends, cycles, has_break, seed)
            with warnings.catch_warnings(record=True, action="always") as caught:
                ratio = hv.distance(f0, f1, params) / known
            warned += bool(caught)
            silent += [round(ratio, 2)] * (ratio > 1.05 and not caught)
        print(ends, has_break, len(cases), warned, silent, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    given = parser.parse_args().folders
    errors(given)
    sets(given)
    sys.path.insert(0, str(Path(__file__).parents[2] / "asv_benchmarks"))
    recordings()
    tones()
