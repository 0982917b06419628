"""How fine each search is.

The first lattice spans every likely warp. If the detail that it misses could hide a much better
match, finer lattices follow, each in a corridor around the last one's flow. Those that are still
too coarse to see the detail are *scouts*: they match its traces, only to guide the next.
"""

import math
from typing import NamedTuple

from ..._base.arrays import Weights
from ..._jit.compile import inner, lean, shared
from ..._jit.lanes import ROW
from ..._jit.spans import Span
from .blur import VIEWS
from .detail import ALL, EVEN, lag_of, missed
from .lattice import MAX_ROWS, MAX_SLOPES, STEEPEST_WARP, Lattice, make_lattice
from .layout import FIXED, MAX_CELLS, PERIODIC, Pair, Plan

# Memory.
MOST_STEPS = 3_000_000  # Of a lattice; its views of one channel then take 48 MB.
STATES = 12_000_000  # A corridor is narrowed to this many states, which take 48 MB,
FEWEST_ROWS = 4  # but to no fewer rows than this.
_FEWEST_CELLS, _SAMPLES_A_CELL = 255, 6  # Allowed to a flow; the second is for long signals.

# The first lattice.
_GROWTH = 0.2  # The share of its cells that is added at a time.
_OSCILLATING = 0.35  # With this share of the variance hidden, it could match the wrong cycles.
_FEW_STEPS = 80  # To a lattice with fewer, even a few broad bumps look like an oscillation.
_WIDEST_TURN = 0.55  # The range of u on a circle: a whole turn, and some room to warp.
_CRAMPED = 0.8  # Of the steps at which its growth ends.
_NEGLIGIBLE = 0.002  # Hidden detail below this share of the energy never calls for cells.

# Detail that both signals have may stay hidden up to a share of the energy: _POLISH_REACH over the
# lag in samples, as the polish finds a match that close by itself, but within these bounds.
_POLISH_REACH, _LEAST_HIDDEN, _MOST_HIDDEN = 3.0, 0.04, 0.7
# Detail below this share of the variance, over the samples, may always stay hidden: the rest of the
# signals then fixes the warp to within the polish's reach.
_FAINT = 60
_FINEST_LAG = 1.15  # In samples. Even white noise is matched at this lag.
# Unless signals oscillate, the first lattice serves for fewer samples or needed steps than this.
_SHORT = 400

# Detailed signals have so many samples, and a lattice of so many steps misses these shares of their
# variance and of their energy.
_DETAILED_SAMPLES, _DETAILED_STEPS, _OF_VARIANCE, _OF_ENERGY = 800, 100, 0.2, 0.5
_UNEVEN = 0.8  # Bursts leave less than this share of the detail once spikes are discounted.

# Finer lattices.
_STRIDE = 4  # Each is this many times finer than the last,
_WHOLE_REACH = 4000  # but up to this many steps a corridor is too wide to need a scout.
_TURN_COST = 0.1  # What the least turn may cost, as a share of the stake in one cell.
_SHORTER_CELLS = 6  # A factor on that share in every other round: other cells find other warps.
_FEWEST_STAGES = 16
_STEPS_A_ROW = 32  # No corridor need be wider than half its lattice.


class Level(NamedTuple):
    lattice: Lattice
    hidden: float  # The mean square of the detail that it misses.
    scout: bool
    off_step: float  # What an oscillation may pay for lying between steps; 0 if there is none.
    forgiving: bool  # No cell is cheaper than that, so that it plays no part in the choice.
    scan: float  # The slides to try first, if the ends move and the last lattice saw too little.


