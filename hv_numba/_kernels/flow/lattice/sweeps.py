"""The two sweeps of the dynamic programme. `tables` names their arrays."""

import math

from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW, Row, any_below, backwards, load, maximum, minimum, ramp, row, store
from ...._jit.spans import Span, after, line
from .prices import DOWN_FROM, DOWN_TO, MISMATCH, STRETCHING, UP_FROM, UP_TO, Charge
from .tables import (
    BLOCKS,
    FAR,
    LINE,
    PHASES,
    Lattice,
    Tables,
    block_length,
    phase_line,
    plane,
    prices_of,
    state,
    state_ending,
)

_GUARD = 0  # The u of the row that guards each line.
WHOLE = 0.5 * FAR  # The limit for a backward sweep that leaves out no warp.


@lean
def sweep_ahead(tables: Tables, lattice: Lattice, charge: Charge, will_return: bool) -> float:
    """Fill `ahead` and `final`, and return the least cost of a warp.

    If the sweep `will_return`, it also leaves the cost of each segment alone in `behind`.
    """
    segments, zero = lattice.segments, lattice.zero
    steepest, slopes = lattice.steepest, lattice.slopes
    far, before = row(FAR), plane(lattice, tables.ahead, 0)
    _pin(lattice, before, -1)

    for i in range(segments):
        if tables.stop[0]:
            return FAR
        first, end = _open_rows(lattice, i)
        costs, alone = plane(lattice, tables.ahead, i + 1), after(tables.behind, 0)
        if will_return:
            alone = plane(lattice, tables.behind, i)
        prices = prices_of(lattice, tables.prices, i)
        _close(lattice, costs, first, end)
        _measure_blocks(tables, lattice, i, first, end, charge.softness)
        tables.tally[0].states += (end - first) * slopes
        for u in range(first, end, ROW):
            # The whole u amid the segment, which grows by half a step with each slope.
            amid = u - zero + 0.5 * (tables.centre[i] + tables.centre[i + 1] - steepest)
            middle = ramp(row(amid)) * charge.sliding
            best = far
            for m in range(slopes - 1, -1, -1):
                cost = load(before, state_ending(lattice, m, u))
                cost, best = _turn(cost, best, prices, DOWN_FROM, DOWN_TO, m)
                store(costs, state(lattice, m, u), cost)
            best = far
            for m in range(slopes):
                cost = load(costs, state(lattice, m, u))
                cost, best = _turn(cost, best, prices, UP_FROM, UP_TO, m)
                horizontal = middle * middle + prices[STRETCHING * LINE + m]
                added = _squares(tables, m, u) * prices[MISMATCH * LINE + m] + horizontal
                if will_return:
                    store(alone, state(lattice, m, u), added)
                store(costs, state(lattice, m, u), added + cost)
                middle = middle + 0.5 * charge.sliding
        before = costs

    for u in range(ROW, lattice.width, ROW):
        least = far
        for m in range(slopes):
            least = minimum(least, load(before, state_ending(lattice, m, u)))
        store(tables.final, u, least)
    return float(tables.final[cheapest_end(tables, lattice)])


@inner
def cheapest_end(tables: Tables, lattice: Lattice) -> int:
    """Return the u at which the cheapest warp ends."""
    best = lattice.zero
    for u in range(ROW, lattice.width if lattice.open else ROW):
        best = u if tables.final[u] < tables.final[best] else best
    return best


@lean
def sweep_back(tables: Tables, lattice: Lattice, limit: float) -> None:
    """Complete `behind` and fill `through`, near the warps that cost less than `limit`."""
    segments, steepest, slopes = lattice.segments, lattice.steepest, lattice.slopes
    width, zero, far = lattice.width, lattice.zero, row(FAR)
    for u in range(0, width + ROW, ROW):
        is_end = lattice.open and _GUARD < u < width
        store(tables.through, segments * width + u, row(0.0) if is_end else far)
    tables.through[segments * width + zero] = 0.0
    later, onward = plane(lattice, tables.onward, 0), plane(lattice, tables.onward, 1)
    _pin(lattice, later, 0)
    _close(lattice, onward, 0, 0)

    for i in range(segments - 1, -1 if lattice.open else 0, -1):
        first, end = _open_rows(lattice, i)
        costs, alone = plane(lattice, tables.ahead, i + 1), plane(lattice, tables.behind, i)
        prices, through = prices_of(lattice, tables.prices, i), after(tables.through, i * width)
        store(through, _GUARD, far)
        for u in range(ROW, width, ROW):
            # The cheapest warps through the next node, wherever a segment from this row can end.
            near = minimum(load(through, width + u - steepest), load(through, width + u + steepest))
            least = far
            if first <= u < end and any_below(minimum(near, load(through, width + u)), limit):
                tables.tally[0].states += ROW * slopes
                best = far
                for m in range(slopes - 1, -1, -1):
                    rest = load(later, state(lattice, m, u + m - steepest))
                    least = minimum(least, rest + load(costs, state(lattice, m, u)))
                    cost = rest + load(alone, state(lattice, m, u))
                    store(alone, state(lattice, m, u), cost)
                    cost, best = _turn(cost, best, prices, UP_TO, UP_FROM, m)
                    store(onward, state(lattice, m, u), cost)
                best = far
                for m in range(slopes):
                    cost = load(onward, state(lattice, m, u))
                    cost, best = _turn(cost, best, prices, DOWN_TO, DOWN_FROM, m)
                    store(onward, state(lattice, m, u), cost)
            else:
                for m in range(slopes):
                    store(onward, state(lattice, m, u), far)
            store(through, u, least)
        later, onward = onward, later


