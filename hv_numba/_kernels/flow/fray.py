"""Detours that are too short for a lattice: they cut the frayed ends off a flow's core."""

from ..._jit.compile import inner, lean
from ..._jit.lanes import lookup, quad, splat, total
from ..._jit.spans import Span, part
from .action import trace
from .detours import detour_price, end_modes, may_detour
from .kept import least, resized
from .layout import Descent, Grid, Pair, Plan, Quads
from .mismatch import across
from .polish import polish

_FARTHEST = 0.45  # Of the core, from each end.
_WORTH_A_TRY = 0.02  # The share of the energy that a cut must promise.
_SHORTEST = 0.1  # The share of its cell that a cut leaves, at least.


@lean
def polish_or_cut(
    work: Descent, grid: Grid, modes: Quads, pair: Pair, plan: Plan, guess: float, path: Span
) -> None:
    """Polish a flow. If it loses, a cut may yet let it win. The winner's cut is a later pass."""
    rival = least(path)
    grid = polish(work, grid, modes, pair, plan, guess, path)
    if least(path) == rival and may_detour(pair, plan) and not work.stop[0]:
        try_cut(work, grid, modes, pair, plan, min(rival, pair.cap), path)


@lean
def try_cut(
    work: Descent, grid: Grid, modes: Quads, pair: Pair, plan: Plan, dearest: float, path: Span
) -> None:
    """Polish what a cut leaves of a flow, if one that costs up to `dearest` promises to pay."""
    trace(grid, modes)
    grid = _cut(grid, modes, pair, _WORTH_A_TRY * min(least(path), pair.cap), dearest)
    if grid.cells > 0:
        polish(work, grid, modes, pair, plan, least(path), path)


@inner
def _cut(grid: Grid, modes: Quads, pair: Pair, least_gain: float, dearest: float) -> Grid:
    """Cut the ends off a traced flow. With no cut it has no cells."""
    knots, cells = grid.knots, grid.cells
    first, x0, y0 = _best_cut(grid, pair, 0, least_gain, dearest)
    last, x1, y1 = _best_cut(grid, pair, 1, least_gain, dearest)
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
def _best_cut(
    grid: Grid, pair: Pair, side: int, least_gain: float, dearest: float
) -> tuple[int, float, float]:
    """Return the cell, x and y of the cut that promises most, or -1 and those of the end.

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
            along = (quad(0.5, 1.5, 2.5, 4.0) + 4 * j) * (0.25 / quads)  # The last is the cut.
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
