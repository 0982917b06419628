"""A flow from its modes, its horizontal energy, and the gradient of the whole energy."""

from ...._base.arrays import Weights
from ...._jit.compile import inner, lean
from ...._jit.lanes import combine, exp, maximum, minimum, quad, splat, sqrt, total, totals
from ...._jit.spans import QUAD, Span, line, take, view
from ..layout import (
    D_BEND,
    D_CROSS,
    D_DWELL,
    D_L,
    D_NEXT_DWELL,
    D_Y,
    END,
    FIXED,
    FRAME,
    KNOT,
    MAX_PANELS,
    OVERFLOW,
    TRACK,
    Grid,
    Quads,
)
from .ends import add_margins, columns, core_over_time, end_of, ends_gradient, place_ends, track_of
from .quadrature import RATE, RATE_T, TIMES, VALUE, VALUE_T, WEIGHT, table

_MAX_STRETCH = 40.0  # |w| is cut off here, where cells would vanish in rounding.


@inner
def take_grid(arena: Span, cells: int, ends: int) -> Grid:
    """Return a grid with room for so many cells."""
    knots, tracks = take(arena, cells + 1, KNOT), take(arena, MAX_PANELS * (cells + 2), TRACK)
    sides, frame = take(arena, MAX_PANELS * 2, END), take(arena, 1, FRAME)
    return Grid(knots, tracks, sides, view(TIMES, QUAD), frame, ends, 1, 1)


@lean
def lay_flow(grid: Grid, modes: Quads) -> None:
    """Fill in p, L and g at the quadrature times, and the knots' ends, dwells and means.

    `modes[panel, knot]` gives w up to a function of time, which is fixed here so that the cells
    fill [0, 1], or the core between ends that move.
    """
    knots, cells, panels = grid.knots, grid.cells, grid.panels
    pitch, first_y = columns(cells, grid.ends), 0.0
    if grid.ends != FIXED:
        first_y = place_ends(grid, modes)
    for i in range(cells + 1):
        a = knots[i]
        a.dwell = a.cross = a.mean_L = 0.0
    for panel in range(panels):
        track = track_of(grid, panel)
        value, rate = table(grid, VALUE, panel), table(grid, RATE, panel)
        for i in range(cells + 1):
            w, g = combine(modes[i], value, 0), combine(modes[i], rate, 0)
            for block in range(1, panels):
                mode = modes[block * pitch + i]
                w += combine(mode, value, 4 * block)
                g += combine(mode, rate, 4 * block)
            track[i].p, track[i].g = exp(-0.5 * minimum(maximum(w, -_MAX_STRETCH), _MAX_STRETCH)), g
        length, drift = splat(0.0), splat(0.0)
        for i in range(cells):
            now, right = track[i], track[i + 1]
            now.L = L = (knots[i + 1].x - knots[i].x) / (now.p * right.p)
            length += L
            drift += L * (now.g + right.g)

        drift = 0.5 * drift * (1 / length)
        if grid.ends != FIXED:
            width, growth = core_over_time(grid, panel)
            length, drift = length / width, drift - growth / width
        per_length, scale = 1 / length, sqrt(length)
        weight, p, y = table(grid, WEIGHT, panel)[0], track[0].p * scale, first_y
        for i in range(cells):
            a, now = knots[i], track[i]
            L, p_right = now.L * per_length, track[i + 1].p * scale
            now.p, now.g, now.L = p, now.g - drift, L
            means = totals(weight * p * p, weight * p * p_right, weight * L, L)
            a.dwell, a.cross, a.mean_L = a.dwell + means[0], a.cross + means[1], a.mean_L + means[2]
            a.p, a.L, a.y = p[3], L[3], y  # The last panel's last time is t = 1.
            p, y = p_right, y + L[3]
        a, now = knots[cells], track[cells]
        now.p, now.g = p, now.g - drift
        a.dwell, a.p, a.y = a.dwell + total(weight * p * p), p[3], y


