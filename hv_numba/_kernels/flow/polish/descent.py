"""Descent to a local minimum: a direction from `lbfgs`, a line search, and a stopping rule."""

import math
from typing import NamedTuple

from ...._base.arrays import Weights
from ...._jit.compile import inner, lean
from ...._jit.lanes import maximum, splat
from ...._jit.spans import FLOAT32, FLOAT64, QUAD, Span, after, line, take
from ..energy.action import energy_and_gradient, lay_flow
from ..energy.ends import columns
from ..energy.exact import exact_mismatch, exact_points, take_edges
from ..energy.sampled import BUFFER, sampled_mismatch, sampled_points
from ..layout import MAX_ITERATES, TALLY, Curves, Descent, Grid, Quads
from ..result import ROUNDING
from .hessian import factor
from .lbfgs import MEMORY, Memory, add_scaled, choose_direction, dot, remember
from .refine import needs_panel

_OWN = 4  # Lines of `work.vectors` before those of the L-BFGS memory.
EXACT = 0.0  # The `spacing` that asks for the exact rule.

_REFACTOR = 2  # Iterates that share a Hessian; L-BFGS makes up for the change.
_OUTGROWN = 4  # Iterates between checks that the flow still fits its panels.

# The line search.
_LONGEST_STEP = 0.7  # No mode changes by more in one step, as p is exponential in the modes.
_SUFFICIENT = 1e-4  # Armijo's rule: a step must gain this share of what its slope promises.
_LEAST_CUT, _MOST_CUT = 0.5, 0.1  # What a step that failed is multiplied by.

# The stopping rule.
# A descent is given up if its last gain and this many times its slope cannot reach its rival. The
# first step is Newton's, and its slope is the better forecast.
_HOPE_AT_FIRST, _HOPE_LATER = 0.5, 1.0
# What a slow descent leaves varies sharply with the signals, and would show in the distance's
# slope. So a tolerance meant for gradients is divided over these iterates; later ones cannot
# afford it.
_FOR_GRADIENTS, _SLOW_FROM, _SLOW_UNTIL, _SLOW_DIVISOR = 1e-6, 7, 60, 100


class Target(NamedTuple):
    """The energy that a descent lowers."""

    weights: Weights
    exact: Curves
    sampled: Curves
    spacing: float  # Samples between the points of the sampled rule, or EXACT.


class Goal(NamedTuple):
    """When a descent ends."""

    tolerance: float  # The gain in sight is below this share of the energy,
    rival: float  # or there is no hope of getting below this energy,
    iterates: int  # or there are this many iterates.
    panels: int  # or the flow has outgrown its panels, and may have up to this many.
    factored: bool  # The grid still holds a Hessian from near the start.


class Ray(NamedTuple):
    """Where a step may lead, and room for the point tried."""

    modes: Quads
    direction: Quads
    trial: Quads
    trial_gradient: Quads


@inner
def take_descent(arena: Span, unknowns: int, cells: int, exact: Curves, stop: Span) -> Descent:
    """Return room to descend on so many cells, with so many quads of modes."""
    history, tally = take(arena, 2 * MAX_ITERATES, FLOAT64), take(arena, 1, TALLY)
    vectors = take(arena, (_OWN + 2 * MEMORY) * unknowns, QUAD)
    scalars, buffer = take(arena, 2 * MEMORY, FLOAT64), take(arena, BUFFER, FLOAT32)
    edges = take_edges(arena, exact.n0, exact.n1, cells)
    tally[0].states = tally[0].points = 0.0
    return Descent(history, vectors, scalars, edges, buffer, stop, tally)


