"""A pair as the scheme solves it: in canonical order, on one grid, at a height near 1."""

import math

import numpy as np

from ..._base.arrays import Floats
from ..._input.geometry import Geometry
from ..._input.signals import resample
from ..._kernels.order import out_of_order
from .path import GridPath
from .starts import Landmarks

# Past this ratio to the squared height a weight acts as infinite or as zero, and could overflow.
_WEIGHT_RANGE = 1e100


class Problem:
    """Takes the caller's pair to the scheme's terms, and the scheme's results back."""

    def __init__(self, f0: Floats, f1: Floats, params: Geometry, positions: int) -> None:
        self._swapped = out_of_order(f0, f1)
        self._given = np.array([resample(f, positions) for f in (f0, f1)])
        ends = self._given[::-1] if self._swapped else self._given
        self._offset = ends[0, :, :1]
        ends = ends - self._offset
        self._height = 2.0 ** math.frexp(abs(ends).max())[1]  # A power of 2 divides exactly.
        self.ends: Floats = np.ascontiguousarray(ends / self._height)
        kappa, lam, eps = (
            min(max(weight / self._height / self._height, 1 / _WEIGHT_RANGE), _WEIGHT_RANGE)
            for weight in (params.kappa, params.lam, params.eps)
        )
        self.weights = kappa, lam, eps

    def landmarks(self, pairs: Landmarks) -> Landmarks:
        """Return the caller's landmarks in the scheme's order."""
        return tuple((y, x) for x, y in pairs) if self._swapped else pairs

    def action(self, action: float) -> float:
        return action * self._height * self._height

    def distance(self, action: float) -> float:
        return math.sqrt(action) * self._height

    def path(self, f: Floats, v: Floats, z: Floats) -> GridPath:
        """Return a copy of the scheme's fields that runs from the caller's f0 to f1."""
        way = -1 if self._swapped else 1
        signal = f.swapaxes(0, 1)[::way] * self._height + self._offset
        signal[[0, -1]] = self._given  # They differ by rounding only.
        return GridPath(signal, way * v[::way], way * self._height * z.swapaxes(0, 1)[::way])
