"""How hard each `method` of the flow solver tries."""

import math
from dataclasses import astuple, dataclass, replace
from functools import cache, lru_cache
from typing import Literal, TypeAlias

import numpy as np

from ..._base.arrays import Floats
from ..._input.geometry import ENDS, Geometry
from ..._kernels.flow import plan
from ..._kernels.flow.layout import FIXED, FREE, PERIODIC
from ..._kernels.flow.plan import Pass, Rule

# Sets of kinds of ends, with a bit for each.
_FIXED, _FREE, _PERIODIC = (1 << kind for kind in (FIXED, FREE, PERIODIC))
_MOVING, _ANY_ENDS = _FREE | _PERIODIC, _FIXED | _FREE | _PERIODIC
_EVEN_IF_TAUT = ~(1 << Rule.ONE_START_IF_TAUT)


@dataclass(frozen=True)
class Effort:
    passes: tuple[Pass, ...]
    cost: float  # Its time over that of "balanced", roughly.


_QUICK = Pass(
    "",
    segments=6,
    sensitivity=6,
    reach=0.2,
    scan=2000,
    seams=1,
    detours=0,
    starts=1,
    blurred_iterates=2,
    real_iterates=0,
    rank_tolerance=0.3,
    grid_error=0.03,
    sampled_tolerance=0.01,
    tolerance=0.03,
)
_FAST = (
    _QUICK,
    replace(_QUICK, source=plan.SLIDES, slack=0),
    replace(_QUICK, source=plan.CYCLES, ends=_MOVING),
)
_WIDE = Pass(
    "",
    rules=_EVEN_IF_TAUT,
    reach=1.0,
    rows=32,
    seams=6,
    detours=8,
    starts=14,
    apart=2,
    slack=0.5,
    rank_slack=0.1,
    finalists=2,
)
# Lattices that differ fail differently.
_AGAIN = Pass(
    "",
    plan.IF_IN_DOUBT,
    segments=12,
    run=16,
    most_steps=850,
    sensitivity=50,
    softness=1.5,
    rows=16,
    seams=12,
    detours=4,
    rules=_EVEN_IF_TAUT,
    starts=12,
    slack=0.35,
    rank_slack=0.1,
)
# In a close match, a warp's cost on the lattice is mostly the lattice's own error. So each cycle
# within reach gets a start, however dear it seems. The toll puts the nearest first, and keeps a
# free warp from leaving the window to escape that error.
_EVERY_CYCLE = Pass(
    "",
    plan.IF_CLOSE,
    run=16,
    toll=8,
    seams=8,
    detours=0,
    rules=_EVEN_IF_TAUT,
    starts=8,
    slack=5,
    rank_slack=0.5,
)
_BALANCED = (
    Pass("", ends=_FIXED | _PERIODIC),
    # Most close rivals differ only in a detour, which the last pass cuts afresh.
    Pass("", ends=_FREE, blurred_iterates=6, real_iterates=0),
    Pass("", source=plan.SLIDES, starts=2, slack=2),
    _AGAIN,
    _EVERY_CYCLE,
    # A bend makes every plain slide dear, so in a close match the best are polished at any price.
    Pass("", plan.IF_CLOSE, source=plan.SLIDES, starts=2, slack=math.inf),
    Pass("", source=plan.CYCLES, ends=_MOVING),
    Pass("", source=plan.TRIMMED, ends=_FREE),
)
_CAREFUL = replace(
    _WIDE,
    apart=1,
    blurred_iterates=12,
    real_iterates=12,
    rank_tolerance=2e-3,
    rank_slack=0.15,
    grid_error=0.004,
    sampled_tolerance=2e-5,
    tolerance=2e-5,
)

EFFORTS = {
    "fast": Effort(_FAST, cost=0.5),
    "balanced": Effort(_BALANCED, cost=1),
    # It begins as "balanced" does, so it is never worse.
    "thorough": Effort(
        (
            *_BALANCED,
            replace(_CAREFUL, finer=1.5),
            replace(_CAREFUL, run=16, bending=0.5, softness=2.5),
            replace(_CAREFUL, segments=16, bending=0.4, softness=2),
            replace(_CAREFUL, source=plan.TRIMMED, ends=_FREE),
            Pass("", source=plan.BEST, grid_error=0.0015, sampled_tolerance=1e-5, tolerance=1e-6),
        ),
        cost=12,
    ),
}


# What a result is for. A gradient needs the minimum itself, and not only its value. One that is
# "resumed" also starts from a given flow; "continued" does too, but is only good enough for a step
# downhill. "nearby" follows the given flow alone, on its own grid, to the limit of rounding: it is
# for differences of gradients.
Purpose: TypeAlias = Literal["distance", "gradient", "resumed", "continued", "nearby"]


def passes_for(effort: str, purpose: Purpose) -> tuple[Pass, ...]:
    """Return the passes of an effort, with those that the purpose adds."""
    passes = EFFORTS[effort].passes
    tight = replace(
        passes[-1],
        when=plan.ALWAYS,
        source=plan.BEST,
        ends=_ANY_ENDS,
        sampled_tolerance=0,
        tolerance=1e-10,
    )
    given = replace(tight, source=plan.GIVEN)
    return {
        "distance": passes,
        "gradient": (*passes, tight),
        "resumed": (given, *passes, tight),
        "continued": (replace(given, tolerance=1e-4), *passes),
        "nearby": (replace(given, grid_error=math.inf, tolerance=1e-15),),
    }[purpose]


@lru_cache(maxsize=64)
def settings(params: Geometry, effort: str, purpose: Purpose) -> Floats:
    """Return the geometry and the plans, as `solve_pairs` takes them."""
    geometry = params.kappa, params.lam, params.eps, ENDS.index(params.ends)
    return np.concatenate([geometry, _plans(effort, purpose)])


@cache
def _plans(effort: str, purpose: Purpose) -> Floats:
    return np.array([astuple(one)[1:] for one in passes_for(effort, purpose)], plan.PLAN).view(
        float
    )
