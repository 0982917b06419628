"""A flow and its result, kept in one flat array that Python can read."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._jit.compile import inner, lean, shared
from ..._jit.lanes import load, splat, store
from ..._jit.spans import Span
from .ends import columns
from .layout import FREE, MAX_CELLS, MAX_PANELS, MAX_STEPS, Grid, Quads

CONVERGED, MAX_ITER, UNRESOLVED, TOO_FINE = range(4)
ROUNDING = 1e-28  # Energies below this are noise, as the signals are scaled to within ±1.

# The array begins with the result: the two energies; the scale that they are relative to; the
# status; whether the flow leads from f1 to f0; the counts of cells, panels and iterates; and the
# work that the pair took, as in TALLY. The flush of free ends has no cells.
HORIZONTAL, VERTICAL, SCALE, STATUS, SWAPPED, CELLS, PANELS, STEPS = range(8)
STATES, POINTS, RESULT = range(8, 11)


@shared
def flow_end(cells: int, panels: int, ends: int) -> int:
    """After the result come the knots' x and the modes, as `trace` takes them. Return their end.

    The energy of each iterate follows.
    """
    return RESULT + cells + 1 + 4 * panels * columns(cells, ends)


LONGEST_PATH = flow_end(MAX_CELLS, MAX_PANELS, FREE) + 2 * MAX_STEPS


class Solution(NamedTuple):
    horizontal: float
    vertical: float
    steps: int
    status: int


@inner
def resized(grid: Grid, cells: int, panels: int) -> Grid:
    return Grid(grid.knots, grid.tracks, grid.clock, grid.frame, grid.ends, cells, panels)


@inner
def least(path: Span) -> float:
    """Return the energy of the flow in `path`."""
    return float(path[HORIZONTAL] + path[VERTICAL])


@inner
def core_of(path: Span) -> float:
    """Return the width of its core at t = 0."""
    return float(path[RESULT + int(path[CELLS])] - path[RESULT])


@lean
def keep(path: Span, found: Solution, grid: Grid, modes: Quads, history: Span) -> None:
    """Write a flow to `path`."""
    path[HORIZONTAL], path[VERTICAL], path[STEPS], path[STATUS] = found
    path[CELLS], path[PANELS], size = grid.cells, grid.panels, grid.cells + 1
    for i in range(size):
        path[RESULT + i] = grid.knots[i].x
    for index in range(grid.panels * columns(grid.cells, grid.ends)):
        store(path, RESULT + size + 4 * index, modes[index])
    for step in range(found.steps):
        path[flow_end(grid.cells, grid.panels, grid.ends) + step] = history[step]


@lean
def restore(path: Span, grid: Grid, modes: Quads, origin: float) -> Grid:
    """Lay out the flow that `keep` wrote, with x counted from `origin`."""
    panels, size = int(path[PANELS]), int(path[CELLS]) + 1
    for i in range(size):
        grid.knots[i].x = path[RESULT + i] - origin
    for index in range(panels * columns(size - 1, grid.ends)):
        modes[index] = load(path, RESULT + size + 4 * index)
    return resized(grid, size - 1, panels)


@lean
def rest(grid: Grid, modes: Quads, cells: int) -> Grid:
    """Lay out the identity flow on equal cells."""
    for i in range(cells + 1):
        grid.knots[i].x = i / cells
    for i in range(columns(cells, grid.ends)):
        modes[i] = splat(0.0)
    return resized(grid, cells, 1)


def unpack(path: Floats, ends: int) -> tuple[Floats, Floats, Floats]:
    """For Python: return the knots, the modes as `(modes, columns)`, and the iterates' energy."""
    cells, panels, steps = (int(path[count]) for count in (CELLS, PANELS, STEPS))
    first, end = flow_end(cells, 0, ends), flow_end(cells, panels, ends)
    pitch = columns(cells, ends)
    modes = path[first:end].reshape(panels, pitch, 4).swapaxes(1, 2).reshape(4 * panels, pitch)
    return path[RESULT:first], modes, path[end : end + steps]


def identity(cells: int, ends: int) -> Floats:
    """For Python: return the identity flow on equal cells, for `restore`."""
    path = np.zeros(flow_end(cells, 1, ends))
    path[CELLS], path[PANELS] = cells, 1
    unpack(path, ends)[0][:] = np.linspace(0, 1, cells + 1)
    return path
