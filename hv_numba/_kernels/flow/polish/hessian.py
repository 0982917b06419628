"""An approximate Hessian of the energy: one pentadiagonal matrix a mode, solved as lanes.

A change of a mode moves the flow by a quadratic spline ξ on its knots, with δw = ξ_x. In the
spline's coefficients the energy couples only neighbours. Coefficient i + 1 belongs to cell i, and
the first and the last are ξ at the ends, which is 0 if those are fixed. The first mode is laid on
the cells at t = 1, where the mismatch acts, and the others on their means over time.
"""

from typing import Any

from ...._base.arrays import Weights
from ...._jit.compile import inner, lean
from ...._jit.lanes import Quad, quad, splat
from ...._jit.spans import line
from ..energy.ends import columns, track_of
from ..layout import FIXED, FREE, PERIODIC, STIFFNESS, Grid, Quads, Tracks

_DAMPING = 1 + 1e-13  # On the diagonal, so that rounding leaves every pivot positive.


@lean
def factor(grid: Grid, weights: Weights) -> None:
    """Assemble half the Hessian of each mode, and factor it as L D Lᵀ."""
    kappa, lam, eps = weights
    knots, cells, held = grid.knots, grid.cells, int(grid.ends == FIXED)
    for panel in range(grid.panels):
        track = track_of(grid, panel)
        first_mode = quad(1.0 if panel == 0 else 0.0, 0.0, 0.0, 0.0)
        before = splat(0.0)
        for i in range(cells + 1):
            now, L = track[i], _width(knots[i], first_mode) if i < cells else splat(0.0)
            now.inverse_gap, before = 2 / (before + L), L
            now.pivot = now.first = now.second = splat(0.0)
        last = track[cells + 1]
        last.pivot = last.first = last.second = splat(0.0)

        for i in range(cells):
            knot, left, now = knots[i], track[i], track[i + 1]
            L, u0, u1 = _width(knot, first_mode), left.inverse_gap, now.inverse_gap
            # Three squares of sums over the coefficients left of, on and right of this cell:
            # the difference of ξ_x, the mean of ξ_x, and the mean of ξ.
            bending = eps * knot.cross / (knots[i + 1].x - knot.x) + (lam / 12) * knot.mean_L
            stretching = (lam / 4) * knot.mean_L
            moving = kappa * knot.mean_L + first_mode * abs(knot.loads[STIFFNESS])
            m0, m2 = L * u0 * (1 / 6), L * u1 * (1 / 6)
            m1, d1, a1 = 1 - m0 - m2, u0 + u1, u0 - u1
            now.pivot += bending * d1 * d1 + stretching * a1 * a1 + moving * m1 * m1
            now.first += u1 * (stretching * a1 - bending * d1) + moving * m1 * m2
            track[i + 2].pivot += (bending + stretching) * u1 * u1 + moving * m2 * m2
            if i >= held:
                left.pivot += (bending + stretching) * u0 * u0 + moving * m0 * m0
                left.first += moving * m0 * m1 - u0 * (bending * d1 + stretching * a1)
                left.second += (bending - stretching) * u0 * u1 + moving * m0 * m2
        if grid.ends == FREE:
            _add_margin_squares(grid, track, weights)

        # What the rows above take from this row's diagonal and first band, and the next diagonal.
        take0, take1, take2 = splat(0.0), splat(0.0), splat(0.0)
        for i in range(held, cells + 2 - held):
            now = track[i]
            inverse = 1 / (now.pivot * _DAMPING - take0)
            first, second = now.first - take1, now.second
            take0 = take2 + first * first * inverse
            take1, take2 = first * second * inverse, second * second * inverse
            now.pivot, now.first, now.second = inverse, first * inverse, second * inverse
        if grid.ends == PERIODIC:
            _close_circle(track, cells)


@inner
def _width(knot: Any, first_mode: Quad) -> Quad:
    return first_mode * knot.L + (1 - first_mode) * knot.mean_L


