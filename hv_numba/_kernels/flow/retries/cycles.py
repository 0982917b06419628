"""The cycles of a steady tone, if the ends move.

They differ by far less than a lattice's errors, so descents alone can tell them apart.
"""

import math

from ...._jit.compile import inner, lean
from ...._jit.lanes import quad
from ...._jit.spans import Span
from ..layout import PERIODIC, Grid, Pair
from ..plan import Plan
from ..polish.descent import Goal, Target, descend
from ..polish.finish import polish
from ..prepare.detail import spacing_for, steady_period
from ..result import HORIZONTAL, energy_of
from ..starts.detours import is_cheap_to_leave
from ..workspace import Workspace, best_flow
from .slides import is_afar

_BUDGET = 30_000_000  # Cycles tried in each direction, times the samples: about a second's work.
_MATCHED = 0.25  # A flow that leaves more of the variance is within a lattice's sight.
# A flow on the wrong cycle slides too far, or bends round a break in the phase. A bend leaves a
# mismatch of about three times its own cost. So another cycle may save up to this many times the
# horizontal energy.
_AT_STAKE = 5.0
_WORTH_A_WALK = 0.02  # Of the energy.
_WORTH_A_WARNING = 0.1  # Of the energy, which is 5% of the distance.
_ITERATES = 4  # Iterates that settle a flow on the next cycle.


@lean
def walk_cycles(work: Workspace, pair: Pair, plan: Plan) -> bool:
    """Move the best flow a cycle at a time, both ways. Tell if it reached all that could win."""
    energy = energy_of(work.best)
    if energy > _MATCHED * pair.variance or _at_stake(work.best) <= _WORTH_A_WALK * energy:
        return True
    period = steady_period(pair)
    if period == 0:
        return True
    is_complete = _walk(work, best_flow(work), pair, plan, period)
    is_complete &= _walk(work, best_flow(work), pair, plan, -period)
    return is_complete and not _may_hide_a_break(work, pair, period)


@inner
def _may_hide_a_break(work: Workspace, pair: Pair, period: float) -> bool:
    """Tell whether the best flow may hide a break in the phase, and so be on the wrong cycle."""
    saving = work.best[HORIZONTAL]  # The right one would save only this.
    if saving < _WORTH_A_WARNING * energy_of(work.best):
        return False
    grid = best_flow(work)
    left, right = grid.knots[0], grid.knots[grid.cells]
    detour = max(min(left.x, left.y), 1 - max(right.x, right.y))
    return is_afar(pair, work.best) or (is_cheap_to_leave(pair) and detour > period)


@inner
def _walk(work: Workspace, grid: Grid, pair: Pair, plan: Plan, step: float) -> bool:
    """Add `step` to a flow, again and again. Tell if that ended within the budget."""
    modes, farthest = work.modes, 0.5 if pair.ends == PERIODIC else 1.0
    for _ in range(_BUDGET // pair.exact.n0):
        reach = min(math.sqrt(_at_stake(work.best) / pair.weights[0]), farthest)
        slide = _mean_slide(grid) + step
        if (slide * step > 0 and abs(slide) > reach) or work.descent.stop[0]:
            return True
        for end in range(grid.cells + 1, grid.cells + 3):
            modes[end] = modes[end] + quad(step, 0.0, 0.0, 0.0)
        spacing = spacing_for(pair, energy_of(work.best))
        target = Target(pair.weights, pair.exact, pair.rounded, spacing)
        goal = Goal(plan.rank_tolerance, math.inf, _ITERATES, 0, False)
        horizontal, vertical, _ = descend(work.descent, grid, modes, target, goal)
        if not grid.frame[0].fits or (slide - _mean_slide(grid)) / step > 0.5:
            return True  # It has left the window, or fallen back to the cycle that it came from.
        if horizontal + vertical < energy_of(work.best):
            grid = polish(work, grid, pair, plan, horizontal + vertical)
    return False


@inner
def _at_stake(best: Span) -> float:
    return float(min(_AT_STAKE * best[HORIZONTAL], energy_of(best)))


@inner
def _mean_slide(grid: Grid) -> float:
    """Return the mean of y - x over the core of a flow that is laid out."""
    knots, area = grid.knots, 0.0
    for i in range(grid.cells):
        a, b = knots[i], knots[i + 1]
        area += 0.5 * (a.y - a.x + b.y - b.x) * (b.x - a.x)
    return float(area / (knots[grid.cells].x - knots[0].x) + grid.frame[0].laps)