@lean
def energy_and_gradient(grid: Grid, weights: Weights, gradient: Quads) -> float:
    """Return ∫∫ κ v² + λ v_x² + ε v_xx², and write the whole energy's gradient in the modes.

    With a and d the mean and the difference of g over a cell, and v its mean velocity, the cell
    costs κ L v² + (λ L + κ L³/12) a² + (ε/L + λ L/12 + κ L³/720) d² at each time.
    """
    kappa, lam, eps = weights
    knots, cells, panels, moving = grid.knots, grid.cells, grid.panels, grid.ends != FIXED
    energy, pitch = 0.0, columns(cells, grid.ends)
    for index in range(panels * pitch):
        gradient[index] = splat(0.0)
    for panel in range(panels):
        track, weight = track_of(grid, panel), table(grid, WEIGHT, panel)[0]
        at_end = quad(0.0, 0.0, 0.0, 1.0 if panel == panels - 1 else 0.0)
        v_knot = end_of(grid, panel, 0).velocity if moving else splat(0.0)
        for i in range(cells):
            L, g0, g1 = track[i].L, track[i].g, track[i + 1].g
            track[i].v = v_knot + L * (g0 * (1 / 3) + g1 * (1 / 6))
            v_knot = v_knot + L * (0.5 * (g0 + g1))

        # Right to left, because a cell's a and L move every cell to its right.
        cost, d_v, d_y = splat(0.0), splat(0.0), 0.0
        sum_d_g, sum_d_w = splat(0.0), splat(0.0)
        d_w_right, d_g_right, d_dwell_right = splat(0.0), splat(0.0), 0.0
        for i in range(cells - 1, -1, -1):
            knot, now, right = knots[i], track[i], track[i + 1]
            L, v, a, d = now.L, now.v, 0.5 * (now.g + right.g), right.g - now.g
            cross = now.p * right.p
            cubic, push = (kappa / 12) * L * L * L, kappa * L * v
            bending = (eps / (knots[i + 1].x - knot.x)) * cross
            price_a, price_d = lam * L + cubic, bending + (lam / 12) * L + cubic * (1 / 60)
            cell = push * v + price_a * a * a + price_d * d * d
            cost += cell

            d_a = weight * (2 * price_a * a + L * (push + d_v))
            d_d = weight * (2 * price_d * d - (1 / 6) * L * push)
            d_log_L = weight * (
                cell
                + L * (push * (a - (1 / 6) * d) + d_v * a)
                + 2 * (cubic * a * a + (cubic * (1 / 60) - bending) * d * d)
                - knot.loads[D_CROSS] * cross
            ) + at_end * (knot.L * (knot.pulls[D_L] + d_y))
            d_dwell = (d_dwell_right + knot.loads[D_NEXT_DWELL]) * weight * right.p * right.p
            d_bend = at_end * knot.pulls[D_BEND]
            right.d_w = d_w_right - d_dwell + 0.5 * (d_log_L - d_bend)
            right.d_g = d_g_right + 0.5 * d_a + d_d
            d_w_right, d_g_right = 0.5 * (d_log_L + d_bend), 0.5 * d_a - d_d
            sum_d_w += right.d_w
            sum_d_g += d_a
            d_v += 2 * push
            d_y, d_dwell_right = d_y + knot.pulls[D_Y], knot.loads[D_DWELL]
        d_w_right -= d_dwell_right * weight * track[0].p * track[0].p
        track[0].d_w, track[0].d_g = d_w_right, d_g_right
        sum_d_w += d_w_right
        energy += total(weight * cost)
        if moving:
            left_end = end_of(grid, panel, 0)
            left_end.d_place = quad(0.0, 0.0, 0.0, d_y * at_end[3])
            left_end.d_velocity = weight * d_v
            in_margins, sum_d_w, sum_d_g = add_margins(grid, weights, panel, sum_d_w, sum_d_g)
            energy += in_margins

        # Through the normalisation of w and g, then from times to modes.
        for block in range(panels):
            out = line(gradient, block, pitch)
            value, rate = table(grid, VALUE_T, block), table(grid, RATE_T, block)
            half_before, flux_before = splat(0.0), splat(0.0)
            for i in range(cells + 1):
                now, half, flux = track[i], splat(0.0), splat(0.0)
                if i < cells:
                    half = 0.5 * now.L
                    flux = half * (0.5 * (now.g + track[i + 1].g))
                d_g = now.d_g - sum_d_g * (half_before + half)
                d_w = now.d_w - sum_d_w * (half_before + half) - sum_d_g * (flux_before + flux)
                half_before, flux_before = half, flux
                out[i] += combine(d_w, value, 4 * panel) + combine(d_g, rate, 4 * panel)
    if moving:
        ends_gradient(grid, gradient)
        if not grid.frame[0].fits:
            return OVERFLOW
    return energy
