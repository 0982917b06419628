"""A flow and its result, kept in one flat array that Python can read."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._jit.compile import inner, lean, shared
from ..._jit.lanes import load, splat, store
from ..._jit.spans import Span
from .energy.ends import columns
from .layout import FREE, MAX_CELLS, MAX_ITERATES, MAX_PANELS, Grid, Quads

CONVERGED, MAX_ITER, UNRESOLVED, TOO_FINE = range(4)
ROUNDING = 1e-28  # Energies below this are noise, as the signals are scaled to within ±1.

# The array begins with the result: the two energies; the scale that they are relative to; the
# status; whether the flow leads from f1 to f0; the counts of cells, panels and iterates; and the
# work that the pair took, as in TALLY. The flush of free ends has no cells.
HORIZONTAL, VERTICAL, SCALE, STATUS, SWAPPED, CELLS, PANELS, ITERATES = range(8)
STATES, POINTS, RESULT = range(8, 11)


@shared
def flow_end(cells: int, panels: int, ends: int) -> int:
    """After the result come the knots' x and the modes, as `lay_flow` takes them. Return their end.

    The energy of each iterate follows.
    """
    return RESULT + cells + 1 + 4 * panels * columns(cells, ends)


LONGEST_PATH = flow_end(MAX_CELLS, MAX_PANELS, FREE) + 2 * MAX_ITERATES


class Solution(NamedTuple):
    horizontal: float
    vertical: float
    iterates: int
    status: int


@inner
def resized(grid: Grid, cells: int, panels: int) -> Grid:
    return Grid(
        grid.knots, grid.tracks, grid.sides, grid.times, grid.frame, grid.ends, cells, panels
    )


@inner
def energy_of(best: Span) -> float:
    """Return the energy of the flow in `best`."""
    return float(best[HORIZONTAL] + best[VERTICAL])


@inner
def core_of(best: Span) -> float:
    """Return the width of its core at t = 0."""
    return float(best[RESULT + int(best[CELLS])] - best[RESULT])


@lean
def save(best: Span, found: Solution, grid: Grid, modes: Quads, history: Span) -> None:
    """Write a flow to `best`."""
    best[HORIZONTAL], best[VERTICAL], best[ITERATES], best[STATUS] = found
    best[CELLS], best[PANELS], size = grid.cells, grid.panels, grid.cells + 1
    for i in range(size):
        best[RESULT + i] = grid.knots[i].x
    for index in range(grid.panels * columns(grid.cells, grid.ends)):
        store(best, RESULT + size + 4 * index, modes[index])
    for index in range(found.iterates):
        best[flow_end(grid.cells, grid.panels, grid.ends) + index] = history[index]


@lean
def restore(best: Span, grid: Grid, modes: Quads, origin: float) -> Grid:
    """Lay out the flow that `save` wrote, with x counted from `origin`."""
    panels, size = int(best[PANELS]), int(best[CELLS]) + 1
    for i in range(size):
        grid.knots[i].x = best[RESULT + i] - origin
    for index in range(panels * columns(size - 1, grid.ends)):
        modes[index] = load(best, RESULT + size + 4 * index)
    return resized(grid, size - 1, panels)


@lean
def lay_identity(grid: Grid, modes: Quads, cells: int) -> Grid:
    """Lay out the identity flow on equal cells."""
    for i in range(cells + 1):
        grid.knots[i].x = i / cells
    for i in range(columns(cells, grid.ends)):
        modes[i] = splat(0.0)
    return resized(grid, cells, 1)


def unpack(best: Floats, ends: int) -> tuple[Floats, Floats, Floats]:
    """For Python: return the knots, the modes as `(modes, columns)`, and the iterates' energy."""
    cells, panels, iterates = (int(best[count]) for count in (CELLS, PANELS, ITERATES))
    first, end = flow_end(cells, 0, ends), flow_end(cells, panels, ends)
    pitch = columns(cells, ends)
    modes = best[first:end].reshape(panels, pitch, 4).swapaxes(1, 2).reshape(4 * panels, pitch)
    return best[RESULT:first], modes, best[end : end + iterates]


def identity(cells: int, ends: int) -> Floats:
    """For Python: return the identity flow on equal cells, for `restore`."""
    best = np.zeros(flow_end(cells, 1, ends))
    best[CELLS], best[PANELS] = cells, 1
    unpack(best, ends)[0][:] = np.linspace(0, 1, cells + 1)
    return best
