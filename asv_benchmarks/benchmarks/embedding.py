"""Coordinates: their time, and how well they keep distances."""

from typing import Any

import hv_numba as hv

from .common import Compiled, problem, with_ends


def _embedded(count: int, family: str = "beats", ends: Any = "fixed") -> tuple:
    if not hasattr(hv, "embed"):
        raise NotImplementedError("this commit has no coordinates")
    X, weights = problem(count, 48, family)
    return X, hv.embed(X, with_ends(weights, ends))


class Embed(Compiled):
    def setup(self) -> None:
        self.X, self.space = _embedded(500)
        self.time_signals()

    def time_embed(self) -> None:
        hv.embed(self.X, self.space.params, n_jobs=1)

    def time_transform(self) -> None:
        self.space.transform(self.X, n_jobs=1)

    def time_signals(self) -> None:
        self.space.signals(self.space.coordinates, n_jobs=1)


class EmbedError(Compiled):
    params = (("fixed", "free", "periodic"),)
    param_names = ("ends",)

    def setup(self, ends: str) -> None:
        self.space = _embedded(200, ends=ends)[1]

    def track_error(self, ends: str) -> float:
        return float(100 * self.space.mean_error)

    track_error.unit = "% from the solved distances"  # type: ignore[attr-defined]
