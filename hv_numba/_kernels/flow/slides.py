"""Plain slides: flows that move everything by one amount. On a circle they are turns.

The best slide by whole samples is kept unless a flow beats it, so no distance exceeds its own.
Under fixed ends the only slide is the identity, and that is the L² bound.
"""

import math

from ..._jit.compile import inner, lean
from ..._jit.lanes import quad
from ..._jit.spans import Span, part
from .action import trace
from .correlation import TIE, price_slides
from .descent import EXACT, Target, evaluate
from .detours import is_cheap_to_leave
from .ends import columns
from .fray import polish_or_cut
from .kept import CONVERGED, Solution, core_of, keep, least, rest, restore
from .layout import FIXED, Descent, Grid, Pair, Plan, Quads, Workspace

_LEAST_CORE = 2 / 3
_CELLS = 16  # Of a slide, so that a polish can bend it.


@lean
def try_slides(work: Workspace, pair: Pair, plan: Plan, path: Span) -> None:
    """Keep the best slide if it beats `path`, and polish those that might."""
    descent, grid, modes, kappa = work.descent, work.grid, work.modes, pair.weights[0]
    best = part(work.slides, 0, 1 if pair.ends == FIXED else int(plan.starts))
    best[0].shift, best[0].energy = 0.0, pair.at_rest
    if pair.ends != FIXED:
        energies = price_slides(pair, descent.scratch)
        _find_valleys(energies, kappa, least(path), best)
        _keep_cheapest(descent, grid, modes, pair, energies, path)
    for index in range(len(best)):
        shift, energy, rival = best[index].shift, best[index].energy, least(path)
        is_near = energy < (1 + plan.slack) * rival and kappa * shift * shift < rival
        if energy <= rival or (is_near and not _is_crossed(grid, modes, pair, shift, path)):
            slide = _lay_out(grid, modes, shift)
            polish_or_cut(descent, slide, modes, pair, plan, energy, path)
    if may_have_fled(pair, path):
        polish_or_cut(descent, _lay_out(grid, modes, 0.0), modes, pair, plan, least(path), path)


@inner
def may_have_fled(pair: Pair, path: Span) -> bool:
    """Tell whether a flow may have slid far only to escape a lattice's errors."""
    return is_cheap_to_leave(pair) and core_of(path) < _LEAST_CORE


@inner
def _find_valleys(energies: Span, kappa: float, rival: float, best: Span) -> None:
    """Write to `best` the lowest local minima whose slide alone costs less than `rival`.

    A parabola places each between the samples.
    """
    intervals = len(energies) >> 1
    for index in range(len(best)):
        best[index].shift, best[index].energy = 0.0, math.inf
    for k in range(1, len(energies) - 1):
        before, here, later = energies[k - 1], energies[k], energies[k + 1]
        if not (here <= before < math.inf and here < later < math.inf):
            continue
        offset = 0.5 * (before - later) / ((before - here) + (later - here))
        shift = (k - intervals + offset) / intervals
        if kappa * shift * shift >= rival:
            continue
        energy = max(here - 0.25 * (before - later) * offset, kappa * shift * shift)
        for index in range(len(best)):
            other = best[index]
            if energy < other.energy:
                other.shift, shift = shift, other.shift
                other.energy, energy = energy, other.energy


@inner
def _keep_cheapest(
    work: Descent, grid: Grid, modes: Quads, pair: Pair, energies: Span, path: Span
) -> None:
    """Replace `path` with the cheapest slide by whole samples, if that is better."""
    cheapest = intervals = len(energies) >> 1
    lowest = energies[cheapest]
    for k in range(len(energies)):
        if energies[k] < lowest:
            cheapest, lowest = k, energies[k]
    if cheapest == intervals or lowest > least(path) + 2 * TIE:
        return
    grid = _lay_out(grid, modes, (cheapest - intervals) / intervals)
    target = Target(pair.weights, pair.exact, pair.rounded, EXACT)
    sideways, vertical = evaluate(work, grid, modes, target, True, work.vectors)
    if sideways + vertical < least(path):
        work.history[0] = sideways + vertical
        keep(path, Solution(sideways, vertical, 1, CONVERGED), grid, modes, work.history)


@inner
def _is_crossed(grid: Grid, modes: Quads, pair: Pair, shift: float, path: Span) -> bool:
    """Tell whether the flow in `path` meets a slide to a sample, and so lies in its valley."""
    if pair.ends == FIXED:
        return True
    grid = restore(path, grid, modes, 0.0)
    trace(grid, modes)
    low, high, sample = math.inf, -math.inf, 1 / (pair.exact.n0 - 1)
    for i in range(grid.cells + 1):
        moved = grid.knots[i].y - grid.knots[i].x + grid.frame[0].laps
        low, high = min(low, moved), max(high, moved)
    return low - sample < shift < high + sample


@lean
def _lay_out(grid: Grid, modes: Quads, shift: float) -> Grid:
    """Lay out a slide by this share of the signal, on equal cells."""
    grid = rest(grid, modes, _CELLS)
    for end in range(_CELLS + 1, columns(_CELLS, grid.ends)):
        modes[end] = quad(shift, 0.0, 0.0, 0.0)
    return grid
