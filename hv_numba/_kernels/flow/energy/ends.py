"""Ends that move: where the cells lie at each time, and what the rest of the window costs.

The cells are then a *core*, from A(t) to B(t) = A(t) + W(t). After the knots' modes come those of
the two ends, which give their displacements α(t) and β(t). Fixed ends have no such modes.

On a circle α = β, and w is the same at the first knot and the last. Every start has these ties, and
`hessian` keeps them in every step.

Under free ends the core holds the particles that never leave the window, so each of its ends
touches the window's edge at some time: A = α - min α and B = 1 + β - max β. Between the core and an
edge lies a *margin*, whose particles owe no change of height, and in which v is linear.
"""

import math
from typing import Any

from ...._base.arrays import Weights
from ...._jit.compile import inner, lean, shared
from ...._jit.lanes import Quad, combine, quad, splat, total
from ...._jit.spans import line
from ..layout import FIXED, FREE, PERIODIC, Grid, Quads, Tracks
from .quadrature import RATE, RATE_T, VALUE, VALUE_T, WEIGHT, table

NARROWEST_CORE = 1e-3  # Less overlap is left to the `flush`.


@shared
def columns(cells: int, ends: int) -> int:
    """Return the quads in one panel of modes."""
    return cells + (1 if ends == FIXED else 3)


@inner
def track_of(grid: Grid, panel: int) -> Tracks:
    """Return the tracks of the knots, and one more that only `hessian` uses."""
    return line(grid.tracks, panel, grid.cells + 2)


@inner
def end_of(grid: Grid, panel: int, side: int) -> Any:
    """Return the END at the left (0) or the right (1)."""
    return grid.sides[2 * panel + side]


@inner
def core_over_time(grid: Grid, panel: int) -> tuple[Quad, Quad]:
    """Return W and W′."""
    left, right = end_of(grid, panel, 0), end_of(grid, panel, 1)
    return grid.frame[0].width + (right.moved - left.moved), right.velocity - left.velocity


@shared
def flush(kappa: float, lam: float) -> tuple[float, float]:
    """Return the energy of the cheapest flow that leaves no core, and its q.

    One point crosses the window. A linear v moves it at a price of κ / (1 + q² (2x - 1)²) on the
    squared speed, which leads to 2 A - 1 = sinh((2t - 1) asinh q) / q.
    """
    q = max(0.5 / math.sqrt(1 / 12 + lam / kappa), 1e-9)
    return kappa * (math.asinh(q) / q) ** 2, q


@lean
def place_ends(grid: Grid, modes: Quads) -> float:
    """Fill the ends' records and the frame, move the knots' x onto the core, and return A(1).

    Ends that would cross are left at rest, and the frame says that they do not fit.
    """
    knots, frame, cells, panels = grid.knots, grid.frame[0], grid.cells, grid.panels
    low = high = closest = turn = 0.0
    frame.touch_left = frame.touch_right = -1.0
    for panel in range(panels):
        value, rate = table(grid, VALUE, panel), table(grid, RATE, panel)
        for side in range(2):
            end, moved, velocity = end_of(grid, panel, side), splat(0.0), splat(0.0)
            for block in range(panels):
                mode = modes[block * (cells + 3) + cells + 1 + side]
                moved += combine(mode, value, 4 * block)
                velocity += combine(mode, rate, 4 * block)
            end.moved, end.velocity = moved, velocity
        for lane in range(4 if grid.ends == FREE else 0):
            alpha, beta = end_of(grid, panel, 0).moved[lane], end_of(grid, panel, 1).moved[lane]
            if not alpha >= low:
                low, frame.touch_left = alpha, 4 * panel + lane
            if not beta <= high:
                high, frame.touch_right = beta, 4 * panel + lane
            closest = min(closest, beta - alpha)
        turn = end_of(grid, panel, 0).moved[3]

    frame.fits = fits = 1 + low - high + closest > NARROWEST_CORE and abs(turn) < 2
    if not fits:
        low = high = turn = 0.0
    first, frame.width, log_growth = knots[0].x, 1 + low - high, 0.0
    start = first - math.floor(first) if grid.ends == PERIODIC else 0.0 - low
    factor = frame.width / (knots[cells].x - first)
    for i in range(cells + 1):
        knots[i].x = start + (knots[i].x - first) * factor
    for panel in range(panels):
        left, right = end_of(grid, panel, 0), end_of(grid, panel, 1)
        if not fits:
            left.moved = left.velocity = right.moved = right.velocity = splat(0.0)
        left.margin, right.margin = left.moved - low, high - right.moved
        width, growth = core_over_time(grid, panel)
        log_growth += total(table(grid, WEIGHT, panel)[0] * growth / width)
    frame.miss = abs(log_growth - math.log(core_over_time(grid, panels - 1)[0][3] / frame.width))
    frame.laps = math.floor(start + turn) if grid.ends == PERIODIC else 0.0
    return float(start + turn - frame.laps)


