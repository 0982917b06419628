"""The cheap warps of a swept lattice, one after another. `lattice` names the arrays."""

from ..._jit.compile import inner, lean
from .lattice import FAR, TURN, Lattice, plane, state, state_ending
from .layout import Search
from .prices import prices_of, turn_price


@lean
def trace_cheapest(search: Search, lattice: Lattice, found: int, end: int) -> None:
    """Write to `path` the u at each node of the cheapest warp through the `found` minima.

    With none, it is the cheapest warp that has this u at its `end`, which needs no `sweep_back`.
    """
    stages, steepest, path = lattice.stages, lattice.steepest, search.path
    chosen = search.minima[0] if found else stages * lattice.width + end
    for index in range(found):
        if search.through[search.minima[index]] < search.through[chosen]:
            chosen = search.minima[index]
    node = chosen // lattice.width
    path[node] = u = chosen - node * lattice.width

    arriving, least, costs = steepest, 2 * FAR, plane(lattice, search.ahead, node)
    for m in range(lattice.slopes):
        cost = costs[state_ending(lattice, m, u)]
        if node < stages and cost < least:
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
    best, least = before, 2 * FAR
    for m in range(max(before - TURN, 0), min(before + TURN + 1, lattice.slopes)):
        cost = costs[state(lattice, m, search.path[i])] + turn_price(prices, before, m)
        if cost < least:
            best, least = m, cost
    return best, least


@inner
def _slope_before(search: Search, lattice: Lattice, i: int, m: int) -> int:
    """Return the best slope before cell `i` on `path`, which has the slope `m`."""
    costs, prices = plane(lattice, search.ahead, i), prices_of(lattice, search.prices, i)
    best, least = m, 2 * FAR
    for before in range(max(m - TURN, 0), min(m + TURN + 1, lattice.slopes)):
        cost = costs[state_ending(lattice, before, search.path[i])] + turn_price(prices, before, m)
        if cost < least:
            best, least = before, cost
    return best
