"""The last descents of a start: on the real signals, and on ever finer grids."""

import math

from ..._jit.compile import lean
from ..._jit.lanes import splat
from ..._jit.spans import Span, after
from .action import trace
from .descent import EXACT, Goal, Target, descend
from .detail import hidden, spacing_for
from .ends import columns
from .kept import CONVERGED, MAX_ITER, ROUNDING, UNRESOLVED, Solution, keep, least, resized
from .layout import MAX_PANELS, MAX_STEPS, Descent, Grid, Pair, Plan, Quads
from .refine import error_in_t, error_in_x, split

_BEATEN = 1.05  # A finer grid could still save a few per cent, so a flow may trail by this much.
# A flow that needs more panels lies in a long, curved valley, where the gain in sight is too low.
_LIVELY_TOLERANCE = 0.5
_AIM, _ROUGH = 0.3, 4.0
_WORTH_SPLITTING = 0.9  # Of the mean error of a cell.
_FLOAT32_FLOOR = 1e-6  # The sampled rule cannot tell whether a flow beats an energy below this.
_UNRESOLVED = 0.1  # A grid that cannot grow warns if its error is this share of the energy.


@lean
def polish(
    work: Descent, grid: Grid, modes: Quads, pair: Pair, plan: Plan, guess: float, path: Span
) -> Grid:
    """Descend by the sampled rule until the grid's error is small, and then by the exact one.

    `modes` have an energy of about `guess`. The flow replaces that in `path` if it is better.
    Returns the last grid.
    """
    vectors, scalars, history, scratch, buffer, stop, tally = work
    sideways, vertical, steps = guess, 0.0, 0
    rival = min(least(path) if least(path) < pair.at_rest else math.inf, pair.cap)
    eps, exact = pair.weights[2], plan.sampled_tolerance == 0 or rival < _FLOAT32_FLOOR
    spacing = spacing_for(pair, guess)
    trace(grid, modes)
    for i in range(grid.cells):  # The mismatch is not known yet.
        grid.knots[i].pulls = grid.knots[i].loads = splat(0.0)
    while True:
        energy, size = sideways + vertical + ROUNDING, grid.cells * grid.panels
        in_x, in_t = error_in_x(grid, eps), error_in_t(grid, modes, pair.weights)
        cells, panels, allowed = grid.cells, grid.panels, plan.grid_error * energy
        left, aim = in_x, _AIM * allowed
        while left > aim and (steps == 0 or in_x > allowed):
            before = cells
            limit = _WORTH_SPLITTING * left / cells
            cells = split(resized(grid, cells, panels), modes, vectors, limit, pair.most_cells)
            left = 0.0
            for i in range(cells if cells > before else 0):
                left += grid.knots[i].error
        if in_t > allowed and panels < MAX_PANELS:
            for i in range(columns(cells, grid.ends)):
                modes[panels * columns(cells, grid.ends) + i] = splat(0.0)
            panels += 1
        grid = resized(grid, cells, panels)

        earlier = 0  # Iterates by the sampled rule that lead up to this descent.
        same_grid = steps > 0 and cells * panels == size
        if same_grid:
            if exact:
                resolved = in_x + in_t < max(_UNRESOLVED * energy, 2 * allowed)
                status = MAX_ITER if steps >= MAX_STEPS else CONVERGED if resolved else UNRESOLVED
                if sideways + vertical < least(path):
                    keep(path, Solution(sideways, vertical, steps, status), grid, modes, history)
                return grid
            exact, earlier = True, min(steps, MAX_STEPS // 2) - 1
        target = Target(pair.weights, pair.exact, pair.rounded, EXACT if exact else spacing)
        tolerance = plan.tolerance if exact else plan.sampled_tolerance
        tolerance *= _LIVELY_TOLERANCE if panels > 1 else 1.0
        tolerance /= 1 + _ROUGH * min(hidden(pair, 2.0 * pair.exact.n0)[0] / energy, 1.0)
        most_panels = MAX_PANELS if plan.grid_error < math.inf else panels
        goal = Goal(tolerance, _BEATEN * rival, MAX_STEPS, most_panels, same_grid)
        last = history[earlier]
        later = Descent(vectors, scalars, after(history, earlier), scratch, buffer, stop, tally)
        sideways, vertical, steps = descend(later, grid, modes, target, goal)
        for step in range(earlier):  # The two rules differ by an almost constant error.
            history[step] += history[earlier] - last
        steps += earlier
        if not sideways + vertical <= _BEATEN * rival or stop[0]:
            return grid
