"""Descent to a local minimum: L-BFGS around the banded Hessian, with backtracking."""

from typing import NamedTuple

import numpy as np

from ..._params import Weights
from ..._signals import Floats
from ..compile import inner, lean
from ..lanes import maximum, splat, total
from .action import horizontal, trace
from .hessian import factor, precondition
from .layout import Descent, Quads
from .mismatch import cut, mismatch

MEMORY = 6  # Steps that L-BFGS remembers.
# Rows of `vectors`; the remembered steps and changes of gradient take MEMORY rows each.
CURRENT, GRADIENT, TRIAL, TRIAL_GRADIENT, DIRECTION, STEPS = range(6)
CHANGES = STEPS + MEMORY
VECTORS = CHANGES + MEMORY
MAX_STEP = 0.7  # No mode changes by more in one step.


class Goal(NamedTuple):
    """When a descent ends."""

    tolerance: float  # The gain in sight is below this share of the energy plus `floor`,
    floor: float
    rival: float  # or there is no hope of getting below this energy,
    steps: int  # or there are this many iterates.


@lean
def descend(
    work: Descent,
    modes: Quads,
    cells: int,
    panels: int,
    signals: tuple[Floats, Floats],
    pieces: int,
    weights: Weights,
    goal: Goal,
    history: Floats,
) -> tuple[float, float, int]:
    """Improve `modes`, and leave their flow in `work`. `pieces` is as in `cut`.

    Returns the horizontal and vertical energy, and how many energies are in `history`.
    """
    knots, tracks, vectors, scalars, edges, stop = work
    f0, f1 = signals
    size = panels * (cells + 1)
    gradient, direction = vectors[GRADIENT], vectors[DIRECTION]
    trial, trial_gradient = vectors[TRIAL], vectors[TRIAL_GRADIENT]
    for i in range(size):
        trial[i] = modes[i]
    energy, step, slope = np.inf, 1.0, 0.0
    count = remembered = 0
    while True:
        trace(trial, knots, tracks, cells, panels)
        if pieces == 0 or count == 0:
            cut(knots, cells, f0.shape[1], f1.shape[1], pieces, edges)
        vertical = 0.0
        for channel in range(len(f0)):
            vertical += mismatch(knots, cells, f0[channel], f1[channel], edges, pieces == 0)
        sideways = horizontal(trial_gradient, knots, tracks, cells, panels, weights)
        value = sideways + vertical
        if step == 0:  # No step helped, and the last iterate is back in `work`.
            return sideways, vertical, count

        if count > 0 and not value <= energy + 1e-4 * step * slope:
            best = -0.5 * step * slope / (value - energy - step * slope)  # Of a parabola.
            step *= min(best, 0.5) if best > 0.1 else 0.1
            if not -step * slope > 1e-3 * goal.tolerance * (energy + goal.floor) or stop[0]:
                step = 0.0
        else:
            curvature = splat(0.0)
            for i in range(size if count > 0 else 0):
                curvature += direction[i] * (trial_gradient[i] - gradient[i])
            if total(curvature) > -1e-3 * slope:
                slot = remembered % MEMORY
                s, y = vectors[STEPS + slot], vectors[CHANGES + slot]
                for i in range(size):
                    s[i], y[i] = step * direction[i], trial_gradient[i] - gradient[i]
                scalars[slot] = 1 / (step * total(curvature))
                remembered += 1
            for i in range(size):
                modes[i], gradient[i] = trial[i], trial_gradient[i]
                direction[i] = 0 - trial_gradient[i]
            gain, energy = energy - value, value
            history[count] = energy
            count += 1
            if count == goal.steps or stop[0]:
                return sideways, vertical, count

            factor(knots, tracks, cells, panels, weights)
            oldest = max(remembered - MEMORY, 0)
            for age in range(remembered - 1, oldest - 1, -1):
                slot = age % MEMORY
                s, y = vectors[STEPS + slot], vectors[CHANGES + slot]
                alpha = scalars[MEMORY + slot] = scalars[slot] * _dot(s, direction, size)
                for i in range(size):
                    direction[i] -= alpha * y[i]
            precondition(direction, tracks, cells, panels)
            for age in range(oldest, remembered):
                slot = age % MEMORY
                s, y = vectors[STEPS + slot], vectors[CHANGES + slot]
                alpha = scalars[MEMORY + slot] - scalars[slot] * _dot(y, direction, size)
                for i in range(size):
                    direction[i] += alpha * s[i]

            # The full step promises a gain of -slope / 2.
            slope = _dot(gradient, direction, size)
            enough = goal.tolerance * (energy + goal.floor)
            if pieces == 0 and goal.tolerance < 1e-5 and 6 < count < 60:
                # What a slow descent leaves varies sharply with the signals, and would show in
                # the distance's slope. A very slow one cannot afford to leave less.
                enough *= 0.01
            arrived = -slope <= 2 * enough and (count == 1 or gain < 100 * enough)
            hopeless = count > 1 and energy + 3 * slope - 2 * gain > goal.rival
            if arrived or hopeless or not -np.inf < slope < 0:
                return sideways, vertical, count
            squares = splat(0.0)
            for i in range(size):
                squares = maximum(squares, direction[i] * direction[i])
            step = min(1.0, MAX_STEP / max(squares[0], squares[1], squares[2], squares[3]) ** 0.5)
        for i in range(size):
            trial[i] = modes[i] + step * direction[i]


@inner
def _dot(a: Quads, b: Quads, size: int) -> float:
    even, odd = splat(0.0), splat(0.0)  # Two sums halve the wait for each addition.
    for i in range(size):
        even, odd = odd, even + a[i] * b[i]
    return total(even + odd)
