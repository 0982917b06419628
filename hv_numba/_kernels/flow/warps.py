"""The cheap warps of a swept lattice, one after another. `lattice` names the arrays."""

from ..._jit.compile import inner, lean
from ..._jit.lanes import ROW, any_below, load
from ..._jit.spans import Span, after
from .lattice import FAR, Lattice, plane, state_ending
from .layout import Search
from .prices import DOWN_FROM, DOWN_TO, LINE, UP_FROM, UP_TO, prices_of


@lean
def find_minima(search: Search, lattice: Lattice, limit: float) -> int:
    """Write to `minima` the local minima in u of `through` below `limit`. Return their count."""
    through, width, found = search.through, lattice.width, 0
    for node in range(lattice.stages - 1, -1 if lattice.open else 0, -1):
        for first in range(node * width + ROW, (node + 1) * width, ROW):
            if not any_below(load(through, first), limit):
                continue
            for at in range(first, first + ROW):
                search.minima[found], cost = at, through[at]
                found += (cost < limit) & (cost < through[at - 1]) & (cost <= through[at + 1])
    return found


@lean
def trace_cheapest(search: Search, lattice: Lattice, found: int, end: int) -> None:
    """Write to `path` the u at each node of the cheapest warp through the `found` minima.

    With none, it is the cheapest warp that has this u at its `end`, which needs no `sweep_back`.
    """
    chosen = search.minima[0] if found else lattice.stages * lattice.width + end
    for index in range(found):
        if search.through[search.minima[index]] < search.through[chosen]:
            chosen = search.minima[index]
    node = chosen // lattice.width
    trace_through(search, lattice, node, chosen - node * lattice.width, 0)


@lean
def trace_through(search: Search, lattice: Lattice, node: int, u: int, skip: int) -> None:
    """Write to `path` the cheapest warp that has this `u` at a node.

    The cells before the node do not count if `skip` is positive, nor those after it if negative.
    """
    stages, steepest, path = lattice.stages, lattice.steepest, search.path
    path[node] = u
    arriving, least, costs = steepest, 2 * FAR, plane(lattice, search.ahead, node)
    for m in range(lattice.slopes):
        cost = costs[state_ending(lattice, m, u)]
        if skip > 0 and cost < 0.5 * FAR:  # Even so, those cells must lie on the lattice.
            cost = 0.0
        if skip >= 0 and node < stages and cost < least:
            cost += _next_slope(search, lattice, node, m)[1]
        if cost < least:
            arriving, least = m, cost

    m = arriving
    for i in range(node, stages):
        m = _next_slope(search, lattice, i, m)[0]
        path[i + 1] = path[i] + m - steepest
    m = arriving
    for i in range(node - 1, -1, -1):
        path[i] = path[i + 1] - m + steepest
        m = _slope_before(search, lattice, i, m)


@lean
def drop_minima(search: Search, lattice: Lattice, found: int, apart: int) -> int:
    """Drop the minima within `apart` steps of `path`, and return how many are left."""
    kept, node = 0, lattice.stages
    for index in range(found):  # They are in falling order of their nodes.
        search.minima[kept] = at = search.minima[index]
        while at < node * lattice.width:
            node -= 1
        kept += abs(at - node * lattice.width - search.path[node]) > apart
    return kept


@inner
def _next_slope(search: Search, lattice: Lattice, i: int, before: int) -> tuple[int, float]:
    """Return the best slope of cell `i` on `path` after the slope `before`, and the cost onward."""
    costs, prices = plane(lattice, search.behind, i), prices_of(lattice, search.prices, i)
    costs = after(costs, search.path[i])
    return _cheapest_turn(costs, lattice.width, lattice.slopes, prices, before, DOWN_TO, UP_TO)


@inner
def _slope_before(search: Search, lattice: Lattice, i: int, m: int) -> int:
    """Return the best slope before cell `i` on `path`, which has the slope `m`."""
    costs, prices = plane(lattice, search.ahead, i), prices_of(lattice, search.prices, i)
    costs, pitch = after(costs, state_ending(lattice, 0, search.path[i])), lattice.width - 1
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
