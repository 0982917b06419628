"""How much of the signals a lattice would miss: the mean square of their *hidden* detail."""

import math

from ..._jit.compile import inner, lean
from ..._jit.lanes import ROW, load, maximum, row, totals
from ..._jit.spans import Span, line
from .layout import PERIODIC, Curves

# `details[kind, signal, k]` is for a lag of 2^k samples. The EVEN kind discounts spikes, which a
# blur still shows in their places, down to the share _SPIKES.
ALL, EVEN, KINDS = range(3)
LAGS = 24
_SPIKES = 0.3
_COARSEST = 1 / 16  # A lag, as a share of the signal. No lattice is coarser.


@lean
def measure_detail(rounded: Curves, ends: int, details: Span) -> None:
    """Estimate, for each lag, the mean square of what samples so far apart would miss.

    Second differences see little of a smooth signal and all of white noise. They also miss an
    oscillation whose period is the lag, so each estimate is at least that of the shorter lags.
    """
    values, pitch, channels, n0, n1 = rounded
    for side in range(2):
        n, largest, even, lag = n1 if side else n0, 0.0, 0.0, 1
        for k in range(LAGS):
            squares = sizes = row(0.0)
            count = (n + ROW - 2 if ends == PERIODIC else n - 2 * lag) & -ROW
            for c in range(channels if lag < 2 * _COARSEST * n else 0):
                f = line(values, side * channels + c, pitch)
                for j in range(lag, lag + count, ROW):
                    second = load(f, j - lag) + load(f, j + lag) - 2 * load(f, j)
                    squares, sizes = squares + second * second, sizes + maximum(second, 0 - second)
            if lag < 2 * _COARSEST * n:
                means = totals(squares, sizes, sizes, sizes) / max(count, 1)
                largest = max(largest, means[0] / 6)
                # For noise, π / 2 times the squared mean size is the mean square.
                even = max(even, _SPIKES * largest, math.pi / 12 * means[1] * means[1] / channels)
            details[(2 * ALL + side) * LAGS + k] = largest
            details[(2 * EVEN + side) * LAGS + k], lag = even, 2 * lag


@lean
def missed(rounded: Curves, details: Span, kind: int, steps: int) -> tuple[float, float]:
    """Return the hidden detail of f0 and of f1, on a lattice of `steps`."""
    first = _at_lag(line(details, 2 * kind, LAGS), lag_of(rounded.n0, steps))
    return first, _at_lag(line(details, 2 * kind + 1, LAGS), lag_of(rounded.n1, steps))


@inner
def lag_of(n: int, steps: int) -> float:
    """Return the samples by which one step of u moves two signals of `n` apart."""
    return 2 * (n - 1) / steps


@inner
def _at_lag(details: Span, lag: float) -> float:
    """Interpolate in the cube of the lag, which is how detail grows between two samples."""
    if lag < 1:
        return float(details[0] * lag * lag * lag)
    k = 0
    while lag >= 2 and k < LAGS - 2:
        lag, k = 0.5 * lag, k + 1
    return float(details[k] + (details[k + 1] - details[k]) * (lag * lag * lag - 1) * (1 / 7))
