"""Estimates of the grid's error, and finer grids."""

import math

from ...._base.arrays import Weights
from ...._jit.compile import inner, lean
from ...._jit.lanes import maximum, minimum, splat, total
from ...._jit.spans import line, part
from ..energy.ends import columns, track_of
from ..energy.quadrature import WEIGHT, table
from ..layout import ENERGY, FIXED, FREE, MAX_PANELS, PERIODIC, STIFFNESS, Grid, Pair, Quads
from ..result import resized

# A last mode that varies by more could hide part of the action between the quadrature times.
_LAST_MODE = 0.3
_MISSED = 0.01  # So could a core whose growth the quadrature misses by this much.
# Splitting a cell saves up to this share of its mismatch, and half as much when the signals'
# steepness is _HALF_STEEP times ε.
_BENDABLE, _HALF_STEEP = 0.1, 80
_OF_A_HALF = 0.04  # The share of a cell's error that each of its halves keeps.
_AIM = 0.35  # Cells are split until this share of the allowed error is left, to save descents.
_WORTH_SPLITTING = 0.85  # Of the mean error of a cell.
_NARROWEST = 1e-7  # A narrower cell would lose its width in the rounding of its ends.


@inner
def refine(
    grid: Grid, modes: Quads, spare: Quads, pair: Pair, allowed: float, is_start: bool
) -> tuple[Grid, float]:
    """Add cells and a panel if the grid's error is over `allowed`. Return the grid, and that error.

    A lattice's start has not met the real signals, which will add to its error.
    So it is allowed less.
    """
    in_x, in_t = _error_in_x(grid, pair.weights[2]), _error_in_t(grid, modes, pair.weights)
    left = in_x if is_start or in_x > allowed else 0.0
    while left > _AIM * allowed:
        cells = split(grid, modes, spare, _WORTH_SPLITTING * left / grid.cells, pair.most_cells)
        left = 0.0
        for i in range(cells if cells > grid.cells else 0):
            left += grid.knots[i].error
        grid = resized(grid, cells, grid.panels)
    if in_t > allowed and grid.panels < MAX_PANELS:
        added = line(modes, grid.panels, columns(grid.cells, grid.ends))
        for i in range(len(added)):
            added[i] = splat(0.0)
        grid = resized(grid, grid.cells, grid.panels + 1)
    return grid, in_x + in_t


@lean
def _error_in_x(grid: Grid, eps: float) -> float:
    """Give each cell the energy that splitting it could save, and return the sum.

    v_xx is constant on a cell, and its jumps tell the slope that the cell leaves out. Features
    narrower than the cell leave no such sign, so a share of its mismatch is added where the
    signals are steep enough to bend it.
    """
    knots, cells, panels = grid.knots, grid.cells, grid.panels
    for i in range(cells):
        a = knots[i]
        steepness = max(a.loads[STIFFNESS], 0.0) * a.mean_L * a.mean_L * a.mean_L
        a.error = _BENDABLE * a.pulls[ENERGY] * steepness / (steepness + _HALF_STEEP * eps)
    for panel in range(panels):
        track, weight = track_of(grid, panel), table(grid, WEIGHT, panel)[0]
        v_xx_before, L_before, circle = splat(0.0), splat(0.0), grid.ends == PERIODIC
        if circle:  # Otherwise v_xx is 0 at both ends.
            L_before = track[cells - 1].L
            v_xx_before = (track[cells].g - track[cells - 1].g) / L_before
        for i in range(cells + 1 - circle):
            v_xx, L = splat(0.0), splat(0.0)
            if i < cells:
                L = track[i].L
                v_xx = (track[i + 1].g - track[i].g) / L
            jump = (v_xx - v_xx_before) / (L + L_before)
            share = (eps / 6) * weight * jump * jump
            knots[min(i, cells - 1)].error += total(share * L * L * L)
            before = i - 1 if i > 0 else cells - 1 if circle else 0
            knots[before].error += total(share * L_before * L_before * L_before)
            v_xx_before, L_before = v_xx, L
    error = 0.0
    for i in range(cells):
        error += knots[i].error
    return error


@lean
def _error_in_t(grid: Grid, modes: Quads, weights: Weights) -> float:
    """Return the last mode's energy, which stands for that of the modes beyond it."""
    (kappa, lam, eps), knots, cells = weights, grid.knots, grid.cells
    top = (grid.panels - 1) * columns(cells, grid.ends)
    error = 0.0
    for i in range(cells):
        left, right = modes[top + i][3], modes[top + i + 1][3]
        error += eps * (right - left) ** 2 * knots[i].cross / (knots[i + 1].x - knots[i].x)
    if grid.ends == FREE:  # An end on a detour turns back at once, which takes many modes.
        left, right = modes[top + cells + 1][3], modes[top + cells + 2][3]
        error += kappa * (0.5 * (left + right)) ** 2 + (lam + kappa / 12) * (right - left) ** 2
    return math.inf if needs_panel(grid, modes) else error


@lean
def needs_panel(grid: Grid, modes: Quads) -> bool:
    """Tell whether the flow could hide part of its action between the quadrature times."""
    last = part(modes, (grid.panels - 1) * columns(grid.cells, grid.ends), grid.cells + 1)
    low = high = last[0]
    for i in range(len(last)):
        low, high = minimum(low, last[i]), maximum(high, last[i])
    misses_growth = grid.ends != FIXED and grid.frame[0].miss > _MISSED
    return not high[3] - low[3] < _LAST_MODE or misses_growth


@lean
def split(grid: Grid, modes: Quads, spare: Quads, limit: float, most_cells: int) -> int:
    """Split the cells whose error exceeds `limit`, and return the new number of cells.

    The new knot lies about as far along the cell at the start as it is short of its end at t = 1.
    Its σ is a whole number of eighths: a grid that moved with the signals would add its own
    error's slope to the distance's. Its modes keep p linear at t = 1, and with it the end map.
    """
    knots, cells, panels = grid.knots, grid.cells, grid.panels
    finer = cells
    for i in range(cells):
        is_wide = knots[i + 1].x - knots[i].x > _NARROWEST
        knots[i].splits = knots[i].error > limit and finer < most_cells and is_wide
        finer += int(knots[i].splits)
    pitch, wider = columns(cells, grid.ends), columns(finer, grid.ends)
    for index in range(panels * pitch):
        spare[index] = modes[index]
    for panel in range(panels):
        for end in range(1, pitch - cells):
            modes[panel * wider + finer + end] = spare[panel * pitch + cells + end]
    new, x_right, p_right = finer, 1.0, 1.0
    for i in range(cells, -1, -1):
        x, p, error = knots[i].x, knots[i].p, knots[i].error
        if i < cells and knots[i].splits:
            ratio = p_right / p
            sigma = min(max(int(8 / (1 + math.sqrt(ratio)) + 0.5), 1), 7) / 8
            share = sigma
            if abs(ratio - 1) > 1e-7:
                share = math.log(1 + sigma * (ratio - 1)) / math.log(ratio)
            error *= _OF_A_HALF
            knots[new].x, knots[new].p = x + sigma * (x_right - x), p + sigma * (p_right - p)
            knots[new].error = error
            for panel in range(panels):
                old = panel * pitch + i
                modes[panel * wider + new] = spare[old] + share * (spare[old + 1] - spare[old])
            new -= 1
        knots[new].x, knots[new].p, knots[new].error = x, p, error
        for panel in range(panels):
            modes[panel * wider + new] = spare[panel * pitch + i]
        new, x_right, p_right = new - 1, x, p
    return finer
