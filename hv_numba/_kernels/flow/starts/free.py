"""The starts under free ends: warps that begin and end anywhere, and then `detours`."""

from ...._base.arrays import Weights
from ...._jit.compile import inner, lean
from ..lattice.backtrack import backtrack, find_minima, next_warp
from ..lattice.levels import Level
from ..lattice.prices import tabulate
from ..lattice.sweeps import WHOLE, sweep_ahead, sweep_back
from ..lattice.tables import FAR, Lattice, Tables
from ..layout import Pair, Starts
from ..plan import Plan
from .candidates import add_start, limit_for, place_knots, round_corners, u_at, wants_rivals
from .detours import end_modes, may_detour, next_detour, rate_detours, skipped_by

_SHORTEST_CELL = 0.2  # At an end of the core, as a share of a segment.
_LEAST_OVERLAP = 0.02  # A warp that has less is no start.


@inner
def add_free_starts(level: Level, pair: Pair, plan: Plan) -> None:
    lattice, tables, has_rivals = level.lattice, level.tables, wants_rivals(level, pair, plan)
    has_detours = not lattice.is_band and may_detour(pair, plan)
    tabulate(tables, lattice, pair.weights[1], pair.weights[2], plan.bending)
    lowest = sweep_ahead(tables, lattice, level.charge, has_rivals or has_detours)
    if not lowest < FAR:
        return
    if has_rivals or has_detours:
        sweep_back(tables, lattice, WHOLE if has_detours else limit_for(plan, lowest))
    if has_detours:
        lowest = min(lowest, rate_detours(tables, lattice, pair.weights, limit_for(plan, lowest)))
    minima = find_minima(tables, lattice, limit_for(plan, lowest)) if has_rivals else 0
    for _ in range(plan.starts):
        minima = next_warp(tables, lattice, minima, plan.apart)
        _add_core(level.starts, tables, lattice, pair.weights, 0)
        if minima == 0:
            break
    for _ in range(plan.detours if has_detours else 0):
        node = next_detour(tables, lattice, limit_for(plan, lowest))
        if node == 0:
            break
        skip = skipped_by(lattice, node)
        backtrack(tables, lattice, node, int(tables.detours[node].u), skip)
        _add_core(level.starts, tables, lattice, pair.weights, skip)


@lean
def _add_core(
    starts: Starts, tables: Tables, lattice: Lattice, weights: Weights, skip: int
) -> None:
    """Add as a start that part of `tables.warp` where both x and y lie in the window."""
    start, length = round_corners(starts, tables, lattice)
    x, modes, segments, origin = start.x, start.modes, lattice.segments, -u_at(tables, lattice, 0)
    place_knots(start, origin, (1 - u_at(tables, lattice, segments) - origin) / length)
    (s0, u0), (s1, u1) = _entry(tables, lattice, 0, skip), _entry(tables, lattice, 1, -skip)
    if not 1 - s0 - s1 - abs(u1 - u0) > _LEAST_OVERLAP:
        add_start(starts, 0)
        return
    first, last, gap = s0 - u0, 1 - s1 - u1, _SHORTEST_CELL / segments
    cells, left, right = 1, modes[0], modes[segments + 1]
    for i in range(segments, 0, -1):
        right = modes[i] if x[i] >= last - gap else right
    for i in range(1, segments + 1):
        if x[i] <= first + gap:
            left = modes[i]
        elif x[i] < last - gap:
            x[cells], modes[cells] = x[i], modes[i]
            cells += 1
    x[0], x[cells], modes[0], modes[cells] = first, last, left, right
    modes[cells + 1], modes[cells + 2] = end_modes(weights, s0 - u0, s0 + u0, s1 + u1, s1 - u1)
    add_start(starts, cells)


@inner
def _entry(tables: Tables, lattice: Lattice, side: int, skip: int) -> tuple[float, float]:
    """Return how far from the left or right the warp's core begins, in s, and its u there.

    That is where it enters the window, at s = |u|, or else after `skip` segments.
    """
    segments, before = lattice.segments, u_at(tables, lattice, side * lattice.segments)
    for k in range(1, segments + 1):
        u = u_at(tables, lattice, segments - k if side else k)
        inside, outside = k / segments - abs(u), abs(before) - (k - 1) / segments
        if inside > 0 and k > skip:
            if outside < 0:
                return (k - 1) / segments, before
            u = before + (u - before) * outside / (inside + outside)
            return abs(u), u
        before = u
    return 1.0, 0.0
