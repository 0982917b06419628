"""The cheap warps of a swept lattice, one after another. `tables` names the arrays."""

from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW, any_below, load
from ...._jit.spans import Span, after
from .prices import DOWN_FROM, DOWN_TO, UP_FROM, UP_TO
from .sweeps import cheapest_end
from .tables import FAR, LINE, Lattice, Tables, plane, prices_of, state_ending


@lean
def find_minima(tables: Tables, lattice: Lattice, limit: float) -> int:
    """Write to `minima` the local minima in u of `through` below `limit`. Return their count."""
    through, width, found = tables.through, lattice.width, 0
    for node in range(lattice.segments - 1, -1 if lattice.open else 0, -1):
        for first in range(node * width + ROW, (node + 1) * width, ROW):
            if not any_below(load(through, first), limit):
                continue
            for at in range(first, first + ROW):
                tables.minima[found], cost = at, through[at]
                found += (cost < limit) & (cost < through[at - 1]) & (cost <= through[at + 1])
    return found


@lean
def next_warp(tables: Tables, lattice: Lattice, found: int, apart: int) -> int:
    """Write to `warp` the cheapest warp through the `found` minima, and drop those near it.

    Returns how many are left. With none it is the cheapest of all, which needs no `sweep_back`.
    """
    last_node = lattice.segments * lattice.width
    chosen = tables.minima[0] if found else last_node + cheapest_end(tables, lattice)
    for index in range(found):
        if tables.through[tables.minima[index]] < tables.through[chosen]:
            chosen = tables.minima[index]
    node = chosen // lattice.width
    backtrack(tables, lattice, node, chosen - node * lattice.width, 0)
    return _drop_minima(tables, lattice, found, apart)


@lean
def backtrack(tables: Tables, lattice: Lattice, node: int, u: int, skip: int) -> None:
    """Write to `warp` the u at each node of the cheapest warp that has this `u` at a node.

    The segments before the node do not count if `skip` is positive, nor those after it if negative.
    """
    segments, steepest, warp = lattice.segments, lattice.steepest, tables.warp
    warp[node] = u
    arriving, least, costs = steepest, 2 * FAR, plane(lattice, tables.ahead, node)
    for m in range(lattice.slopes):
        cost = costs[state_ending(lattice, m, u)]
        if skip > 0 and cost < 0.5 * FAR:  # Even so, those segments must lie on the lattice.
            cost = 0.0
        if skip >= 0 and node < segments and cost < least:
            cost += _next_slope(tables, lattice, node, m)[1]
        if cost < least:
            arriving, least = m, cost

    m = arriving
    for i in range(node, segments):
        m = _next_slope(tables, lattice, i, m)[0]
        warp[i + 1] = warp[i] + m - steepest
    m = arriving
    for i in range(node - 1, -1, -1):
        warp[i] = warp[i + 1] - m + steepest
        m = _slope_before(tables, lattice, i, m)


@lean
def _drop_minima(tables: Tables, lattice: Lattice, found: int, apart: int) -> int:
    """Drop the minima within `apart` steps of `warp`, and return how many are left."""
    kept, node = 0, lattice.segments
    for index in range(found):  # They are in falling order of their nodes.
        tables.minima[kept] = at = tables.minima[index]
        while at < node * lattice.width:
            node -= 1
        kept += abs(at - node * lattice.width - tables.warp[node]) > apart
    return kept


@inner
def _next_slope(tables: Tables, lattice: Lattice, i: int, before: int) -> tuple[int, float]:
    """Return the best slope of segment `i` on `warp` after slope `before`, and its cost onward."""
    costs, prices = plane(lattice, tables.behind, i), prices_of(lattice, tables.prices, i)
    costs = after(costs, tables.warp[i])
    return _cheapest_turn(costs, lattice.width, lattice.slopes, prices, before, DOWN_TO, UP_TO)


@inner
def _slope_before(tables: Tables, lattice: Lattice, i: int, m: int) -> int:
    """Return the best slope before segment `i` on `warp`, which has the slope `m`."""
    costs, prices = plane(lattice, tables.ahead, i), prices_of(lattice, tables.prices, i)
    costs, pitch = after(costs, state_ending(lattice, 0, tables.warp[i])), lattice.width - 1
    return _cheapest_turn(costs, pitch, lattice.slopes, prices, m, UP_FROM, DOWN_FROM)[0]


@inner
def _cheapest_turn(
    costs: Span, pitch: int, slopes: int, prices: Span, m: int, below: int, above: int
) -> tuple[int, float]:
    """Return the slope with the least sum of its cost and its turn with `m`, and that sum.

    The slopes `below` and `above` `m` pay these kinds of part, and `m` pays the other part.
    """
    best, least = m, costs[m * pitch]
    for first, end, kind in ((0, m, below), (m + 1, slopes, above)):
        own = prices[(kind ^ 1) * LINE + m]
        for other in range(first, end):
            cost = costs[other * pitch] + prices[kind * LINE + other] + own
            best, least = other if cost < least else best, cost if cost < least else least
    return best, least
