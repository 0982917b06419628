"""What the cells and the turns of a lattice cost.

Each stage has a table with one line for each kind of price, and one entry in it for each slope.

A turn by k slopes should cost k² times the least turn. Its price is 1, 7, 13, 19, ... times that,
which is a part for the slope that it leaves plus a part for the one that it enters. So the cheapest
of all turns into each slope is a running minimum, once up the slopes and once down.
"""

import math
from typing import NamedTuple

from ..._jit.compile import inner, lean
from ..._jit.lanes import ROW, Row, maximum, minimum, ramp, row, sqrt, store
from ..._jit.spans import Span, line
from .lattice import BLOCKS, FAR, STEEPEST_WARP, Lattice
from .layout import Pair, Search

# The factor on a cell's squared differences, its price for stretching, and the parts of a turn. The
# two parts of one turn differ in their last bit.
MASS, STRETCHING, UP_FROM, UP_TO, DOWN_FROM, DOWN_TO, _KINDS = range(7)
LINE = 2 * ROW  # Holds every slope.
TABLE = _KINDS * LINE
_DEAREST = 1e15  # A weight past this acts as infinity, and could overflow a float32.
_STEEPEST_GUIDE = 0.98
_ZIGZAG = 0.15  # A share of λ that turns pay too, or with little ε a warp would zigzag on noise.
_FURTHER = 6.0  # What each slope after the first adds to a turn, in least turns.


class Charge(NamedTuple):
    """The prices that are the same for every slope."""

    softness: float  # A block whose squared differences add up to q pays q / (1 + softness q).
    sliding: float  # A cell pays the square of this times its u.


@inner
def charge_of(lattice: Lattice, pair: Pair, softness: float, toll: float) -> Charge:
    """Return the charge, with a factor on its `softness`, and a `toll` added to κ.

    A path squeezes a large mismatch r on its way. Where λ alone resists that, r costs
    8λ (1 - cos(r / 2√λ)) up to 16λ, which r² / (1 + r² / 40λ) follows. But the window keeps its
    length, so a mismatch of the mean size cannot be squeezed away, however small λ is.
    """
    kappa, lam, eps = pair.weights
    resistance = 40 * (lam + eps * lattice.stages * lattice.stages) + pair.at_rest
    sliding = 2 * math.sqrt(min(kappa + toll, _DEAREST) / lattice.stages) / lattice.steps
    return Charge(min(softness / (resistance * (lattice.rise >> 3)), _DEAREST), sliding)


@inner
def slope_of(lattice: Lattice, guide: Span, i: int, m: int) -> float:
    """Return du / ds, the guide's included, of cell `i` at the stored slope `m`."""
    slope = (guide[i + 1] - guide[i] + (m - lattice.steepest)) / lattice.rise
    return float(min(max(slope, -_STEEPEST_GUIDE), _STEEPEST_GUIDE))


@inner
def prices_of(lattice: Lattice, prices: Span, i: int) -> Span:
    """Return the table of stage `i`, to be read at `kind * LINE + m`."""
    return line(prices, i if lattice.guided else 0, TABLE)


@lean
def tabulate(search: Search, lattice: Lattice, lam: float, eps: float, bending: float) -> None:
    """Fill `prices` and `reads`."""
    stages, rise, _, guided, _, steepest, slopes = lattice[:7]
    guide, lam = search.guide, min(lam, _DEAREST)
    eps = bending * min(eps, _DEAREST) + _ZIGZAG * lam / (stages * stages)
    eps, rebate = eps * 4 * stages / rise, 0.5 * (_FURTHER - 1)
    for i in range(stages if guided else 1):
        table, climb = prices_of(lattice, search.prices, i), guide[i + 1] - guide[i]
        # The guide's own turn makes those against it cheaper, but none may be free.
        bend = climb - (guide[i] - guide[i - 1]) if i > 0 else 0.0
        bend = min(max(bend, -0.25 * (_FURTHER + 1)), 0.25 * (_FURTHER + 1))
        for m in range(0, slopes, ROW):
            slope = ramp(row(climb + (m - steepest))) * (1 / rise)
            root, bent = _shape(slope)
            below = eps * (bent - _shape(slope - 1 / rise)[1])
            above = eps * (_shape(slope + 1 / rise)[1] - bent)
            up, down = (eps * (_FURTHER + 2 * bend)) * bent, (eps * (_FURTHER - 2 * bend)) * bent
            stretching = (8 * lam / stages) * slope * slope / (1 + root)
            steep = maximum(maximum(slope, 0 - slope) - STEEPEST_WARP, 0.0)
            stretching = stretching + (bend * bend) * maximum(below, above)
            store(table, MASS * LINE + m, root * (1 / (stages * (rise >> 1))))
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
            search.reads[m * BLOCKS + block] = phases * (lattice.width + 2 * ROW) + (drift >> 1)


@inner
def _shape(slope: Row) -> tuple[Row, Row]:
    """Return a cell's mass r = √(1 - slope²), and the integral of r⁻⁵ up to its slope.

    The least turn changes log Φ_x by 2 / (rise r²), over a length of r / stages.
    """
    slope = minimum(maximum(slope, -_STEEPEST_GUIDE), _STEEPEST_GUIDE)
    square = 1 - slope * slope
    root = sqrt(square)
    return root, slope * (1 + 2 * square) / (3 * square * root)
