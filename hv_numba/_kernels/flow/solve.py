"""The least energy of one pair: search, rank the starts, polish the best, and look closer."""

import math
from typing import NamedTuple

from ..._jit.compile import inner, lean
from ..._jit.spans import Span
from .action import trace
from .blur import blur
from .detail import measure_detail
from .fray import cut_frayed
from .guides import follow_count, follow_flow, follow_slide
from .kept import (
    CELLS,
    CONVERGED,
    PANELS,
    RESULT,
    STATUS,
    TOO_FINE,
    VERTICAL,
    Solution,
    keep,
    least,
    resized,
    rest,
    restore,
)
from .layout import (
    ALWAYS,
    CUT,
    FIXED,
    FREE,
    GIVEN,
    IDENTITY,
    IF_AT_REST,
    IF_BURSTS,
    IF_DETAILED,
    IF_FREE,
    IF_IN_DOUBT,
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
    has_bursts,
    is_cramped,
    is_detailed,
    most_steps,
    steps_needed,
)
from .polish import polish
from .starts import find_starts, rank, take_best

_SUPPLE = 375  # The identity's energy over ε. By default, three times that of a set's mean pair.
_MATCHED = 0.03  # A flow that leaves less of the identity's energy has found a true match.
# So has one whose mismatch is below these shares of the hidden detail and of the variance.
_MATCHED_DETAIL, _MATCHED_VARIANCE = 0.25, 0.02
_FAR_SLIDE = 0.5  # A flow with a narrower core may only have fled from a lattice's errors.
_REST_CELLS = 16  # Of the identity, when it is polished.
_HIDDEN_IN_GUESS = 0.5  # The share of the hidden detail that a ranked start has yet to pay for.
_WORTH_A_LEVEL = 1.5  # A corridor that is finer by less than this factor would find nothing new.
_WORTH_A_ROUND = 0.02  # A corridor is laid around the new flow again if it saved this share.
# A flow that leaves this share of the stake has matched the strong detail. Longer cells, whose
# turns are gentler, then get a round to match the faint detail.
_LOCKED = 0.1
_STRAYED = 0.25  # A guide this share of a corridor's width away leads to warps not yet tried.
_GO_ON = -1


@lean
def least_path(work: Workspace, pair: Pair, plans: Plan, given: Span, path: Span) -> None:
    """Run each pass of `plans`, and keep the best flow in `path`, which begins as the identity."""
    history, too_fine, hidden = work.descent.history, False, 0.0
    history[0] = pair.at_rest
    grid = rest(work.grid, work.modes, 1)
    keep(path, Solution(0.0, pair.at_rest, 1, CONVERGED), grid, work.modes, history)
    measure_detail(pair.rounded, pair.ends, work.details)
    for index in range(len(plans) if pair.at_rest > 0 else 0):
        plan = plans[index]
        if not _is_due(plan, pair, work.details, hidden, path):
            continue
        if plan.source == SEARCH:
            status, hidden = _search(work, pair, plan, path)
            too_fine |= status == TOO_FINE
            continue
        if plan.source == IDENTITY:
            grid = rest(grid, work.modes, _REST_CELLS)
        else:
            start = given if plan.source == GIVEN else path
            if start[CELLS] == 0:
                continue
            origin = pair.seam / (pair.exact.n0 - 1) if plan.source == GIVEN else 0.0
            grid = restore(start, grid, work.modes, origin)
        if plan.source == CUT:
            trace(grid, work.modes)
            grid = cut_frayed(grid, work.modes, pair, least(path), path[VERTICAL])
            if grid.cells == 0:
                continue
        polish(work.descent, grid, work.modes, pair, plan, least(path), path)
    if too_fine:
        path[STATUS] = TOO_FINE
    if least(path) > pair.cap:
        history[0] = pair.cap
        status = TOO_FINE if too_fine else CONVERGED
        keep(path, Solution(pair.cap, 0.0, 1, status), resized(grid, 0, 1), work.modes, history)


@inner
def _is_due(plan: Plan, pair: Pair, details: Span, hidden: float, path: Span) -> bool:
    """Tell whether a pass is to run, after those that gave `path` and left this `hidden` detail."""
    when, core = int(plan.when), path[RESULT + int(path[CELLS])] - path[RESULT]
    if pair.ends == FIXED and when >= IF_FREE:
        return False
    if when == IF_IN_DOUBT:
        close = min(_MATCHED_DETAIL * hidden, _MATCHED_VARIANCE * pair.variance)
        matched = core > _FAR_SLIDE and path[VERTICAL] < close
        return matched or is_detailed(pair, details, least(path))
    if when == IF_BURSTS:
        return is_detailed(pair, details, least(path)) and has_bursts(pair, details, plan)
    if when == IF_AT_REST:
        return bool(least(path) == pair.at_rest or core < _FAR_SLIDE)
    if when == IF_FREE:
        return pair.ends == FREE
    if when == IF_LIVELY:
        return bool(path[PANELS] > 1)
    if when == IF_DETAILED:
        unmatched = least(path) > _MATCHED * pair.at_rest
        return pair.ends == FIXED and unmatched and is_detailed(pair, details, least(path))
    return when == ALWAYS or (when == IF_SUPPLE) == (pair.at_rest > _SUPPLE * pair.weights[2])


