"""What one pass of the solver does. `_solver/flow/efforts.py` lists the passes of each effort.

`scripts/measure/ablation.py` switches off each rule and each pass in turn.
"""

import math
from dataclasses import dataclass, fields, replace
from enum import IntEnum, auto
from typing import Any, TypeAlias

import numpy as np

from ..._jit.compile import inner

# When a pass runs; `passes._is_due` has the conditions.
ALWAYS, IF_STIFF, IF_FLEXIBLE, IF_IN_DOUBT, IF_CLOSE = range(5)
# Where it starts: at a lattice's warps, plain slides, the caller's flow, or the best flow so far,
# as it is, on other cycles or trimmed.
SEARCH, SLIDES, GIVEN, BEST, CYCLES, TRIMMED = range(6)


class Rule(IntEnum):
    """The special cases. The code that asks for one says what it does, and why."""

    IGNORE_FAINT_DETAIL = auto()
    NO_BAND_IF_SHORT = auto()
    FIRST_BAND_SOONER = auto()
    FIRST_BAND_WIDEST = auto()
    LEVEL_ENVELOPES = auto()
    SCAN_SLIDES = auto()
    COUNT_CYCLES = auto()
    LONGER_SEGMENTS = auto()
    NEXT_CYCLES = auto()
    ONE_START_IF_TAUT = auto()
    RIVALS_IN_BANDS = auto()
    RATE_BOTH_ENDS = auto()
    KEEP_PHASE_BREAKS = auto()
    TIGHTER_IF_ROUGH = auto()
    TIGHTER_IF_CURVED = auto()
    TRIM_LOSERS = auto()
    SKIP_CROSSED_SLIDES = auto()
    RETURN_FROM_AFAR = auto()
    FAR_IS_NOT_CLOSE = auto()


@dataclass(frozen=True)
class Pass:
    """The options of one pass. A share is of the energy, unless it says otherwise."""

    name: str
    when: int = ALWAYS
    source: int = SEARCH
    ends: int = -1  # A bit for each kind under which it runs,
    rules: int = -1  # and for each Rule that it follows.
    # The global lattice.
    segments: int = 10  # Unless the signals' detail calls for more.
    run: int = 8  # Steps a segment: 8 or 16.
    most_steps: int = 760  # No segments are added past so many steps.
    sensitivity: float = 26.0  # The more, the sooner detail calls for segments.
    neglect: float = 0.0  # The share of the unwarped energy that hidden detail may have anyway.
    reach: float = 0.3  # The share of the unwarped energy that the largest shift may cost,
    stretch: float = math.inf  # and that for the largest stretch.
    # Every lattice.
    finer: float = 1.0  # A factor on the segments that the signals call for.
    bending: float = 0.9  # A factor on ε, as a lattice's corners bend more than a flow would.
    softness: float = 1.25  # The more, the less a large mismatch counts.
    toll: float = 0.0  # The hidden detail, times this, is added to κ.
    # The bands.
    rows: int = 8  # Their width at first.
    rounds: int = 12  # Times that the finest may be laid again; to need more is TOO_FINE.
    scan: int = 12_000  # Steps of the one that tries every slide of long signals.
    # The starts.
    starts: int = 7
    seams: int = 6  # On a circle, the turns at which a closed warp is sought.
    detours: int = 2  # Under free ends, further starts in which an end goes out and comes back.
    apart: int = 3  # Steps between starts, at least.
    slack: float = 0.11  # The share by which they may cost more than the first.
    blurred_iterates: int = 8  # Of each start on the blurred signals,
    real_iterates: int = 5  # and of close rivals on the real ones.
    rank_tolerance: float = 0.016  # The share that those iterates may leave.
    rank_slack: float = 0.035  # The share by which a start may trail and remain a rival.
    # The polish.
    finalists: int = 1
    grid_error: float = 0.007  # The share that the grid may cost.
    sampled_tolerance: float = 0.005  # The share that the sampled rule may leave; 0 skips it.
    tolerance: float = 0.005  # The share that the exact rule may leave.

    def without(self, *rules: Rule) -> "Pass":
        return replace(self, rules=self.rules & ~sum(1 << rule for rule in rules))


# The kernels read a Pass, less its name, as a record. On Windows, NumPy 1 makes 32 bits of `int`.
_TYPES: dict[Any, Any] = {int: np.int64, float: np.float64}
PLAN = np.dtype((np.record, [(option.name, _TYPES[option.type]) for option in fields(Pass)[1:]]))
Plan: TypeAlias = Any


@inner
def follows(plan: Plan, rule: Rule) -> bool:
    return bool(plan.rules & (1 << rule.value))
