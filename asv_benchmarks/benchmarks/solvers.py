"""Both solvers against length, and what is built on one pair."""

from typing import Any

import numpy as np

import hv_numba as hv

from .common import Compiled, problem
from .recordings import planted


class FlowSolver(Compiled):
    params = (("fast", "balanced", "thorough"), (100, 1000, 10000))
    param_names = ("method", "length")

    def setup(self, method: str, length: int) -> None:
        self.X, self.weights = problem(10 if length < 10000 else 4, length)
        self.time_pairs(method, length)

    def time_pairs(self, method: Any, length: int) -> None:
        hv.pdist(self.X, self.weights, method=method, n_jobs=1)


class Recordings(Compiled):
    params = (("beats", "noise"),)
    param_names = ("kind",)

    def setup(self, kind: str) -> None:
        self.f0, self.f1, self.weights, _ = planted(kind, 10_000, "smooth")
        self.time_pair(kind)

    def time_pair(self, kind: str) -> None:
        hv.distance(self.f0, self.f1, self.weights)


class PaperSolver(Compiled):
    params = ((75, 150, 300),)
    param_names = ("length",)

    def setup(self, length: int) -> None:
        self.X, self.weights = problem(2, length)
        self.time_pair(length)

    def time_pair(self, length: int) -> None:
        hv.pdist(self.X, self.weights, method=hv.PaperScheme(start=1), n_jobs=1)


class OnePair(Compiled):
    def setup(self) -> None:
        self.X, self.weights = problem(2, 300)
        self.time_value_and_grad()

    def time_distance(self) -> None:
        hv.distance(self.X[0], self.X[1], self.weights)

    def time_value_and_grad(self) -> None:
        hv.value_and_grad(self.X[0], self.X[1], self.weights)


class Gradients(Compiled):
    def setup(self) -> None:
        self.X, self.weights = problem(32, 300)
        self.time_barycenter()

    def time_batch(self) -> None:
        hv.value_and_grad(self.X, np.roll(self.X, 1, axis=0), self.weights, batch=True, n_jobs=1)

    def time_barycenter(self) -> None:
        hv.barycenter(self.X[:8], self.weights, max_iter=3, tol=0, n_jobs=1)


class Registration(Compiled):
    def setup(self) -> None:
        self.X = problem(8, 300)[0]
        self.time_align()

    def time_align(self) -> None:
        hv.align(self.X, n_jobs=1)