@lean
def precondition(grid: Grid, scale: float, vector: Quads) -> None:
    """Multiply a gradient in the modes by `scale` times the inverse Hessian, in place."""
    cells, ends = grid.cells, grid.ends
    for panel in range(grid.panels):
        track, modes = track_of(grid, panel), line(vector, panel, columns(cells, ends))
        before = splat(0.0)
        for i in range(cells + 1):
            track[i].shift = before - modes[i] * track[i].inverse_gap
            before = modes[i] * track[i].inverse_gap
        left, right = track[0], track[cells + 1]
        if ends != FIXED:
            left.shift = left.shift + modes[cells + 1]
            right.shift = before + modes[cells + 2]
        _solve(track, cells, int(ends == FIXED), 0.5 * scale)
        if ends == PERIODIC:
            gap, kink = _breaks(track, cells)
            for i in range(cells + 2):
                now = track[i]
                now.shift = now.shift - gap * now.jump_shape - kink * now.kink_shape

        for i in range(cells + 1):
            modes[i] = (track[i + 1].shift - track[i].shift) * track[i].inverse_gap
        if ends == PERIODIC:
            modes[cells], modes[cells + 1], modes[cells + 2] = modes[0], left.shift, left.shift
        if ends == FREE:
            modes[cells + 1], modes[cells + 2] = left.shift, right.shift


@inner
def _solve(track: Tracks, cells: int, held: int, scale: float) -> None:
    """Turn the forces in `shift` into coefficients. Those of ends that are `held` become 0."""
    take0, take1 = splat(0.0), splat(0.0)
    for i in range(held, cells + 2 - held):
        now = track[i]
        force = now.shift - take0
        take0, take1 = take1 + now.first * force, now.second * force
        now.shift = scale * force * now.pivot
    right, beyond = splat(0.0), splat(0.0)
    for i in range(cells + 1 - held, held - 1, -1):
        now = track[i]
        now.shift = shift = now.shift - now.second * beyond - now.first * right
        right, beyond = shift, right
    if held:
        track[0].shift = track[cells + 1].shift = splat(0.0)


@lean
def _add_margin_squares(grid: Grid, track: Tracks, weights: Weights) -> None:
    """Add the squares of the two margins of a free window."""
    cells, first, last = grid.cells, grid.knots[0], grid.knots[grid.cells]
    for side in range(2):
        m = 1 - 0.5 * (last.x + last.y) if side else 0.5 * (first.x + first.y)
        u, end, inside = track[side * cells].inverse_gap, side * (cells + 1), cells if side else 1
        moving, stretching = weights[0] * m, m * (weights[1] + weights[0] * m * m / 12) * u * u
        lean_out = (0.5 * m) * u
        track[end].pivot += moving * (1 + lean_out) * (1 + lean_out) + stretching
        track[inside].pivot += moving * lean_out * lean_out + stretching
        track[side * cells].first -= moving * (1 + lean_out) * lean_out + stretching


@inner
def _breaks(track: Tracks, cells: int) -> tuple[Quad, Quad]:
    """Return the jumps at the seam of the spline in `shift`, and of its slope."""
    first, last = track[0].shift, track[cells + 1].shift
    slope = (last - track[cells].shift) * track[cells].inverse_gap
    return last - first, slope - (track[1].shift - first) * track[0].inverse_gap


@lean
def _close_circle(track: Tracks, cells: int) -> None:
    """Write to the tracks the cheapest splines with a unit jump, and with a unit kink."""
    gap = kink = splat(0.0)
    for slope in range(2):
        for i in range(cells + 2):
            now = track[i]
            now.jump_shape, now.shift = now.shift, splat(0.0)
        u0, u1 = track[0].inverse_gap, track[cells].inverse_gap
        track[0].shift = u0 if slope else splat(-1.0)
        track[cells + 1].shift = u1 if slope else splat(1.0)
        if slope:
            track[1].shift = 0 - u0
            track[cells].shift -= u1
        _solve(track, cells, 0, 1.0)
        if not slope:
            gap, kink = _breaks(track, cells)
    gap1, kink1 = _breaks(track, cells)
    inverse = 1 / (gap * kink1 - kink * gap1)
    for i in range(cells + 2):
        now = track[i]
        a, b = now.jump_shape * inverse, now.shift * inverse
        now.jump_shape, now.kink_shape = kink1 * a - kink * b, gap * b - gap1 * a
