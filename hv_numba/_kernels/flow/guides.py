"""The warps that a corridor can follow. Each is written to `guide`, as its u at every node."""

from ..compile import inner, lean
from ..spans import Span
from .lattice import Lattice
from .layout import Curves, Grid

_LEAST_VARIATION = 0.02  # Of the mean, added at each step, so that flat stretches count too.
_SMOOTHINGS = 8  # The count runs unevenly within a cycle; so many averagings even it out.


@inner
def follow_identity(lattice: Lattice, guide: Span) -> None:
    for i in range(lattice.stages + 1):
        guide[i] = 0.0


@lean
def follow_flow(grid: Grid, lattice: Lattice, guide: Span) -> None:
    """Write the u of the flow in `grid` at each node, as the cubic through its knots and slopes."""
    knots, k = grid.knots, 0
    guide[0] = guide[lattice.stages] = 0.0
    for i in range(1, lattice.stages):
        s = i / lattice.stages
        while k + 1 < grid.cells and knots[k + 1].x + knots[k + 1].y < 2 * s:
            k += 1
        a, b = knots[k], knots[k + 1]
        length = 0.5 * (b.x + b.y - a.x - a.y)
        t, u, change = (s - 0.5 * (a.x + a.y)) / length, 0.5 * (a.y - a.x), a.L - length
        left = length * (1 - a.p * a.p) / (1 + a.p * a.p) - change
        right = length * (1 - b.p * b.p) / (1 + b.p * b.p) - change
        u += t * (change + (1 - t) * ((1 - t) * left - t * right))
        inside = min(s, 1 - s)
        guide[i] = lattice.steps * (u if abs(u) < inside else inside if u > 0 else -inside)


@lean
def follow_count(blurred: Curves, lattice: Lattice, guide: Span) -> float:
    """Write the warp that matches equal shares of the signals' total variation.

    A warp leaves that variation as it is, so this counts the cycles of a steady oscillation, which
    shows a scout nothing. Returns how far the new guide strays from the old, in steps.
    """
    steps, total0, total1 = lattice.steps, 0.0, 0.0
    for j in range(steps):
        total0, total1 = total0 + _variation(blurred, 0, j), total1 + _variation(blurred, 1, j)
    least = _LEAST_VARIATION / steps
    x = y = 0
    lead = stray = 0.0  # The share that f1 has covered at y, less that of f0 at x.
    for i in range(1, lattice.stages):
        for _ in range(2 * lattice.rise):
            if y == steps or (lead > 0 and x < steps):
                x, lead = x + 1, lead - least - _variation(blurred, 0, x) / total0
            else:
                y, lead = y + 1, lead + least + _variation(blurred, 1, y) / total1
        guide[i], stray = 0.5 * (y - x), max(stray, abs(0.5 * (y - x) - guide[i]))
    for _ in range(_SMOOTHINGS):
        before = 0.0
        for i in range(1, lattice.stages):
            before, guide[i] = guide[i], 0.25 * (before + 2 * guide[i] + guide[i + 1])
    return stray


@inner
def _variation(curves: Curves, side: int, j: int) -> float:
    """Return the size of step `j` of f0 or f1, over all channels."""
    size = 1e-30
    for c in range(side * curves.channels, (side + 1) * curves.channels):
        size += abs(curves.values[c * curves.pitch + j + 1] - curves.values[c * curves.pitch + j])
    return size
