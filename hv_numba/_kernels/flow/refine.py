"""Estimates of the grid's error, and finer grids."""

import math

from ..._jit.compile import lean
from ..._jit.lanes import splat, total
from ..._jit.spans import line
from .clock import WEIGHT, table
from .layout import ENERGY, STIFFNESS, Grid, Quads

# A last mode that varies by more could hide part of the action between the quadrature times.
_LIVELY = 0.3
# Splitting a cell saves up to this share of its mismatch, and half as much when the signals'
# steepness is _HALF_STEEP times ε.
_BENDABLE, _HALF_STEEP = 0.1, 30
_NARROWEST = 1e-7  # A narrower cell would lose its width in the rounding of its ends.


@lean
def error_in_x(grid: Grid, eps: float) -> float:
    """Give each cell the energy that splitting it could save, and return the sum.

    v_xx is constant on a cell, and its jumps tell the slope that the cell leaves out. Features
    narrower than the cell leave no such trace, so a share of its mismatch is added where the
    signals are steep enough to bend it.
    """
    knots, tracks, _, cells, panels = grid
    for i in range(cells):
        a = knots[i]
        steepness = max(a.loads[STIFFNESS], 0.0) * a.mean_L * a.mean_L * a.mean_L
        a.error = _BENDABLE * a.pulls[ENERGY] * steepness / (steepness + _HALF_STEEP * eps)
    for panel in range(panels):
        track, weight = line(tracks, panel, cells + 1), table(grid, WEIGHT, panel)[0]
        v_xx_before, L_before = splat(0.0), splat(0.0)  # v_xx is 0 at both ends.
        for i in range(cells + 1):
            v_xx, L = splat(0.0), splat(0.0)
            if i < cells:
                L = track[i].L
                v_xx = (track[i + 1].g - track[i].g) / L
            jump = (v_xx - v_xx_before) / (L + L_before)
            share = (eps / 6) * weight * jump * jump
            knots[min(i, cells - 1)].error += total(share * L * L * L)
            knots[max(i - 1, 0)].error += total(share * L_before * L_before * L_before)
            v_xx_before, L_before = v_xx, L
    error = 0.0
    for i in range(cells):
        error += knots[i].error
    return error


@lean
def error_in_t(grid: Grid, modes: Quads, eps: float) -> float:
    """Return the last mode's energy, which stands for that of the modes beyond it."""
    knots, _, _, cells, panels = grid
    top = (panels - 1) * (cells + 1)
    error, low, high = 0.0, modes[top][3], modes[top][3]
    for i in range(cells):
        left, right = modes[top + i][3], modes[top + i + 1][3]
        error += eps * (right - left) ** 2 * knots[i].cross / (knots[i + 1].x - knots[i].x)
        low, high = min(low, right), max(high, right)
    return error if high - low < _LIVELY else math.inf


@lean
def split(grid: Grid, modes: Quads, spare: Quads, limit: float, most_cells: int) -> int:
    """Split the cells whose error exceeds `limit`, and return the new number of cells.

    The new knot lies about as far along the cell at the start as it is short of its end at t = 1.
    Its σ is a whole number of eighths: a grid that moved with the signals would add its own
    error's slope to the distance's. Its modes keep p linear at t = 1, and with it the end map.
    """
    knots, _, _, cells, panels = grid
    finer = cells
    for i in range(cells):
        if (
            knots[i].error > limit
            and finer < most_cells
            and knots[i + 1].x - knots[i].x > _NARROWEST
        ):
            finer += 1
        else:
            knots[i].error = -1.0
    for index in range(panels * (cells + 1)):
        spare[index] = modes[index]
    new, x_right, p_right = finer, 1.0, 1.0
    for i in range(cells, -1, -1):
        x, p = knots[i].x, knots[i].p
        if i < cells and knots[i].error >= 0:
            ratio = p_right / p
            sigma = min(max(int(8 / (1 + math.sqrt(ratio)) + 0.5), 1), 7) / 8
            share = sigma
            if abs(ratio - 1) > 1e-7:
                share = math.log(1 + sigma * (ratio - 1)) / math.log(ratio)
            knots[new].x = x + sigma * (x_right - x)
            for panel in range(panels):
                old = panel * (cells + 1) + i
                modes[panel * (finer + 1) + new] = spare[old] + share * (
                    spare[old + 1] - spare[old]
                )
            new -= 1
        knots[new].x = x
        for panel in range(panels):
            modes[panel * (finer + 1) + new] = spare[panel * (cells + 1) + i]
        new, x_right, p_right = new - 1, x, p
    return finer