@shared
def most_cells(longest: int) -> int:
    """Return the cells that a flow may have, between signals of up to `longest` samples."""
    return min(max(longest // _SAMPLES_A_CELL, _FEWEST_CELLS), MAX_CELLS)


@inner
def most_steps(longest: int) -> int:
    """Return the steps that a finer lattice may aim at: one for each sample of both signals."""
    return min(2 * longest, MOST_STEPS)


@inner
def softest_mode(weights: Weights, ends: int) -> float:
    """Return κ + λ k² + ε k⁴, the price of v = √2 sin kx, for the least k that the ends allow."""
    waves = 4.0 if ends == PERIODIC else 1.0
    return weights[0] + weights[1] * (waves * math.pi**2) + weights[2] * (waves**2 * math.pi**4)


@lean
def _hidden(pair: Pair, details: Span, kind: int, steps: int) -> float:
    """Return the hidden detail of both signals together, on a lattice of `steps`."""
    hidden0, hidden1 = missed(pair.rounded, details, kind, steps)
    return hidden0 + hidden1


@inner
def is_detailed(pair: Pair, details: Span, energy: float) -> bool:
    """Tell whether the signals are long, and have too many features for a small lattice."""
    hidden = _hidden(pair, details, ALL, _DETAILED_STEPS)
    long = min(pair.exact.n0, pair.exact.n1) >= _DETAILED_SAMPLES
    return long and hidden > max(_OF_VARIANCE * pair.variance, _OF_ENERGY * energy)


@inner
def has_bursts(pair: Pair, details: Span, plan: Plan) -> bool:
    """Tell whether the signals are long enough for scouts, and far louder in some places."""
    hidden = _hidden(pair, details, ALL, _DETAILED_STEPS)
    even = _hidden(pair, details, EVEN, _DETAILED_STEPS)
    long = most_steps(min(pair.exact.n0, pair.exact.n1)) > plan.scan
    return bool(long and even < _UNEVEN * hidden)


@lean
def first_level(pair: Pair, details: Span, plan: Plan, energy: float) -> Level:
    """Return the first lattice of a search that has this `energy` to beat.

    Cells are added while the detail that it misses could pay for bending them. Steps are added
    while that detail is a large share of the signals.
    """
    stages, rise, cycles = int(plan.stages), int(plan.rise), False
    while True:
        hidden = _hidden(pair, details, ALL, stages * rise)
        oscillates = _hidden(pair, details, EVEN, stages * rise) > _OSCILLATING * pair.variance
        cycles |= oscillates and stages * rise >= _FEW_STEPS
        bends = hidden * plan.pliancy > pair.weights[2] * stages * stages
        bends = bends and hidden > _NEGLIGIBLE * pair.at_rest
        if stages * rise >= plan.finest or not (bends or oscillates):
            break
        if bends or rise == ROW or stages * ROW > plan.finest:
            stages += max(int(stages * _GROWTH), 2)
        else:
            rise = ROW
    stages = int(stages * plan.finer)
    if pair.ends == FIXED:
        rows = rows_to_bend(pair, plan, rise * stages)
    else:  # A slide by d costs κ d².
        rows = _rows_within(pair, energy / pair.weights[0], rise * stages)
    lattice = make_lattice(stages, rise, rows, pair.exact.channels, False, pair.ends)
    return Level(lattice, hidden, False, _off_step(pair, hidden) if cycles else 0.0, False, 0.0)


@inner
def rows_to_bend(pair: Pair, plan: Plan, steps: int) -> int:
    """Return the rows for all warps with tied ends that are worth what they could save."""
    softest = softest_mode(pair.weights, pair.ends)
    return _rows_within(pair, plan.reach * pair.at_rest / softest, steps)


@inner
def _rows_within(pair: Pair, squared_shift: float, steps: int) -> int:
    reach = min(math.sqrt(squared_shift), _WIDEST_TURN if pair.ends == PERIODIC else STEEPEST_WARP)
    return min(int(reach * steps / ROW) + 1, MAX_ROWS)


@lean
def steps_needed(pair: Pair, details: Span, level: Level, energy: float) -> int:
    """Return the steps, from `level` up, whose hidden detail could save little of `energy`."""
    shorter, steps = min(pair.exact.n0, pair.exact.n1), level.lattice.steps
    calm = level.off_step == 0
    if calm and shorter < _SHORT:
        return steps
    while True:
        lag = lag_of(shorter, steps)
        hidden0, hidden1 = missed(pair.rounded, details, ALL, steps)
        allowed = min(max(_POLISH_REACH / lag, _LEAST_HIDDEN), _MOST_HIDDEN) * energy
        allowed = max(allowed, _FAINT * pair.variance / shorter)
        if lag <= _FINEST_LAG or 2 * math.sqrt(hidden0 * hidden1) <= allowed:
            return level.lattice.steps if calm and steps < _SHORT else steps
        steps += steps >> 3


@inner
def is_cramped(pair: Pair, plan: Plan, level: Level, needed: int) -> bool:
    """Tell whether a first lattice has grown cells so short that its turns are too abrupt.

    A corridor then does better, with longer cells on as many steps.
    """
    lattice, oscillates = level.lattice, level.off_step > 0
    grown = lattice.steps > _CRAMPED * plan.finest
    long = min(pair.exact.n0, pair.exact.n1) >= _SHORT
    return not lattice.guided and (
        (grown or needed > lattice.steps) if oscillates else grown and long
    )


@lean
def finer_level(
    pair: Pair, details: Span, plan: Plan, last: Level, final: int, stake: float, rounds: int
) -> Level:
    """Return the next lattice on the way from one of `last` steps to one of `final` steps.

    Its cells are so long that the least turn, at ε (2 / rise)² steps / rise, is cheap beside the
    energy at `stake`. The corridor doubles with each of the `rounds` at one resolution.
    """
    steps = final
    while steps > max(_WHOLE_REACH, (_STRIDE + 1) * last.lattice.steps):
        steps = int(steps / _STRIDE)
    unsure = pair.ends != FIXED and not last.lattice.guided
    lost = unsure and steps < final
    steps = min(final, int(plan.scan)) if lost else steps
    turn = _TURN_COST * stake * (_SHORTER_CELLS if rounds & 1 else 1)
    rise = math.sqrt(steps * math.sqrt(4 * pair.weights[2] / turn)) / plan.finer
    shortest = steps // (ROW * (pair.most_cells - 1)) + 1
    rise = ROW * max(int(min(rise, steps / _FEWEST_STAGES) / ROW + 0.5), shortest)
    stages = (steps + rise - 1) // rise

    rows = MAX_ROWS if lost or (unsure and last.off_step > 0) else int(plan.corridor) << rounds
    rows = min(rows, steps // _STEPS_A_ROW + 1, MAX_ROWS)
    rows = max(min(rows, STATES // (stages * MAX_SLOPES * ROW)), FEWEST_ROWS)
    features = pair.exact.channels * (VIEWS if steps < final else 1)
    hidden = _hidden(pair, details, ALL, steps)
    lattice = make_lattice(stages, rise, rows, features, True, pair.ends)
    scan = (last.lattice.width - ROW) / last.lattice.steps if lost else 0.0
    return Level(lattice, hidden, steps < final, _off_step(pair, hidden), False, scan)


@inner
def _off_step(pair: Pair, hidden: float) -> float:
    """Return the mismatch of an oscillation that is half a step out.

    It can exceed the price of moving to a wrong cycle, which happens to lie on a step. A wave of θ
    a step hides θ⁴ / 6 of the variance, and pays θ² / 8 of it.
    """
    return math.sqrt(6 * hidden * pair.variance) / 8
