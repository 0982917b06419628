"""The least energy of one pair: the passes of its effort, one after another."""

from ..._jit.compile import inner, lean
from ..._jit.spans import Span
from .cycles import walk_cycles
from .detail import is_detailed, measure_detail
from .fray import try_cut
from .kept import (
    CELLS,
    CONVERGED,
    PANELS,
    STATUS,
    TOO_FINE,
    VERTICAL,
    Solution,
    core_of,
    keep,
    least,
    resized,
    rest,
    restore,
)
from .layout import (
    ALWAYS,
    CUT,
    CYCLES,
    FIXED,
    GIVEN,
    IF_CLOSE,
    IF_FLEXIBLE,
    IF_IN_DOUBT,
    IF_STIFF,
    SEARCH,
    SLIDES,
    Pair,
    Plan,
    Workspace,
)
from .polish import polish
from .search import search
from .slides import try_slides

_FLEXIBLE = 1500.0
_SUPPLE = 150.0  # With an identity of this many times λ, a lattice misprices a lively flow.
_MATCHED = 0.03  # A flow has found a true match if it leaves this share of the identity's energy.
_CLOSE = 0.25  # A mismatch below this share of the hidden detail is within a lattice's errors.
_FAR_SLIDE = 0.5  # A flow with a narrower core has little mismatch anyway, so its slide counts too.


@lean
def least_path(work: Workspace, pair: Pair, plans: Plan, given: Span, path: Span) -> None:
    """Run each pass of `plans`, and keep the best flow in `path`, which begins as the identity."""
    history, too_fine, hidden = work.descent.history, False, 0.0
    history[0] = pair.at_rest
    grid = rest(work.grid, work.modes, 1)
    keep(path, Solution(0.0, pair.at_rest, 1, CONVERGED), grid, work.modes, history)
    measure_detail(pair)
    for index in range(len(plans) if pair.at_rest > 0 else 0):
        plan = plans[index]
        suits_ends = int(plan.ends) & (1 << pair.ends)
        if not (suits_ends and _is_due(int(plan.when), pair, hidden, path)):
            continue
        if plan.source == SEARCH:
            is_settled, hidden = search(work, pair, plan, path)
            too_fine |= not is_settled
        elif plan.source == SLIDES:
            try_slides(work, pair, plan, path)
        elif plan.source == CYCLES:
            too_fine |= not walk_cycles(work, pair, plan, path)
        else:
            start, origin = (given, pair.seam) if plan.source == GIVEN else (path, 0.0)
            if start[CELLS] > 0:
                grid = restore(start, grid, work.modes, origin)
                if plan.source == CUT:
                    try_cut(work.descent, grid, work.modes, pair, plan, path[VERTICAL], path)
                else:
                    polish(work.descent, grid, work.modes, pair, plan, least(path), path)
    if too_fine:
        path[STATUS] = TOO_FINE
    if least(path) > pair.cap:
        history[0] = pair.cap
        status = TOO_FINE if too_fine else CONVERGED
        keep(path, Solution(pair.cap, 0.0, 1, status), resized(grid, 0, 1), work.modes, history)


@inner
def _is_due(when: int, pair: Pair, hidden: float, path: Span) -> bool:
    """Tell whether a pass is to run, after those that gave `path` and left this `hidden` detail."""
    if when == ALWAYS:
        return True
    if when in (IF_STIFF, IF_FLEXIBLE):
        return (pair.at_rest > _FLEXIBLE * pair.weights[2]) == (when == IF_FLEXIBLE)
    # With ends that move, a close match may have slid to the wrong cycle.
    left = path[VERTICAL] if core_of(path) > _FAR_SLIDE else least(path)
    if pair.ends != FIXED and min(left, pair.cap) < _CLOSE * hidden:
        return when == IF_CLOSE
    return when == IF_IN_DOUBT and _is_in_doubt(pair, path)


@inner
def _is_in_doubt(pair: Pair, path: Span) -> bool:
    # A lattice prices one step in time. Where that is far off, other prices find other warps.
    if path[PANELS] > 1 and pair.at_rest > _SUPPLE * pair.weights[1]:
        return True
    # Many features that do not match well can be paired in many ways.
    return least(path) > _MATCHED * pair.at_rest and is_detailed(pair, least(path))
