"""The minima found on real signals, against the least values known."""

import csv

import numpy as np
import pytest

import hv_numba as hv


@pytest.mark.parametrize(
    ("table", "method", "share"),
    [
        ("best_known.csv", "balanced", 0.97),
        ("best_known.csv", "thorough", 0.99),
        ("best_known_supple.csv", "balanced", 0.97),
        ("best_known_sharp.csv", "balanced", 0.97),
    ],
)
def test_share_within_two_percent_of_the_best_known(data_folder, table, method, share):
    with open(data_folder / table, newline="") as file:
        rows = list(csv.DictReader(file))
    names = {row["dataset"] for row in rows}
    sets = {name: np.loadtxt(data_folder / "ucr" / f"{name}_TRAIN.tsv")[:, 1:] for name in names}
    ratios = []
    for row in rows:
        pair = sets[row["dataset"]][[int(row["i"]), int(row["j"])]]
        params = hv.Params(*(float(row[name]) for name in ("kappa", "lam", "eps")))
        ratios.append(hv.distance(*pair, params, method=method) / float(row["best"]))
    assert np.mean(np.array(ratios) <= 1.02) >= share
    assert max(ratios) <= 1.1
