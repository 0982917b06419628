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

from ..._base.arrays import Weights
from ..._jit.compile import inner, lean, shared
from ..._jit.lanes import Quad, combine, quad, splat, total
from ..._jit.spans import line
from .clock import RATE, RATE_T, VALUE, VALUE_T, WEIGHT, table
from .layout import FIXED, FREE, PERIODIC, Grid, Quads, Tracks

NARROWEST_CORE = 1e-3  # Less overlap is left to the `flush`.


@shared
def columns(cells: int, ends: int) -> int:
    """Return the quads in one panel of modes."""
    return cells + (1 if ends == FIXED else 3)


@inner
def track_of(grid: Grid, panel: int) -> Tracks:
    """Return the tracks of the knots, and then those of the left end and the right.

    Over times, an end's `v` is its velocity and its `L` the margin's width. The left end's `p`
    is W, and its `g` is W′.
    """
    return line(grid.tracks, panel, grid.cells + 3)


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
    """Fill the ends' tracks and the frame, move the knots' x onto the core, and return A(1).

    Ends that would cross are left at rest, and the frame says that they do not fit.
    """
    knots, frame, cells, panels = grid.knots, grid.frame[0], grid.cells, grid.panels
    low = high = closest = turn = 0.0
    frame.touch_left = frame.touch_right = -1.0
    for panel in range(panels):
        track = track_of(grid, panel)
        value, rate = table(grid, VALUE, panel), table(grid, RATE, panel)
        for end in range(cells + 1, cells + 3):
            moved, speed = splat(0.0), splat(0.0)
            for block in range(panels):
                mode = modes[block * (cells + 3) + end]
                moved += combine(mode, value, 4 * block)
                speed += combine(mode, rate, 4 * block)
            track[end].L, track[end].v = moved, speed
        for lane in range(4 if grid.ends == FREE else 0):
            alpha, beta = track[cells + 1].L[lane], track[cells + 2].L[lane]
            if not alpha >= low:
                low, frame.touch_left = alpha, 4 * panel + lane
            if not beta <= high:
                high, frame.touch_right = beta, 4 * panel + lane
            closest = min(closest, beta - alpha)
        turn = track[cells + 1].L[3]

    frame.fits = fits = 1 + low - high + closest > NARROWEST_CORE and abs(turn) < 2
    if not fits:
        low = high = turn = 0.0
    first, width, growth = knots[0].x, 1 + low - high, 0.0
    start = first - math.floor(first) if grid.ends == PERIODIC else 0.0 - low
    factor = width / (knots[cells].x - first)
    for i in range(cells + 1):
        knots[i].x = start + (knots[i].x - first) * factor
    for panel in range(panels):
        track = track_of(grid, panel)
        left, right = track[cells + 1], track[cells + 2]
        if not fits:
            left.L = left.v = right.L = right.v = splat(0.0)
        left.p, left.g = width + (right.L - left.L), right.v - left.v
        left.L, right.L = left.L - low, high - right.L
        growth += total(table(grid, WEIGHT, panel)[0] * left.g / left.p)
    frame.miss = abs(growth - math.log(track_of(grid, panels - 1)[cells + 1].p[3] / width))
    frame.laps = math.floor(start + turn) if grid.ends == PERIODIC else 0.0
    return float(start + turn - frame.laps)


@lean
def pull_ends(
    grid: Grid, weights: Weights, panel: int, d_y: float, sum_d_w: Quad, sum_d_g: Quad
) -> float:
    """Add the margins to one panel of `horizontal`, and return their energy.

    On entry the left end's `d_g` is the energy's derivative in A′, `d_y` is that in A(1), and the
    sums are over the knots. On return both ends hold the derivatives in their position and
    velocity, and the right end's `p` and `g` those in W and W′.
    """
    kappa, lam, _ = weights
    track, cells, weight = track_of(grid, panel), grid.cells, table(grid, WEIGHT, panel)[0]
    left, right, energy = track[cells + 1], track[cells + 2], splat(0.0)
    left.d_w, right.d_w, right.d_g = quad(0.0, 0.0, 0.0, d_y), splat(0.0), splat(0.0)
    for side in range(2 if grid.ends == FREE else 0):
        end, knot, outward = track[cells + 1 + side], track[side * cells], 2.0 * side - 1
        m, g = end.L, knot.g
        mean, outer = end.v + (0.5 * outward) * g * m, end.v + outward * g * m
        price, push = m * (lam + (kappa / 12) * m * m), weight * (2 * kappa) * m * mean
        energy += weight * (kappa * m * mean * mean + price * g * g)
        d_g = weight * 2 * price * g + (0.5 * outward) * m * push
        knot.d_g, sum_d_g, end.d_g = knot.d_g + d_g, sum_d_g + d_g, end.d_g + push
        end.d_w = end.d_w - outward * weight * (kappa * outer * outer + lam * g * g)
    right.g = d_rate = sum_d_g / left.p
    right.p = d_width = (sum_d_w - d_rate * left.g) / left.p
    left.d_w, left.d_g = left.d_w - d_width, left.d_g - d_rate
    right.d_w, right.d_g = right.d_w + d_width, right.d_g + d_rate
    return total(energy)


@lean
def ends_gradient(grid: Grid, gradient: Quads) -> None:
    """Take what `pull_ends` left through min α and max β, and then from times to modes."""
    knots, frame, cells, panels = grid.knots, grid.frame[0], grid.cells, grid.panels
    first, last = knots[0].x, knots[cells].x
    for side in range(2):
        end, touch = cells + 1 + side, int(frame.touch_right if side else frame.touch_left)
        # The derivative in a shift of this end at all times, t = 0 included.
        shifted = 0.0
        if touch >= 0:
            shifted = (frame.d_dilation - first * frame.d_shift) / (last - first)
            shifted = shifted if side else frame.d_shift - shifted
        for panel in range(panels):
            shifted += total(track_of(grid, panel)[end].d_w)
        for panel in range(panels):
            now, lane = track_of(grid, panel)[end], touch - 4 * panel
            pull = now.d_w - shifted * quad(lane == 0, lane == 1, lane == 2, lane == 3)
            for block in range(panels):
                value, rate = table(grid, VALUE_T, block), table(grid, RATE_T, block)
                change = combine(pull, value, 4 * panel) + combine(now.d_g, rate, 4 * panel)
                gradient[block * (cells + 3) + end] += change
