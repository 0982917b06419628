"""Figures that have no noise: how good the minima are, and how much work they take.

For each of them, lower is better. `scripts/gate.py` compares them with `baseline.json`.
"""

from functools import cache
from typing import Any

import numpy as np

import hv_numba as hv

from . import corpus
from .common import Compiled, problem
from .recordings import KINDS, WARPS, planted


@cache
def _solved(method: Any, group: corpus.Group) -> np.ndarray:
    """Return rows of the pairs' distances, lattice states and points evaluated."""
    X, weights = group.problem()
    try:
        from hv_numba._input.signals import Signals
        from hv_numba._solver.flow.solver import solve

        signals = Signals.pack(list(X[:, None]))
        batch = solve(signals, signals, *np.triu_indices(len(X), 1), weights, method)
        return np.array([batch.distances, batch.states, batch.points])
    except (ImportError, AttributeError):  # This commit does not count its work.
        return np.outer([1, np.nan, np.nan], hv.pdist(X, weights, method=method))


class Corpus(Compiled):
    """Each figure is a mean over the groups of both weights and of each length."""

    params = (("fast", "balanced", "thorough"), corpus.ENDS, corpus.KINDS)
    param_names = ("method", "ends", "kind")

    def setup(self, method: str, ends: str, kind: str) -> None:
        self.groups = [
            group
            for group in corpus.GROUPS
            if (group.ends, group.kind) == (ends, kind)
            and (method != "thorough" or group.length < corpus.LONG)  # That would take a minute.
        ]
        self.distances, self.states, self.points = zip(
            *(_solved(method, group) for group in self.groups), strict=True
        )

    def track_excess(self, method: str, ends: str, kind: str) -> float:
        excesses = [
            np.maximum(distances / corpus.least()[group.name] - 1, 0).mean()
            for group, distances in zip(self.groups, self.distances, strict=True)
        ]
        return float(100 * np.mean(excesses))

    def track_states(self, method: str, ends: str, kind: str) -> float:
        return _per_pair(self.states)

    def track_points(self, method: str, ends: str, kind: str) -> float:
        return _per_pair(self.points)

    track_excess.unit = "% over the least known"  # type: ignore[attr-defined]
    track_states.unit = "lattice states a pair"  # type: ignore[attr-defined]
    track_points.unit = "points evaluated a pair"  # type: ignore[attr-defined]


def _per_pair(groups: tuple[np.ndarray, ...]) -> float:
    """Return the geometric mean of the groups' means, in which short signals count too."""
    return float(np.exp(np.mean([np.log(counts.mean()) for counts in groups])))


class Planted(Compiled):
    """Long recordings under a known warp, whose length the distance should not exceed."""

    params = (tuple(KINDS), tuple(WARPS))
    param_names = ("kind", "warp")

    def setup(self, kind: str, warp: str) -> None:
        self.pairs = [planted(kind, length, warp) for length in (3000, 20_000)]

    def track_worst_ratio(self, kind: str, warp: str) -> float:
        return max(hv.distance(f0, f1, weights) / known for f0, f1, weights, known in self.pairs)

    track_worst_ratio.unit = "distance over the planted length"  # type: ignore[attr-defined]


class PaperMinima(Compiled):
    def setup(self) -> None:
        self.X, self.weights = problem(20, 200)

    def track_excess(self) -> float:
        least = [0.037106, 0.0306492, 0.0356083, 0.0324997]  # Known for these pairs.
        found = hv.cdist(self.X[:1], self.X[1:5], self.weights, method=hv.PaperScheme(start=1))
        return float(100 * np.abs(found / least - 1).mean())

    track_excess.unit = "% from the reference"  # type: ignore[attr-defined]
