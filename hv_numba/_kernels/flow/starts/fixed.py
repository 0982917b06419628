"""The starts under fixed ends: the cheapest warp of one sweep, and its rivals."""

from ...._jit.compile import inner
from ..lattice.backtrack import find_minima, next_warp
from ..lattice.levels import Level
from ..lattice.prices import tabulate
from ..lattice.sweeps import sweep_ahead, sweep_back
from ..lattice.tables import FAR
from ..layout import Pair
from ..plan import Plan
from .candidates import add_start, limit_for, place_knots, round_corners, wants_rivals


@inner
def add_fixed_starts(level: Level, pair: Pair, plan: Plan) -> None:
    lattice, tables, has_rivals = level.lattice, level.tables, wants_rivals(level, pair, plan)
    tabulate(tables, lattice, pair.weights[1], pair.weights[2], plan.bending)
    lowest, minima = sweep_ahead(tables, lattice, level.charge, has_rivals), 0
    if has_rivals and lowest < FAR:
        sweep_back(tables, lattice, limit_for(plan, lowest))
        minima = find_minima(tables, lattice, limit_for(plan, lowest))
    for _ in range(plan.starts if lowest < FAR else 0):
        minima = next_warp(tables, lattice, minima, plan.apart)
        start, length = round_corners(level.starts, tables, lattice)
        place_knots(start, 0.0, 1 / length)
        add_start(level.starts, lattice.segments + 1)
        if minima == 0:
            break
