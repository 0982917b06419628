"""The least energy of one pair: search, rank the starts, and polish the best."""

import math
from typing import NamedTuple

from ..._params import Weights
from ..._signals import Floats
from ..compile import inlined
from ..lanes import splat
from .action import trace
from .blur import blur, integrate_twice
from .descent import CURRENT, GRADIENT, Goal, descend
from .kept import CONVERGED, MAX_ITER, UNRESOLVED, Solution, keep
from .lattice import (
    PHASES,
    Lattice,
    close_end,
    make_lattice,
    sweep_ahead,
    sweep_back,
    tabulate,
    trace_back,
)
from .layout import MAX_PANELS, MAX_STEPS, Descent, Plan, Quads, Search, Starts
from .refine import error_in_t, error_in_x, split
from .starts import add_start, record_start, resolution, softest_mode, take_best, take_rest

ROUNDING = 1e-28  # Energies below this are noise, as the signals are scaled to within ±1.
# The radius of the blur, in the lattice's half steps.
_BLUR = 5
_REST_CELLS = 16


class Pair(NamedTuple):
    """Two signals scaled to within ±1, with what the solver needs to know of them."""

    signals: tuple[Floats, Floats]
    weights: Weights
    variance: float
    at_rest: float  # The energy of the identity flow.


@inlined
def least_path(
    search: Search,
    starts: Starts,
    work: Descent,
    pair: Pair,
    plans: Plan,
    history: Floats,
    path: Floats,
) -> Solution:
    """Run each pass of `plans`, and keep the best flow in `path`.

    The identity flow stands until a start beats it. If none of the first pass does, the identity
    is polished before the other passes.
    """
    knots, modes, at_rest = work.knots, work.vectors[CURRENT], pair.at_rest
    best, least, history[0] = Solution(0.0, at_rest, 1, 1, 1, CONVERGED), at_rest, at_rest
    take_rest(knots, modes, 1)
    keep(path, best, knots, modes, history)
    for attempt in range(len(plans) + 1 if at_rest > 0 else 0):
        plan, resting = plans[max(attempt - 1, 0)], attempt == 1
        if resting:
            count, cells, hidden, limit = 0, _REST_CELLS, 0.0, at_rest
            finalists = 1 if least == at_rest else 0
        else:
            lattice, count, hidden = _find_starts(search, starts, pair, plan)
            limit = _rank(work, starts, pair, plan, lattice, count, hidden, history)
            cells, finalists = lattice.stages + 1, int(plan.finalists)
        for _ in range(finalists):
            if resting:
                take_rest(knots, modes, cells)
            guess = at_rest if resting else take_best(starts, count, knots, modes, cells)
            if not guess <= limit < math.inf:
                break
            trace(modes, knots, work.tracks, cells, 1)
            rival = math.inf if least == at_rest else least
            found = _polish(work, modes, cells, pair, plan, guess + 0.5 * hidden, rival, history)
            if found.horizontal + found.vertical < least:
                best, least = found, found.horizontal + found.vertical
                keep(path, found, knots, modes, history)
    return best


@inlined
def _find_starts(
    search: Search, starts: Starts, pair: Pair, plan: Plan
) -> tuple[Lattice, int, float]:
    """Fill `starts` from the lattice. Return it, their count, and the detail that it misses."""
    (f0, f1), weights, variance, at_rest = pair
    channels, softest = len(f0), softest_mode(weights)
    stages, rise, hidden = resolution(pair.signals, weights[2], variance, at_rest, plan)
    # A shift costs about its square times `softest`, and cannot save more than `at_rest`.
    lattice = make_lattice(stages, rise, math.sqrt(plan.reach * at_rest / softest), channels)
    steps = stages * rise * PHASES
    for c in range(2 * channels):
        integrate_twice(f0[c] if c < channels else f1[c - channels], steps, starts.twice)
        blur(starts.twice, steps, _BLUR, starts.blurred[c])

    tabulate(search, lattice, starts.blurred, weights, plan)
    knee = 2.5 * (weights[2] * stages + weights[1] / stages)
    least = sweep_ahead(search, lattice, plan.softness, knee)
    found = close_end(search, lattice)
    if plan.starts > 1:
        found = sweep_back(search, lattice, least + plan.slack * (least + 0.3 * hidden) + 1e-30)
    count = trace_back(search, lattice, found, int(plan.starts), int(plan.apart))
    # A mismatch this large makes a flow that does not squeeze a saddle, so squeeze both ways.
    squeezed = 2 if least > softest else 0
    for index in range(count + squeezed):
        squeeze = 0.0 if index < count else 2.0 * (index - count) - 1
        add_start(starts, index, lattice, search.paths[index if index < count else 0], squeeze)
    return lattice, count + squeezed, hidden


