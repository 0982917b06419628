"""From energies to distances, along a curve that is fitted to solved pairs."""

import math

from ..._base.arrays import Floats, Singles
from ..._jit.compile import kernel
from ..._jit.lanes import item

KNOTS = 8


@kernel()
def follow_curve(energies: Singles, knots: Floats, slopes: Floats, out: Floats) -> None:
    """Write g(√E), where g(0) = 0 and g has the slope `slopes[k]` up to `knots[k + 1]`.

    There are KNOTS slopes, and the knots rise from 0 to infinity.
    """
    for index in range(len(energies)):
        root, height = math.sqrt(float(item(energies, index))), 0.0
        for k in range(KNOTS):
            passed = min(root, item(knots, k + 1)) - item(knots, k)
            height += item(slopes, k) * max(passed, 0.0)
        out[index] = height
