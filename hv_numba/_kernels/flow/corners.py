"""From a lattice's warp, which has corners, to the knots and modes of a flow."""

import math

from ..._jit.compile import inner, lean
from ..._jit.lanes import quad
from ..._jit.spans import Span, line
from .detours import end_modes
from .lattice import Lattice
from .layout import FREE, PERIODIC, Pair, Quads, Search, Starts
from .prices import slope_of

_SHORTEST_ARM = 0.2  # A knot stays this share of its lattice cell away from the nodes and the ends.
_LEAST_OVERLAP = 0.02  # A warp that has less is no start.


@inner
def room(lattice: Lattice) -> int:
    """Return the places of one start in each array of `Starts`."""
    return lattice.stages + 4


@lean
def add_start(
    starts: Starts,
    index: int,
    search: Search,
    lattice: Lattice,
    pair: Pair,
    skip: int,
) -> None:
    """Make a flow of the warp in `search.path`, by rounding each corner with one Möbius cell."""
    ends = pair.ends
    stages, path = lattice.stages, search.path
    x, modes = line(starts.x, index, room(lattice)), line(starts.modes, index, room(lattice))
    node = mean = 0.0
    for i in range(stages):
        m = path[i + 1] - path[i] + lattice.steepest
        slope = slope_of(lattice, search.guide, i, m)
        x[i + 1], node = node + 0.5 * (1 - slope), node + 1 - slope
        stretch = math.log((1 + slope) / (1 - slope))
        modes[i + 1], mean = quad(stretch, 0.0, 0.0, 0.0), mean + _u(search, lattice, i) / stages
    first = -_u(search, lattice, 0)
    factor = (1 - _u(search, lattice, stages) - first) / node if ends == FREE else 1 / node
    for i in range(1, stages + 1):
        x[i] = first + x[i] * factor
    x[0], x[stages + 1] = first, first + 1
    modes[0], modes[stages + 1], cells = modes[1], modes[stages], stages + 1
    if ends == PERIODIC:
        modes[0] = modes[cells] = 0.5 * (modes[0] + modes[cells])
        turn = -2 * first - math.floor(2 * mean + 0.5)  # The shorter way round.
        modes[cells + 1] = modes[cells + 2] = quad(turn, 0.0, 0.0, 0.0)
    if ends == FREE:
        cells = _trim(x, modes, search, lattice, pair, skip)
    starts.cells[index], starts.energy[index] = max(cells, 1), 0.0 if cells else math.inf


@inner
def _u(search: Search, lattice: Lattice, i: int) -> float:
    """Return the u of the warp at node `i`, as a share of the signal."""
    return float(search.guide[i] + (search.path[i] - lattice.zero)) / lattice.steps


@lean
def _trim(x: Span, modes: Quads, search: Search, lattice: Lattice, pair: Pair, skip: int) -> int:
    """Cut a flow down to where both x and y lie in the window. Return its cells, or 0."""
    stages = lattice.stages
    (s0, u0), (s1, u1) = _entry(search, lattice, 0, skip), _entry(search, lattice, 1, -skip)
    first, last, arm = s0 - u0, 1 - s1 - u1, _SHORTEST_ARM / stages
    if not 1 - s0 - s1 - abs(u1 - u0) > _LEAST_OVERLAP:
        return 0
    cells, left, right = 1, modes[0], modes[stages + 1]
    for i in range(stages, 0, -1):
        right = modes[i] if x[i] >= last - arm else right
    for i in range(1, stages + 1):
        if x[i] <= first + arm:
            left = modes[i]
        elif x[i] < last - arm:
            x[cells], modes[cells] = x[i], modes[i]
            cells += 1
    x[0], x[cells], modes[0], modes[cells] = first, last, left, right
    modes[cells + 1], modes[cells + 2] = end_modes(pair.weights, s0 - u0, s0 + u0, s1 + u1, s1 - u1)
    return cells


@inner
def _entry(search: Search, lattice: Lattice, side: int, skip: int) -> tuple[float, float]:
    """Return how far from the left or right the warp's core begins, in s, and its u there.

    That is where it enters the window, at s = |u|, or else after `skip` cells.
    """
    stages, before = lattice.stages, _u(search, lattice, side * lattice.stages)
    for k in range(1, stages + 1):
        u = _u(search, lattice, stages - k if side else k)
        inside, outside = k / stages - abs(u), abs(before) - (k - 1) / stages
        if inside > 0 and k > skip:
            if outside < 0:
                return (k - 1) / stages, before
            u = before + (u - before) * outside / (inside + outside)
            return abs(u), u
        before = u
    return 1.0, 0.0
