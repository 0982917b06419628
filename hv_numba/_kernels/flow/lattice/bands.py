"""The warps that a band can lie round. Each is written to `centre`, as its u at every node."""

import math

from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW
from ...._jit.spans import FLOAT64, Span, line, take
from ..layout import FIXED, PERIODIC, Curves, Grid, Pair
from ..plan import Plan
from ..result import ROUNDING
from .levels import Level
from .prices import tabulate
from .sweeps import sweep_ahead
from .tables import FAR, Lattice

_PLAY = 0.4  # In standard deviations: wiggles within this of their middle are not counted.
_DRIFT = 1e-4  # A share of the count that is spread evenly, so that flat stretches have some.
_SMOOTHINGS = 8  # The count runs unevenly within a cycle; so many averagings even it out.
_FADE = 3.0  # Segments over which a shift fades out.


@inner
def centre_on_slide(lattice: Lattice, centre: Span, u: float) -> None:
    for i in range(lattice.segments + 1):
        centre[i] = u


@lean
def centre_on_flow(grid: Grid, lattice: Lattice, centre: Span) -> None:
    """Write the u of the flow in `grid` at each node, as the cubic through its knots and slopes."""
    knots, k, laps = grid.knots, 0, 0.0 if grid.ends == FIXED else grid.frame[0].laps
    first, last = 0.5 * (knots[0].x + knots[0].y), 0.5 * (knots[grid.cells].x + knots[grid.cells].y)
    for i in range(lattice.segments + 1):
        s = i / lattice.segments
        if grid.ends == PERIODIC:
            s -= 0.5 * laps + math.floor(s - 0.5 * laps - first)
            k = 0 if knots[k].x + knots[k].y > 2 * s else k
        s = min(max(s, first), last)
        while k + 1 < grid.cells and knots[k + 1].x + knots[k + 1].y < 2 * s:
            k += 1
        a, b = knots[k], knots[k + 1]
        length = 0.5 * (b.x + b.y - a.x - a.y)
        t, u, change = (s - 0.5 * (a.x + a.y)) / length, 0.5 * (a.y - a.x), a.L - length
        left = length * (1 - a.p * a.p) / (1 + a.p * a.p) - change
        right = length * (1 - b.p * b.p) / (1 + b.p * b.p) - change
        u += t * (change + (1 - t) * ((1 - t) * left - t * right))
        centre[i] = _in_steps(lattice, i, u + 0.5 * laps)


@lean
def scan_slides(level: Level, pair: Pair, plan: Plan, last: Lattice) -> None:
    """Sweep bands that overlap by half across the `last` lattice, and centre on the cheapest."""
    lattice, tables, best, least = level.lattice, level.tables, 0, FAR
    pitch, farthest = lattice.zero - ROW, (last.width - ROW) / last.steps
    count = int(0.5 * farthest * lattice.steps / pitch)
    centre_on_slide(lattice, tables.centre, 0.0)
    tabulate(tables, lattice, pair.weights[1], pair.weights[2], plan.bending)
    for u in range(-count * pitch, count * pitch + 1, pitch):
        centre_on_slide(lattice, tables.centre, float(u))
        cost = sweep_ahead(tables, lattice, level.charge, False)
        if cost < least:
            best, least = u, cost
    centre_on_slide(lattice, tables.centre, float(best))


@lean
def shift_centre(lattice: Lattice, centre: Span, shift: float) -> None:
    """Add a `shift` to the centre's y - x, which fades out towards the ends."""
    for i in range(lattice.segments + 1):
        share = min(min(i, lattice.segments - i) / _FADE, 1.0)
        centre[i] = _in_steps(lattice, i, centre[i] / lattice.steps + share * (0.5 * shift))


@lean
def centre_on_count(pair: Pair, lattice: Lattice, arena: Span, centre: Span) -> float:
    """Write the warp that matches equal shares of the signals' swings.

    A warp leaves the swings as they are, so this counts the cycles of a steady oscillation, whose
    envelope shows little. Returns how far the centre has moved, in steps.
    """
    _, _, channels, n0, n1 = pair.exact
    play = _PLAY * math.sqrt(pair.variance / (2 * channels))
    swings0, swings1 = take(arena, n0, FLOAT64), take(arena, n1, FLOAT64)
    _add_up_swings(pair.exact, 0, play, swings0)
    _add_up_swings(pair.exact, channels, play, swings1)
    j = k = 0
    moved = x = y = centre[0] = centre[lattice.segments] = 0.0
    for i in range(1, lattice.segments):
        while x + y < 2 * i / lattice.segments:
            if k == n1 - 1 or (j < n0 - 1 and swings0[j] < swings1[k]):
                j, x = j + 1, (j + 1) / (n0 - 1)
            else:
                k, y = k + 1, (k + 1) / (n1 - 1)
        u = _in_steps(lattice, i, 0.5 * (y - x))
        centre[i], moved = u, max(moved, abs(u - centre[i]))
    for _ in range(_SMOOTHINGS):
        before = 0.0
        for i in range(1, lattice.segments):
            before, centre[i] = centre[i], 0.25 * (before + 2 * centre[i] + centre[i + 1])
    return moved


@inner
def _in_steps(lattice: Lattice, i: int, u: float) -> float:
    """Return a `u` at node `i` in steps, kept where x and y lie within the signals."""
    u, inside = u * lattice.steps, float(lattice.run * min(i, lattice.segments - i))
    inside = 0.5 * lattice.steps if lattice.open else inside
    return u if abs(u) < inside else inside if u > 0 else -inside


@lean
def _add_up_swings(curves: Curves, first: int, play: float, out: Span) -> None:
    """Write the share of all swings that lies before each sample.

    Each channel drags a pointer that has some `play`, so that noise does not move it. Only the
    beginning of a swing counts, as sampling blunts a compressed peak.
    """
    for j in range(len(out)):
        out[j] = 0.0
    for c in range(first, first + curves.channels):
        f, way, swing = line(curves.values, c, curves.pitch), 0.0, 0.0
        pointer = f[0]
        for j in range(len(out)):
            move = min(max(pointer, f[j] - play), f[j] + play) - pointer
            before = swing if move * swing >= 0 else 0.0
            swing = min(max(before + move, -play), play)
            pointer, way = pointer + move, way + abs(swing - before)
            out[j] += way
    per_way, drift = 1 / (out[len(out) - 1] + ROUNDING), _DRIFT / len(out)
    for j in range(len(out)):
        out[j] = out[j] * per_way + j * drift
