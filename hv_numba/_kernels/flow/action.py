"""A flow from its modes, its horizontal energy, and the gradient of the whole energy."""

from ..._params import Weights
from ..compile import lean
from ..lanes import Quad, as_quads, combine, exp, maximum, minimum, quad, splat, sqrt, total
from .clock import CLOCK, RATE, RATE_T, VALUE, VALUE_T, WEIGHT
from .layout import Knots, Quads, Tracks

MAX_STRETCH = 40.0  # |w| is cut off here, where cells would vanish in rounding.


@lean
def trace(modes: Quads, knots: Knots, tracks: Tracks, cells: int, panels: int) -> None:
    """Fill in p, L and g at the quadrature times, and the knots' ends, dwells and means.

    `modes[panel * (cells + 1) + knot]` gives w up to a function of time, which is fixed here so
    that the cells fill [0, 1].
    """
    clock = as_quads(CLOCK)
    for i in range(cells + 1):
        a = knots[i]
        a.dwell = a.cross = a.mean_L = 0.0
        a.d_y = a.d_L = a.d_bend = a.d_dwell = a.d_cross = a.stiffness = 0.0
    for panel in range(panels):
        track, value, rate = tracks[panel], clock[panels, VALUE, panel], clock[panels, RATE, panel]
        length, drift = splat(0.0), splat(0.0)
        root_before, g_before, x_before = splat(0.0), splat(0.0), 0.0
        for i in range(cells + 1):
            w, g = splat(0.0), splat(0.0)
            for block in range(panels):
                mode = modes[block * (cells + 1) + i]
                w += combine(mode, value, 4 * block)
                g += combine(mode, rate, 4 * block)
            root = exp(0.5 * minimum(maximum(w, -MAX_STRETCH), MAX_STRETCH))
            L = (knots[i].x - x_before) * root_before * root
            length += L
            drift += L * (g_before + g)
            track[i].p, track[i].g = 1 / root, g
            track[max(i - 1, 0)].L = L
            root_before, g_before, x_before = root, g, knots[i].x

        per_length = 1 / length
        drift = 0.5 * drift * per_length
        scale = sqrt(length)
        weight, y = clock[panels, WEIGHT, panel, 0], 0.0
        for i in range(cells + 1):
            a, now = knots[i], track[i]
            p = now.p * scale
            now.p, now.g = p, now.g - drift
            a.dwell += total(weight * p * p)
            a.p, a.y = p[3], y  # The last panel's last time is t = 1.
            if i < cells:
                L = now.L * per_length
                cross = total(weight * p * (track[i + 1].p * scale))
                now.L, a.L = L, L[3]
                a.cross += cross
                a.mean_L += total(weight * L)
                y += L[3]


@lean
def horizontal(
    gradient: Quads, knots: Knots, tracks: Tracks, cells: int, panels: int, weights: Weights
) -> float:
    """Return ∫∫ κ v² + λ v_x² + ε v_xx², and write the whole energy's gradient in the modes.

    With a and d the mean and the difference of g over a cell, and v its mean velocity, the cell
    costs κ L v² + (λ L + κ L³/12) a² + (ε/L + λ L/12 + κ L³/720) d² at each time.
    """
    kappa, lam, eps = weights
    clock = as_quads(CLOCK)
    energy = 0.0
    for index in range(panels * (cells + 1)):
        gradient[index] = splat(0.0)
    for panel in range(panels):
        track, weight = tracks[panel], clock[panels, WEIGHT, panel, 0]
        at_end = quad(0.0, 0.0, 0.0, 1.0 if panel == panels - 1 else 0.0)
        v_knot = splat(0.0)
        for i in range(cells):
            L, g0, g1 = track[i].L, track[i].g, track[i + 1].g
            track[i].v = v_knot + L * (g0 * (1 / 3) + g1 * (1 / 6))
            v_knot += L * (0.5 * (g0 + g1))

        # Right to left, because a cell's a and L move every cell to its right.
        cost, d_v, d_y = splat(0.0), splat(0.0), 0.0
        sum_d_g, sum_d_w = splat(0.0), splat(0.0)
        d_w_right: Quad = -knots[cells].d_dwell * weight * track[cells].p * track[cells].p
        d_g_right = splat(0.0)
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
                - knot.d_cross * cross
            ) + at_end * (knot.L * (knot.d_L + d_y))
            d_own = -knot.d_dwell * weight * now.p * now.p
            d_bend = at_end * knot.d_bend
            right.d_w = d_w_right + 0.5 * (d_log_L - d_bend)
            right.d_g = d_g_right + 0.5 * d_a + d_d
            d_w_right, d_g_right = d_own + 0.5 * (d_log_L + d_bend), 0.5 * d_a - d_d
            sum_d_w += right.d_w
            sum_d_g += d_a
            d_v += 2 * push
            d_y += knot.d_y
        track[0].d_w, track[0].d_g = d_w_right, d_g_right
        sum_d_w += d_w_right
        energy += total(weight * cost)

        # Through the normalisation of w and g, then from times to modes.
        half_before, flux_before = splat(0.0), splat(0.0)
        for i in range(cells + 1):
            now, half, flux = track[i], splat(0.0), splat(0.0)
            if i < cells:
                half = 0.5 * now.L
                flux = half * (0.5 * (now.g + track[i + 1].g))
            d_g = now.d_g - sum_d_g * (half_before + half)
            d_w = now.d_w - sum_d_w * (half_before + half) - sum_d_g * (flux_before + flux)
            half_before, flux_before = half, flux
            for block in range(panels):
                through_w = combine(d_w, clock[panels, VALUE_T, block], 4 * panel)
                through_g = combine(d_g, clock[panels, RATE_T, block], 4 * panel)
                gradient[block * (cells + 1) + i] += through_w + through_g
    return energy
