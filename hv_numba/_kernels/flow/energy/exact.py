"""The vertical energy ∫ (f1(y) - f0(x))² / J dx, and its derivatives in the flow, by two rules.

The *exact* rule cuts each cell at the samples of both signals. Both are linear on every piece, so
Gauss's two-point rule makes the energy smooth in the flow, and no spike hides between its points.
Every value that the solver returns comes from it.

The `sampled` rule is several times as fast and errs by up to a per cent on noise, so it only steers
descents.
"""

from typing import Any, TypeAlias

from ...._jit.compile import inner, lean
from ...._jit.lanes import (
    Quad,
    floor,
    joined,
    load,
    lookup,
    lower,
    maximum,
    minimum,
    quad,
    splat,
    store,
    totals,
)
from ...._jit.spans import FLOAT64, Span, after, line, part, take
from ..layout import ENERGY, FREE, PERIODIC, Curves, Grid, Pair
from ..prepare.circle import sample_at

_GAUSS = (0.5 - 3**0.5 / 6, 0.5 + 3**0.5 / 6)
_MIN_INTERVALS = 64  # A shorter signal is also cut between its samples, as J varies there.
# Half the energy's curvature in a shift is ∫ f0' f1' / (Φ_x J) on average. Near a minimum on noise
# it is more, so this share of f0' is replaced by f1'.
_NOISE = 0.25

# Over a cell, with r = f1 - f0 and z = r / J: ∫ z r; ∫ z f1' times 1, τ and τ (1 - τ); ∫ z² times
# (1 - σ)², σ (1 - σ) and σ²; and ∫ f0' f1' / J. Each is a vector, still to be added up.
Moments: TypeAlias = tuple[Any, Any, Any, Any, Any, Any, Any, Any]


@inner
def take_edges(arena: Span, n0: int, n1: int, cells: int) -> Span:
    """Return room for the edges of the pieces, and then for two numbers on each sample of f1."""
    return take(arena, _most_edges(n0, n1, cells) + 2 * (_intervals(n1) + 8), FLOAT64)


@inner
def _most_edges(n0: int, n1: int, cells: int) -> int:
    """Each sample gives one, and each cell its first and a quad of last ones."""
    return _intervals(n0) + _intervals(n1) + 5 * cells + 8