@lean
def descend(
    work: Descent, grid: Grid, modes: Quads, target: Target, goal: Goal
) -> tuple[float, float, int]:
    """Improve `modes`, and leave their flow in `grid`.

    Returns the horizontal and the vertical energy, and how many energies are in `work.history`.
    By the sampled rule another descent will follow, so a last step that looks safe is taken
    untried: `grid` is then one step behind, and so are the energies.
    """
    vectors, size = work.vectors, grid.panels * columns(grid.cells, grid.ends)
    gradient, direction = line(vectors, 0, size), line(vectors, 1, size)
    ray = Ray(modes, direction, line(vectors, 2, size), line(vectors, 3, size))
    memory = Memory(after(vectors, _OWN * size), work.scalars, 0, 1.0)
    horizontal, vertical = evaluate(work, grid, modes, target, True, gradient)
    count, gain, step = 0, 0.0, 1.0
    while True:
        work.history[count] = energy = horizontal + vertical
        count += 1
        if count == goal.iterates or work.stop[0]:
            break
        if count % _OUTGROWN == 0 and grid.panels < goal.panels and needs_panel(grid, modes):
            break
        if (count - 1) % _REFACTOR == 0 and not (count == 1 and goal.factored):
            factor(grid, target.weights)
        choose_direction(memory, grid, gradient, direction)
        slope, longest = dot(gradient, direction), _longest_step(direction)
        if _should_stop(goal, energy, slope, gain, count):
            if target.spacing != EXACT and step == longest == 1 and slope < 0:
                add_scaled(modes, modes, 1.0, direction)
            break
        step, horizontal, vertical = _line_search(
            work, grid, target, goal, ray, longest, energy, slope
        )
        if step == 0:
            break
        memory = remember(memory, direction, step, slope, gradient, ray.trial_gradient)
        for i in range(size):
            modes[i], gradient[i] = ray.trial[i], ray.trial_gradient[i]
        gain = energy - horizontal - vertical
    return horizontal, vertical, count


@inner
def _longest_step(direction: Quads) -> float:
    squares = splat(0.0)
    for i in range(len(direction)):
        squares = maximum(squares, direction[i] * direction[i])
    return min(1.0, _LONGEST_STEP / math.sqrt(max(squares[0], squares[1], squares[2], squares[3])))


@lean
def evaluate(
    work: Descent, grid: Grid, modes: Quads, target: Target, first: bool, gradient: Quads
) -> tuple[float, float]:
    """Return the horizontal and the vertical energy of `modes`, and write their sum's gradient."""
    lay_flow(grid, modes)
    if target.spacing == EXACT:
        vertical = exact_mismatch(grid, target.exact, work.edges)
        work.tally[0].points += exact_points(grid)
    else:
        spacing = target.spacing if first else 0.0
        vertical = sampled_mismatch(grid, target.sampled, spacing, work.buffer)
        work.tally[0].points += sampled_points(grid)
    return energy_and_gradient(grid, target.weights, gradient), vertical


@inner
def _line_search(
    work: Descent,
    grid: Grid,
    target: Target,
    goal: Goal,
    ray: Ray,
    step: float,
    energy: float,
    slope: float,
) -> tuple[float, float, float]:
    """Shorten the step until it lowers the energy. Return it, and the two energies of the trial.

    The step is 0 if none could gain enough; `grid` then holds the flow of `ray.modes` again.
    """
    modes, direction, trial, trial_gradient = ray
    least_gain = goal.tolerance * (energy + ROUNDING)
    while True:
        add_scaled(trial, modes, step, direction)
        horizontal, vertical = evaluate(work, grid, trial, target, False, trial_gradient)
        excess = horizontal + vertical - energy - step * slope  # Over the tangent.
        if step == 0 or excess <= -(1 - _SUFFICIENT) * step * slope:
            return step, horizontal, vertical
        lowest = -0.5 * step * slope / excess  # Of the parabola, as a share of the step.
        step *= min(lowest, _LEAST_CUT) if lowest > _MOST_CUT else _MOST_CUT
        if not -step * slope > least_gain or work.stop[0]:
            step = 0.0


@inner
def _should_stop(goal: Goal, energy: float, slope: float, gain: float, count: int) -> bool:
    """Tell whether a descent has arrived or has no hope. Its next step promises -slope / 2."""
    enough = goal.tolerance * (energy + ROUNDING)
    if goal.tolerance < _FOR_GRADIENTS and _SLOW_FROM <= count < _SLOW_UNTIL:
        enough /= _SLOW_DIVISOR
    arrived = -0.5 * slope <= enough
    hopeless = energy + (_HOPE_LATER if count > 1 else _HOPE_AT_FIRST) * slope - gain > goal.rival
    return arrived or hopeless or not -math.inf < slope < 0