@inlined
def _rank(
    work: Descent,
    starts: Starts,
    pair: Pair,
    plan: Plan,
    lattice: Lattice,
    count: int,
    hidden: float,
    history: Floats,
) -> float:
    """Take each start some way down on blurred signals, and close rivals on the real ones.

    Returns the energy up to which a start could still be the best.
    """
    channels, cells = len(pair.signals[0]), lattice.stages + 1
    steps = lattice.stages * lattice.rise * PHASES
    signals = starts.blurred[:channels, : steps + 1], starts.blurred[channels:, : steps + 1]
    pieces, floor, trail, limit = lattice.rise // 2, 0.7 * hidden + ROUNDING, plan.keep, 0.0
    for most in (plan.coarse_steps, plan.exact_steps):
        lowest, rivals = math.inf, 0
        for index in range(count):
            if starts.energy[index] > limit:
                starts.energy[index] = math.inf
                continue
            for i in range(cells + 1):
                work.knots[i].x = starts.x[index, i]
            goal = Goal(plan.rank_tolerance, floor, lowest + trail * (lowest + floor), int(most))
            horizontal, vertical, _ = descend(
                work, starts.modes[index], cells, 1, signals, pieces, pair.weights, goal, history
            )
            record_start(starts, index, work.knots, lattice, horizontal + vertical)
            lowest = min(lowest, starts.energy[index])
        limit = lowest + trail * (lowest + floor)
        for index in range(count):
            rivals += starts.energy[index] <= limit
        if rivals == 1 or plan.exact_steps == 0:
            break
        signals, pieces, floor, trail = pair.signals, 0, ROUNDING, trail / 4
    return limit


@inlined
def _polish(
    work: Descent,
    modes: Quads,
    cells: int,
    pair: Pair,
    plan: Plan,
    guess: float,
    rival: float,
    history: Floats,
) -> Solution:
    """Descend on the real signals, and refine the grid until its error is small.

    `work` holds the flow of `modes`, whose energy is about `guess`.
    """
    knots, tracks, eps = work.knots, work.tracks, pair.weights[2]
    horizontal, vertical, panels, steps, status = guess, 0.0, 1, 0, CONVERGED
    goal = Goal(plan.tolerance, ROUNDING, 1.03 * rival, int(plan.polish_steps))
    while True:
        energy = horizontal + vertical + ROUNDING
        in_x = error_in_x(knots, tracks, cells, panels, eps)
        in_t = error_in_t(modes, knots, cells, panels, eps)
        size = cells * panels
        if in_x > plan.grid_error * energy * (1.3 if steps > 0 else 1.0):
            cells = split(modes, knots, work.vectors[GRADIENT], cells, panels, 0.2 * in_x / cells)
        if in_t > 0.7 * plan.grid_error * energy and panels < MAX_PANELS:
            for i in range(cells + 1):
                modes[panels * (cells + 1) + i] = splat(0.0)
            panels += 1
        if steps > 0 and cells * panels == size:
            if steps == MAX_STEPS:
                status = MAX_ITER
            elif not in_x + in_t < max(0.1, 2 * plan.grid_error) * energy:
                status = UNRESOLVED
            break
        horizontal, vertical, steps = descend(
            work, modes, cells, panels, pair.signals, 0, pair.weights, goal, history
        )
        if not horizontal + vertical <= 1.05 * rival or work.stop[0]:
            break
    return Solution(horizontal, vertical, cells, panels, steps, status)
