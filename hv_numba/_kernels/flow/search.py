"""One search, in the steps that docs/method.md names."""

import math

from ..._jit.compile import inner, lean
from ..._jit.spans import Span
from .action import trace
from .blur import blur
from .detail import steady_period
from .fray import polish_or_cut
from .guides import follow_count, follow_flow, follow_slide, slip
from .kept import least, restore
from .layout import FIXED, Pair, Plan, Workspace
from .levels import MOST_STEPS, Level, finer_level, first_level, steps_needed
from .prices import charge_of
from .seams import scan_slides
from .starts import find_starts, rank, take_best

_WORTH_A_LEVEL = 1.5  # A corridor that is finer than another by less would find nothing new.
_WORTH_A_ROUND = 0.02  # A corridor is laid around the new flow again if it saved this share.
# A flow that leaves this share of the stake has matched the strong detail. Longer cells, whose
# turns are gentler, then get a round to match the faint detail.
_LOCKED = 0.1
_STRAYED = 0.25  # A guide this share of a corridor's width away leads to warps not yet tried.


@lean
def search(work: Workspace, pair: Pair, plan: Plan, path: Span) -> tuple[bool, float]:
    """Improve `path`. Return whether the last lattice was fine enough, and the detail it hid."""
    level, count = _survey(work, pair, plan, path)
    # A corridor has these steps, may save this stake, and has been laid again so often.
    steps, stake, rounds, gaining = 0, 0.0, 0, False
    while not work.descent.stop[0]:
        energy, is_first = least(path), not level.lattice.guided
        needed = steps_needed(pair, level.lattice.steps, energy)
        finer = min(needed, MOST_STEPS) / level.lattice.steps
        if finer > _WORTH_A_LEVEL or (is_first and finer > 1):
            steps, stake = needed, max(energy, level.hidden)
        elif gaining and rounds < plan.rounds:
            rounds, stake = rounds + 1, energy if energy < _LOCKED * stake else stake
        else:
            period = steady_period(pair) if pair.ends == FIXED else 0.0
            if period > 0:
                _try_other_cycles(work, pair, plan, level, period, path)
            return not gaining and needed <= _WORTH_A_LEVEL * MOST_STEPS, level.hidden
        level = _follow(
            work, pair, plan, level, count if is_first else 0, (steps, stake, rounds), path
        )
        if is_first:
            _count_cycles(work, pair, plan, level, path)
        locked = rounds == 0 and least(path) < _LOCKED * stake
        gaining = locked or least(path) < (1 - _WORTH_A_ROUND) * energy
    return True, 0.0


@inner
def _survey(work: Workspace, pair: Pair, plan: Plan, path: Span) -> tuple[Level, int]:
    """Solve the first lattice, which spans every likely warp. Return it and its count of starts."""
    level = first_level(pair, plan, least(path))
    follow_slide(level.lattice, work.search.guide, 0.0)
    return level, _solve(work, pair, plan, level, path)


@inner
def _follow(
    work: Workspace,
    pair: Pair,
    plan: Plan,
    level: Level,
    count: int,
    aim: tuple[int, float, int],
    path: Span,
) -> Level:
    """Solve a corridor, after any scouts that must lead to it.

    It lies around the best of the last level's `count` starts, or with none around the best flow.
    The first lattice passes on its starts, as a polish moves a burst that it cannot match out of
    its partner's way.
    """
    while True:
        grid, energy = take_best(work, level.lattice, count, False)
        if not energy < math.inf:
            grid = restore(path, grid, work.modes, 0.0)
        trace(grid, work.modes)
        level = finer_level(pair, plan, level.lattice, *aim)
        follow_flow(grid, level.lattice, work.search.guide)
        if level.scan > 0:
            charge = charge_of(level.lattice, pair, plan.softness, plan.toll * level.hidden)
            arrays, descent = work.search, work.descent
            blur(pair, level.lattice, level.hidden, descent.scratch, arrays.blurred)
            scan_slides(arrays, level.lattice, pair.weights, plan, charge, level.scan, descent.stop)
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
    """Move the best flow by one cycle of a steady tone, which a lattice hardly tells from the next.

    The flow must bend back to its fixed ends, and only the lattice finds where.
    """
    for side in range(-1, 2, 2):
        grid = restore(path, work.grid, work.modes, 0.0)
        trace(grid, work.modes)
        follow_flow(grid, level.lattice, work.search.guide)
        slip(level.lattice, work.search.guide, side * period)
        _solve(work, pair, plan, level, path)


@lean
def _solve(work: Workspace, pair: Pair, plan: Plan, level: Level, path: Span) -> int:
    """Sweep a lattice around the guide, rank its starts, and return their count.

    The best are polished, unless the level is a scout.
    """
    descent, arrays, starts = work[-3:]
    blurred = blur(pair, level.lattice, level.hidden, descent.scratch, arrays.blurred)
    count = find_starts(arrays, starts, pair, plan, level, descent.stop)
    limit = rank(descent, work.grid, starts, count, pair, blurred, plan, level.lattice)
    for finalist in range(0 if level.scout else int(plan.finalists)):
        grid, energy = take_best(work, level.lattice, count, finalist + 1 < plan.finalists)
        if energy <= limit < math.inf:
            polish_or_cut(descent, grid, work.modes, pair, plan, energy + level.hidden, path)
    return count