@lean
def add_margins(
    grid: Grid, weights: Weights, panel: int, sum_d_w: Quad, sum_d_g: Quad
) -> tuple[float, Quad, Quad]:
    """Complete the ends' derivatives over one panel, from the core's at the left end.

    The sums are over the knots. Returns the margins' energy, and the derivatives in W and W′.
    """
    kappa, lam, _ = weights
    track, weight, energy = track_of(grid, panel), table(grid, WEIGHT, panel)[0], splat(0.0)
    left, right = end_of(grid, panel, 0), end_of(grid, panel, 1)
    right.d_place = right.d_velocity = splat(0.0)
    for side in range(2 if grid.ends == FREE else 0):
        end, knot, outward = end_of(grid, panel, side), track[side * grid.cells], 2.0 * side - 1
        m, g = end.margin, knot.g
        mean, outer = end.velocity + (0.5 * outward) * g * m, end.velocity + outward * g * m
        price, push = m * (lam + (kappa / 12) * m * m), weight * (2 * kappa) * m * mean
        energy += weight * (kappa * m * mean * mean + price * g * g)
        d_g = weight * 2 * price * g + (0.5 * outward) * m * push
        knot.d_g, sum_d_g, end.d_velocity = knot.d_g + d_g, sum_d_g + d_g, end.d_velocity + push
        end.d_place = end.d_place - outward * weight * (kappa * outer * outer + lam * g * g)
    width, growth = core_over_time(grid, panel)
    d_growth = sum_d_g / width
    d_width = (sum_d_w - d_growth * growth) / width
    left.d_place, left.d_velocity = left.d_place - d_width, left.d_velocity - d_growth
    right.d_place, right.d_velocity = right.d_place + d_width, right.d_velocity + d_growth
    return total(energy), d_width, d_growth


@lean
def ends_gradient(grid: Grid, gradient: Quads) -> None:
    """Take what `add_margins` left through min α and max β, and then from times to modes."""
    knots, frame, cells, panels = grid.knots, grid.frame[0], grid.cells, grid.panels
    first, last = knots[0].x, knots[cells].x
    for side in range(2):
        column, touch = cells + 1 + side, int(frame.touch_right if side else frame.touch_left)
        # The derivative in a shift of this end at all times, t = 0 included.
        shifted = 0.0
        if touch >= 0:
            shifted = (frame.d_dilation - first * frame.d_shift) / (last - first)
            shifted = shifted if side else frame.d_shift - shifted
        for panel in range(panels):
            shifted += total(end_of(grid, panel, side).d_place)
        for panel in range(panels):
            end, lane = end_of(grid, panel, side), touch - 4 * panel
            pull = end.d_place - shifted * quad(lane == 0, lane == 1, lane == 2, lane == 3)
            for block in range(panels):
                value, rate = table(grid, VALUE_T, block), table(grid, RATE_T, block)
                change = combine(pull, value, 4 * panel) + combine(end.d_velocity, rate, 4 * panel)
                gradient[block * (cells + 3) + column] += change
