"""The index and `find`: their time, and what they miss."""

import numpy as np

import hv_numba as hv

from .common import Compiled, problem
from .data import FAMILIES


class Searching(Compiled):
    def setup_cache(self) -> None:
        super().setup_cache()
        X, weights = problem(30, 20)
        hv.Index(X, weights).query(X[:1])
        hv.find(X[0], X.ravel(), 1, weights)


class Neighbors(Searching):
    params = (("beats", "noisy"),)
    param_names = ("family",)

    def setup(self, family: str) -> None:
        X, self.weights = problem(310, 100, family)
        self.queries, self.X = X[:10], X[10:]
        self.index = hv.Index(self.X, self.weights, n_jobs=1)
        self.radius = float(np.median(self.index.query(self.queries, 5)[0][:, -1]))

    def time_build(self, family: str) -> None:
        hv.Index(self.X[:60], self.weights, n_jobs=1)

    def time_query(self, family: str) -> None:
        self.index.query(self.queries, 1, n_jobs=1)

    def time_within(self, family: str) -> None:
        self.index.within(self.queries, self.radius, n_jobs=1)


class NeighborRecall(Searching):
    params = (tuple(FAMILIES),)
    param_names = ("family",)

    def setup(self, family: str) -> None:
        X, weights = problem(170, 100, family)
        self.queries, self.index = X[:20], hv.Index(X[20:], weights)
        self.matrix = hv.cdist(self.queries, X[20:], weights)

    # asv takes a rise for a loss, so recall is tracked as what it lacks of 100%.
    def track_missed_by_query(self, family: str) -> float:
        fifth = np.sort(self.matrix, axis=1)[:, 4:5]
        return float(100 * np.mean(self.index.query(self.queries, 5)[0] > fifth))

    def track_missed_by_within(self, family: str) -> float:
        radius = float(np.quantile(self.matrix, 0.05))
        found = self.index.within(self.queries, radius).nnz
        return float(100 * (1 - found / (self.matrix <= radius).sum()))

    track_missed_by_query.unit = "% missed"  # type: ignore[attr-defined]
    track_missed_by_within.unit = "% missed"  # type: ignore[attr-defined]


class Matches(Searching):
    params = ((False, True),)
    param_names = ("normalize",)

    def setup(self, normalize: bool) -> None:
        """Put beats of 130 to 170 samples among twice as many other shapes."""
        beats, others = problem(101, 150)[0], 0.4 * problem(200, 150, "waves")[0]
        lengths, x = np.random.RandomState(0).randint(130, 171, 100), np.linspace(0, 1, 150)
        pieces = [
            np.append(other, np.interp(np.linspace(0, 1, length), x, beat))
            for other, beat, length in zip(others.reshape(100, -1), beats[1:], lengths, strict=True)
        ]
        self.query, self.recording = beats[0], np.concatenate(pieces)
        self.middles = np.cumsum(300 + lengths) - lengths / 2
        hv.find(self.query, self.query)

    def time_find(self, normalize: bool) -> None:
        hv.find(self.query, self.recording, 10, normalize=normalize, n_jobs=1)

    def track_missed(self, normalize: bool) -> float:
        _, starts, stops = hv.find(self.query, self.recording, 100, normalize=normalize)
        apart = np.abs((starts + stops)[:, None] / 2 - self.middles).min(axis=0)
        return float(100 * np.mean(apart > 40))

    track_missed.unit = "% missed"  # type: ignore[attr-defined]
