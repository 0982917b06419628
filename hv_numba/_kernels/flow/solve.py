"""The least energy of one pair: search, rank the starts, polish the best, and look closer."""

import math

from ..._jit.compile import inner, lean
from ..._jit.spans import Span
from .action import trace
from .blur import blur
from .detail import measure_detail
from .guides import follow_count, follow_flow, follow_identity
from .kept import CONVERGED, PANELS, STATUS, TOO_FINE, Solution, keep, least, resized, rest, restore
from .layout import (
    ALWAYS,
    GIVEN,
    IDENTITY,
    IF_AT_REST,
    IF_DETAILED,
    IF_LIVELY,
    IF_SUPPLE,
    SEARCH,
    Pair,
    Plan,
    Workspace,
)
from .levels import (
    MOST_STEPS,
    Level,
    finer_level,
    first_level,
    is_cramped,
    is_detailed,
    most_steps,
    steps_needed,
)
from .polish import polish
from .starts import find_starts, rank, take_best

_SUPPLE = 375  # The identity's energy over ε. By default, three times that of a set's mean pair.
_MATCHED = 0.03  # A flow that leaves less of the identity's energy has found a true match.
_REST_CELLS = 16  # Of the identity, when it is polished.
_HIDDEN_IN_GUESS = 0.5  # The share of the hidden detail that a ranked start has yet to pay for.
_WORTH_A_LEVEL = 1.5  # A corridor that is finer by less than this factor would find nothing new.
_WORTH_A_ROUND = 0.02  # A corridor is laid around the new flow again if it saved this share.
# A flow that leaves this share of the stake has matched the strong detail. Longer cells, whose
# turns are gentler, then get a round to match the faint detail.
_LOCKED = 0.1
_STRAYED = 0.25  # A guide this share of a corridor's width away leads to warps not yet tried.


@lean
def least_path(work: Workspace, pair: Pair, plans: Plan, given: Span, path: Span) -> None:
    """Run each pass of `plans`, and keep the best flow in `path`, which begins as the identity."""
    history, too_fine = work.descent.history, False
    history[0] = pair.at_rest
    grid = rest(work.grid, work.modes, 1)
    keep(path, Solution(0.0, pair.at_rest, 1, CONVERGED), grid, work.modes, history)
    measure_detail(pair.rounded, work.details)
    for index in range(len(plans) if pair.at_rest > 0 else 0):
        plan = plans[index]
        if not _is_due(int(plan.when), pair, work.details, path):
            continue
        if plan.source == SEARCH:
            too_fine |= _search(work, pair, plan, path)
            continue
        if plan.source == IDENTITY:
            grid = rest(grid, work.modes, _REST_CELLS)
        else:
            grid = restore(given if plan.source == GIVEN else path, grid, work.modes)
        polish(work.descent, grid, work.modes, pair, plan, least(path), path)
    if too_fine:
        path[STATUS] = TOO_FINE


@inner
def _is_due(when: int, pair: Pair, details: Span, path: Span) -> bool:
    """Tell whether a pass is to run, after those that gave `path`."""
    if when == IF_AT_REST:
        return least(path) == pair.at_rest
    if when == IF_LIVELY:
        return bool(path[PANELS] > 1)
    if when == IF_DETAILED:
        return is_detailed(pair, details, least(path)) and least(path) > _MATCHED * pair.at_rest
    return when == ALWAYS or (when == IF_SUPPLE) == (pair.at_rest > _SUPPLE * pair.weights[2])


@lean
def _search(work: Workspace, pair: Pair, plan: Plan, path: Span) -> bool:
    """Search one lattice after another. Tell whether the signals were too fine for the last."""
    details, guide = work.details, work.search.guide
    level = first_level(pair, details, plan)
    follow_identity(level.lattice, guide)
    final = rounds = 0  # The steps to head for, and how often that lattice has been laid again.
    stake = before = 0.0  # The energy that `final` may save, and that before the last round.
    counted = False
    while not work.descent.stop[0]:
        lattice = level.lattice
        count = _search_level(work, pair, plan, level, path)
        if lattice.guided and not (level.scout or counted):
            counted = True
            stray = follow_count(pair, lattice, work.descent.scratch, guide)
            # A flow that matches well may still be a whole cycle out.
            if stray > _STRAYED * lattice.width or least(path) < _LOCKED * pair.variance:
                level = Level(lattice, level.hidden, False, level.off_step, True)
                continue

        if not level.scout:  # Go finer, stop, or go round again.
            needed = steps_needed(pair, details, level, least(path))
            cramped = is_cramped(pair, plan, level, needed)
            locked = least(path) < _LOCKED * stake
            if cramped or min(needed, MOST_STEPS) > _WORTH_A_LEVEL * lattice.steps:
                final = min(needed, most_steps(max(pair.exact.n0, pair.exact.n1)))
                stake, before = max(least(path), level.hidden), max(before, least(path))
            elif not (least(path) < (1 - _WORTH_A_ROUND) * before or (locked and rounds == 0)):
                return needed > _WORTH_A_LEVEL * MOST_STEPS
            elif rounds < plan.rounds:
                rounds, before = rounds + 1, least(path)
                stake = least(path) if locked else stake
            else:
                return True

        grid = resized(work.grid, lattice.stages + 1, 1)
        if not (level.scout and take_best(work.starts, count, grid, work.modes) < math.inf):
            grid = restore(path, grid, work.modes)
        trace(grid, work.modes)
        level = finer_level(pair, details, plan, lattice.steps, final, stake, rounds)
        follow_flow(grid, level.lattice, guide)
    return False


@lean
def _search_level(work: Workspace, pair: Pair, plan: Plan, level: Level, path: Span) -> int:
    """Find and rank a lattice's starts, and polish the best unless it is a scout.

    Returns the number of starts.
    """
    _, _, _, modes, grid, descent, search, starts = work
    grid = resized(grid, level.lattice.stages + 1, 1)
    blurred = blur(pair.exact, level.lattice, level.hidden, descent.scratch, search.blurred)
    count = find_starts(search, starts, pair, plan, level, descent.stop)
    limit = rank(descent, grid, starts, count, pair, blurred, plan, level)
    for _ in range(0 if level.scout else int(plan.finalists)):
        energy = take_best(starts, count, grid, modes)
        if energy <= limit < math.inf:
            polish(descent, grid, modes, pair, plan, energy + _HIDDEN_IN_GUESS * level.hidden, path)
    return count
