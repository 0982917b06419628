"""The sampled rule for the vertical energy: evenly spaced points on each cell, in float32.

A lane is a cell, so that short cells waste none. `exact` has the integrands.
"""

from typing import NamedTuple

from ...._jit.compile import inner, lean
from ...._jit.lanes import (
    OCTET,
    Octet,
    Quad,
    load_octet,
    lookup,
    maximum,
    octet,
    quad,
    splat,
    store,
)
from ...._jit.spans import Span, part
from ..layout import ENERGY, FREE, Curves, Grid
from .exact import across, add_points, readable, settle, settle_core, steepness

_FEWEST_POINTS = 6  # Of a cell.
_LINE = 2 * OCTET  # Holds one field of the knots around an octet of cells.
BUFFER = 5 * _LINE


class _Knots(NamedTuple):
    """Some fields of an octet of knots, with x and y in samples."""

    x: Octet
    y: Octet
    p: Octet
    dwell: Octet
    cross: Octet


@lean
def sampled_mismatch(grid: Grid, curves: Curves, spacing: float, buffer: Span) -> float:
    """As `exact_mismatch`, on points that lie about `spacing` samples apart.

    With `spacing` 0 each cell keeps its points, so that the energy does not jump.
    """
    values, pitch, channels, n0, n1 = curves
    knots, last0, last1, zero, energy = grid.knots, n0 - 1.0, n1 - 1.0, octet(0.0), splat(0.0)
    size0, size1, drag, lever = readable(grid, n0), readable(grid, n1), zero, zero
    for i in range(0, grid.cells, OCTET):
        # Positions count from the first cell's samples, as float32 has few digits.
        head, count = knots[i], min(OCTET, grid.cells - i)
        first0, first1 = _sample_before(head.x, n0, size0), _sample_before(head.y, n1, size1)
        for k in range(OCTET + 1):  # Lanes that are left over get cells of no width.
            knot = knots[i + min(k, count)]
            buffer[k], buffer[_LINE + k] = knot.x * last0 - first0, knot.y * last1 - first1
            buffer[2 * _LINE + k], buffer[3 * _LINE + k] = knot.p, knot.dwell
            buffer[4 * _LINE + k] = knot.cross
        a, b = _knots_at(buffer, 0), _knots_at(buffer, 1)
        span0, span1 = b.x - a.x, b.y - a.y
        if spacing > 0:
            spans, widest = maximum(span0, span1), 0.0
            for k in range(OCTET):
                widest = spans[k] if widest < spans[k] <= n0 + n1 else widest
            head.points = max(int(widest / spacing) + 1, _FEWEST_POINTS)

        step, moments = 1 / head.points, (zero, zero, zero, zero, zero, zero, zero, zero)
        sigma, dx = octet(0.5 * step), span0 * (step / last0)
        for _ in range(int(head.points)):
            tau, per_J = across(a, b, sigma)
            at0, at1 = a.x + sigma * span0, a.y + tau * span1
            square = pull = back = steep = zero
            for c in range(channels):
                line0 = part(values, c * pitch + first0, size0 - first0)
                line1 = part(values, (channels + c) * pitch + first1, size1 - first1)
                (f0, slope0), (f1, slope1) = lookup(line0, at0), lookup(line1, at1)
                r = f1 - f0
                square, pull = square + r * r, pull + r * slope1
                back, steep = back + r * slope0, steep + steepness(slope0, slope1)
            moments = add_points(moments, dx, sigma, tau, per_J, square, pull, steep)
            if grid.ends == FREE:
                back = back * (dx * per_J)
                drag, lever = drag + back, lever + back * (at0 + first0)
            sigma = sigma + step

        for k in range(len(moments)):
            store(buffer, k * OCTET, moments[k])
        for k in range(count):
            pulls, loads = _column(buffer, k), _column(buffer, 4 * OCTET + k)
            energy += settle(knots[i + k], knots[i + k + 1], pulls, loads, last0, last1)
    settle_core(grid, drag, lever, last0)
    return float(energy[ENERGY])


@inner
def sampled_points(grid: Grid) -> float:
    """Return the points that the rule last took, idle lanes included."""
    points = 0.0
    for i in range(0, grid.cells, OCTET):
        points += OCTET * grid.knots[i].points
    return points


@inner
def _sample_before(x: float, n: int, size: int) -> int:
    return min(int(x * (n - 1)), size - 2) if 0 < x < 2 else 0


@inner
def _knots_at(buffer: Span, k: int) -> _Knots:
    x, y = load_octet(buffer, k), load_octet(buffer, _LINE + k)
    p, dwell = load_octet(buffer, 2 * _LINE + k), load_octet(buffer, 3 * _LINE + k)
    return _Knots(x, y, p, dwell, load_octet(buffer, 4 * _LINE + k))


@inner
def _column(buffer: Span, k: int) -> Quad:
    return quad(buffer[k], buffer[OCTET + k], buffer[2 * OCTET + k], buffer[3 * OCTET + k])
