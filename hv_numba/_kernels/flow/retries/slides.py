"""Plain slides: flows that move everything by one amount. On a circle they are turns.

The best slide by whole samples is kept unless a flow beats it, so no distance exceeds its own.
Under fixed ends the only slide is the identity, and that is the L² bound.
"""

import math

from ...._jit.compile import inner, lean
from ...._jit.lanes import quad
from ...._jit.spans import Span, take
from ..energy.ends import columns
from ..layout import FIXED, SLIDE, Grid, Pair
from ..plan import Plan, Rule, follows
from ..polish.descent import EXACT, Target, evaluate
from ..polish.trim import polish_or_trim
from ..result import core_of, energy_of, lay_identity
from ..starts.detours import is_cheap_to_leave
from ..workspace import Workspace, best_flow, emptied, save_at_once
from .correlation import TIE, price_slides

_LEAST_CORE = 2 / 3
_CELLS = 16  # Of a slide, so that a polish can bend it.


@lean
def try_slides(work: Workspace, pair: Pair, plan: Plan) -> None:
    """Keep the best slide if it beats the best flow, and polish those that might."""
    arena, kappa = emptied(work), pair.weights[0]
    valleys = take(arena, 1 if pair.ends == FIXED else plan.starts, SLIDE)
    valleys[0].shift, valleys[0].energy = 0.0, pair.unwarped
    if pair.ends != FIXED:
        energies = price_slides(pair, arena)
        _find_valleys(energies, kappa, energy_of(work.best), valleys)
        _keep_cheapest(work, pair, energies)
    for index in range(len(valleys)):
        shift, energy, rival = valleys[index].shift, valleys[index].energy, energy_of(work.best)
        is_near = energy < (1 + plan.slack) * rival and kappa * shift * shift < rival
        if energy <= rival or (is_near and not _is_crossed(work, pair, plan, shift)):
            polish_or_trim(work, _lay_slide(work, shift), pair, plan, energy)
    if follows(plan, Rule.RETURN_FROM_AFAR) and is_afar(pair, work.best):
        polish_or_trim(work, _lay_slide(work, 0.0), pair, plan, energy_of(work.best))


@inner
def is_afar(pair: Pair, best: Span) -> bool:
    """Tell whether the best flow may have slid far only to escape a lattice's errors."""
    return is_cheap_to_leave(pair) and core_of(best) < _LEAST_CORE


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
def _keep_cheapest(work: Workspace, pair: Pair, energies: Span) -> None:
    """Make the cheapest slide by whole samples the best flow, if it is better."""
    cheapest = intervals = len(energies) >> 1
    lowest = energies[cheapest]
    for k in range(len(energies)):
        if energies[k] < lowest:
            cheapest, lowest = k, energies[k]
    if cheapest == intervals or lowest > energy_of(work.best) + 2 * TIE:
        return
    grid, descent = _lay_slide(work, (cheapest - intervals) / intervals), work.descent
    target = Target(pair.weights, pair.exact, pair.rounded, EXACT)
    horizontal, vertical = evaluate(descent, grid, work.modes, target, True, descent.vectors)
    if horizontal + vertical < energy_of(work.best):
        save_at_once(work, grid, horizontal, vertical)


@inner
def _is_crossed(work: Workspace, pair: Pair, plan: Plan, shift: float) -> bool:
    """Tell whether the best flow meets a slide to a sample, and so lies in its valley."""
    if pair.ends == FIXED or not follows(plan, Rule.SKIP_CROSSED_SLIDES):
        return pair.ends == FIXED
    grid = best_flow(work)
    low, high, sample = math.inf, -math.inf, 1 / (pair.exact.n0 - 1)
    for i in range(grid.cells + 1):
        moved = grid.knots[i].y - grid.knots[i].x + grid.frame[0].laps
        low, high = min(low, moved), max(high, moved)
    return low - sample < shift < high + sample


@lean
def _lay_slide(work: Workspace, shift: float) -> Grid:
    """Lay out a slide by this share of the signal, on equal cells."""
    grid = lay_identity(work.grid, work.modes, _CELLS)
    for end in range(_CELLS + 1, columns(_CELLS, grid.ends)):
        work.modes[end] = quad(shift, 0.0, 0.0, 0.0)
    return grid
