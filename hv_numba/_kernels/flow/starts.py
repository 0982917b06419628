"""Where the descents start: the lattice's warps as flows, and the race between them."""

import math

from ..._jit.compile import inner, lean
from ..._jit.lanes import quad
from ..._jit.spans import Span, part
from .corners import add_start, room
from .descent import Goal, Target, descend
from .detail import spacing_for
from .detours import may_detour, next_detour, rate_detours, skipped_by
from .ends import columns
from .kept import ROUNDING, resized
from .lattice import FAR, MAX_ROWS, Lattice, closed
from .layout import (
    PERIODIC,
    Curves,
    Descent,
    Grid,
    Pair,
    Plan,
    Quads,
    Search,
    Starts,
    Workspace,
)
from .levels import Level, rows_to_bend, softest_mode
from .prices import charge_of, tabulate
from .seams import next_seam, rate_seams
from .sweeps import WHOLE, cheapest_end, sweep_ahead, sweep_back
from .warps import drop_minima, find_minima, trace_cheapest, trace_through

SQUEEZED = 2  # Starts that may be added to those of the plan.
_BLURRED = 2.0  # Steps between the sampled rule's points, on blurred signals.


@inner
def most_starts(plan: Plan) -> int:
    return int(plan.starts + SQUEEZED + plan.seams + plan.detours)


@lean
def find_starts(
    search: Search, starts: Starts, pair: Pair, plan: Plan, level: Level, stop: Span
) -> int:
    """Fill `starts` from the lattice, and return their count.

    A warp on a circle must end as it begins, so it takes a sweep for each of a few seams.
    """
    lattice, weights, circle = level.lattice, pair.weights, pair.ends == PERIODIC
    small = not lattice.guided
    taut = weights[1] * lattice.stages > plan.trust * pair.at_rest
    racing = plan.starts > 1 and small and not taut
    detouring = small and may_detour(pair, plan)
    charge = charge_of(lattice, pair, plan.softness, plan.toll * level.hidden)
    softest, lowest, count, seam = softest_mode(weights, pair.ends), FAR, 0, lattice.zero
    if circle:
        rate_seams(search, lattice, weights, plan, charge, racing, stop)
        rows = MAX_ROWS if lattice.guided else rows_to_bend(pair, plan, lattice.steps)
        lattice = closed(lattice, rows)
    tabulate(search, lattice, weights[1], weights[2], plan.bending)
    for sweep in range(int(plan.seams) if circle else 1):
        seam = next_seam(search, level.lattice, seam) if circle else seam
        if seam == 0:
            break
        least = sweep_ahead(search, lattice, charge, racing or detouring, stop)
        lowest, end = min(lowest, least), cheapest_end(search, lattice)
        limit = (1 + plan.slack) * lowest + ROUNDING
        if not least < min(limit, FAR):
            continue
        found = 0
        is_best = least == lowest
        if detouring or (racing and is_best):
            sweep_back(search, lattice, WHOLE if detouring else limit)
        if detouring:
            lowest = min(lowest, rate_detours(search, lattice, weights, limit))
            limit = (1 + plan.slack) * lowest + ROUNDING
        if racing and is_best:
            found = find_minima(search, lattice, limit)
        first = count
        while count == first or (found > 0 and count < plan.starts + sweep):
            trace_cheapest(search, lattice, found, end)
            found = drop_minima(search, lattice, found, int(plan.apart))
            add_start(starts, count, search, lattice, pair, 0)
            count += 1
        if detouring:
            count = _add_detours(search, starts, count, pair, plan, lattice, limit)
    # A mismatch this large makes a flow that does not squeeze a saddle, so squeeze both ways.
    if lowest > softest and count > 0 and not level.scout:
        size, wave = room(lattice), math.pi * (2 if circle else 1)
        for sign in range(-1, 2, 2):
            cells = starts.cells[count] = starts.cells[0]
            starts.energy[count] = starts.energy[0]
            for i in range(size):
                starts.x[count * size + i], starts.modes[count * size + i] = (
                    starts.x[i],
                    starts.modes[i],
                )
            for i in range(cells + 1):
                x = starts.x[0 if circle and i == cells else i]
                starts.modes[count * size + i] += quad(0.0, sign * math.cos(wave * x), 0.0, 0.0)
            count += 1
    return count


@inner
def _add_detours(
    search: Search,
    starts: Starts,
    count: int,
    pair: Pair,
    plan: Plan,
    lattice: Lattice,
    limit: float,
) -> int:
    """Add the best detours below `limit` to the `count` starts, and return the new count."""
    for _ in range(int(plan.detours)):
        node = next_detour(search, lattice, limit)
        if node == 0:
            break
        skip = skipped_by(lattice, node)
        trace_through(search, lattice, node, int(search.detours[node].u), skip)
        add_start(starts, count, search, lattice, pair, skip)
        count += 1
    return count


@lean
def rank(
    work: Descent,
    grid: Grid,
    starts: Starts,
    count: int,
    pair: Pair,
    blurred: Curves,
    plan: Plan,
    lattice: Lattice,
) -> float:
    """Take each start some way down on the blurred signals, and close rivals on the real ones.

    Returns the energy up to which a start could still be the best.
    """
    target, limit = Target(pair.weights, pair.exact, blurred, _BLURRED), 0.0
    for steps in (plan.coarse_steps, plan.sharp_steps):
        lowest, rivals = math.inf, 0
        for index in range(count):
            if starts.energy[index] > limit:
                starts.energy[index] = math.inf
                continue
            grid, modes = _lay_out(starts, index, grid, lattice)
            goal = Goal(plan.rank_tolerance, (1 + plan.keep) * lowest, int(steps), 0, False)
            sideways, vertical, _ = descend(work, grid, modes, target, goal)
            for i in range(grid.cells + 1):  # Free ends move the knots.
                starts.x[index * room(lattice) + i] = grid.knots[i].x
            energy = sideways + vertical
            starts.energy[index] = energy if energy < math.inf else math.inf
            lowest = min(lowest, starts.energy[index])
        limit = (1 + plan.keep) * lowest + ROUNDING
        for index in range(count):
            rivals += starts.energy[index] <= limit
        if rivals <= 1 or plan.sharp_steps == 0:
            break
        target = Target(pair.weights, pair.exact, pair.rounded, spacing_for(pair, lowest))
    return limit


@inner
def _lay_out(starts: Starts, index: int, grid: Grid, lattice: Lattice) -> tuple[Grid, Quads]:
    """Return the grid of a start, and its modes."""
    cells, first = starts.cells[index], index * room(lattice)
    for i in range(cells + 1):
        grid.knots[i].x = starts.x[first + i]
    return resized(grid, cells, 1), part(starts.modes, first, columns(cells, grid.ends))


@lean
def take_best(work: Workspace, lattice: Lattice, count: int, drop: bool) -> tuple[Grid, float]:
    """Lay out the best start that is left, `drop` it from the starts, and return its energy."""
    starts, best = work.starts, 0
    for index in range(count):
        if starts.energy[index] < starts.energy[best]:
            best = index
    if count == 0 or not starts.energy[best] < math.inf:
        return work.grid, math.inf
    grid, modes = _lay_out(starts, best, work.grid, lattice)
    for i in range(len(modes)):
        work.modes[i] = modes[i]
    energy = starts.energy[best]
    if drop:
        starts.energy[best] = math.inf
    return grid, float(energy)
