"""How hard each `method` of the flow solver tries."""

import math
from dataclasses import astuple, dataclass, fields, replace
from functools import cache, lru_cache
from typing import Literal, TypeAlias

import numpy as np

from ..._base.arrays import Floats
from ..._input.geometry import ENDS, Geometry
from ..._kernels.flow.layout import (
    ALWAYS,
    BEST,
    CUT,
    CYCLES,
    FIXED,
    FREE,
    GIVEN,
    IF_CLOSE,
    IF_IN_DOUBT,
    PERIODIC,
    PLAN,
    SEARCH,
    SLIDES,
)

# Sets of kinds of ends, with a bit for each.
_FIXED, _FREE, _PERIODIC = (1 << kind for kind in (FIXED, FREE, PERIODIC))
_MOVING, _ANY_ENDS = _FREE | _PERIODIC, _FIXED | _FREE | _PERIODIC


@dataclass(frozen=True)
class Pass:
    """One search, with the descents from its starts. The defaults are "balanced"."""

    when: int = ALWAYS
    source: int = SEARCH  # The others have no lattice. SLIDES heeds `starts` and `slack`.
    ends: int = _ANY_ENDS  # The kinds under which it runs.
    # The first lattice.
    stages: int = 8  # Its cells, unless the signals call for more.
    rise: int = 8  # Steps a cell: 8 or 16.
    finer: float = 1.0  # A factor on the cells that the signals call for, in every lattice.
    finest: int = 760  # Growth ends at this many steps.
    pliancy: float = 22.0  # The more, the sooner detail calls for cells.
    neglect: float = 0.0
    reach: float = 0.31  # The more, the farther it looks.
    stretch: float = math.inf
    bending: float = 0.7  # A factor on ε, as a lattice's corners bend more than a flow would.
    softness: float = 1.0  # The more, the less a large mismatch counts.
    toll: float = 0.0  # The hidden detail, times this, is added to κ.
    # The finer lattices.
    corridor: int = 8  # Their width in rows, at first.
    rounds: int = 12  # Times that the finest may be laid again; to need more is TOO_FINE.
    scan: int = 12_000  # Steps of the one that tries every slide of long signals, if the ends move.
    # The starts.
    seams: int = 3  # On a circle, the turns at which a closed warp is sought.
    detours: int = 2  # Under free ends, further starts in which an end goes out and comes back.
    # Once λ times a lattice's cells is this many times the identity's energy, it prices warps so
    # truly that its cheapest is start enough.
    trust: float = 2.5
    starts: int = 6
    apart: int = 3  # Steps between them, at least.
    slack: float = 0.11  # The share by which they may cost more than the first.
    coarse_steps: int = 12  # Iterates on blurred signals.
    sharp_steps: int = 6  # Iterates on the real signals, to settle close races.
    rank_tolerance: float = 0.015  # The share of the action that those iterates may leave.
    keep: float = 0.035  # The share by which a start may trail and stay in the race.
    # The polish.
    finalists: int = 1
    grid_error: float = 0.007  # The share of the action that the grid may cost.
    sampled_tolerance: float = 0.015  # The share that the sampled rule may leave; 0 skips it.
    tolerance: float = 1.3e-3  # The share that the exact rule may leave.


assert tuple(option.name for option in fields(Pass)) == PLAN.names


@dataclass(frozen=True)
class Effort:
    passes: tuple[Pass, ...]
    cost: float  # Its time over that of "balanced", roughly.


_QUICK = Pass(
    stages=6,
    pliancy=6,
    reach=0.2,
    scan=2000,
    seams=1,
    detours=0,
    starts=1,
    coarse_steps=2,
    sharp_steps=0,
    rank_tolerance=0.3,
    grid_error=0.03,
    sampled_tolerance=0.01,
    tolerance=0.03,
)
_FAST = (
    _QUICK,
    replace(_QUICK, source=SLIDES, slack=0),
    replace(_QUICK, source=CYCLES, ends=_MOVING),
)
_WIDE = Pass(
    trust=math.inf,
    reach=1.0,
    corridor=32,
    seams=6,
    detours=8,
    starts=14,
    apart=2,
    slack=0.5,
    keep=0.1,
    finalists=2,
)
# Lattices that differ fail differently.
_AGAIN = Pass(
    IF_IN_DOUBT,
    stages=12,
    rise=16,
    finest=850,
    pliancy=50,
    softness=1.5,
    corridor=16,
    seams=12,
    detours=4,
    trust=math.inf,
    starts=12,
    slack=0.35,
    keep=0.1,
)
# In a close match, a warp's cost on the lattice is mostly the lattice's own error. So each cycle
# within reach gets a start, however dear it seems. The toll puts the nearest first, and keeps a
# free warp from leaving the window to escape that error.
_EVERY_CYCLE = Pass(
    IF_CLOSE,
    rise=16,
    toll=8,
    seams=8,
    detours=0,
    trust=math.inf,
    starts=8,
    slack=5,
    keep=0.5,
)
_BALANCED = (
    Pass(ends=_FIXED | _PERIODIC),
    # Most close rivals differ only in a detour, which the last pass cuts afresh.
    Pass(ends=_FREE, coarse_steps=6, sharp_steps=0),
    Pass(source=SLIDES, starts=2, slack=2),
    _AGAIN,
    _EVERY_CYCLE,
    # A bend makes every plain slide dear, so in a close match the best are polished at any price.
    Pass(IF_CLOSE, source=SLIDES, starts=2, slack=math.inf),
    Pass(source=CYCLES, ends=_MOVING),
    Pass(source=CUT, ends=_FREE),
)
_CAREFUL = replace(
    _WIDE,
    apart=1,
    coarse_steps=12,
    sharp_steps=12,
    rank_tolerance=2e-3,
    keep=0.15,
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
            replace(_CAREFUL, rise=16, bending=0.5, softness=2.5),
            replace(_CAREFUL, stages=16, bending=0.4, softness=2),
            replace(_CAREFUL, source=CUT, ends=_FREE),
            Pass(source=BEST, grid_error=0.0015, sampled_tolerance=1e-5, tolerance=1e-6),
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
        passes[-1], when=ALWAYS, source=BEST, ends=_ANY_ENDS, sampled_tolerance=0, tolerance=1e-10
    )
    given = replace(tight, source=GIVEN)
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
    return np.ravel([astuple(one) for one in passes_for(effort, purpose)])
