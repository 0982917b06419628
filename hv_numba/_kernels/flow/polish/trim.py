"""Detours that are too short for a lattice: they trim the ends of a flow's core."""

from ...._jit.compile import inner, lean
from ...._jit.lanes import lookup, quad, splat, total
from ...._jit.spans import part
from ..energy.action import lay_flow
from ..energy.exact import across
from ..layout import Grid, Pair, Quads
from ..plan import Plan, Rule, follows
from ..result import energy_of, resized
from ..starts.detours import detour_price, end_modes, may_detour
from ..workspace import Workspace
from .finish import polish

_FARTHEST = 0.45  # Of the core, from each end.
_WORTH_A_TRY = 0.02  # The share of the energy that a trim must promise.
_SHORTEST = 0.1  # The share of its cell that a trim leaves, at least.


@lean
def polish_or_trim(work: Workspace, grid: Grid, pair: Pair, plan: Plan, guess: float) -> None:
    """Polish a flow. If it loses, a trim may yet let it win. The winner's trim is a later pass."""
    rival = energy_of(work.best)
    grid = polish(work, grid, pair, plan, guess)
    has_lost = energy_of(work.best) == rival and not work.descent.stop[0]
    if has_lost and follows(plan, Rule.TRIM_LOSERS) and may_detour(pair, plan):
        lay_flow(grid, work.modes)
        try_trim(work, grid, pair, plan, min(rival, pair.cap))


@lean
def try_trim(work: Workspace, grid: Grid, pair: Pair, plan: Plan, dearest: float) -> None:
    """Polish what a trim leaves of a flow, if one that costs up to `dearest` promises to pay."""
    energy = energy_of(work.best)
    grid = _trim(grid, work.modes, pair, _WORTH_A_TRY * min(energy, pair.cap), dearest)
    if grid.cells > 0:
        polish(work, grid, pair, plan, energy)


@inner
def _trim(grid: Grid, modes: Quads, pair: Pair, least_gain: float, dearest: float) -> Grid:
    """Trim the ends of a flow that is laid out. With no trim it has no cells."""
    knots, cells = grid.knots, grid.cells
    first, x0, y0 = _best_trim(grid, pair, 0, least_gain, dearest)
    last, x1, y1 = _best_trim(grid, pair, 1, least_gain, dearest)
    if first < 0 and last < 0:
        return resized(grid, 0, 1)
    if first >= 0:
        _move_knot(grid, modes, first, first + 1, x0)
    if last >= 0:
        _move_knot(grid, modes, last + 1, last, x1)
    first, cells = max(first, 0), cells if last < 0 else last + 1
    for i in range(first, cells + 1):
        knots[i - first].x, modes[i - first] = knots[i].x, modes[i]
    left, right = end_modes(pair.weights, x0, y0, 1 - x1, 1 - y1)
    modes[cells - first + 1], modes[cells - first + 2] = left, right
    return resized(grid, cells - first, 1)


@lean
def _best_trim(
    grid: Grid, pair: Pair, side: int, least_gain: float, dearest: float
) -> tuple[int, float, float]:
    """Return the cell, x and y of the trim that promises most, or -1 and those of the end.

    It saves the mismatch beyond it, and costs the end's longer way.
    """
    values, pitch, channels, n0, n1 = pair.exact
    knots, cells, end = grid.knots, grid.cells, grid.knots[side * grid.cells]
    width = knots[cells].x - knots[0].x
    price, paid = detour_price(pair.weights), (end.x - side) * (end.y - side)
    best, saved = (-1, end.x, end.y), 0.0
    for k in range(cells):
        i = cells - 1 - k if side else k
        a, b = knots[i], knots[i + 1]
        quads = int(0.5 * max((b.x - a.x) * n0, a.L * n1)) + 1
        for j in range(quads):
            along = (quad(0.5, 1.5, 2.5, 4.0) + 4 * j) * (0.25 / quads)  # The last is the trim.
            sigma = 1 - along if side else along
            tau, per_J = across(a, b, sigma)
            x, y, squares = a.x + sigma * (b.x - a.x), a.y + tau * a.L, splat(0.0)
            for c in range(channels):
                f0 = lookup(part(values, c * pitch, n0), x * (n0 - 1))[0]
                r = lookup(part(values, (channels + c) * pitch, n1), y * (n1 - 1))[0] - f0
                squares += r * r
            saved += (b.x - a.x) / (4 * quads) * total(squares * per_J)
            cost = price * ((x[3] - side) * (y[3] - side) - paid)
            if cost > dearest or abs(x[3] - end.x) > _FARTHEST * width:
                return best
            if saved - cost > least_gain:
                inside = along[3] < 1 - _SHORTEST
                if not inside:
                    x, y = splat(a.x if side else b.x), splat(a.y if side else b.y)
                best = i if inside else i + 1 - 2 * side, x[3], y[3]
                least_gain = saved - cost
    return best


@inner
def _move_knot(grid: Grid, modes: Quads, i: int, towards: int, x: float) -> None:
    share = (x - grid.knots[i].x) / (grid.knots[towards].x - grid.knots[i].x)
    grid.knots[i].x, modes[i] = x, modes[i] + share * (modes[towards] - modes[i])
