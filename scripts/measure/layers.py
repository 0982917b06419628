"""Measure `hv.align` on crowded peaks and on noisy layers, beside DTW.

    pip install dtw-python
    python scripts/measure/layers.py RUNS

RUNS is an .npz file with three LC-MS `runs` of Bloemberg and others, and the `apexes` of compounds
in each. The well logs are generated.
"""

import argparse
import warnings
from collections.abc import Callable
from itertools import combinations
from typing import Any

import dtw
import numpy as np
from scipy.stats import zscore

import hv_numba as hv
from hv_numba._base.arrays import Floats
from hv_numba._synthetic import well_logs

SEEDS = range(100, 140)
FAR = 15  # Samples.
Method = Callable[[list[Floats], Floats], Floats]


def by_dtw(signals: list[Floats], marks: Floats, is_open: bool = False) -> Floats:
    """Return where the marks land in the first signal. Slopes stay between 1/2 and 2."""
    steps = dtw.asymmetricP1 if is_open else dtw.symmetricP1
    first, *others = (zscore(signal, axis=1).T for signal in signals)
    paths = [
        dtw.dtw(f, first, step_pattern=steps, open_begin=is_open, open_end=is_open) for f in others
    ]
    landed = [np.interp(m, p.index1, p.index2) for m, p in zip(marks[1:], paths, strict=True)]
    return np.array([marks[0], *landed])


def by_shape(signals: list[Floats], marks: Floats, **options: Any) -> Floats:
    """A pair is aligned to its first signal, and a set to its centre."""
    is_pair = len(signals) == 2
    template = signals[0] if is_pair else None
    warps = hv.align(signals[is_pair:], template=template, channel_axis=0, **options).warps
    landed = [
        np.interp(own, warp * (signal.shape[1] - 1), np.arange(len(warp)))
        for own, warp, signal in zip(marks[is_pair:], warps, signals[is_pair:], strict=True)
    ]
    return np.array([*marks[:is_pair], *landed])


def with_piece(logs: list[Floats], tops: Floats) -> tuple[list[Floats], Floats]:
    """Keep the middle 60% of the second log."""
    start, stop = (np.array([0.2, 0.8]) * logs[1].shape[1]).astype(int)
    kept = (start <= tops[1]) & (tops[1] < stop - 1)
    return [logs[0], logs[1][:, start:stop]], tops[:, kept] - [[0], [start]]


def error(landed: Floats) -> float:
    return float(np.mean([np.abs(a - b).mean() for a, b in combinations(landed, 2)]))


def report(name: str, cases: list[tuple[list[Floats], Floats]], methods: list[Method]) -> None:
    cells = []
    for method in methods:
        errors, warned = np.empty(len(cases)), np.empty(len(cases), bool)
        for k, case in enumerate(cases):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                errors[k] = error(method(*case))
            warned[k] = any("match" in str(warning.message) for warning in caught)
        far = errors > FAR
        counts = (
            f"far {far.sum()}, warned {(far & warned).sum()}; others warned {(~far & warned).sum()}"
        )
        cells.append(f"{errors.mean():.1f} ({counts})")
    print(name, *cells, sep=" | ")


def logs() -> None:
    print("logs | align | max_stretch=2 | DTW | the middle top as a landmark")
    whole: list[Method] = [
        by_shape,
        lambda logs, tops: by_shape(logs, tops, max_stretch=2),
        by_dtw,
        lambda logs, tops: by_shape(logs, tops, landmarks=tops[:, 6]),
    ]
    pieces: list[Method] = [
        lambda logs, tops: by_shape(logs, tops, ends="free"),
        lambda logs, tops: by_shape(logs, tops, ends="free", max_stretch=2),
        lambda logs, tops: by_dtw(logs, tops, is_open=True),
    ]
    for channels in (4, 1):
        pairs = [well_logs(2, channels, seed) for seed in SEEDS]
        report(f"{channels} channel(s), two wells", pairs, whole)
        report("eight wells", [well_logs(8, channels, seed) for seed in SEEDS], whole)
        report("a piece", [with_piece(*pair) for pair in pairs], pieces)


def chromatograms(file: str) -> None:
    with np.load(file) as data:
        runs, apexes = list(data["runs"].astype(float)[:, None]), data["apexes"]
    for name, landed in {
        "as given": apexes,
        "align": by_shape(runs, apexes),
        "max_stretch=2": by_shape(runs, apexes, max_stretch=2),
        "DTW": by_dtw(runs, apexes),
    }.items():
        print(f"LC-MS, {name}: {np.sum(np.ptp(landed, axis=0) > FAR)} of {apexes.shape[1]} apart")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("runs", metavar="RUNS")
    chromatograms(parser.parse_args().runs)
    logs()


if __name__ == "__main__":
    main()
