"""The last descents of a start: on the real signals, and on ever finer grids."""

import math

from ...._jit.compile import inner, lean
from ...._jit.lanes import splat
from ...._jit.spans import after
from ..energy.action import lay_flow
from ..layout import MAX_ITERATES, MAX_PANELS, Descent, Grid, Pair, Quads
from ..plan import SEARCH, Plan, Rule, follows
from ..prepare.detail import hidden, spacing_for
from ..result import CONVERGED, MAX_ITER, ROUNDING, UNRESOLVED, Solution, energy_of, save
from ..workspace import Workspace
from .descent import EXACT, Goal, Target, descend
from .refine import refine

_BEATEN = 1.05  # A finer grid could still save a few per cent, so a flow may trail by this much.
_ROUGH = 3.0  # How much the tolerance shrinks if all the energy is noise from sample to sample.
_FLOAT32_FLOOR = 1e-6  # The sampled rule cannot tell whether a flow beats an energy below this.
_UNRESOLVED = 0.1  # A grid that cannot grow warns if its error is this share of the energy.


@lean
def polish(work: Workspace, grid: Grid, pair: Pair, plan: Plan, guess: float) -> Grid:
    """Descend by the sampled rule until the grid's error is small, and then by the exact one.

    `work.modes` have an energy of about `guess`. The flow replaces `work.best` if it is better.
    Returns the last grid.
    """
    best, modes, history = work.best, work.modes, work.descent.history
    horizontal, vertical, iterates, spacing = guess, 0.0, 0, spacing_for(pair, guess)
    rival = min(energy_of(best) if energy_of(best) < pair.unwarped else math.inf, pair.cap)
    is_exact = plan.sampled_tolerance == 0 or rival < _FLOAT32_FLOOR
    lay_flow(grid, modes)
    for i in range(grid.cells):  # The mismatch is not known yet.
        grid.knots[i].pulls = grid.knots[i].loads = splat(0.0)
    while True:
        energy, size = horizontal + vertical + ROUNDING, grid.cells * grid.panels
        allowed = plan.grid_error * energy
        is_start = iterates == 0 and plan.source == SEARCH
        grid, error = refine(grid, modes, work.descent.vectors, pair, allowed, is_start)
        is_same_grid = iterates > 0 and grid.cells * grid.panels == size
        if is_same_grid and is_exact:
            break
        is_exact |= is_same_grid
        target = Target(pair.weights, pair.exact, pair.rounded, EXACT if is_exact else spacing)
        tolerance = _tolerance(pair, plan, is_exact, grid.panels, energy)
        most_panels = MAX_PANELS if plan.grid_error < math.inf else grid.panels
        goal = Goal(tolerance, _BEATEN * rival, MAX_ITERATES, most_panels, is_same_grid)
        earlier = min(iterates, MAX_ITERATES // 2) - 1 if is_same_grid else 0
        horizontal, vertical, iterates = _go_on(work.descent, grid, modes, target, goal, earlier)
        if not horizontal + vertical <= _BEATEN * rival or work.descent.stop[0]:
            return grid
    is_resolved = error < max(_UNRESOLVED * energy, 2 * allowed)
    status = MAX_ITER if iterates >= MAX_ITERATES else CONVERGED if is_resolved else UNRESOLVED
    if horizontal + vertical < energy_of(best):
        save(best, Solution(horizontal, vertical, iterates, status), grid, modes, history)
    return grid


@inner
def _tolerance(pair: Pair, plan: Plan, is_exact: bool, panels: int, energy: float) -> float:
    """Return the plan's, or less in a valley where the gain in sight is too low."""
    tolerance = plan.tolerance if is_exact else plan.sampled_tolerance
    if follows(plan, Rule.TIGHTER_IF_CURVED):  # That of a flow with many panels is long and curved.
        tolerance /= panels * panels
    if follows(plan, Rule.TIGHTER_IF_ROUGH):
        noise = hidden(pair, 2.0 * pair.exact.n0)[0]
        tolerance /= 1 + _ROUGH * min(noise / energy, 1.0)
    return float(tolerance)


@inner
def _go_on(
    work: Descent, grid: Grid, modes: Quads, target: Target, goal: Goal, earlier: int
) -> tuple[float, float, int]:
    """As `descend`, with a history that follows so many `earlier` iterates of the sampled rule."""
    history, last = work.history, work.history[earlier]
    later = Descent(after(history, earlier), *work[1:])
    horizontal, vertical, iterates = descend(later, grid, modes, target, goal)
    for index in range(earlier):  # The two rules differ by an almost constant error.
        history[index] += history[earlier] - last
    return horizontal, vertical, earlier + iterates
