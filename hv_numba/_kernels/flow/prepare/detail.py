"""How much of the signals a lattice would miss: the mean square of their *hidden* detail."""

import math

from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW, load, row, totals
from ...._jit.spans import FLOAT64, Span, line, take
from ..layout import PERIODIC, Curves, Pair

_LAGS = 24  # `details[signal, k]` is for a lag of 2^k samples.
_COARSEST = 1 / 16  # A lag, as a share of the signal. No lattice is coarser.

# Detailed signals have so many samples, and a lattice of so many steps misses these shares of their
# variance and of their energy.
_DETAILED_SAMPLES, _DETAILED_STEPS, _OF_VARIANCE, _OF_ENERGY = 800, 100, 0.2, 0.5
# The sampled rule's points lie so many samples apart, and may err by the root of this share.
_CLOSEST, _SPARSEST, _SAMPLING_ERROR = 0.4, 4.0, 1.5e-4
# A steady tone has this many cycles, and changes over one by this share of its largest change.
_MANY_CYCLES, _REPEATED = 16, 0.25


@lean
def measure_detail(rounded: Curves, ends: int, arena: Span) -> Span:
    """Estimate, for each lag, the mean square of what samples so far apart would miss.

    Second differences see little of a smooth signal and all of white noise. They also miss an
    oscillation whose period is the lag, so each estimate is at least that of the shorter lags.
    """
    values, pitch, channels, n0, n1 = rounded
    details = take(arena, 2 * _LAGS, FLOAT64)
    for side in range(2):
        n, largest, lag = n1 if side else n0, 0.0, 1
        for k in range(_LAGS):
            if lag < 2 * _COARSEST * n:
                count = (n + ROW - 2 if ends == PERIODIC else n - 2 * lag) & -ROW
                squares = row(0.0)
                for c in range(channels):
                    f = line(values, side * channels + c, pitch)
                    for j in range(lag, lag + count, ROW):
                        second = load(f, j - lag) + load(f, j + lag) - 2 * load(f, j)
                        squares = squares + second * second
                total = totals(squares, squares, squares, squares)[0]
                largest = max(largest, total / (6 * max(count, 1)))
            details[side * _LAGS + k], lag = largest, 2 * lag
    return details


@lean
def hidden(pair: Pair, steps: float) -> tuple[float, float]:
    """Return the detail that a lattice of `steps` misses, and the part that both signals have."""
    first = _at_lag(line(pair.details, 0, _LAGS), lag_of(pair.exact.n0, steps))
    second = _at_lag(line(pair.details, 1, _LAGS), lag_of(pair.exact.n1, steps))
    return first + second, 2 * math.sqrt(first * second)


@inner
def lag_of(n: int, steps: float) -> float:
    """Return the samples by which one step of u moves two signals of `n` apart."""
    return 2 * (n - 1) / steps


@inner
def is_detailed(pair: Pair, energy: float) -> bool:
    """Tell whether the signals are long, and have too many features for a small lattice."""
    if min(pair.exact.n0, pair.exact.n1) < _DETAILED_SAMPLES:
        return False
    missed = hidden(pair, float(_DETAILED_STEPS))[0]
    return missed > max(_OF_VARIANCE * pair.variance, _OF_ENERGY * energy)


@lean
def spacing_for(pair: Pair, energy: float) -> float:
    """Return the samples between points that estimate a mismatch of this `energy` well enough.

    Their squared error is about the energy times the detail that they miss, over their number.
    """
    n, spacing = max(pair.exact.n0, pair.exact.n1), _CLOSEST
    while spacing < _SPARSEST:
        points = n / (1.5 * spacing)
        if not hidden(pair, 2 * points)[0] < _SAMPLING_ERROR * energy * points:
            break
        spacing *= 1.5
    return spacing


@lean
def steady_period(pair: Pair) -> float:
    """Return the period of a signal that has many equal cycles, as a share of its length, or 0."""
    rounded, is_busy = pair.rounded, hidden(pair, 4.0 * _MANY_CYCLES)[0] > _REPEATED * pair.variance
    for side in range(2 if is_busy else 0):
        n, lag, largest = rounded.n1 if side else rounded.n0, 1, 0.0
        while lag * _MANY_CYCLES < n:
            change, stride = _change(rounded, side, n, lag), 1 + (lag >> 4)
            if change < _REPEATED * largest:
                before = _change(rounded, side, n, lag - stride) - change
                after = _change(rounded, side, n, lag + stride) - change
                if min(before, after) > 0:  # The lowest point of the parabola through the three.
                    return (lag + 0.5 * stride * (before - after) / (before + after)) / n
            largest, lag = max(largest, change), lag + stride
    return 0.0


@lean
def _change(rounded: Curves, side: int, n: int, lag: int) -> float:
    """Return the sum of a signal's squared changes over a lag, on rows spread along it."""
    squares = row(0.0)
    for c in range(rounded.channels):
        f = line(rounded.values, side * rounded.channels + c, rounded.pitch)
        for j in range(0, n - (n >> 3) - ROW, max(n >> 7, ROW)):
            step = load(f, j + lag) - load(f, j)
            squares = squares + step * step
    return float(totals(squares, squares, squares, squares)[0])


@inner
def _at_lag(details: Span, lag: float) -> float:
    """Interpolate in the cube of the lag, which is how detail grows between two samples."""
    if lag < 1:
        return float(details[0] * lag * lag * lag)
    k = 0
    while lag >= 2 and k < _LAGS - 2:
        lag, k = 0.5 * lag, k + 1
    return float(details[k] + (details[k + 1] - details[k]) * (lag * lag * lag - 1) * (1 / 7))
