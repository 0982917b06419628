"""The best flow so far, kept in one flat array that Python can read."""

from typing import NamedTuple

from ..._signals import Floats
from ..compile import lean
from ..lanes import load, store
from .layout import MAX_CELLS, MAX_STEPS, UNKNOWNS, Knots, Quads

CONVERGED, MAX_ITER, UNRESOLVED = range(3)
# The array holds the knots' x, from MODES the modes as `trace` takes them, and from HISTORY the
# energy of each iterate.
MODES = MAX_CELLS + 1
HISTORY = MODES + 4 * UNKNOWNS
PATH = HISTORY + MAX_STEPS


class Solution(NamedTuple):
    horizontal: float
    vertical: float
    cells: int
    panels: int
    steps: int
    status: int


@lean
def keep(path: Floats, found: Solution, knots: Knots, modes: Quads, history: Floats) -> None:
    """Write a flow to `path`."""
    for i in range(found.cells + 1):
        path[i] = knots[i].x
    for index in range(found.panels * (found.cells + 1)):
        store(path, MODES + 4 * index, modes[index])
    for step in range(found.steps):
        path[HISTORY + step] = history[step]


@lean
def restore(path: Floats, found: Solution, knots: Knots, modes: Quads) -> None:
    """Lay out the flow that `keep` wrote."""
    for i in range(found.cells + 1):
        knots[i].x = path[i]
    for index in range(found.panels * (found.cells + 1)):
        modes[index] = load(path, MODES + 4 * index)
