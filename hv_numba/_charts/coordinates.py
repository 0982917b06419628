"""One chart, as a map between signals and Euclidean coordinates. Its pivot is called the *base*."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Mask, Stop
from .._engine import Engine
from .._input.geometry import Ends, Geometry
from .._input.signals import Signals, places, writable
from .._kernels.charts.heights import write_heights, write_signals
from .._solver.methods import Effort, is_capped
from .pivots import Pivots
from .timing import edges_from, timing_of, timing_size

# Under free ends the warps are solved with so many times κ. A geodesic readily slides far out to
# shed a mismatch, and then two like signals may leave by opposite sides.
FREE_KAPPA = 4
FEATURE_SECONDS = 10e-9  # Roughly, for one feature on its way back to a signal.


class Placed(NamedTuple):
    coordinates: Floats
    converged: Mask
    overlaps: Floats  # The share of each signal that is matched with the base.


@dataclass(frozen=True, eq=False)
class Chart:
    """The features are those of `timing`, and then those of `_kernels.charts.heights`."""

    base: Floats
    params: Geometry
    effort: Effort

    @property
    def size(self) -> int:
        return feature_count(len(self.base), self.base.shape[1], self.params.ends)

    @property
    def is_timing(self) -> Mask:
        return np.arange(self.size) < timing_size(self.base.shape[1], self.params.ends)

    @property
    def names(self) -> list[str]:
        (channels, n), ends = self.base.shape, self.params.ends
        timing = [f"timing{k}" for k in range(timing_size(n, ends))]
        heights = [f"{kind}{k}" for kind in ("height", "remainder") for k in range(n)]
        suffixes = [f"_channel{c}" for c in range(channels)] if channels > 1 else [""]
        return timing + [name + suffix for suffix in suffixes for name in heights]

    def place(self, signals: Signals, engine: Engine) -> Placed:
        """Solve each signal against the base. Its result does not depend on the others."""
        count, seconds = len(signals), self._pivot.seconds(signals)
        placed = Placed(np.empty((count, self.size)), np.empty(count, bool), np.empty(count))
        ready = partial(self._place, signals.block(0, 0), None)
        engine.fill(placed, Chart._place, self, signals, seconds, "signals", ready)
        return placed

    def signals(self, coordinates: Floats, engine: Engine) -> Floats:
        """Return the signals at these points, as `(count, channels, n)`."""
        out, seconds = np.empty((len(coordinates), *self.base.shape)), FEATURE_SECONDS * self.size
        ready = partial(self._signals, coordinates[:0], None)
        engine.fill([out], Chart._signals, self, coordinates, seconds, "signals", ready)
        return out

    @property
    def _pivot(self) -> Pivots:
        return as_pivot(self.base, self.params, self.effort)

    def _place(self, signals: Signals, stop: Stop) -> Placed:
        solved = self._pivot.solve(signals, stop)
        warps, ends = solved.warps[:, 0], self.params.ends
        edges = np.hstack([warps, warps[:, :1] + 1]) if ends == "periodic" else warps
        timing, coordinates = timing_of(edges, self.params), np.empty((len(signals), self.size))
        coordinates[:, : timing.shape[1]] = timing
        values, offsets = writable(signals.values), writable(signals.offsets)
        write_heights(values, offsets, writable(self.base), writable(edges), coordinates)
        overlaps = np.ones(len(signals))
        if ends == "free":
            overlaps = edges[:, -1].clip(0, 1) - edges[:, 0].clip(0, 1)
            overlaps[is_capped(solved.distances[:, 0], for_warps(self.params))] = 0
        return Placed(coordinates, solved.converged[:, 0], overlaps)

    def _signals(self, coordinates: Floats, stop: Stop) -> tuple[Floats]:
        edges = edges_from(coordinates[:, self.is_timing], self.base.shape[1], self.params)
        out = np.empty((len(coordinates), *self.base.shape))
        write_signals(writable(coordinates), writable(self.base), writable(edges), out)
        return (out,)


def feature_count(channels: int, n: int, ends: Ends) -> int:
    return timing_size(n, ends) + 2 * channels * n


def as_pivot(base: Floats, params: Geometry, effort: Effort) -> Pivots:
    """Its warps are in float64, since the features magnify their second differences."""
    x = places(base.shape[1], params.ends)
    return Pivots(Signals.pack([base]), for_warps(params), effort, x, np.float64)


def for_warps(params: Geometry) -> Geometry:
    """Return the weights under which a chart's warps are solved."""
    return replace(params, kappa=FREE_KAPPA * params.kappa) if params.ends == "free" else params
