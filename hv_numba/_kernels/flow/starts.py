"""Where the descents start: the lattice's warps as flows, and the race between them."""

import math

from ..._jit.compile import lean
from ..._jit.lanes import quad
from ..._jit.spans import Span, line
from .descent import SPREAD, Goal, Target, descend
from .kept import ROUNDING
from .lattice import FAR, Lattice
from .layout import Curves, Descent, Grid, Pair, Plan, Quads, Search, Starts
from .levels import Level, softest_mode
from .mismatch import WINDOW
from .prices import LINE, STRETCH, prices_of, slope_of, tabulate
from .sweeps import Charge, sweep_ahead, sweep_back
from .warps import drop_minima, trace_cheapest

SQUEEZED = 2  # Starts that may be added to those of the plan.
# Past this many cells there are more independent choices than a few starts could try.
MOST_RACING_STAGES = 200
_KNEE = 2.5  # A cell's mismatch is worth squeezing from this many times the price of doing so.
_HIDDEN_IN_RANK = 0.4  # The share of the hidden detail that counts in judging how close a race is.
_SHARPER = 4  # The real signals rank so much better that the lead needed is divided by this.
# Two starts have met if their energies differ by less than this share, and their u by fewer steps.
_SAME_ENERGY, _SAME_WARP = 0.05, 1.6
_SHORTEST_ARM = 0.2  # A knot stays this share of its lattice cell away from the nodes.


@lean
def find_starts(
    search: Search, starts: Starts, pair: Pair, plan: Plan, level: Level, stop: Span
) -> int:
    """Fill `starts` from the lattice, and return their count."""
    lattice, weights = level.lattice, pair.weights
    racing = plan.starts > 1 and lattice.stages <= MOST_RACING_STAGES and not level.scout
    tabulate(search, lattice, weights, plan.bending)
    knee = min(_KNEE * (weights[2] * lattice.stages + weights[1] / lattice.stages), FAR)
    charge = Charge(
        level.off_step / lattice.stages if level.forgiving else 0.0, knee, plan.softness
    )
    least = sweep_ahead(search, lattice, charge, racing, stop)
    if not least < FAR:
        return 0
    found = count = 0
    if racing:
        found = sweep_back(search, lattice, (1 + plan.slack) * least + level.off_step + ROUNDING)
    # A mismatch this large makes a flow that does not squeeze a saddle, so squeeze both ways.
    squeezed = SQUEEZED if least > softest_mode(weights) and not level.scout else 0
    while count == 0 or (found > 0 and count < plan.starts + squeezed):
        trace_cheapest(search, lattice, found)
        found = drop_minima(search, lattice, found, int(plan.apart))
        for squeeze in range(1 + squeezed if count == 0 else 1):
            _add_start(starts, count, search, lattice, 2 * squeeze - 3 if squeeze else 0)
            count += 1
    return count


@lean
def _add_start(starts: Starts, index: int, search: Search, lattice: Lattice, squeeze: int) -> None:
    """Make a flow of the warp in `search.path`, by rounding each corner with one Möbius cell.

    Such a cell meets both of its straight neighbours if its two arms have the same √(dx dy), so
    the flow does not drift off the warp. `squeeze` presses the signal towards one end on the way.
    """
    stages, path = lattice.stages, search.path
    x, modes = line(starts.x, index, stages + 2), line(starts.modes, index, stages + 2)
    node = arm = 0.0
    for i in range(stages):
        m = path[i + 1] - path[i] + lattice.steepest
        slope = slope_of(lattice, search.guide, i, m)
        length = math.sqrt(1 - slope * slope)
        share = min(max(arm / length, _SHORTEST_ARM), 1 - _SHORTEST_ARM) if i > 0 else 0.5
        x[i + 1], node, arm = node + share * (1 - slope), node + 1 - slope, (1 - share) * length
        press = squeeze * math.cos(math.pi * (i + 0.5) / stages) if squeeze else 0.0
        stretch = prices_of(lattice, search.prices, i)[STRETCH * LINE + m]
        modes[i + 1] = quad(stretch, press, 0.0, 0.0)
    for i in range(1, stages + 1):
        x[i] *= 1 / node
    x[0], x[stages + 1] = 0.0, 1.0
    modes[0], modes[stages + 1] = modes[1], modes[stages]
    starts.energy[index] = 0.0


@lean
def rank(
    work: Descent,
    grid: Grid,
    starts: Starts,
    count: int,
    pair: Pair,
    blurred: Curves,
    plan: Plan,
    level: Level,
) -> float:
    """Take each start some way down on the blurred signals, and close rivals on the real ones.

    Returns the energy up to which a start could still be the best.
    """
    knots, size = grid.knots, grid.cells + 1
    target = Target(pair.weights, pair.exact, blurred, WINDOW)
    floor, lead, limit = _HIDDEN_IN_RANK * level.hidden + ROUNDING, plan.keep, 0.0
    for steps in (plan.coarse_steps, plan.sharp_steps):
        lowest, rivals = math.inf, 0
        for index in range(count):
            if starts.energy[index] > limit:
                starts.energy[index] = math.inf
                continue
            for i in range(size):
                knots[i].x = starts.x[index * size + i]
            goal = Goal(
                plan.rank_tolerance, floor, lowest + lead * (lowest + floor), int(steps), False
            )
            sideways, vertical, _ = descend(
                work, grid, line(starts.modes, index, size), target, goal
            )
            _record(starts, index, grid, level.lattice.steps, sideways + vertical)
            lowest = min(lowest, starts.energy[index])
        limit = lowest + lead * (lowest + floor)
        for index in range(count):
            rivals += starts.energy[index] <= limit
        if rivals <= 1 or plan.sharp_steps == 0:
            break
        target = Target(pair.weights, pair.exact, pair.rounded, SPREAD)
        floor, lead = ROUNDING, lead / _SHARPER
    return limit


@lean
def _record(starts: Starts, index: int, grid: Grid, steps: int, energy: float) -> None:
    """Keep where a start has got to. Of two that have met, only the better stays."""
    size = grid.cells + 1
    x, shift = line(starts.x, index, size), line(starts.shift, index, size)
    for i in range(size):
        shift[i] = grid.knots[i].y - grid.knots[i].x
    starts.energy[index] = energy if energy < math.inf else math.inf
    for other in range(index):
        if abs(starts.energy[other] - energy) < _SAME_ENERGY * energy:
            gap = 0.0  # In u, between the two warps.
            for i in range(1, grid.cells):
                slope = (shift[i + 1] - shift[i - 1]) / (x[i + 1] - x[i - 1])
                there = shift[i] + slope * (starts.x[other * size + i] - x[i])
                gap = max(gap, abs(there - starts.shift[other * size + i]) / (2 + slope))
            if gap * steps < _SAME_WARP:
                starts.energy[index if starts.energy[other] < energy else other] = math.inf


@lean
def take_best(starts: Starts, count: int, grid: Grid, modes: Quads) -> float:
    """Lay out the best start that is left, drop it from `starts`, and return its energy."""
    best, size = 0, grid.cells + 1
    for index in range(count):
        if starts.energy[index] < starts.energy[best]:
            best = index
    for i in range(size):
        grid.knots[i].x, modes[i] = starts.x[best * size + i], starts.modes[best * size + i]
    energy, starts.energy[best] = starts.energy[best], math.inf
    return float(energy) if count > 0 else math.inf
