"""Approximate matrices: the pricing kernel, the whole call, and its error."""

import inspect
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial.distance import squareform

import hv_numba as hv

from .common import Compiled, problem, with_ends

ENDS = ("fixed", "free", "periodic")
ROWS = 20  # That are solved, to compare with.


def _problem(count: int, length: int, family: str = "beats", ends: Any = "fixed") -> tuple:
    if "approximate" not in inspect.signature(hv.pdist).parameters:
        raise NotImplementedError("this commit has no approximate matrices")
    X, weights = problem(count, length, family)
    return X, with_ends(weights, ends)


class Pricing(Compiled):
    """256 signals against 256, each in its nearest 3 of 12 charts."""

    params = (ENDS, (24, 200))
    param_names = ("ends", "length")

    def setup(self, ends: str, length: int) -> None:
        X, weights = _problem(256, length, ends=ends)
        from hv_numba._charts.charts import Charts
        from hv_numba._engine import Engine
        from hv_numba._input.signals import Signals

        self.every = np.arange(len(X))
        empty = Charts.empty(Signals.pack(list(X[:, None])), weights)
        self.charts = empty.with_more(self.every[:12], Engine(1, None, False))
        self.time_across(ends, length)

    def time_across(self, ends: str, length: int) -> None:
        self.charts.across(self.every, self.every, 3, None)


class Approximate(Compiled):
    def setup(self) -> None:
        self.X, self.weights = _problem(400, 48)
        self.time_pdist()

    def time_pdist(self) -> None:
        hv.pdist(self.X, self.weights, approximate=True, n_jobs=1)


@cache
def _errors(ends: str, family: str) -> np.ndarray:
    X, weights = _problem(400, 48, family, ends)
    found = squareform(hv.pdist(X, weights, approximate=0.06))[:ROWS, ROWS:]
    return np.abs(found / hv.cdist(X[:ROWS], X[ROWS:], weights) - 1)


class ApproximateError(Compiled):
    params = (ENDS, ("beats", "noisy"))
    param_names = ("ends", "family")

    def setup(self, ends: str, family: str) -> None:
        self.errors = _errors(ends, family)

    def track_error(self, ends: str, family: str) -> float:
        return float(100 * self.errors.mean())

    def track_solved(self, ends: str, family: str) -> float:
        return float(100 * np.mean(self.errors == 0))

    track_error.unit = "% from the solved entries"  # type: ignore[attr-defined]
    track_solved.unit = "% of the entries"  # type: ignore[attr-defined]
