"""Finding the starts of a lattice, and choosing among them by short descents."""

import math

from ...._jit.compile import inner, lean
from ..energy.ends import columns
from ..lattice.levels import Level
from ..layout import FIXED, FREE, Grid, Pair, Starts
from ..plan import Plan
from ..polish.descent import Goal, Target, descend
from ..prepare.detail import spacing_for
from ..result import ROUNDING, resized
from ..workspace import Workspace
from .candidates import Start, start_at
from .fixed import add_fixed_starts
from .free import add_free_starts
from .periodic import add_periodic_starts

_BLURRED = 2.0  # Steps between the sampled rule's points, on blurred signals.


@lean
def find_starts(level: Level, pair: Pair, plan: Plan) -> None:
    level.starts.added[0] = 0
    if pair.ends == FIXED:
        add_fixed_starts(level, pair, plan)
    elif pair.ends == FREE:
        add_free_starts(level, pair, plan)
    else:
        add_periodic_starts(level, pair, plan)


@lean
def rank(work: Workspace, level: Level, pair: Pair, plan: Plan) -> float:
    """Take each start some way down on the blurred signals, and close rivals on the real ones.

    Returns the energy up to which a start could still be the best.
    """
    starts, limit = level.starts, 0.0
    target = Target(pair.weights, pair.exact, level.blurred, _BLURRED)
    for iterates in (plan.blurred_iterates, plan.real_iterates):
        lowest, rivals = math.inf, 0
        for index in range(starts.added[0]):
            rating = starts.ratings[index]
            if rating.energy > limit or rating.energy == math.inf:
                rating.energy = math.inf
                continue
            goal = Goal(plan.rank_tolerance, (1 + plan.rank_slack) * lowest, iterates, 0, False)
            grid, start = _lay_start(starts, index, work.grid)
            horizontal, vertical, _ = descend(work.descent, grid, start.modes, target, goal)
            for i in range(grid.cells + 1):  # Free ends move the knots.
                start.x[i] = grid.knots[i].x
            energy = horizontal + vertical
            rating.energy = energy if energy < math.inf else math.inf
            lowest = min(lowest, rating.energy)
        limit = (1 + plan.rank_slack) * lowest + ROUNDING
        for index in range(starts.added[0]):
            rivals += starts.ratings[index].energy <= limit
        if rivals <= 1 or plan.real_iterates == 0:
            break
        target = Target(pair.weights, pair.exact, pair.rounded, spacing_for(pair, lowest))
    return limit


@lean
def best_start(work: Workspace, starts: Starts) -> tuple[Grid, float]:
    """Copy the best start that is left to the workspace. Its energy is infinite if none is."""
    index = _best_index(starts)
    if starts.added[0] == 0 or not starts.ratings[index].energy < math.inf:
        return work.grid, math.inf
    grid, start = _lay_start(starts, index, work.grid)
    for i in range(columns(grid.cells, grid.ends)):
        work.modes[i] = start.modes[i]
    return grid, float(starts.ratings[index].energy)


@inner
def drop_best(starts: Starts) -> None:
    starts.ratings[_best_index(starts)].energy = math.inf


@inner
def _best_index(starts: Starts) -> int:
    best = 0
    for index in range(starts.added[0]):
        best = index if starts.ratings[index].energy < starts.ratings[best].energy else best
    return best


@inner
def _lay_start(starts: Starts, index: int, grid: Grid) -> tuple[Grid, Start]:
    start, cells = start_at(starts, index), int(starts.ratings[index].cells)
    for i in range(cells + 1):
        grid.knots[i].x = start.x[i]
    return resized(grid, cells, 1), start
