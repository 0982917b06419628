"""The least energy of one pair: the passes of its effort, one after another."""

from ..._jit.compile import inner, lean
from ..._jit.spans import Span
from .layout import FIXED, Pair
from .plan import (
    ALWAYS,
    CYCLES,
    GIVEN,
    IF_CLOSE,
    IF_FLEXIBLE,
    IF_IN_DOUBT,
    IF_STIFF,
    SEARCH,
    SLIDES,
    TRIMMED,
    Plan,
    Rule,
    follows,
)
from .polish.finish import polish
from .polish.trim import try_trim
from .prepare.detail import is_detailed
from .result import (
    CELLS,
    STATUS,
    TOO_FINE,
    VERTICAL,
    core_of,
    energy_of,
    lay_identity,
    resized,
    restore,
)
from .retries.cycles import walk_cycles
from .retries.slides import try_slides
from .search import search
from .workspace import Workspace, best_flow, save_at_once

# Two ratios of the unwarped energy to a weight.
_FLEXIBLE = 1500.0  # To ε; the default weights give about 125. Above it, a descent is slow.
_SUPPLE = 40.0  # To λ. Above it, a flexible flow may squeeze far more than a lattice allows for.
_MATCHED = 0.03  # A flow has found a true match if it leaves this share of the unwarped energy.
_MATCHED_SAMPLES = 150.0  # Sampling a warped signal of much detail loses about so many samples.
_CLOSE = 0.25  # A mismatch below this share of the hidden detail is within a lattice's errors.
_FAR_SLIDE = 0.5  # The width of a core that has slid far.


@lean
def run_passes(work: Workspace, pair: Pair, plans: Plan, given: Span) -> None:
    """Run each of `plans` that is due, and leave the best flow in `work.best`."""
    best, is_settled, hidden = work.best, True, 0.0
    save_at_once(work, lay_identity(work.grid, work.modes, 1), 0.0, pair.unwarped)
    for index in range(len(plans) if pair.unwarped > 0 else 0):
        plan = plans[index]
        if not _is_due(plan, pair, hidden, best):
            continue
        if plan.source == SEARCH:
            is_fine_enough, hidden = search(work, pair, plan)
            is_settled &= is_fine_enough
        elif plan.source == SLIDES:
            try_slides(work, pair, plan)
        elif plan.source == CYCLES:
            is_settled &= walk_cycles(work, pair, plan)
        elif plan.source == TRIMMED:
            try_trim(work, best_flow(work), pair, plan, best[VERTICAL])
        else:
            start, origin = (given, pair.seam) if plan.source == GIVEN else (best, 0.0)
            if start[CELLS] > 0:
                grid = restore(start, work.grid, work.modes, origin)
                polish(work, grid, pair, plan, energy_of(best))
    if energy_of(best) > pair.cap:
        save_at_once(work, resized(work.grid, 0, 1), pair.cap, 0.0)
    if not is_settled:
        best[STATUS] = TOO_FINE


@inner
def _is_due(plan: Plan, pair: Pair, hidden: float, best: Span) -> bool:
    """Tell whether a pass is to run, after those that gave `best` and left this `hidden` detail."""
    if not plan.ends & (1 << pair.ends):
        return False
    if plan.when == ALWAYS:
        return True
    if plan.when in (IF_STIFF, IF_FLEXIBLE):
        return bool(_is_flexible(pair) == (plan.when == IF_FLEXIBLE))
    if _is_close(plan, pair, hidden, best):
        return bool(plan.when == IF_CLOSE)
    return plan.when == IF_IN_DOUBT and _is_in_doubt(pair, best)


@inner
def _is_flexible(pair: Pair) -> bool:
    return pair.unwarped > _FLEXIBLE * pair.weights[2]


@inner
def _is_close(plan: Plan, pair: Pair, hidden: float, best: Span) -> bool:
    """Tell whether ends that move have found a match so close that it may be a cycle out."""
    mismatch = best[VERTICAL]
    if follows(plan, Rule.FAR_IS_NOT_CLOSE) and core_of(best) <= _FAR_SLIDE:
        mismatch = energy_of(best)  # A narrow core has little mismatch anyway.
    return pair.ends != FIXED and min(mismatch, pair.cap) < _CLOSE * hidden


@inner
def _is_in_doubt(pair: Pair, best: Span) -> bool:
    if energy_of(best) <= _MATCHED * pair.unwarped:
        return False
    # A lattice prices one step in time. Where that may be far off, other prices find other warps.
    if _is_flexible(pair) and pair.unwarped > _SUPPLE * pair.weights[1]:
        return True
    # Many features that do not match well can be paired in many ways.
    is_sampling = energy_of(best) <= _MATCHED_SAMPLES / pair.exact.n0 * pair.unwarped
    return (pair.ends != FIXED or not is_sampling) and is_detailed(pair, energy_of(best))