@inner
def _intervals(n: int) -> int:
    return (n - 1) * ((_MIN_INTERVALS + n - 2) // (n - 1))


@lean
def _cut_pieces(grid: Grid, n0: int, n1: int, edges: Span) -> None:
    """Write the σ at which each cell holds a sample of either signal."""
    knots, cells, lane = grid.knots, grid.cells, quad(0.0, 1.0, 2.0, 3.0)
    last0, last1 = _intervals(n0), _intervals(n1)
    j, k, top = int(knots[0].x * last0) + 1, int(knots[0].y * last1) + 1, knots[0].y + 1
    of_f1 = after(edges, _most_edges(n0, n1, cells))
    m, passed = 0, after(of_f1, last1 + 8)
    for i in range(cells):
        a, b = knots[i], knots[i + 1]
        span0, first0 = (b.x - a.x) * last0, a.x * last0 - j  # In samples of f0, from the next.
        count0 = max(int(b.x * last0) + 1 - j, 0)
        count1 = max(int((b.y if b.y < top else top) * last1) + 1 - k, 0)
        for n in range(0, count1, 4):
            tau = lane + (k + n - a.y * last1)
            sigma = maximum(minimum(tau * a.p / (tau * a.p + (a.L * last1 - tau) * b.p), 1.0), 0.0)
            store(of_f1, n, sigma)
            store(passed, n, maximum(minimum(floor(first0 + sigma * span0) + 1, count0), 0.0))
        of_f1[count1], passed[count1] = 1.0, count0
        # Before each sample of f1 go those of f0 that it has passed. They are counted, as a merge
        # would mispredict every other branch.
        a.first_edge, edges[m], per_sample, done = m, 0.0, 1 / span0, 0.0
        ahead, at = (lane - first0) * per_sample, m + 1
        for n in range(count1 + 1):
            end = m + 1 + n + int(passed[n])
            store(edges, at, ahead + done * per_sample)
            for more in range(4, end - at, 4):
                store(edges, at + more, ahead + (done + more) * per_sample)
            edges[end], at, done = of_f1[n], end + 1, passed[n]
        store(edges, at - 1, splat(1.0))
        a.last_edge, m, j, k = at - 1, at + 3, j + count0, k + count1


@lean
def exact_mismatch(grid: Grid, curves: Curves, edges: Span) -> float:
    """Return the energy by the exact rule, and give the knots its derivatives."""
    values, pitch, channels, n0, n1 = curves
    _cut_pieces(grid, n0, n1, edges)
    knots, last0, last1, energy = grid.knots, n0 - 1.0, n1 - 1.0, splat(0.0)
    # The lanes are four pieces at the first of Gauss's points, and the same four at the second.
    zero, points = _twice(splat(0.0)), joined(splat(_GAUSS[0]), splat(_GAUSS[1]))
    size0, size1, drag, lever = readable(grid, n0), readable(grid, n1), zero, zero
    for i in range(grid.cells):
        a, b = knots[i], knots[i + 1]
        h, moments = b.x - a.x, (zero, zero, zero, zero, zero, zero, zero, zero)
        for m in range(int(a.first_edge), int(a.last_edge), 4):
            left = _twice(load(edges, m))
            width = maximum(_twice(load(edges, m + 1)) - left, 0.0)  # Rounding can swap two edges.
            sigma = left + points * width
            tau, per_J = across(a, b, sigma)
            at0, at1 = a.x * last0 + sigma * (h * last0), a.y * last1 + tau * (a.L * last1)
            # One look-up serves both points, as the second's r follows from the slopes.
            on0, on1 = at0 - _twice(lower(at0)), at1 - _twice(lower(at1))
            square = pull = back = steep = zero
            for c in range(channels):
                f0, step0 = lookup(part(values, c * pitch, size0), lower(at0))
                f1, step1 = lookup(part(values, (channels + c) * pitch, size1), lower(at1))
                slope0, slope1 = _twice(step0), _twice(step1)
                r = _twice(f1 - f0) + (slope1 * on1 - slope0 * on0)
                square, pull = square + r * r, pull + r * slope1
                back, steep = back + r * slope0, steep + steepness(slope0, slope1)
            dx = (0.5 * h) * width
            moments = add_points(moments, dx, sigma, tau, per_J, square, pull, steep)
            if grid.ends == FREE:
                back = dx * per_J * back
                drag, lever = drag + back, lever + back * at0
        energy += settle(a, b, totals(*moments[:4]), totals(*moments[4:]), last0, last1)
    settle_core(grid, drag, lever, last0)
    return float(energy[ENERGY])


@inner
def _twice(v: Quad) -> Any:
    return joined(v, v)


@inner
def exact_points(grid: Grid) -> float:
    """Return the points that the rule took when it last ran, idle lanes included."""
    return float(len(_GAUSS) * grid.knots[grid.cells - 1].last_edge)


@lean
def mismatch_gradient(
    grid: Grid, pair: Pair, edges: Span, scale: float, d_f0: Span, d_f1: Span
) -> None:
    """Add `scale` times the action's derivatives: ±z against each sample's hat function."""
    values, pitch, channels, n0, n1 = pair.exact
    _cut_pieces(grid, n0, n1, edges)
    size0, size1, closed = readable(grid, n0), readable(grid, n1), int(grid.ends == PERIODIC)
    seam0, seam1 = sample_at(pair.seam, n0 - 1), sample_at(pair.seam, n1 - 1)
    for i in range(grid.cells):
        a, b = grid.knots[i], grid.knots[i + 1]
        for m in range(int(a.first_edge), int(a.last_edge), 4):
            left = load(edges, m)
            width = load(edges, m + 1) - left
            for node in range(2):
                sigma = left + _GAUSS[node] * width
                tau, per_J = across(a, b, sigma)
                at0, at1 = (a.x + sigma * (b.x - a.x)) * (n0 - 1), (a.y + tau * a.L) * (n1 - 1)
                mass = (0.5 * scale * (b.x - a.x)) * width * per_J
                for c in range(channels):
                    f0 = lookup(part(values, c * pitch, size0), at0)[0]
                    z = (lookup(part(values, (channels + c) * pitch, size1), at1)[0] - f0) * mass
                    _spread(0 - z, at0, size0, seam0, line(d_f0, c, n0 - closed))
                    _spread(z, at1, size1, seam1, line(d_f1, c, n1 - closed))


@inner
def readable(grid: Grid, n: int) -> int:
    """Return the samples that may be read of a signal of `n`."""
    return 2 * n - 1 if grid.ends == PERIODIC else n


@inner
def settle_core(grid: Grid, drag: Any, lever: Any, last0: float) -> None:
    """Give the frame its derivatives, from the sums of z f0' and of z f0' x, all in samples."""
    if grid.ends == FREE:
        sums, frame = totals(drag, lever, drag, lever), grid.frame[0]
        frame.d_shift, frame.d_dilation = -2 * last0 * sums[0], -2 * sums[1]


@inner
def _spread(amounts: Any, at: Any, size: int, seam: int, out: Span) -> None:
    """Share each of a quad of amounts between the two samples around its position."""
    for lane in range(4):
        j = max(min(int(at[lane]), size - 2), 0)
        k = j + seam if j + seam < len(out) else (j + seam) % len(out)
        out[k] += amounts[lane] * (j + 1 - at[lane])
        out[k + 1 if k + 1 < len(out) else 0] += amounts[lane] * (at[lane] - j)


@inner
def across(a: Any, b: Any, sigma: Any) -> tuple[Any, Any]:
    """Return τ and 1 / J at `sigma` in the cell between knots `a` and `b`."""
    rest = 1 - sigma
    p = rest * a.p + sigma * b.p
    J = rest * (rest * a.dwell + sigma * (2 * a.cross)) + sigma * (sigma * b.dwell)
    inverse = 1 / (p * J)
    return sigma * b.p * J * inverse, p * inverse


@inner
def steepness(slope0: Any, slope1: Any) -> Any:
    return (slope0 + _NOISE * (slope1 - slope0)) * slope1


@inner
def add_points(
    moments: Moments, dx: Any, sigma: Any, tau: Any, per_J: Any, square: Any, pull: Any, steep: Any
) -> Moments:
    """Add points at which the channels' r², r f1' and f0' f1' have the sums given."""
    energy, pull0, pull1, pull2, load0, load1, load2, bend = moments
    mass, rest = dx * per_J, 1 - sigma
    square, pull = mass * square, mass * pull
    left, right = square * per_J * rest, square * per_J * sigma
    return (
        energy + square,
        pull0 + pull,
        pull1 + pull * tau,
        pull2 + pull * tau * (1 - tau),
        load0 + left * rest,
        load1 + left * sigma,
        load2 + right * sigma,
        bend + mass * steep,
    )


@inner
def settle(a: Any, b: Any, pulls: Quad, loads: Quad, last0: float, last1: float) -> Quad:
    """Give knot `a` its cell's energy and derivatives, and return its `pulls`."""
    a.pulls = pulls = pulls * quad(1.0, 2 * last1, 2 * last1, 2 * last1 * a.L)
    a.loads = loads * quad(-1.0, -2.0, -1.0, last0 * last1 * a.p * b.p)
    return pulls
