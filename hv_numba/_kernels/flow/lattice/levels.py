"""How fine each lattice of a search is.

The *global* lattice spans every likely warp. If the detail that it misses could hide a much better
match, finer *bands* follow, each round the last one's flow. A band that is still too *coarse* to
see the detail matches the signals' envelopes, and serves only to centre the next.
"""

import math
from typing import NamedTuple

from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW
from ..layout import FIXED, FREE, PERIODIC, Curves, Pair, Starts
from ..plan import Plan, Rule, follows
from ..prepare.detail import hidden, lag_of
from .blur import FEATURES
from .prices import Charge
from .tables import MAX_SLOPES, STEEPEST_WARP, Lattice, Tables, make_lattice

# Memory.
MOST_STEPS = 3_000_000  # Of a lattice; one blurred channel then takes 48 MB.
_MOST_STATES = 12_000_000  # A band is narrowed to this many states, which take 48 MB,
_FEWEST_ROWS = 4  # but to no fewer rows than this.
MAX_ROWS = 64

# The global lattice.
_GROWTH = 0.1  # The share of its segments that is added at a time.
_STRETCHING = 0.05  # Detail below this share of λ cannot pay for the stretching that matches it.
_WIDEST_TURN = 0.55  # The range of u on a circle: a whole turn, and some room to warp.

# Detail that both signals have may stay hidden up to this share of the energy,
_MOST_HIDDEN = 0.1
# or up to this share of the variance over the samples: the rest of the signals then fixes the warp
# so closely that the polish matches the detail by itself.
_FAINT = 60.0
# Signals with fewer samples call for a band only if this share of their variance is hidden.
_SHORT, _OSCILLATING = 400, 0.9
_FINEST_LAG = 1.15  # In samples. Even white noise is matched at this lag.

# The bands.
_STRIDE = 4  # Each is this many times finer than the last,
_WHOLE_REACH = 2500  # but up to this many steps a band is so wide that none need lead to it.
_TURN_COST = 0.1  # What the least turn may cost, as a share of the energy in one segment.
_FEWEST_SEGMENTS = 16
_STEPS_A_ROW = 32  # No band need be wider than half its lattice.


class Level(NamedTuple):
    """A lattice, with all that is laid out for it."""

    lattice: Lattice
    tables: Tables
    blurred: Curves
    charge: Charge
    starts: Starts
    hidden: float  # The mean square of the detail that it misses.
    is_coarse: bool


class Aim(NamedTuple):
    """The band that a search is heading for."""

    steps: int
    energy: float  # What it may save.
    rounds: int  # Times that it has been laid again. It doubles in width each time.


@lean
def global_lattice(pair: Pair, plan: Plan, energy: float) -> Lattice:
    """Return the first lattice of a search that has this `energy` to beat.

    Segments are added while the detail that it misses could pay for bending them.
    """
    (kappa, lam, eps), segments, run = pair.weights, plan.segments, plan.run
    while segments * run < plan.most_steps:
        bending = eps * segments * segments / plan.sensitivity
        price = bending + _STRETCHING * lam + plan.neglect * pair.unwarped
        if not hidden(pair, float(segments * run))[1] > price:
            break
        segments += max(int(segments * _GROWTH), 2)
    segments = min(int(segments * plan.finer), pair.most_cells - 1)
    if pair.ends == FIXED:
        rows = rows_to_bend(pair, plan, run * segments)
    else:  # A slide by d costs κ d².
        rows = _rows_within(pair, energy / kappa, run * segments)
    # The cheapest warp whose log Φ_x reaches w costs about (λ + ε k²) w². Free ends need not bend.
    price = lam + (0.0 if pair.ends == FREE else eps * _least_wave(pair.ends) ** 2)
    slope = math.tanh(0.5 * math.sqrt(plan.stretch * pair.unwarped / price)) + 1 / run
    return make_lattice(segments, run, rows, slope, pair.exact.channels, False, pair.ends)


@inner
def rows_to_bend(pair: Pair, plan: Plan, steps: int) -> int:
    """Return the rows for all warps with tied ends that are worth what they could save."""
    (kappa, lam, eps), square = pair.weights, _least_wave(pair.ends) ** 2
    price = kappa + square * (lam + square * eps)  # Of v = √2 sin kx.
    return _rows_within(pair, plan.reach * pair.unwarped / price, steps)


@inner
def _least_wave(ends: int) -> float:
    """Return the least k for which tied ends allow v = sin kx."""
    return 2 * math.pi if ends == PERIODIC else math.pi


@inner
def _rows_within(pair: Pair, squared_shift: float, steps: int) -> int:
    reach = min(math.sqrt(squared_shift), _WIDEST_TURN if pair.ends == PERIODIC else STEEPEST_WARP)
    return min(int(reach * steps / ROW) + 1, MAX_ROWS)


@lean
def steps_needed(pair: Pair, plan: Plan, steps: int, energy: float) -> int:
    """Return the least steps, from these up, whose hidden detail could save little of `energy`."""
    shorter, allowed = min(pair.exact.n0, pair.exact.n1), _MOST_HIDDEN * energy
    if shorter < _SHORT and follows(plan, Rule.NO_BAND_IF_SHORT):
        allowed = max(allowed, _OSCILLATING * pair.variance)
    elif follows(plan, Rule.IGNORE_FAINT_DETAIL):
        allowed = max(allowed, _FAINT / shorter * pair.variance)
    while lag_of(shorter, steps) > _FINEST_LAG and hidden(pair, float(steps))[1] > allowed:
        steps += steps >> 3
    return steps


@inner
def is_blind(pair: Pair, last: Lattice, aim: Aim) -> bool:
    """Tell whether `last` is a global lattice that saw too little to lead the way to an `aim`."""
    return not last.is_band and _final_steps(pair, aim) > _finest_after(last)


@lean
def band_lattice(pair: Pair, plan: Plan, last: Lattice, aim: Aim) -> Lattice:
    """Return the next lattice on the way from the `last` to an `aim`.

    Its segments are so long that the least turn, at ε (2 / run)² steps / run, is cheap.
    """
    steps = final = _final_steps(pair, aim)
    while steps > _finest_after(last):
        steps = int(steps / _STRIDE)
    rows = plan.rows << aim.rounds
    if is_blind(pair, last, aim):
        steps = steps if pair.ends == FIXED else min(final, plan.scan)
        rows = MAX_ROWS if follows(plan, Rule.FIRST_BAND_WIDEST) else rows

    gentle = math.sqrt(steps * math.sqrt(4 * pair.weights[2] / (_TURN_COST * aim.energy)))
    shortest = steps // (ROW * (pair.most_cells - 1)) + 1
    run = ROW * max(int(min(gentle / plan.finer, steps / _FEWEST_SEGMENTS) / ROW + 0.5), shortest)
    segments = (steps + run - 1) // run
    rows = min(rows, steps // _STEPS_A_ROW + 1, MAX_ROWS)
    rows = max(min(rows, _MOST_STATES // (segments * MAX_SLOPES * ROW)), _FEWEST_ROWS)
    features = pair.exact.channels * (FEATURES if steps < final else 1)
    return make_lattice(segments, run, rows, STEEPEST_WARP, features, True, pair.ends)


@inner
def _final_steps(pair: Pair, aim: Aim) -> int:
    """No lattice needs more than a step for each sample of both signals."""
    return min(aim.steps, 2 * max(pair.exact.n0, pair.exact.n1), MOST_STEPS)


@inner
def _finest_after(last: Lattice) -> int:
    return max(_WHOLE_REACH, (_STRIDE + 1) * last.steps)
