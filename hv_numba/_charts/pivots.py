"""Choosing pivots, and solving signals against them."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints, Mask, Stop
from .._engine import Engine
from .._input.geometry import Geometry
from .._input.signals import Signals
from .._solver.flow import solver
from .._solver.methods import Effort, pair_seconds, warm_up

CANDIDATES, POINTS = 1000, 64  # Pivots are drawn from so many signals, seen at so many points.
# No candidate counts as farther off than this share of them, or outliers would take every place.
FARTHEST = 0.9


def draw_pivots(signals: Signals, count: int) -> Ints:
    """Return up to `count` signals that spread over the set, as k-means++ draws its seeds."""
    rng = np.random.default_rng(0)
    candidates = rng.permutation(len(signals))[:CANDIDATES]
    points = np.array([_at_points(signals[index]) for index in candidates])
    chosen, gaps = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        steps = points - points[chosen[-1]]
        gaps = np.minimum(gaps, np.einsum("ij,ij->i", steps, steps))
        if not gaps.any():
            break
        odds = gaps.clip(max=np.quantile(gaps[gaps > 0], FARTHEST))
        odds = odds / odds.max()
        chosen.append(rng.choice(len(points), p=odds / odds.sum()))
    return candidates[chosen]


def _at_points(signal: Floats) -> Floats:
    return signal[:, np.arange(POINTS) * signal.shape[1] // POINTS].ravel()


class Solved(NamedTuple):
    """Each signal against each pivot. The first two axes are [signal, pivot]."""

    distances: Floats
    converged: Mask
    warps: NDArray[Any]  # The places in the signal that match `Pivots.places`.


@dataclass(frozen=True, eq=False)
class Pivots:
    signals: Signals
    params: Geometry
    effort: Effort
    places: Floats = field(default_factory=lambda: np.empty(0))  # On a pivot's axis.
    precision: type[np.floating[Any]] = np.float32  # Of the warps.

    def solve(self, signals: Signals, stop: Stop) -> Solved:
        """Solve these signals against every pivot, in this thread."""
        shape = len(signals), len(self.signals)
        columns, rows = np.indices(shape).reshape(2, -1)
        batch = solver.solve(
            self.signals, signals, rows, columns, self.params, self.effort, stop, self.places
        )
        warps = batch.warps.astype(self.precision, copy=False).reshape(*shape, len(self.places))
        return Solved(batch.distances.reshape(shape), batch.converged.reshape(shape), warps)

    def solve_on(self, engine: Engine, signals: Signals) -> Solved:
        """As `solve`, on the engine's workers."""
        seconds, ready = self.seconds(signals), partial(warm_up, self.effort)
        parts = engine.map(Pivots.solve, self, signals, seconds, unit="signals", warm_up=ready)
        return Solved(*map(np.concatenate, zip(*parts, strict=True)))

    def seconds(self, signals: Signals) -> float:
        """Estimate the time of one of these signals."""
        length = (signals.mean_length + self.signals.mean_length) / 2
        return len(self.signals) * pair_seconds(self.effort, length, signals.channels)
