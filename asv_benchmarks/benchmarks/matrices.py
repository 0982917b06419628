"""Matrices against count and threads, neighbours, and peak memory."""

import hv_numba as hv

from .common import Compiled, problem


class Matrices(Compiled):
    params = ((20, 60), (1, 2))
    param_names = ("count", "threads")

    def setup(self, count: int, threads: int) -> None:
        self.X, self.weights = problem(count, 150)
        hv.pdist(self.X[:2], self.weights)

    def time_pdist(self, count: int, threads: int) -> None:
        hv.pdist(self.X, self.weights, n_jobs=threads)

    def time_one_row(self, count: int, threads: int) -> None:
        hv.cdist(self.X[:1], self.X, self.weights, n_jobs=threads)

    def time_kneighbors(self, count: int, threads: int) -> None:
        hv.kneighbors(self.X[:10], self.X[10:], 3, self.weights, n_jobs=threads)


class Memory(Compiled):
    def peakmem_pdist(self) -> None:
        hv.pdist(*problem(600, 100), method="fast")

    def peakmem_kneighbors(self) -> None:
        X, weights = problem(600, 100)
        hv.kneighbors(X, X, 3, weights, method="fast")

    def peakmem_long_pair(self) -> None:
        hv.pdist(*problem(2, 1_000_000))
