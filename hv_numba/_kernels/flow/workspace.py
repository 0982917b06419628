"""The memory of one pair. It all comes from one arena, which refuses what does not fit."""

from typing import NamedTuple

from ..._jit.compile import inner, lean
from ..._jit.spans import QUAD, Span, take
from .energy.action import lay_flow, take_grid
from .energy.ends import columns
from .layout import MAX_PANELS, Descent, Grid, Pair, Quads
from .polish.descent import take_descent
from .result import CONVERGED, Solution, restore, save


class Workspace(NamedTuple):
    best: Span  # The best flow so far, as in `result`.
    modes: Quads  # [panel, knot or end]: the flow that is being worked on,
    grid: Grid  # and its cells.
    descent: Descent
    arena: Span
    lasting: int  # What the pair itself takes of the arena. Each lattice or pass reuses the rest.


@lean
def take_workspace(arena: Span, pair: Pair, best: Span, stop: Span) -> Workspace:
    cells = pair.most_cells
    modes = take(arena, MAX_PANELS * columns(cells, pair.ends), QUAD)
    grid = take_grid(arena, cells, pair.ends)
    descent = take_descent(arena, len(modes), cells, pair.exact, stop)
    return Workspace(best, modes, grid, descent, arena, arena[0])


@inner
def emptied(work: Workspace) -> Span:
    """Free what the last lattice or pass took of the arena, and return that."""
    work.arena[0] = work.lasting
    return work.arena


@inner
def best_flow(work: Workspace) -> Grid:
    """Lay out the best flow so far."""
    grid = restore(work.best, work.grid, work.modes, 0.0)
    lay_flow(grid, work.modes)
    return grid


@inner
def save_at_once(work: Workspace, grid: Grid, horizontal: float, vertical: float) -> None:
    """Make a flow the best that has had no descent."""
    work.descent.history[0] = horizontal + vertical
    found = Solution(horizontal, vertical, 1, CONVERGED)
    save(work.best, found, grid, work.modes, work.descent.history)
