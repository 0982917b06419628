"""One search: a global lattice, and then finer bands around what it finds."""

import math

from ..._jit.compile import inner, lean
from .energy.action import lay_flow
from .lattice.bands import (
    centre_on_count,
    centre_on_flow,
    centre_on_slide,
    scan_slides,
    shift_centre,
)
from .lattice.blur import blur, has_octaves
from .lattice.levels import (
    MOST_STEPS,
    Aim,
    Level,
    band_lattice,
    global_lattice,
    is_blind,
    steps_needed,
)
from .lattice.prices import charge_of
from .lattice.tables import Lattice, take_tables
from .layout import FIXED, Pair
from .plan import Plan, Rule, follows
from .polish.finish import polish
from .polish.trim import polish_or_trim
from .prepare.detail import hidden, steady_period
from .result import energy_of, restore
from .starts.candidates import take_starts
from .starts.rank import best_start, drop_best, find_starts, rank
from .workspace import Workspace, best_flow, emptied

_WORTH_A_LEVEL = 1.5  # A band that is finer than another by less would find nothing new.
_WORTH_A_ROUND = 0.02  # A band is laid round the new flow again if it saved this share.
_LOCKED = 0.1  # A band that cuts the energy to this share has matched the strong detail.
_ELSEWHERE = 0.25  # A centre this share of a band's width away leads to warps not yet tried.


@lean
def search(work: Workspace, pair: Pair, plan: Plan) -> tuple[bool, float]:
    """Improve `work.best`. Return whether the last lattice was fine enough, and what it hid."""
    level = _lay_level(work, pair, plan, global_lattice(pair, plan, energy_of(work.best)))
    centre_on_slide(level.lattice, level.tables.centre, 0.0)
    _solve(work, pair, plan, level)
    level, is_fine_enough = _solve_bands(work, pair, plan, level)
    if pair.ends == FIXED and follows(plan, Rule.NEXT_CYCLES):
        _try_next_cycles(work, pair, plan, level)
    return is_fine_enough, level.hidden


@inner
def _solve_bands(work: Workspace, pair: Pair, plan: Plan, level: Level) -> tuple[Level, bool]:
    """Solve bands while finer ones could save much, or the last one did. Return the last level."""
    aim, is_gaining = Aim(0, 0.0, 0), False
    while not work.descent.stop[0]:
        energy, is_first = energy_of(work.best), not level.lattice.is_band
        steps = steps_needed(pair, plan, level.lattice.steps, energy)
        # The global lattice was sized for bending, so even a band of like steps can beat it.
        least_gain = 1.0 if is_first and follows(plan, Rule.FIRST_BAND_SOONER) else _WORTH_A_LEVEL
        if min(steps, MOST_STEPS) / level.lattice.steps > least_gain:
            aim = Aim(steps, max(energy, level.hidden), aim.rounds)
        elif is_gaining and aim.rounds < plan.rounds:
            to_save = energy if _is_locked(plan, aim, energy) else aim.energy
            aim = Aim(aim.steps, to_save, aim.rounds + 1)
        else:
            return level, not is_gaining and steps <= _WORTH_A_LEVEL * MOST_STEPS
        level = _solve_band(work, pair, plan, level, aim)
        if is_first and follows(plan, Rule.COUNT_CYCLES):
            _count_cycles(work, pair, plan, level)
        is_gaining = energy_of(work.best) < (1 - _WORTH_A_ROUND) * energy
        is_gaining |= aim.rounds == 0 and _is_locked(plan, aim, energy_of(work.best))
    return level, True


@inner
def _is_locked(plan: Plan, aim: Aim, energy: float) -> bool:
    """Tell whether to go on with longer segments, whose gentler turns can match faint detail."""
    return follows(plan, Rule.LONGER_SEGMENTS) and energy < _LOCKED * aim.energy


@inner
def _solve_band(work: Workspace, pair: Pair, plan: Plan, level: Level, aim: Aim) -> Level:
    """Solve the band of an `aim`, after the coarser ones that must lead to it."""
    while True:
        # A coarse band leaves only starts.
        grid, energy = best_start(work, level.starts) if level.is_coarse else (work.grid, math.inf)
        if energy == math.inf:
            grid = restore(work.best, grid, work.modes, 0.0)
        lay_flow(grid, work.modes)
        last = level.lattice
        level = _lay_level(work, pair, plan, band_lattice(pair, plan, last, aim))
        centre_on_flow(grid, level.lattice, level.tables.centre)
        if last.open and is_blind(pair, last, aim) and follows(plan, Rule.SCAN_SLIDES):
            scan_slides(level, pair, plan, last)
        _solve(work, pair, plan, level)
        if not level.is_coarse or work.descent.stop[0]:
            return level


@inner
def _count_cycles(work: Workspace, pair: Pair, plan: Plan, level: Level) -> None:
    """Solve the band again round a count of cycles, if that leads elsewhere."""
    moved = centre_on_count(pair, level.lattice, work.arena, level.tables.centre)
    if moved > _ELSEWHERE * level.lattice.width:
        _solve(work, pair, plan, level)


@inner
def _try_next_cycles(work: Workspace, pair: Pair, plan: Plan, level: Level) -> None:
    """Move the best flow by one cycle of a steady tone, which a lattice hardly tells from the next.

    The flow must bend back to its fixed ends, and only the lattice finds where.
    """
    period = steady_period(pair)
    for side in range(-1, 2 if period > 0 else -1, 2):
        centre_on_flow(best_flow(work), level.lattice, level.tables.centre)
        shift_centre(level.lattice, level.tables.centre, side * period)
        _solve(work, pair, plan, level)


@lean
def _lay_level(work: Workspace, pair: Pair, plan: Plan, lattice: Lattice) -> Level:
    """Return a lattice with all that it needs, in the memory of the last."""
    arena, missed = emptied(work), hidden(pair, float(lattice.steps))[0]
    tables = take_tables(arena, lattice, work.descent.stop, work.descent.tally)
    levels = follows(plan, Rule.LEVEL_ENVELOPES)
    blurred = blur(pair, lattice, missed, levels, arena, tables.blurred)
    charge = charge_of(lattice, pair, plan.softness, plan.toll * missed)
    starts = take_starts(arena, lattice, plan, len(work.grid.knots))
    return Level(lattice, tables, blurred, charge, starts, missed, has_octaves(pair, lattice))


@lean
def _solve(work: Workspace, pair: Pair, plan: Plan, level: Level) -> None:
    """Make starts of a lattice's cheap warps, rank them, and polish the best."""
    find_starts(level, pair, plan)
    limit = rank(work, level, pair, plan)
    for finalist in range(0 if level.is_coarse else plan.finalists):
        if finalist > 0:
            drop_best(level.starts)
        grid, energy = best_start(work, level.starts)
        if not energy <= limit < math.inf:
            continue
        if level.hidden > energy:  # A trim would drop detail that a band may yet match.
            polish(work, grid, pair, plan, energy + level.hidden)
        else:
            polish_or_trim(work, grid, pair, plan, energy + level.hidden)
