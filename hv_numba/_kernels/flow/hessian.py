"""An approximate Hessian of the energy: one pentadiagonal matrix a mode, solved as lanes.

A change of a mode moves the flow by a quadratic spline ξ on its knots, with δw = ξ_x. In the
spline's coefficients, one a cell, the energy couples only neighbours. The first mode is laid on
the cells at t = 1, where the mismatch acts, and the others on their means over time.
"""

from ..._base.arrays import Weights
from ..._jit.compile import lean
from ..._jit.lanes import quad, splat
from ..._jit.spans import line
from .layout import STIFFNESS, Grid, Quads

_DAMPING = 1 + 1e-13  # On the diagonal, so that rounding leaves every pivot positive.


@lean
def factor(grid: Grid, weights: Weights) -> None:
    """Assemble half the Hessian of each mode, and factor it as L D Lᵀ."""
    kappa, lam, eps = weights
    knots, tracks, _, cells, panels = grid
    for panel in range(panels):
        track = line(tracks, panel, cells + 1)
        first_mode = quad(1.0 if panel == 0 else 0.0, 0.0, 0.0, 0.0)
        before = splat(0.0)
        for i in range(cells + 1):
            L = splat(0.0)
            if i < cells:
                L = first_mode * knots[i].L + (1 - first_mode) * knots[i].mean_L
            now = track[i]
            now.inverse_gap, now.shift, before = 2 / (before + L), L, L
            now.pivot = now.first = now.second = splat(0.0)

        for i in range(cells):
            knot, now = knots[i], track[i]
            L, u0, u1 = now.shift, now.inverse_gap, track[i + 1].inverse_gap
            # Three squares of sums over the coefficients left of, on and right of this cell:
            # the difference of ξ_x, the mean of ξ_x, and the mean of ξ.
            bending = eps * knot.cross / (knots[i + 1].x - knot.x) + (lam / 12) * knot.mean_L
            stretching = (lam / 4) * knot.mean_L
            moving = kappa * knot.mean_L + first_mode * abs(knot.loads[STIFFNESS])
            m0, m2 = L * u0 * (1 / 6), L * u1 * (1 / 6)
            m1, d1, a1 = 1 - m0 - m2, u0 + u1, u0 - u1
            now.pivot += bending * d1 * d1 + stretching * a1 * a1 + moving * m1 * m1
            now.first += u1 * (stretching * a1 - bending * d1) + moving * m1 * m2
            track[i + 1].pivot += (bending + stretching) * u1 * u1 + moving * m2 * m2
            if i > 0:
                left = track[i - 1]
                left.pivot += (bending + stretching) * u0 * u0 + moving * m0 * m0
                left.first += moving * m0 * m1 - u0 * (bending * d1 + stretching * a1)
                left.second += (bending - stretching) * u0 * u1 + moving * m0 * m2

        # What the rows above take from this row's diagonal and first band, and the next diagonal.
        take0, take1, take2 = splat(0.0), splat(0.0), splat(0.0)
        for i in range(cells):
            now = track[i]
            inverse = 1 / (now.pivot * _DAMPING - take0)
            first, second = now.first - take1, now.second
            take0 = take2 + first * first * inverse
            take1, take2 = first * second * inverse, second * second * inverse
            now.pivot, now.first, now.second = inverse, first * inverse, second * inverse


@lean
def precondition(grid: Grid, scale: float, vector: Quads) -> None:
    """Multiply a gradient in the modes by `scale` times the inverse Hessian, in place."""
    _, tracks, _, cells, panels = grid
    for panel in range(panels):
        track, base = line(tracks, panel, cells + 1), panel * (cells + 1)
        take0, take1 = splat(0.0), splat(0.0)
        for i in range(cells):
            now = track[i]
            force = vector[base + i] * now.inverse_gap
            force = force - vector[base + i + 1] * track[i + 1].inverse_gap - take0
            take0, take1 = take1 + now.first * force, now.second * force
            now.shift = (0.5 * scale) * force * now.pivot
        right, beyond = splat(0.0), splat(0.0)
        for i in range(cells - 1, -1, -1):
            now = track[i]
            shift = now.shift - now.second * beyond - now.first * right
            vector[base + i + 1] = (right - shift) * track[i + 1].inverse_gap
            right, beyond = shift, right
        vector[base] = right * track[0].inverse_gap
