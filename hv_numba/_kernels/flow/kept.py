"""A flow and its result, kept in one flat array that Python can read."""

from typing import NamedTuple

from ..compile import inner, lean
from ..lanes import load, splat, store
from ..spans import Span
from .layout import MAX_CELLS, MAX_PANELS, MAX_STEPS, Grid, Quads

CONVERGED, MAX_ITER, UNRESOLVED, TOO_FINE = range(4)
ROUNDING = 1e-28  # Energies below this are noise, as the signals are scaled to within ±1.

# The array begins with the result: the two energies; the scale that they are relative to; the
# status; whether the flow leads from f1 to f0; and the counts of cells, panels and iterates.
HORIZONTAL, VERTICAL, SCALE, STATUS, SWAPPED, CELLS, PANELS, STEPS, RESULT = range(9)
# Then come the knots' x, the modes as `trace` takes them, and the energy of each iterate.
LONGEST_PATH = RESULT + (1 + 4 * MAX_PANELS) * (MAX_CELLS + 1) + 2 * MAX_STEPS


class Solution(NamedTuple):
    horizontal: float
    vertical: float
    steps: int
    status: int


@inner
def resized(grid: Grid, cells: int, panels: int) -> Grid:
    return Grid(grid.knots, grid.tracks, grid.clock, cells, panels)


@inner
def least(path: Span) -> float:
    """Return the energy of the flow in `path`."""
    return float(path[HORIZONTAL] + path[VERTICAL])


@lean
def keep(path: Span, found: Solution, grid: Grid, modes: Quads, history: Span) -> None:
    """Write a flow to `path`."""
    path[HORIZONTAL], path[VERTICAL], path[STEPS], path[STATUS] = found
    path[CELLS], path[PANELS], size = grid.cells, grid.panels, grid.cells + 1
    for i in range(size):
        path[RESULT + i] = grid.knots[i].x
    for index in range(grid.panels * size):
        store(path, RESULT + size + 4 * index, modes[index])
    for step in range(found.steps):
        path[RESULT + (1 + 4 * grid.panels) * size + step] = history[step]


@lean
def restore(path: Span, grid: Grid, modes: Quads) -> Grid:
    """Lay out the flow that `keep` wrote."""
    panels, size = int(path[PANELS]), int(path[CELLS]) + 1
    for i in range(size):
        grid.knots[i].x = path[RESULT + i]
    for index in range(panels * size):
        modes[index] = load(path, RESULT + size + 4 * index)
    return resized(grid, size - 1, panels)


@lean
def rest(grid: Grid, modes: Quads, cells: int) -> Grid:
    """Lay out the identity flow on equal cells."""
    for i in range(cells + 1):
        grid.knots[i].x, modes[i] = i / cells, splat(0.0)
    return resized(grid, cells, 1)
