"""The energy of every plain slide by whole samples of f0, which is the longer signal."""

import math

from ...._jit.compile import inner, lean
from ...._jit.spans import FLOAT64, Span, part, take
from ..energy.ends import NARROWEST_CORE
from ..layout import FREE, Curves, Pair
from .fourier import convolve, padded

TIE = 1e-14  # Mismatches below this tie, so that the shortest of their slides wins.


@lean
def price_slides(pair: Pair, arena: Span) -> Span:
    """Return the energies of the slides by -N to N samples, where f0 has N intervals."""
    intervals, kappa = pair.exact.n0 - 1, pair.weights[0]
    energies = take(arena, 2 * intervals + 1, FLOAT64)
    _mismatches(pair.exact, energies, arena)
    for k in range(0 if pair.ends == FREE else intervals + 1):
        # What a turn moves out at one end comes in at the other.
        energies[k] = energies[k + intervals] = energies[k] + energies[k + intervals]
    sample = 1 / intervals
    farthest = 1 - 2 * NARROWEST_CORE if pair.ends == FREE else 0.5 + 1.5 * sample
    for k in range(len(energies)):
        shift = (k - intervals) * sample
        energy = kappa * shift * shift + max(energies[k] * sample, TIE)
        energies[k] = energy if abs(shift) < farthest else math.inf
    return energies


@lean
def _mismatches(exact: Curves, out: Span, arena: Span) -> None:
    """Write ∫ (f1(x + k) - f0(x))² over the overlap to `out[N + k]`, with x and k in samples."""
    values, pitch, channels, n0, n1 = exact
    intervals, size = n0 - 1, padded(len(out))
    squares0, squares1 = take(arena, n0, FLOAT64), take(arena, n0, FLOAT64)  # Up to each sample.
    backwards, hats = take(arena, size, FLOAT64), take(arena, size, FLOAT64)
    roots = take(arena, size >> 1, FLOAT64)
    for j in range(n0):
        squares0[j] = squares1[j] = out[j] = out[intervals + j] = 0.0
    for c in range(channels):
        f0, f1 = part(values, c * pitch, n0), part(values, (channels + c) * pitch, n1)
        for j in range(size):
            backwards[j], hats[j] = f0[intervals - j] if j < n0 else 0.0, 0.0
        sum0 = sum1 = 0.0
        for j in range(intervals):
            left, right, square = _moments(f1, j, intervals)
            hats[j] += left
            hats[j + 1] += right
            # The end samples of f0 have only half a hat, so take the other half out of the sum.
            out[j] += 2 * f0[intervals] * left
            out[intervals + j + 1] += 2 * f0[0] * right
            sum0 += _mean_square(f0[j], f0[j + 1])
            sum1 += square
            squares0[j + 1] += sum0
            squares1[j + 1] += sum1
        convolve(backwards, hats, roots)
        for k in range(len(out)):
            out[k] -= 2 * hats[k]
    for k in range(-intervals, intervals + 1):
        first0, first1 = max(-k, 0), max(k, 0)
        out[intervals + k] += squares0[intervals - first1] - squares0[first0]
        out[intervals + k] += squares1[intervals - first0] - squares1[first1]


@inner
def _moments(f: Span, j: int, intervals: int) -> tuple[float, float, float]:
    """Return the means of (1 - t) f, t f and f² over the `j`th of some equal `intervals`.

    t runs from 0 to 1 across it. It is no longer than those of f, so it holds at most one corner.
    """
    if len(f) - 1 == intervals:
        a, b = f[j], f[j + 1]
        return (2 * a + b) * (1 / 6), (a + 2 * b) * (1 / 6), _mean_square(a, b)
    pace = (len(f) - 1) / intervals
    k = min(int(j * pace), len(f) - 2)
    t = min((k + 1) / pace - j, 1.0)  # Of the corner.
    slope, later_slope = (f[k + 1] - f[k]) * pace, (f[min(k + 2, len(f) - 1)] - f[k + 1]) * pace
    first = f[k] + (f[k + 1] - f[k]) * (j * pace - k)
    corner = first + t * slope
    last = corner + (1 - t) * later_slope
    mean = (t * first + corner + (1 - t) * last) / 2
    right = (t * t * first + (1 + t) * corner + (1 - t) * (2 + t) * last) / 6
    square = t * _mean_square(first, corner) + (1 - t) * _mean_square(corner, last)
    return mean - right, right, square


@inner
def _mean_square(a: float, b: float) -> float:
    """Return the mean square of the line from `a` to `b`."""
    return (a * a + a * b + b * b) * (1 / 3)
