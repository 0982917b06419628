"""What the segments and the turns of a lattice cost.

Each segment has a table with one line for each kind of price, and one entry in it for each slope.

A turn by k slopes should cost k² times the least turn. Its price is 1, 7, 13, 19, ... times that,
which is a part for the slope that it leaves plus a part for the one that it enters. So the cheapest
of all turns into each slope is a running minimum, once up the slopes and once down.
"""

import math
from typing import NamedTuple

from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW, Row, maximum, minimum, ramp, row, sqrt, store
from ...._jit.spans import Span
from ..layout import Pair
from .tables import (
    BLOCKS,
    FAR,
    KINDS,
    LINE,
    STEEPEST_WARP,
    Lattice,
    Tables,
    block_length,
    prices_of,
)

# The kinds of price: the factor on a segment's squared differences, its price for stretching, and
# the parts of a turn. The two parts of one turn differ in their last bit.
MISMATCH, STRETCHING, UP_FROM, UP_TO, DOWN_FROM, DOWN_TO = range(KINDS)
_DEAREST = 1e15  # A weight past this acts as infinity, and could overflow a float32.
_STEEPEST_CENTRE = 0.98
_ZIGZAG = 0.15  # A share of λ that turns pay too, or with little ε a warp would zigzag on noise.
_FURTHER = 6.0  # What each slope after the first adds to a turn, in least turns.


class Charge(NamedTuple):
    """The prices that are the same for every slope."""

    softness: float  # A block whose squared differences add up to q pays q / (1 + softness q).
    sliding: float  # A segment pays the square of this times its u.


@inner
def charge_of(lattice: Lattice, pair: Pair, softness: float, toll: float) -> Charge:
    """Return the charge, with a factor on its `softness`, and a `toll` added to κ.

    A path squeezes a large mismatch r on its way. Where λ alone resists that, r costs
    8λ (1 - cos(r / 2√λ)) up to 16λ, which r² / (1 + r² / 40λ) follows. But the window keeps its
    length, so a mismatch of the mean size cannot be squeezed away, however small λ is.
    """
    kappa, lam, eps = pair.weights
    resistance = 40 * (lam + eps * lattice.segments * lattice.segments) + pair.unwarped
    sliding = 2 * math.sqrt(min(kappa + toll, _DEAREST) / lattice.segments) / lattice.steps
    return Charge(min(softness / (resistance * (lattice.run >> 3)), _DEAREST), sliding)


@inner
def slope_of(lattice: Lattice, centre: Span, i: int, m: int) -> float:
    """Return du / ds, the centre's included, of segment `i` at the stored slope `m`."""
    slope = (centre[i + 1] - centre[i] + (m - lattice.steepest)) / lattice.run
    return float(min(max(slope, -_STEEPEST_CENTRE), _STEEPEST_CENTRE))


@lean
def tabulate(tables: Tables, lattice: Lattice, lam: float, eps: float, bending: float) -> None:
    """Fill `prices` and `reads`."""
    segments, run, _, is_band, _, steepest, slopes = lattice[:7]
    centre, lam = tables.centre, min(lam, _DEAREST)
    eps = bending * min(eps, _DEAREST) + _ZIGZAG * lam / (segments * segments)
    eps, rebate = eps * 4 * segments / run, 0.5 * (_FURTHER - 1)
    for i in range(segments if is_band else 1):
        table, climb = prices_of(lattice, tables.prices, i), centre[i + 1] - centre[i]
        # The centre's own turn makes those against it cheaper, but none may be free.
        bend = climb - (centre[i] - centre[i - 1]) if i > 0 else 0.0
        bend = min(max(bend, -0.25 * (_FURTHER + 1)), 0.25 * (_FURTHER + 1))
        for m in range(0, slopes, ROW):
            slope = ramp(row(climb + (m - steepest))) * (1 / run)
            root, bent = _shape(slope)
            below = eps * (bent - _shape(slope - 1 / run)[1])
            above = eps * (_shape(slope + 1 / run)[1] - bent)
            up, down = (eps * (_FURTHER + 2 * bend)) * bent, (eps * (_FURTHER - 2 * bend)) * bent
            stretching = (8 * lam / segments) * slope * slope / (1 + root)
            steep = maximum(maximum(slope, 0 - slope) - STEEPEST_WARP, 0.0)
            stretching = stretching + (bend * bend) * maximum(below, above)
            store(table, MISMATCH * LINE + m, root * (1 / (segments * (run >> 1))))
            store(table, STRETCHING * LINE + m, stretching + minimum(steep, 1.0) * FAR)
            store(table, UP_FROM * LINE + m, 0 - up - rebate * above)
            store(table, UP_TO * LINE + m, up - rebate * below)
            store(table, DOWN_FROM * LINE + m, down - rebate * below)
            store(table, DOWN_TO * LINE + m, 0 - down - rebate * above)

    for m in range(slopes):
        for block in range(BLOCKS):
            # In half steps, at the block's middle, from the least u that `blocks` holds.
            drift = int((m - steepest) * (2 * block + 1) / BLOCKS + 2 * steepest + 0.5)
            phases = 2 * block + (drift & 1)
            tables.reads[m * BLOCKS + block] = phases * block_length(lattice) + (drift >> 1)


@inner
def _shape(slope: Row) -> tuple[Row, Row]:
    """Return a segment's mass r = √(1 - slope²), and the integral of r⁻⁵ up to its slope.

    The least turn changes log Φ_x by 2 / (run r²), over a length of r / segments.
    """
    slope = minimum(maximum(slope, -_STEEPEST_CENTRE), _STEEPEST_CENTRE)
    square = 1 - slope * slope
    root = sqrt(square)
    return root, slope * (1 + 2 * square) / (3 * square * root)