class _Course(NamedTuple):
    """Where a search is heading."""

    verdict: int  # _GO_ON, or the status that it ends with.
    final: int  # The steps of the lattice to reach,
    rounds: int  # and how often that has been laid again.
    stake: float  # The energy that it may save,
    before: float  # and the energy before the last round.


@lean
def _search(work: Workspace, pair: Pair, plan: Plan, path: Span) -> tuple[int, float]:
    """Search one lattice after another.

    Returns TOO_FINE if the last was not fine enough, and the detail that it hid.
    """
    level = first_level(pair, work.details, plan, least(path))
    follow_slide(level.lattice, work.search.guide, 0.0)
    course, counted = _Course(_GO_ON, 0, 0, 0.0, 0.0), False
    while not work.descent.stop[0]:
        count = _search_level(work, pair, plan, level, path)
        if level.lattice.guided and not (level.scout or counted):
            counted = True
            if _count_cycles(work, pair, level, path):
                level = Level(level.lattice, level.hidden, False, level.off_step, True, 0.0)
                continue
        if not level.scout:
            course = _steer(work.details, pair, plan, level, course, least(path))
            if course.verdict != _GO_ON:
                return course.verdict, level.hidden
        level = _next_level(work, pair, plan, level, course, count, path)
    return CONVERGED, 0.0


@inner
def _count_cycles(work: Workspace, pair: Pair, level: Level, path: Span) -> bool:
    """Guide the corridor by a count of cycles, and tell whether it is worth searching again."""
    stray = follow_count(pair, level.lattice, work.descent.scratch, work.search.guide)
    # A flow that matches well may still be a whole cycle out.
    return stray > _STRAYED * level.lattice.width or least(path) < _LOCKED * pair.variance


@inner
def _steer(
    details: Span, pair: Pair, plan: Plan, level: Level, course: _Course, energy: float
) -> _Course:
    """After a lattice that left `energy`: go finer, go round again, or end."""
    _, final, rounds, stake, before = course
    needed = steps_needed(pair, details, level, energy)
    is_coarse = min(needed, MOST_STEPS) > _WORTH_A_LEVEL * level.lattice.steps
    if is_coarse or is_cramped(pair, plan, level, needed):
        final = min(needed, most_steps(max(pair.exact.n0, pair.exact.n1)))
        return _Course(_GO_ON, final, rounds, max(energy, level.hidden), max(before, energy))
    locked = energy < _LOCKED * stake
    gaining = energy < (1 - _WORTH_A_ROUND) * before or (locked and rounds == 0)
    if gaining and rounds < plan.rounds:
        return _Course(_GO_ON, final, rounds + 1, energy if locked else stake, energy)
    too_fine = gaining or needed > _WORTH_A_LEVEL * MOST_STEPS
    return _Course(TOO_FINE if too_fine else CONVERGED, final, rounds, stake, before)


@inner
def _next_level(
    work: Workspace, pair: Pair, plan: Plan, level: Level, course: _Course, count: int, path: Span
) -> Level:
    """Lay a corridor around the best of a scout's `count` starts, or else the best flow so far."""
    grid, energy = take_best(work, level.lattice, count if level.scout else 0)
    if not energy < math.inf:
        grid = restore(path, grid, work.modes, 0.0)
    trace(grid, work.modes)
    _, final, rounds, stake, _ = course
    level = finer_level(pair, work.details, plan, level, final, stake, rounds)
    follow_flow(grid, level.lattice, work.search.guide)
    return level


@lean
def _search_level(work: Workspace, pair: Pair, plan: Plan, level: Level, path: Span) -> int:
    """Find and rank a lattice's starts, and polish the best unless it is a scout.

    Returns the number of starts.
    """
    modes, grid, descent, search, starts = work[-5:]
    blurred = blur(pair, level.lattice, level.hidden, plan, descent.scratch, search.blurred)
    count = find_starts(search, starts, pair, plan, level, descent.stop)
    limit = rank(descent, grid, starts, count, pair, blurred, plan, level)
    for _ in range(0 if level.scout else int(plan.finalists)):
        grid, energy = take_best(work, level.lattice, count)
        if energy <= limit < math.inf:
            polish(descent, grid, modes, pair, plan, energy + _HIDDEN_IN_GUESS * level.hidden, path)
    return count
