"""The Hessian of one pair's squared distance, times a direction.

It is a central difference of gradients. Both follow the flow of one minimum, on one grid and to the
limit of rounding, so the difference holds the flow's response, and no jump of the search.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Stop
from .._params import Params
from .._solver.flow import solver
from .._solver.result import Status
from .minimum import Minimiser, Minimum, Pair

# A gradient is good to about 1e-8 of the distance, and bends within some hundredths of it. These
# are the steps to try, as shares of the distance.
_STEPS = (3e-3, 4e-4, 2e-2)
# Closer signals count as equal: shares of their range and, for rounding, of their magnitude.
_EQUAL, _ROUNDING = 3e-4, 1e-9
# The share by which the two one-sided differences may stray from their mean, for a step to be
# taken at once, and for it to be trusted at all. The mean errs by about the square of that.
_STRAIGHT, _TRUSTED = 0.03, 0.15
# A product below this share of the L² distance's product is lost in rounding.
_NEGLIGIBLE = 1e-3
_CELLS_A_BEND, _FEWEST_CELLS = 4, 16


class Hessian(NamedTuple):
    minimiser: Minimiser
    pair: Pair
    centre: Minimum
    size: float  # The distance, or more between equal signals.

    @classmethod
    def at(cls, minimiser: Minimiser, pair: Pair, found: Minimum, stop: Stop) -> "Hessian":
        """Settle the minimum that was `found`."""
        spread = max(np.ptp(f, axis=1).max() for f in pair) or math.sqrt(minimiser.params.eps)
        least = max(_EQUAL * spread, _ROUNDING * max(np.abs(f).max() for f in pair))
        distance = math.sqrt(found.value)
        centre = minimiser.one(pair, "nearby", found.flow, stop)
        if distance < least or solver.is_at_rest(centre.flow):
            # The search needed no grid, but the flow's response does.
            params, longest = minimiser.params, max(f.shape[1] for f in pair)
            rest = solver.at_rest(_cells(pair, params), longest, params)
            centre = minimiser.one(pair, "nearby", rest, stop)
            centre = centre._replace(flow=rest) if solver.is_at_rest(centre.flow) else centre
        return cls(minimiser, pair, centre, max(distance, least))

    def times(self, direction: Pair, stop: Stop) -> tuple[Pair, bool]:
        """Return the product, and whether the gradient is smooth enough to trust it."""
        largest = max(np.abs(u).max() for u in direction)
        if largest == 0:
            return direction, True
        u0, u1 = direction[0] / largest, direction[1] / largest
        norm = math.sqrt(np.square(u0).sum() / u0.shape[1] + np.square(u1).sum() / u1.shape[1])
        tries = []
        for share in _STEPS:
            tries.append(self._difference((u0, u1), share * self.size / norm, stop))
            if tries[-1][0] < _STRAIGHT:
                break
        bend, (h0, h1) = min(tries, key=lambda found: found[0])
        return (h0 * largest, h1 * largest), bend < _TRUSTED

    def _difference(self, direction: Pair, step: float, stop: Stop) -> tuple[float, Pair]:
        """Return the share by which the one-sided differences stray, and their mean."""
        (f0, f1), (u0, u1), centre = self.pair, direction, self.centre
        up, down = (
            self.minimiser.one((f0 + h * u0, f1 + h * u1), "nearby", centre.flow, stop)
            for h in (step, -step)
        )
        sides = list(zip(up.gradients, centre.gradients, down.gradients, strict=True))
        h0, h1 = ((a - b) / (2 * step) for a, _, b in sides)
        if Status.MAX_ITER in (up.status, down.status):
            return math.inf, (h0, h1)
        stray = _norm(*((a - 2 * g + b) / (2 * step) for a, g, b in sides))
        floor = _NEGLIGIBLE * _norm(u0 / u0.shape[1], u1 / u1.shape[1])
        return stray / (_norm(h0, h1) + floor), (h0, h1)


def _cells(pair: Pair, params: Params) -> int:
    """Return enough cells for a flow near rest, which bends over a length of (ε / f_x²)^¼."""
    steepest = max(np.linalg.norm(np.diff(f), axis=0).max() * (f.shape[1] - 1) for f in pair)
    return _FEWEST_CELLS + int(_CELLS_A_BEND * math.sqrt(steepest) / params.eps**0.25)


def _norm(first: Floats, second: Floats) -> float:
    return math.sqrt(np.square(first).sum() + np.square(second).sum())
