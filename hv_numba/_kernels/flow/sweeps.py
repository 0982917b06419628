"""The two sweeps of the dynamic programme. `lattice` names their arrays."""

import math
from typing import NamedTuple

from ..._jit.compile import inner, lean
from ..._jit.lanes import ROW, Row, any_below, backwards, cheaper, load, maximum, ramp, row, store
from ..._jit.spans import Span, after, line
from .lattice import FAR, MAX_BLOCKS, PHASES, TURN, Lattice, phase_line, plane, state, state_ending
from .layout import Search
from .prices import LINE, MASS, MOVING, STRETCHING, prices_of

_GUARD = 0  # The u of the row that guards each line.


class Charge(NamedTuple):
    """What a cell pays for its mismatch, and for sliding."""

    floor: float  # At least this,
    knee: float  # in full up to this,
    softness: float  # and this share of the rest, as a path can squeeze that on its way.
    ease: float  # A slide by d counts as d (1 - d), but as this share at least: it squeezes too.


@lean
def sweep_ahead(
    search: Search, lattice: Lattice, charge: Charge, skip: int, keep_cells: bool, stop: Span
) -> float:
    """Fill `ahead`, and with `keep_cells` also `behind`. Return the least cost of a warp.

    The first `skip` cells pay for no mismatch, or the last if it is negative. The first line of
    `onward` gets the least cost of a warp that ends at each u.
    """
    stages, steepest, slopes, zero = lattice.stages, lattice.steepest, lattice.slopes, lattice.zero
    far, floor, soft = row(FAR), row(charge.floor), row(charge.softness)
    rebate = row((1 - charge.softness) * charge.knee)
    before = plane(lattice, search.ahead, 0)
    _pin(lattice, before, -1)

    for i in range(stages):
        if stop[0]:
            return FAR
        first, end = _open_rows(lattice, i)
        costs, cells = plane(lattice, search.ahead, i + 1), after(search.behind, 0)
        if keep_cells:
            cells = plane(lattice, search.behind, i)
        prices = prices_of(lattice, search.prices, i)
        _close(lattice, costs, first, end)
        _measure_blocks(search, lattice, i, first, end)
        skipped = not skip <= i < stages + skip
        for at in range(0, 2 * lattice.blocks * (lattice.width + 2 * ROW) if skipped else 0, ROW):
            store(search.blocks, at, row(0.0))
        for u in range(first, end, ROW):
            # The whole u amid the cell, which grows by half a step with each slope.
            middle = ramp() + (u - zero + 0.5 * (search.guide[i] + search.guide[i + 1] - steepest))
            share = row(1.0)
            if charge.ease < 1:
                slide = middle + 0.5 * steepest
                share = maximum(
                    1 - maximum(slide, 0 - slide) * (2 / lattice.steps), row(charge.ease)
                )
            middle, climb = middle * share, 0.5 * share
            # a to g slide over the cells that end at u, and can turn into slope m.
            a = b = c = far
            d = load(before, state_ending(lattice, 0, u))
            e = load(before, state_ending(lattice, 1, u))
            f = load(before, state_ending(lattice, 2, u))
            for m in range(slopes):
                g = load(before, state_ending(lattice, m + TURN, u)) if m + TURN < slopes else far
                vertical = maximum(_squares(search, lattice, m, u) * prices[MASS * LINE + m], floor)
                moving = prices[MOVING * LINE + m] * middle * middle + prices[STRETCHING * LINE + m]
                cell = cheaper(vertical, vertical * soft + rebate) + moving
                if keep_cells:
                    store(cells, state(lattice, m, u), cell)
                turned = _cheapest_turn(prices, m, LINE, a, b, c, d, e, f, g)
                store(costs, state(lattice, m, u), cell + turned)
                a, b, c, d, e, f, middle = b, c, d, e, f, g, middle + climb
        before = costs

    for u in range(_GUARD, lattice.width + ROW, ROW):
        least = far
        for m in range(slopes if _GUARD < u < lattice.width else 0):
            least = cheaper(least, load(before, state_ending(lattice, m, u)))
        store(search.onward, u, least)
    return float(search.onward[cheapest_end(search, lattice)])


@inner
def cheapest_end(search: Search, lattice: Lattice) -> int:
    """Return the u at which the cheapest warp ends, straight after `sweep_ahead`."""
    best = lattice.zero
    for u in range(ROW, lattice.width if lattice.open else ROW):
        best = u if search.onward[u] < search.onward[best] else best
    return best


