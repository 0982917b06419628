"""One search, in the steps that docs/method.md names."""

import math

from ..._jit.compile import inner, lean
from ..._jit.spans import Span
from .action import trace
from .blur import blur
from .corners import add_start
from .detail import steady_period
from .guides import follow_count, follow_flow, follow_slide, slip
from .kept import least, restore
from .layout import FIXED, Curves, Pair, Plan, Workspace
from .levels import MOST_STEPS, Level, finer_level, first_level, steps_needed
from .polish import polish
from .starts import find_starts, rank, take_best

_WORTH_A_LEVEL = 1.5  # A corridor that is finer than another by less would find nothing new.
_WORTH_A_ROUND = 0.02  # A corridor is laid around the new flow again if it saved this share.
# A flow that leaves this share of the stake has matched the strong detail. Longer cells, whose
# turns are gentler, then get a round to match the faint detail.
_LOCKED = 0.1
_STRAYED = 0.25  # A guide this share of a corridor's width away leads to warps not yet tried.
_CYCLES = 5  # Tried to either side if the ends move. Fixed ends try one.


@lean
def search(work: Workspace, pair: Pair, plan: Plan, path: Span) -> tuple[bool, float]:
    """Improve `path`. Return whether the last lattice was fine enough, and the detail it hid."""
    level, period = _survey(work, pair, plan, path), steady_period(pair)
    # A corridor has these steps, may save this stake, and has been laid again so often.
    steps, stake, rounds, gaining = 0, 0.0, 0, False
    while not work.descent.stop[0]:
        energy, is_first = least(path), not level.lattice.guided
        needed = steps_needed(pair, level.lattice.steps, energy)
        finer = min(needed, MOST_STEPS) / level.lattice.steps
        if finer > _WORTH_A_LEVEL or (is_first and (finer > 1 or period > 0)):
            steps, stake = needed, max(energy, level.hidden)
        elif gaining and rounds < plan.rounds:
            rounds, stake = rounds + 1, energy if energy < _LOCKED * stake else stake
        else:
            if period > 0:
                _try_other_cycles(work, pair, plan, level, period, path)
            return not gaining and needed <= _WORTH_A_LEVEL * MOST_STEPS, level.hidden
        level = _follow(work, pair, plan, level, (steps, stake, rounds), path)
        if is_first:
            _count_cycles(work, pair, plan, level, path)
        locked = rounds == 0 and least(path) < _LOCKED * stake
        gaining = locked or least(path) < (1 - _WORTH_A_ROUND) * energy
    return True, 0.0


@inner
def _survey(work: Workspace, pair: Pair, plan: Plan, path: Span) -> Level:
    """Solve the first lattice, which spans every likely warp."""
    level = first_level(pair, plan, least(path))
    follow_slide(level.lattice, work.search.guide, 0.0)
    _solve(work, pair, plan, level, path)
    return level


@inner
def _follow(
    work: Workspace, pair: Pair, plan: Plan, level: Level, aim: tuple[int, float, int], path: Span
) -> Level:
    """Solve a corridor around the best flow, after any scouts that must lead to it."""
    count = 0
    while True:
        grid, energy = take_best(work, level.lattice, count)
        if not energy < math.inf:
            grid = restore(path, grid, work.modes, 0.0)
        trace(grid, work.modes)
        level = finer_level(pair, plan, level.lattice, *aim)
        follow_flow(grid, level.lattice, work.search.guide)
        count = _solve(work, pair, plan, level, path)
        if not level.scout or work.descent.stop[0]:
            return level


@inner
def _count_cycles(work: Workspace, pair: Pair, plan: Plan, level: Level, path: Span) -> None:
    """Solve the corridor again around a count of cycles, if that leads elsewhere."""
    stray = follow_count(pair, level.lattice, work.descent.scratch, work.search.guide)
    if stray > _STRAYED * level.lattice.width:
        _solve(work, pair, plan, level, path)


@inner
def _try_other_cycles(
    work: Workspace, pair: Pair, plan: Plan, level: Level, period: float, path: Span
) -> None:
    """Move the best flow by whole cycles of a steady tone, which a lattice hardly tells apart."""
    lattice, guide, fixed = level.lattice, work.search.guide, pair.ends == FIXED
    reach = 1 if fixed else _CYCLES
    for cycles in range(-reach, reach + 1, 2 if fixed else 1):
        grid = restore(path, work.grid, work.modes, 0.0)
        trace(grid, work.modes)
        follow_flow(grid, lattice, guide)
        slip(lattice, guide, period, cycles)
        if fixed:  # The flow must bend back to its ends, and only the lattice finds where.
            _solve(work, pair, plan, level, path)
        else:
            for i in range(lattice.stages + 1):
                work.search.path[i] = lattice.zero
            add_start(work.starts, 0, work.search, lattice, pair.ends, 0, 0)
            _race(work, pair, plan, level, pair.rounded, 1, path)


@lean
def _solve(work: Workspace, pair: Pair, plan: Plan, level: Level, path: Span) -> int:
    """Sweep a lattice around the guide, and race its starts. Return their count."""
    descent, arrays, starts = work[-3:]
    blurred = blur(pair, level.lattice, level.hidden, plan, descent.scratch, arrays.blurred)
    count = find_starts(arrays, starts, pair, plan, level, descent.stop)
    _race(work, pair, plan, level, blurred, count, path)
    return count


@lean
def _race(
    work: Workspace, pair: Pair, plan: Plan, level: Level, blurred: Curves, count: int, path: Span
) -> None:
    """Rank the starts, and polish the best unless the level is a scout."""
    limit = rank(work.descent, work.grid, work.starts, count, pair, blurred, plan, level.lattice)
    for _ in range(0 if level.scout else int(plan.finalists)):
        grid, energy = take_best(work, level.lattice, count)
        if energy <= limit < math.inf:
            polish(work.descent, grid, work.modes, pair, plan, energy + level.hidden, path)
