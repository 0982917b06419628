"""The cost of warping one view onto a reference. `_kernels.shape` has its symbols."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._input.geometry import Ends
from ..warps import with_ends
from .limits import Limits
from .view import BASELINE, Lens

# Prices, as multiples of the reference's power. With λ tied to its mean, a lone peak may move far,
# and one among many about as far as they lie apart. The local power keeps peaks rigid.
_SLIDE, _RIGID = 0.2, 0.3
FARTHEST = 0.75  # Of the length.


class Problem(NamedTuple):
    """Places are in steps."""

    m: Floats
    g: Floats
    lam: Floats
    kappa: float
    pins: Floats  # Places of m, and under them those of g that they must match.
    ends: Ends
    reach: int  # The farthest that the drift may lie from its rest.
    stretch: float

    @classmethod
    def of(
        cls, reference: Floats, view: Floats, pins: Floats, lens: Lens, limits: Limits
    ) -> "Problem":
        power = np.square(reference).sum(axis=0)
        lengths = np.c_[[lens.length, lens.length + view.shape[1] - lens.steps]]
        return cls(
            reference,
            view,
            price_of_stretching(power, float(power.mean()), lens, limits),
            _SLIDE * float(power.mean()) / lens.steps**2,
            with_ends(pins, lens.ends) * lengths,
            lens.ends,
            int(min(limits.max_shift, FARTHEST) * lengths.mean()),
            limits.max_stretch,
        )

    @property
    def length(self) -> int:
        """The steps of g from place 0 to place 1."""
        return int(self.g.shape[1] - (self.ends != "periodic"))

    def rest(self, x: Floats) -> Floats:
        """Return the drift that leads straight from pin to pin, or lays middle on middle."""
        if not self.pins.size:
            return np.full(len(x), (self.g.shape[1] - self.m.shape[1]) / 2)
        period = self.m.shape[1] if self.ends == "periodic" else None
        return np.asarray(np.interp(x, self.pins[0], self.pins[1] - self.pins[0], period=period))


def price_of_stretching(power: Floats, mean: float, lens: Lens, limits: Limits) -> Floats:
    """Return λ, which is higher where there is `power`.

    A curve of few features has no baseline to take up a warp, so its λ is lower.
    """
    supple = min((BASELINE * lens.width) ** -2, 1)
    rigid = _RIGID * lens.blurred(power).clip(0)
    return np.asarray((limits.stiffness or 1) * supple * (mean + rigid))