@lean
def sweep_back(search: Search, lattice: Lattice, limit: float) -> int:
    """Complete `behind` and fill `through`, near the warps that cost less than `limit`.

    Writes the places of the local minima in u of `through` to `minima`, and returns their count.
    """
    stages, steepest, slopes = lattice.stages, lattice.steepest, lattice.slopes
    width, zero, far, found = lattice.width, lattice.zero, row(FAR), 0
    for u in range(0, width + ROW, ROW):
        is_end = lattice.open and _GUARD < u < width
        store(search.through, stages * width + u, row(0.0) if is_end else far)
    search.through[stages * width + zero] = 0.0
    later, onward = plane(lattice, search.onward, 0), plane(lattice, search.onward, 1)
    _pin(lattice, later, 0)
    _close(lattice, onward, 0, 0)

    for i in range(stages - 1, -1 if lattice.open else 0, -1):
        first, end = _open_rows(lattice, i)
        costs, cells = plane(lattice, search.ahead, i + 1), plane(lattice, search.behind, i)
        prices, through = prices_of(lattice, search.prices, i), after(search.through, i * width)
        store(through, _GUARD, far)
        for u in range(ROW, width, ROW):
            # The cheapest warps through the next node, wherever a cell from this row can end.
            near = cheaper(load(through, width + u - steepest), load(through, width + u + steepest))
            least = far
            if first <= u < end and any_below(cheaper(near, load(through, width + u)), limit):
                # a to g slide over the cells that begin at u, into which slope m can turn.
                a = b = c = d = e = f = far
                for m in range(-TURN, slopes):
                    g, n = far, m + TURN
                    if n < slopes:
                        rest = load(later, state(lattice, n, u + n - steepest))
                        g = rest + load(cells, state(lattice, n, u))
                        store(cells, state(lattice, n, u), g)
                        least = cheaper(least, rest + load(costs, state(lattice, n, u)))
                    if m >= 0:
                        out_of = 2 * TURN * LINE + m - TURN  # The price of turning from m into a.
                        turned = _cheapest_turn(prices, out_of, 1 - LINE, a, b, c, d, e, f, g)
                        store(onward, state(lattice, m, u), turned)
                    a, b, c, d, e, f = b, c, d, e, f, g
            else:
                for m in range(slopes):
                    store(onward, state(lattice, m, u), far)
            store(through, u, least)
        found = _add_minima(search, i * width + first, i * width + end, limit, found)
        later, onward = onward, later
    return found


@inner
def _open_rows(lattice: Lattice, i: int) -> tuple[int, int]:
    """Return the range of u, in whole rows, that a warp can reach at node `i`."""
    bound = lattice.width if lattice.open else lattice.steepest * min(i, lattice.stages - i)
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


@inner
def _measure_blocks(search: Search, lattice: Lattice, i: int, first: int, end: int) -> None:
    """Fill `blocks` for stage `i`, as far as the cells that begin from `first` to `end` reach."""
    rise, features, blurred, guide = lattice.rise, lattice.features, search.blurred, search.guide
    points, length = max(rise // (2 * MAX_BLOCKS), 1), lattice.width + 2 * ROW
    # A block has a point at every other step. In half steps, x = s - u and y = s + u.
    s, climb = PHASES * (i * rise + 1), PHASES * (guide[i + 1] - guide[i]) / rise
    lowest = PHASES * (guide[i] - lattice.zero - lattice.steepest) + climb
    for block in range(lattice.blocks):
        whole, half = (
            line(search.blocks, 2 * block, length),
            line(search.blocks, 2 * block + 1, length),
        )
        for point in range(points):
            u = math.floor(lowest + 0.5)
            for feature in range(features):
                x, x_half = (
                    phase_line(lattice, feature, s - u),
                    phase_line(lattice, feature, s - u - 1),
                )
                y = phase_line(lattice, features + feature, s + u)
                y_half = phase_line(lattice, features + feature, s + u + 1)
                fresh = point == feature == 0
                for at in range(first, end + 2 * lattice.steepest, ROW):
                    _add_squares(whole, at, fresh, blurred, x - at, y + at)
                    _add_squares(half, at, fresh, blurred, x_half - at, y_half + at)
            s, lowest = s + 2 * PHASES, lowest + 2 * climb


@inner
def _add_squares(out: Span, at: int, fresh: bool, blurred: Span, x: int, y: int) -> None:
    """Add a row of (f1 - f0)² to `out`. Along it, x falls as y rises."""
    r = load(blurred, y) - backwards(load(blurred, x - (ROW - 1)))
    before = row(0.0) if fresh else load(out, at)
    store(out, at, maximum(before + r * r, before))  # A NaN adds nothing.


@inner
def _squares(search: Search, lattice: Lattice, m: int, u: int) -> Row:
    """Return the sum of the blocks along the cells that have slope `m` and begin at `u`."""
    blocks, reads = after(search.blocks, u), line(search.reads, m, lattice.blocks)
    squares = load(blocks, reads[0]) + load(blocks, reads[1])
    squares += load(blocks, reads[2]) + load(blocks, reads[3])
    if len(reads) > 4:
        squares += load(blocks, reads[4]) + load(blocks, reads[5])
        squares += load(blocks, reads[6]) + load(blocks, reads[7])
    return squares


@inner
def _cheapest_turn(
    prices: Span, at: int, pitch: int, a: Row, b: Row, c: Row, d: Row, e: Row, f: Row, g: Row
) -> Row:
    """Return the least of seven costs, each with its price; those lie `pitch` apart from `at`."""
    left = cheaper(a + prices[at], b + prices[at + pitch])
    inside = cheaper(c + prices[at + 2 * pitch], d + prices[at + 3 * pitch])
    right = cheaper(e + prices[at + 4 * pitch], f + prices[at + 5 * pitch])
    return cheaper(cheaper(left, inside), cheaper(right, g + prices[at + 6 * pitch]))


@inner
def _add_minima(search: Search, first: int, end: int, limit: float, found: int) -> int:
    """Add the local minima below `limit` in a range of `through` to the `found` ones."""
    through = search.through
    for start in range(first, end, ROW):
        for at in range(start, start + ROW if any_below(load(through, start), limit) else start):
            search.minima[found], cost = at, through[at]
            found += (cost < limit) & (cost < through[at - 1]) & (cost <= through[at + 1])
    return found
