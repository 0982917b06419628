"""The cycles of a steady tone, if the ends move.

They differ by far less than a lattice's errors, so descents alone can tell them apart.
"""

import math

from ..._jit.compile import inner, lean
from ..._jit.lanes import quad
from ..._jit.spans import Span
from .action import trace
from .descent import Goal, Target, descend
from .detail import spacing_for, steady_period
from .kept import HORIZONTAL, least, restore
from .layout import PERIODIC, Grid, Pair, Plan, Workspace
from .polish import polish
from .slides import may_have_fled

_BUDGET = 30_000_000  # Cycles tried in each direction, times the samples: about a second's work.
_MATCHED = 0.25  # A flow that leaves more of the variance is within a lattice's sight.
# A flow on the wrong cycle slides too far, or bends round a break in the phase. That also leaves a
# mismatch, so another cycle may save up to this many times its horizontal energy.
_AT_STAKE = 3.0
_WORTH_A_WALK = 0.02  # Of the energy.
_STEPS = 4  # Iterates that settle a flow on the next cycle.


@lean
def walk_cycles(work: Workspace, pair: Pair, plan: Plan, path: Span) -> bool:
    """Move the best flow a cycle at a time, both ways. Tell if it reached all that could win."""
    energy = least(path)
    if energy > _MATCHED * pair.variance or _stake(path) < _WORTH_A_WALK * energy:
        return True
    period, is_complete = steady_period(pair), True
    for turn in range(2 if period > 0 else 0):
        grid = restore(path, work.grid, work.modes, 0.0)
        trace(grid, work.modes)
        outward = period if _mean_slide(grid) > 0 else -period
        is_complete &= _walk(work, grid, pair, plan, -outward if turn else outward, path)
    # A flow that fled may have shed a break in the phase, which a walk meets on the wrong cycle.
    return is_complete and not (period > 0 and may_have_fled(pair, path))


@inner
def _walk(work: Workspace, grid: Grid, pair: Pair, plan: Plan, step: float, path: Span) -> bool:
    """Add `step` to a traced flow again and again. Tell if that ended within the budget."""
    modes, farthest = work.modes, 0.5 if pair.ends == PERIODIC else 1.0
    for _ in range(_BUDGET // pair.exact.n0):
        reach = min(math.sqrt(_stake(path) / pair.weights[0]), farthest)
        slide = _mean_slide(grid) + step
        if (slide * step > 0 and abs(slide) > reach) or work.descent.stop[0]:
            return True
        for end in range(grid.cells + 1, grid.cells + 3):
            modes[end] = modes[end] + quad(step, 0.0, 0.0, 0.0)
        target = Target(pair.weights, pair.exact, pair.rounded, spacing_for(pair, least(path)))
        goal = Goal(plan.rank_tolerance, math.inf, _STEPS, 0, False)
        sideways, vertical, _ = descend(work.descent, grid, modes, target, goal)
        if not grid.frame[0].fits or (slide - _mean_slide(grid)) / step > 0.5:
            return True  # It has left the window, or fallen back to the cycle that it came from.
        if sideways + vertical < least(path):
            grid = polish(work.descent, grid, modes, pair, plan, sideways + vertical, path)
    return False


@inner
def _stake(path: Span) -> float:
    return float(min(_AT_STAKE * path[HORIZONTAL], least(path)))


@inner
def _mean_slide(grid: Grid) -> float:
    """Return the mean of y - x over the core of a traced flow."""
    knots, area = grid.knots, 0.0
    for i in range(grid.cells):
        a, b = knots[i], knots[i + 1]
        area += 0.5 * (a.y - a.x + b.y - b.x) * (b.x - a.x)
    return float(area / (knots[grid.cells].x - knots[0].x) + grid.frame[0].laps)
