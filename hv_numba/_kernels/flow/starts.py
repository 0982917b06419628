"""Where the descents start: the lattice's resolution, and its warps as flows."""

import math

from ..._params import Weights
from ..._signals import Floats, Ints
from ..compile import lean
from ..lanes import quad, splat
from .blur import detail
from .lattice import MAX_RISE, Lattice
from .layout import Knots, Plan, Quads, Starts


@lean
def softest_mode(weights: Weights) -> float:
    """Return κ + λ π² + ε π⁴, the price of v = √2 sin πx, which is the cheapest shape."""
    return weights[0] + weights[1] * math.pi**2 + weights[2] * math.pi**4


@lean
def resolution(
    signals: tuple[Floats, Floats], eps: float, variance: float, at_rest: float, plan: Plan
) -> tuple[int, int, float]:
    """Return the lattice's stages and rise, and the mean square of the detail that it misses.

    Cells are added while that detail could pay for bending them. Steps are added while it is a
    large share of the signals, as it is when they oscillate.
    """
    f0, f1 = signals
    stages, rise = int(plan.stages), int(plan.rise)
    while True:
        hidden, spacing = 0.0, 2 / (stages * rise)
        for channel in range(len(f0)):
            hidden += detail(f0[channel], spacing) + detail(f1[channel], spacing)
        bends = hidden * plan.pliancy > eps * stages * stages and hidden > 0.005 * at_rest
        if stages * rise >= plan.finest or not (bends or hidden > 0.35 * variance):
            return int(stages * plan.finer), rise, hidden
        if bends or rise == MAX_RISE or stages * MAX_RISE > plan.finest:
            stages += max(stages // 16, 1) * 4
        else:
            rise = MAX_RISE


@lean
def add_start(starts: Starts, index: int, lattice: Lattice, path: Ints, squeeze: float) -> None:
    """Make a flow of a lattice warp, with a knot amid each of its cells.

    `squeeze` presses the signal towards one end on the way, and leaves the warp as it is.
    """
    stages, rise = lattice.stages, lattice.rise
    x, modes = starts.x[index], starts.modes[index]
    for i in range(stages):
        m = path[i + 1] - path[i]
        x[i + 1] = ((i + 0.5) * rise - path[i] - 0.5 * m) / (stages * rise)
        press = squeeze * math.cos(math.pi * (i + 0.5) / stages) if squeeze != 0 else 0.0
        modes[i + 1] = quad(math.log((rise + m) / (rise - m)), press, 0.0, 0.0)
    x[0], x[stages + 1] = 0.0, 1.0
    modes[0], modes[stages + 1] = modes[1], modes[stages]
    starts.energy[index] = 0.0


@lean
def record_start(starts: Starts, index: int, knots: Knots, lattice: Lattice, energy: float) -> None:
    """Keep where a start has got to. Of two that have met, only the better stays."""
    cells, x, shift = lattice.stages + 1, starts.x[index], starts.shift[index]
    for i in range(cells + 1):
        shift[i] = knots[i].y - knots[i].x
    starts.energy[index] = energy if energy < math.inf else math.inf
    for other in range(index):
        if abs(starts.energy[other] - energy) < 0.05 * energy:
            gap = 0.0  # In u, between the two warps.
            for i in range(1, cells):
                slope = (shift[i + 1] - shift[i - 1]) / (x[i + 1] - x[i - 1])
                there = shift[i] + slope * (starts.x[other, i] - x[i])
                gap = max(gap, abs(there - starts.shift[other, i]) / (2 + slope))
            if gap * lattice.stages * lattice.rise < 1.1:
                starts.energy[index if starts.energy[other] < energy else other] = math.inf


@lean
def take_best(starts: Starts, count: int, knots: Knots, modes: Quads, cells: int) -> float:
    """Lay out the best start that is left, drop it from `starts`, and return its energy."""
    best = 0
    for index in range(count):
        if starts.energy[index] < starts.energy[best]:
            best = index
    for i in range(cells + 1):
        knots[i].x, modes[i] = starts.x[best, i], starts.modes[best, i]
    energy, starts.energy[best] = starts.energy[best], math.inf
    return energy if count > 0 else math.inf


@lean
def take_rest(knots: Knots, modes: Quads, cells: int) -> None:
    """Lay out the identity flow on equal cells."""
    for i in range(cells + 1):
        knots[i].x, modes[i] = i / cells, splat(0.0)
