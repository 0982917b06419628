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
from .blur import VIEWS
from .detail import hidden, lag_of
from .lattice import MAX_ROWS, MAX_SLOPES, STEEPEST_WARP, Lattice, make_lattice
from .layout import FIXED, MAX_CELLS, PERIODIC, Pair, Plan

# Memory.
MOST_STEPS = 3_000_000  # Of a lattice; its views of one channel then take 48 MB.
STATES = 12_000_000  # A corridor is narrowed to this many states, which take 48 MB,
FEWEST_ROWS = 4  # but to no fewer rows than this.
_FEWEST_CELLS, _SAMPLES_A_CELL = 255, 6  # Allowed to a flow; the second is for long signals.

# The first lattice.
_GROWTH = 0.1  # The share of its cells that is added at a time.
_STRETCHING = 0.05  # Detail below this share of λ cannot pay for the stretching that matches it.
_OF_LAM, _SPARE_SLOPES = 0.1, 1.0
_WIDEST_TURN = 0.55  # The range of u on a circle: a whole turn, and some room to warp.

# Detail that both signals have may stay hidden up to this share of the energy,
_MOST_HIDDEN = 0.1
# or up to this share of the variance over the samples: the rest of the signals then fixes the warp
# so closely that the polish matches the detail by itself.
_FAINT = 60.0
# Signals with fewer samples call for a corridor only if this share of their variance is hidden.
_SHORT, _OSCILLATING = 400, 0.9
_FINEST_LAG = 1.15  # In samples. Even white noise is matched at this lag.

# Finer lattices.
_STRIDE = 4  # Each is this many times finer than the last,
_WHOLE_REACH = 2500  # but up to this many steps a corridor is too wide to need a scout.
_TURN_COST = 0.1  # What the least turn may cost, as a share of the stake in one cell.
_FEWEST_STAGES = 16
_STEPS_A_ROW = 32  # No corridor need be wider than half its lattice.


class Level(NamedTuple):
    lattice: Lattice
    hidden: float  # The mean square of the detail that it misses.
    scout: bool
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
def first_level(pair: Pair, plan: Plan, energy: float) -> Level:
    """Return the first lattice of a search that has this `energy` to beat.

    Cells are added while the detail that it misses could pay for bending them.
    """
    (_, lam, eps), stages, rise = pair.weights, int(plan.stages), int(plan.rise)
    while stages * rise < plan.finest:
        price = (
            eps * stages * stages / plan.pliancy + _STRETCHING * lam + plan.neglect * pair.at_rest
        )
        if not hidden(pair, float(stages * rise))[1] > price:
            break
        stages += max(int(stages * _GROWTH), 2)
    stages = int(stages * plan.finer)
    if pair.ends == FIXED:
        rows = rows_to_bend(pair, plan, rise * stages)
    else:  # A slide by d costs κ d².
        rows = _rows_within(pair, energy / pair.weights[0], rise * stages)
    stretch = math.sqrt(plan.stretch * pair.at_rest / (eps + _OF_LAM * math.sqrt(lam * eps)))
    slope = math.tanh(0.5 * stretch) + _SPARE_SLOPES / rise
    lattice = make_lattice(stages, rise, rows, slope, pair.exact.channels, False, pair.ends)
    return Level(lattice, hidden(pair, float(lattice.steps))[0], False, 0.0)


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
def steps_needed(pair: Pair, steps: int, energy: float) -> int:
    """Return the least steps, from these up, whose hidden detail could save little of `energy`."""
    shorter = min(pair.exact.n0, pair.exact.n1)
    allowed = max(
        _MOST_HIDDEN * energy,
        (_FAINT / shorter if shorter >= _SHORT else _OSCILLATING) * pair.variance,
    )
    while lag_of(shorter, steps) > _FINEST_LAG and hidden(pair, float(steps))[1] > allowed:
        steps += steps >> 3
    return steps


@lean
def finer_level(
    pair: Pair, plan: Plan, last: Lattice, final: int, stake: float, rounds: int
) -> Level:
    """Return the next lattice on the way from the `last` to one of `final` steps.

    Its cells are so long that the least turn, at ε (2 / rise)² steps / rise, is cheap beside the
    energy at `stake`. The corridor doubles with each of the `rounds` at one resolution.
    """
    steps = final = min(final, most_steps(max(pair.exact.n0, pair.exact.n1)))
    while steps > max(_WHOLE_REACH, (_STRIDE + 1) * last.steps):
        steps = int(steps / _STRIDE)
    blind = not last.guided and steps < final  # The first lattice saw too little to lead the way.
    lost = blind and pair.ends != FIXED
    steps = min(final, int(plan.scan)) if lost else steps
    rise = math.sqrt(steps * math.sqrt(4 * pair.weights[2] / (_TURN_COST * stake))) / plan.finer
    shortest = steps // (ROW * (pair.most_cells - 1)) + 1
    rise = ROW * max(int(min(rise, steps / _FEWEST_STAGES) / ROW + 0.5), shortest)
    stages = (steps + rise - 1) // rise

    rows = MAX_ROWS if blind else int(plan.corridor) << rounds
    rows = min(rows, steps // _STEPS_A_ROW + 1, MAX_ROWS)
    rows = max(min(rows, STATES // (stages * MAX_SLOPES * ROW)), FEWEST_ROWS)
    features = pair.exact.channels * (VIEWS if steps < final else 1)
    missed = hidden(pair, float(stages * rise))[0]
    lattice = make_lattice(stages, rise, rows, STEEPEST_WARP, features, True, pair.ends)
    scan = (last.width - ROW) / last.steps if lost else 0.0
    return Level(lattice, missed, steps < final, scan)
