"""How hard each `method` of the flow solver tries.

The numbers of "balanced" were fitted together on 23 sets of the UCR archive, for the least time at
which few values are 2% too high. The optimum is broad. Judge a change by `scripts/gate.py`.
"""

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


@dataclass(frozen=True)
class Effort:
    passes: tuple[Pass, ...]
    cost: float  # Its time over that of "balanced", roughly.


# Under stiff weights, such as the default ones, the minima are few and a descent is soon done.
_STIFF = Pass(
    "stiff, fixed ends",
    plan.IF_STIFF,
    ends=_FIXED,
    segments=5,
    sensitivity=21,
    neglect=0.03,
    reach=0.4,
    stretch=0.2,
    bending=0.7,
    starts=3,
    slack=0.05,
    rank_tolerance=0.025,
    rank_slack=0.017,
    sampled_tolerance=0.028,
    tolerance=0.004,
).without(Rule.ONE_START_IF_TAUT)
# Free ends have more valleys in their detours than in their warps, and those valleys are shallow.
_STIFF_FREE = replace(
    _STIFF,
    name="stiff, free ends",
    ends=_FREE,
    segments=4,
    sensitivity=15,
    neglect=0.02,
    starts=2,
    slack=0.11,
    real_iterates=0,
    rank_tolerance=0.012,
    sampled_tolerance=0.01,
    tolerance=0.008,
)
# On a circle the turns are many, and the sweep that rates them errs.
_STIFF_PERIODIC = replace(
    _STIFF,
    name="stiff, periodic ends",
    ends=_PERIODIC,
    segments=6,
    neglect=0,
    reach=0.65,
    stretch=0.4,
    softness=1,
    seams=4,
    slack=0.18,
    rank_tolerance=0.04,
    rank_slack=0.03,
)
# Lattices that differ fail differently. Plain envelopes suit a burst or pulses amid strong noise.
_IN_DOUBT = Pass(
    "second search",
    plan.IF_IN_DOUBT,
    segments=12,
    run=16,
    most_steps=850,
    sensitivity=44,
    bending=0.7,
    softness=1.5,
    rows=16,
    seams=12,
    detours=4,
    starts=8,
    slack=0.25,
    rank_slack=0.07,
).without(Rule.ONE_START_IF_TAUT, Rule.LEVEL_ENVELOPES)
# In a close match, a warp's cost on the lattice is mostly the lattice's own error. So each cycle
# within reach gets a start, however dear it seems. The toll puts the nearest first, and keeps a
# free warp from leaving the window to escape that error.
_EVERY_CYCLE = Pass(
    "every cycle",
    plan.IF_CLOSE,
    segments=8,
    run=16,
    stretch=0.2,
    toll=8,
    seams=8,
    detours=0,
    starts=8,
    slack=5,
    rank_slack=0.5,
).without(Rule.ONE_START_IF_TAUT)
_BALANCED = (
    _STIFF,
    _STIFF_FREE,
    _STIFF_PERIODIC,
    Pass("flexible", plan.IF_FLEXIBLE, grid_error=0.009),
    Pass("plain slides", source=plan.SLIDES, starts=2, slack=1),
    _IN_DOUBT,
    _EVERY_CYCLE,
    # A bend makes every plain slide dear, so in a close match the best are polished at any price.
    Pass("dear slides", plan.IF_CLOSE, source=plan.SLIDES, starts=2, slack=math.inf),
    Pass("walk the cycles", source=plan.CYCLES, ends=_MOVING),
    Pass("trim", source=plan.TRIMMED, ends=_FREE),
)

_QUICK = Pass(
    "quick",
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
).without(Rule.FIRST_BAND_SOONER)
_FAST = (
    replace(_QUICK, when=plan.IF_STIFF, stretch=0.2, bending=0.7),
    replace(_QUICK, when=plan.IF_FLEXIBLE),
    replace(_QUICK, source=plan.SLIDES, slack=0),
    replace(_QUICK, source=plan.CYCLES, ends=_MOVING),
)

_CAREFUL = Pass(
    "careful",
    segments=12,
    sensitivity=9,
    reach=1.0,
    bending=0.7,
    softness=1,
    rows=32,
    seams=8,
    detours=8,
    starts=14,
    apart=2,
    slack=0.4,
    blurred_iterates=12,
    real_iterates=8,
    rank_tolerance=0.004,
    rank_slack=0.1,
    finalists=2,
    grid_error=0.005,
    sampled_tolerance=5e-4,
    tolerance=5e-4,
).without(Rule.ONE_START_IF_TAUT)
# It begins as "balanced" does, so it is never worse.
_THOROUGH = (
    *_BALANCED,
    replace(_CAREFUL, finer=1.5),
    replace(_CAREFUL, segments=8, run=16, bending=0.5, softness=2.5),
    replace(_CAREFUL, segments=16, bending=0.4, softness=2),
    replace(_CAREFUL, source=plan.TRIMMED, ends=_FREE),
    Pass("finer grid", source=plan.BEST, grid_error=0.0015, sampled_tolerance=1e-5, tolerance=1e-6),
)

EFFORTS = {
    "fast": Effort(_FAST, cost=0.6),
    "balanced": Effort(_BALANCED, cost=1),
    "thorough": Effort(_THOROUGH, cost=14),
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
    records = [astuple(one)[1:] for one in passes_for(effort, purpose)]
    return np.array(records, plan.PLAN).view(float)
