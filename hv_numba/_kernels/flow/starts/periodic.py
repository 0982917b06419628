"""The starts on a circle, where a warp must end as it begins.

A sweep with open ends rates every turn, which is the u at the seam. The best few turns get a closed
sweep each.
"""

import math

import numpy as np

from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW, quad
from ..lattice.backtrack import find_minima, next_warp
from ..lattice.levels import MAX_ROWS, Level, rows_to_bend
from ..lattice.prices import tabulate
from ..lattice.sweeps import WHOLE, sweep_ahead, sweep_back
from ..lattice.tables import FAR, Lattice, Tables, closed
from ..layout import Pair, Starts
from ..plan import Plan, Rule, follows
from .candidates import add_start, limit_for, place_knots, round_corners, u_at, wants_rivals

_APART = 5  # Steps between turns, at least.


@inner
def add_periodic_starts(level: Level, pair: Pair, plan: Plan) -> None:
    wide, tables, has_rivals = level.lattice, level.tables, wants_rivals(level, pair, plan)
    worst_turn = _rate_turns(level, pair, plan, has_rivals and follows(plan, Rule.RATE_BOTH_ENDS))
    lattice = closed(wide, MAX_ROWS if wide.is_band else rows_to_bend(pair, plan, wide.steps))
    tabulate(tables, lattice, pair.weights[1], pair.weights[2], plan.bending)
    lowest, turn = FAR, wide.zero
    for sweep in range(plan.seams):
        turn = _next_turn(tables, wide, turn, worst_turn)
        if turn == 0:
            break
        cost, minima = sweep_ahead(tables, lattice, level.charge, has_rivals), 0
        lowest = min(lowest, cost)
        if not cost < min(limit_for(plan, lowest), FAR):
            continue
        if has_rivals and cost == lowest:
            sweep_back(tables, lattice, limit_for(plan, lowest))
            minima = find_minima(tables, lattice, limit_for(plan, lowest))
        for _ in range(max(plan.starts + sweep - level.starts.added[0], 1)):
            minima = next_warp(tables, lattice, minima, plan.apart)
            _add_closed(level.starts, tables, lattice)
            if minima == 0:
                break


@lean
def _rate_turns(level: Level, pair: Pair, plan: Plan, both_ends: bool) -> float:
    """Write to `turns` the cost of the open warps that end at each u, and maybe that begin there.

    Returns the cost that a turn must beat. An open warp can drift where a closed one would have to
    bend back, so stretching is made dearer.
    """
    lattice, tables, (_, lam, eps) = level.lattice, level.tables, pair.weights
    tabulate(tables, lattice, 2 * lam + (2 * math.pi) ** 2 * eps, eps, plan.bending)
    both_ends &= sweep_ahead(tables, lattice, level.charge, both_ends) < FAR
    if both_ends:
        sweep_back(tables, lattice, WHOLE)
    lowest = FAR
    for u in range(ROW, lattice.width):
        tables.turns[u] = tables.final[u] + tables.through[u] if both_ends else tables.final[u]
        lowest = min(lowest, tables.turns[u])
    return float(np.float32(limit_for(plan, lowest)))


@lean
def _next_turn(tables: Tables, lattice: Lattice, last: int, limit: float) -> int:
    """Move the centre from the `last` turn to the best that is left, and return that, or else 0."""
    turns, best = tables.turns, 0
    for u in range(ROW, lattice.width):
        if turns[u] < limit:
            best, limit = u, turns[u]
    for u in range(max(best - _APART, ROW), min(best + _APART + 1, lattice.width)):
        turns[u] = FAR
    for i in range(lattice.segments + 1 if best else 0):
        tables.centre[i] += best - last
    return best


@lean
def _add_closed(starts: Starts, tables: Tables, lattice: Lattice) -> None:
    """Add `tables.warp` as a start, with its ends tied, and turned the shorter way round."""
    start, length = round_corners(starts, tables, lattice)
    modes, cells, first, mean = start.modes, lattice.segments + 1, -u_at(tables, lattice, 0), 0.0
    place_knots(start, first, 1 / length)
    for i in range(lattice.segments):
        mean += u_at(tables, lattice, i) / lattice.segments
    turn = -2 * first - math.floor(2 * mean + 0.5)
    modes[0] = modes[cells] = 0.5 * (modes[0] + modes[cells])
    modes[cells + 1] = modes[cells + 2] = quad(turn, 0.0, 0.0, 0.0)
    add_start(starts, cells)
