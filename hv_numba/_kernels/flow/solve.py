"""The least energy of one pair: the passes of its effort, one after another."""

from ..._jit.compile import inner, lean
from ..._jit.spans import Span
from .action import trace
from .detail import is_detailed, measure_detail
from .fray import cut_frayed
from .kept import (
    CELLS,
    CONVERGED,
    PANELS,
    RESULT,
    STATUS,
    TOO_FINE,
    VERTICAL,
    Solution,
    keep,
    least,
    resized,
    rest,
    restore,
)
from .layout import (
    CUT,
    FIXED,
    FREE,
    GIVEN,
    IDENTITY,
    IF_AT_REST,
    IF_FREE,
    IF_IN_DOUBT,
    SEARCH,
    Pair,
    Plan,
    Workspace,
)
from .polish import polish
from .search import search

_SUPPLE = 40.0  # With an identity of this many times λ, a lattice misprices a lively flow.
# A flow has found a true match if it leaves less than this share of the identity's energy, or
# the share of this many samples, which is about what sampling a warped signal loses.
_MATCHED, _MATCHED_SAMPLES = 0.03, 150.0
_CLOSE = 0.25  # A mismatch below this share of the hidden detail is within a lattice's errors.
_FAR_SLIDE = 0.5  # A flow with a narrower core may only have fled from those errors.
_REST_CELLS = 16  # Of the identity, when it is polished.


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
        if not _is_due(int(plan.when), pair, hidden, path):
            continue
        if plan.source == SEARCH:
            is_settled, hidden = search(work, pair, plan, path)
            too_fine |= not is_settled
            continue
        if plan.source == IDENTITY:
            grid = rest(grid, work.modes, _REST_CELLS)
        else:
            start = given if plan.source == GIVEN else path
            if start[CELLS] == 0:
                continue
            origin = pair.seam / (pair.exact.n0 - 1) if plan.source == GIVEN else 0.0
            grid = restore(start, grid, work.modes, origin)
        if plan.source == CUT:
            trace(grid, work.modes)
            grid = cut_frayed(grid, work.modes, pair, least(path), path[VERTICAL])
            if grid.cells == 0:
                continue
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
    energy, core = least(path), path[RESULT + int(path[CELLS])] - path[RESULT]
    if when == IF_AT_REST:
        return bool(energy == pair.at_rest or core < _FAR_SLIDE)
    if when != IF_IN_DOUBT:
        return when != IF_FREE or pair.ends == FREE
    # A lattice prices one step in time. Where that is far off, other prices find other warps.
    if path[PANELS] > 1 and pair.at_rest > _SUPPLE * pair.weights[1]:
        return True
    # Many features that do not match well can be paired in many ways.
    if pair.ends == FIXED:
        matched = max(_MATCHED, _MATCHED_SAMPLES / pair.exact.n0) * pair.at_rest
        return energy > matched and is_detailed(pair, energy)
    # With ends that move, even a close match may have slid to the wrong cycle.
    return is_detailed(pair, energy) or (core > _FAR_SLIDE and path[VERTICAL] < _CLOSE * hidden)
