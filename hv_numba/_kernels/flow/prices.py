"""What the cells and the turns of a lattice cost.

Each stage has a table with one line for each kind of price, and one entry in it for each slope.
"""

import math

from ..._base.arrays import Weights
from ..._jit.compile import inner, lean
from ..._jit.lanes import ROW, load, row, store
from ..._jit.spans import Span, after, line
from .lattice import FAR, STEEPEST_WARP, TURN, Lattice
from .layout import Search

# Line TURN + k holds the price of turning into slope m from slope m + k. Then come the factors on
# a cell's squared differences and on its squared u, its price for stretching, and log(L / h).
MASS, MOVING, STRETCHING, STRETCH, _KINDS = range(2 * TURN + 1, 2 * TURN + 6)
LINE = 3 * ROW  # Holds every slope, and a harmless entry for each turn from beyond them.
TABLE = _KINDS * LINE + ROW
_FIRST = ROW // 2  # The place of the first slope in a table.
# One step in time underrates κ and λ against the mismatch; this factor ranks the starts better.
HORIZONTAL = 1.4
_DEAREST = 1e15  # A weight past this acts as infinity, and could overflow a float32.
_STEEPEST_GUIDE = 0.98


@inner
def slope_of(lattice: Lattice, guide: Span, i: int, m: int) -> float:
    """Return du / ds, the guide's included, of cell `i` at the stored slope `m`."""
    slope = (guide[i + 1] - guide[i] + (m - lattice.steepest)) / lattice.rise
    return float(min(max(slope, -_STEEPEST_GUIDE), _STEEPEST_GUIDE))


@inner
def prices_of(lattice: Lattice, prices: Span, i: int) -> Span:
    """Return the table of stage `i`, to be read at `kind * LINE + m`."""
    return after(prices, (i * TABLE if lattice.guided else 0) + _FIRST)


@inner
def turn_price(table: Span, before: int, m: int) -> float:
    return table[(TURN + before - m) * LINE + m]  # type: ignore[no-any-return]


@lean
def tabulate(search: Search, lattice: Lattice, weights: Weights, bending: float) -> None:
    """Fill `prices` and `reads`."""
    stages, rise, steps, guided, _, steepest, slopes, blocks = lattice[:8]
    kappa, lam = HORIZONTAL * min(weights[0], _DEAREST), HORIZONTAL * min(weights[1], _DEAREST)
    eps, points = bending * min(weights[2], _DEAREST), rise >> 1
    for i in range(stages if guided else 1):
        whole = line(search.prices, i, TABLE)
        for at in range(0, TABLE, ROW):
            store(whole, at, row(1.0))
        table = prices_of(lattice, search.prices, i)
        for m in range(slopes):
            slope = slope_of(lattice, search.guide, i, m)
            h, L = (1 - slope) / stages, (1 + slope) / stages
            stretch = math.log(L / h)
            mean = (L - h) / stretch if abs(slope) > 1e-6 else h  # Of the cell's width over time.
            allowed = abs(slope) <= STEEPEST_WARP or m == steepest
            table[MASS * LINE + m] = h * L / (mean * points)
            table[MOVING * LINE + m] = 4 * kappa * (h + L + mean) / (3.0 * steps * steps)
            stretching = 4 * lam * (h + L - 2 * math.sqrt(h * L))
            table[STRETCHING * LINE + m] = max(stretching, 0.0) if allowed else FAR
            table[STRETCH * LINE + m] = stretch

        # ε (Δ log Φ_x)² over the spacing of the two cells, which is their mean mass.
        before = after(search.prices, max(i - 1, 0) * TABLE + _FIRST - TURN)
        for m in range(0, slopes, ROW):
            stretches, masses = load(table, STRETCH * LINE + m), load(table, MASS * LINE + m)
            for turn in range(2 * TURN + 1):
                bend = stretches - load(before, STRETCH * LINE + m + turn)
                spacing = masses + load(before, MASS * LINE + m + turn)
                store(table, turn * LINE + m, (2 * eps / points) * bend * bend / spacing)

    for m in range(slopes):
        for block in range(blocks):
            # In half steps, at the block's middle, from the least u that `blocks` holds.
            drift = int((m - steepest) * (2 * block + 1) / blocks + 2 * steepest + 0.5)
            phases = 2 * block + (drift & 1)
            search.reads[m * blocks + block] = phases * (lattice.width + 2 * ROW) + (drift >> 1)