@inner
def _open_rows(lattice: Lattice, i: int) -> tuple[int, int]:
    """Return the range of u, in whole rows, that a warp can reach at node `i`."""
    bound = lattice.width if lattice.open else lattice.steepest * min(i, lattice.segments - i)
    first, last = (lattice.zero - bound) & -ROW, (lattice.zero + bound) & -ROW
    return max(first, ROW), min(last + ROW, lattice.width)


@lean
def _pin(lattice: Lattice, costs: Span, drift: int) -> None:
    """Set a plane to 0 where a warp may have its end, and elsewhere to FAR.

    `drift` is 0 for states that are named by where they begin, and -1 by where they end.
    """
    _close(lattice, costs, 0, 0)
    for m in range(lattice.slopes):
        at = state(lattice, m, drift * (m - lattice.steepest))
        for u in range(ROW, lattice.width if lattice.open else ROW, ROW):
            store(costs, at + u, row(0.0))
        costs[at + lattice.zero] = 0.0


@inner
def _close(lattice: Lattice, costs: Span, first: int, end: int) -> None:
    """Set a plane to FAR, but for the range of u from `first` to `end`."""
    far = row(FAR)
    for u in range(_GUARD, lattice.width, ROW):
        for m in range(0 if first <= u < end else lattice.slopes):
            store(costs, state(lattice, m, u), far)
    store(costs, lattice.plane - ROW, far)


@lean
def _measure_blocks(
    tables: Tables, lattice: Lattice, i: int, first: int, end: int, softness: float
) -> None:
    """Fill `blocks` for segment `i`, as far as warps that enter it from `first` to `end` reach."""
    run, features, blurred, centre = lattice.run, lattice.features, tables.blurred, tables.centre
    points, length = run >> 3, block_length(lattice)
    # A block has a point at every other step. In half steps, x = s - u and y = s + u.
    s, climb = PHASES * (i * run + 1), PHASES * (centre[i + 1] - centre[i]) / run
    lowest = PHASES * (centre[i] - lattice.zero - lattice.steepest) + climb
    for block in range(BLOCKS):
        whole = line(tables.blocks, 2 * block, length)
        half = line(tables.blocks, 2 * block + 1, length)
        for point in range(points):
            u = math.floor(lowest + 0.5)
            for feature in range(features):
                x = phase_line(lattice, feature, s - u)
                x_half = phase_line(lattice, feature, s - u - 1)
                y = phase_line(lattice, features + feature, s + u)
                y_half = phase_line(lattice, features + feature, s + u + 1)
                fresh = point == feature == 0
                last = point == points - 1 and feature == features - 1
                for at in range(first, end + 2 * lattice.steepest, ROW):
                    a = _square(blurred, x - at, y + at)
                    b = _square(blurred, x_half - at, y_half + at)
                    if not fresh:
                        a, b = a + load(whole, at), b + load(half, at)
                    if last:
                        a, b = a / (1 + softness * a), b / (1 + softness * b)
                    store(whole, at, a)
                    store(half, at, b)
            s, lowest = s + 2 * PHASES, lowest + 2 * climb


@inner
def _square(blurred: Span, x: int, y: int) -> Row:
    """Return a row of (f1 - f0)², with 0 for NaN. Along it, x falls as y rises."""
    r = load(blurred, y) - backwards(load(blurred, x - (ROW - 1)))
    return maximum(r * r, 0.0)


@inner
def _squares(tables: Tables, m: int, u: int) -> Row:
    """Return the sum of the blocks along the segments that have slope `m` and begin at `u`."""
    blocks, reads = after(tables.blocks, u), line(tables.reads, m, BLOCKS)
    squares = load(blocks, reads[0]) + load(blocks, reads[1])
    return squares + (load(blocks, reads[2]) + load(blocks, reads[3]))


@inner
def _turn(cost: Row, best: Row, prices: Span, own: int, other: int, m: int) -> tuple[Row, Row]:
    """Return the lesser of `cost` and a turn with an earlier slope, and the `best` for later ones.

    That is the least sum so far of a slope's cost and its `own` part of a turn.
    """
    turned = best + prices[other * LINE + m]
    return minimum(cost, turned), minimum(best, cost + prices[own * LINE + m])
