"""The least energy of one pair: search, rank the starts, polish the best, and look closer."""

import math

from ..compile import inlined
from ..spans import Span
from .action import trace
from .blur import blur
from .detail import measure_detail
from .guides import follow_count, follow_flow, follow_identity
from .kept import CONVERGED, PANELS, STATUS, TOO_FINE, Solution, keep, least, resized, rest, restore
from .layout import BEST, GIVEN, REST, SEARCH, SEARCH_AGAIN, Curves, Pair, Plan, Workspace
from .levels import MOST_STEPS, Level, finer_level, first_level, steps_needed
from .polish import polish
from .starts import find_starts, rank, take_best

_REST_CELLS = 16
_HIDDEN_IN_GUESS = 0.5  # The share of the hidden detail that a ranked start has yet to pay for.
_WORTH_A_LEVEL = 1.5  # A corridor that is finer by less than this factor would find nothing new.
_WORTH_A_ROUND = 0.02  # A corridor is laid around the new flow again if it saved this share.
_STRAYED = 0.25  # A guide this share of a corridor's width away leads to warps not yet tried.


@inlined
def least_path(work: Workspace, pair: Pair, plans: Plan, given: Span, path: Span) -> None:
    """Run each pass of `plans`, and keep the best flow in `path`, which begins as the identity."""
    history, too_fine = work.descent.history, False
    history[0] = pair.at_rest
    grid = rest(work.grid, work.modes, 1)
    keep(path, Solution(0.0, pair.at_rest, 1, CONVERGED), grid, work.modes, history)
    measure_detail(pair.rounded, work.details)
    for index in range(len(plans) if pair.at_rest > 0 else 0):
        plan, source = plans[index], int(plans[index].source)
        if not plan.supple_from <= pair.at_rest / pair.weights[2] < plan.supple_below:
            continue
        if source == SEARCH or (source == SEARCH_AGAIN and path[PANELS] > 1):
            too_fine |= _search(work, pair, plan, path)
            continue
        if source == REST and least(path) == pair.at_rest:
            grid = rest(grid, work.modes, _REST_CELLS)
        elif source == GIVEN or source == BEST:  # noqa: SIM109
            grid = restore(given if source == GIVEN else path, grid, work.modes)
        else:
            continue
        polish(work.descent, grid, work.modes, pair, plan, least(path), path)
    if too_fine:
        path[STATUS] = TOO_FINE


@inlined
def _search(work: Workspace, pair: Pair, plan: Plan, path: Span) -> bool:
    """Search one lattice after another. Tell whether the signals were too fine for the last."""
    details, guide = work.details, work.search.guide
    level = first_level(pair, details, plan)
    follow_identity(level.lattice, guide)
    final = rounds = 0  # The steps to head for, and how often that lattice has been laid again.
    stake = before = 0.0  # The energy when `final` was chosen, and before the last round.
    counted = False
    while not work.descent.stop[0]:
        lattice = level.lattice
        blurred, count = _search_level(work, pair, plan, level, path)
        if lattice.guided and not (level.scout or counted):
            counted = True
            if follow_count(blurred, lattice, guide) > _STRAYED * lattice.width:
                continue

        if not level.scout:
            needed = steps_needed(pair, details, lattice.steps, least(path))
            cramped = not lattice.guided and _WORTH_A_LEVEL * lattice.steps > plan.finest
            if min(needed, MOST_STEPS) > (1 if cramped else _WORTH_A_LEVEL) * lattice.steps:
                final, stake, before = (
                    min(needed, MOST_STEPS),
                    least(path),
                    max(before, least(path)),
                )
            elif not least(path) < (1 - _WORTH_A_ROUND) * before:
                return needed > _WORTH_A_LEVEL * MOST_STEPS
            elif rounds < plan.rounds:
                rounds, before = rounds + 1, least(path)
            else:
                return True

        grid = resized(work.grid, lattice.stages + 1, 1)
        if not (level.scout and take_best(work.starts, count, grid, work.modes) < math.inf):
            grid = restore(path, grid, work.modes)
        trace(grid, work.modes)
        level = finer_level(pair, details, plan, lattice.steps, final, stake, rounds)
        follow_flow(grid, level.lattice, guide)
    return False


@inlined
def _search_level(
    work: Workspace, pair: Pair, plan: Plan, level: Level, path: Span
) -> tuple[Curves, int]:
    """Find and rank a lattice's starts, and polish the best unless it is a scout.

    Returns the blurred signals and the number of starts.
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
    return blurred, count
