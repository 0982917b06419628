"""Measure 1-NN error over a grid of `width` and `shift`.

    python scripts/choose_defaults.py UCR_FOLDER

The folder holds NAME_TRAIN.tsv and NAME_TEST.tsv files. For each setting this prints the mean
leave-one-out error on the training sets, and the mean test error.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial.distance import squareform

import hv_numba as hv


def errors(train: np.ndarray, test: np.ndarray, width: float, shift: float) -> tuple[float, float]:
    """Return the leave-one-out and the test error. Column 0 holds the labels."""
    labels, signals = train[:, 0], train[:, 1:]
    params = hv.Params.from_data(signals, width, shift)
    within = squareform(hv.pdist(signals, params, progress=False))
    np.fill_diagonal(within, np.inf)
    across = hv.cdist(test[:, 1:], signals, params, progress=False)
    left_out = np.mean(labels[within.argmin(axis=1)] != labels)
    return left_out, np.mean(labels[across.argmin(axis=1)] != test[:, 0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--widths", type=float, nargs="+", default=[0.1, 0.2, 0.3, 0.5, 1.0])
    parser.add_argument("--shifts", type=float, nargs="+", default=[0.03, 0.1, 0.3])
    args = parser.parse_args()
    sets = {}
    for test in sorted(args.folder.glob("*_TEST.tsv")):
        name = test.name.removesuffix("_TEST.tsv")
        sets[name] = np.loadtxt(args.folder / f"{name}_TRAIN.tsv"), np.loadtxt(test)
    if not sets:
        parser.error(f"{args.folder} holds no NAME_TEST.tsv file")
    print("width shift  train   test  test errors of", *sets)
    for width, shift in product(args.widths, args.shifts):
        table = np.array([errors(*data, width, shift) for data in sets.values()])
        means = " ".join(f"{mean:.4f}" for mean in table.mean(axis=0))
        print(f"{width:5} {shift:5} {means} ", *(f"{e:.3f}" for e in table[:, 1]), flush=True)


if __name__ == "__main__":
    main()
