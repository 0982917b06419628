"""A pair and its weights at unit scale, where no square overflows and float32 is safe."""

from ..._base.arrays import Weights
from ..._jit.compile import lean
from ..._jit.lanes import ROW, load, maximum, row, splat, store, total
from ..._jit.spans import Span, line
from .layout import ROOM, Curves

# Adding and subtracting this rounds to 2e-10, so that no square is a slow, subnormal float32.
_ROUNDER = 1.5 * 2.0**20
# Weights beyond these act as 0 or as infinity.
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-60, 1e60


@lean
def centre(f0: Span, f1: Span, exact: Curves) -> float:
    """Write the signals to `exact`, less the mean of their first samples. Return the scale."""
    values, pitch, channels, n0, n1 = exact
    largest = splat(1e-300)
    for index in range(2 * channels):
        c = index if index < channels else index - channels
        source = line(f0, c, n0) if index < channels else line(f1, c, n1)
        out, offset = line(values, index, pitch), 0.5 * f0[c * n0] + 0.5 * f1[c * n1]
        whole = len(source) & ~3
        for j in range(0, whole, 4):
            value = load(source, j) - offset
            store(out, j, value)
            largest = maximum(largest, maximum(value, 0 - value))
        store(out, whole, splat(0.0))
        store(out, whole + 4, splat(0.0))
        for j in range(whole, len(source)):
            out[j] = source[j] - offset
            largest = maximum(largest, abs(out[j]))
    return max(largest[0], largest[1], largest[2], largest[3])


@lean
def normalise(exact: Curves, rounded: Curves, scale: float) -> float:
    """Divide `exact` by `scale`, copy it to `rounded`, and return the sum of the variances."""
    values, pitch, channels, n0, n1 = exact
    variance = 0.0
    for index in range(2 * channels):
        out, copy = line(values, index, pitch), line(rounded.values, index, pitch)
        n, sums, squares = n0 if index < channels else n1, splat(0.0), splat(0.0)
        for j in range(0, ROOM, ROW):
            store(copy, n + j, row(0.0))
        for j in range(0, n, 4):
            value = load(out, j) * (1 / scale)
            store(out, j, value)
            store(copy, j, (load(out, j) + _ROUNDER) - _ROUNDER)
            sums, squares = sums + value, squares + value * value
        mean = total(sums) / n
        variance += max(total(squares) / n - mean * mean, 0.0)
    return variance


@lean
def squared_gap(exact: Curves) -> float:
    """Return ∫ (f1 - f0)² of two signals of equal length."""
    values, pitch, channels, n, _ = exact
    gap = 0.0
    for c in range(channels):
        f0, f1, sums = line(values, c, pitch), line(values, channels + c, pitch), splat(0.0)
        for j in range(0, n, 4):
            left, right = load(f1, j) - load(f0, j), load(f1, j + 1) - load(f0, j + 1)
            sums += left * (2 * left + right)
        # The sum counts each end twice, and the integral once.
        first, last = f1[0] - f0[0], f1[n - 1] - f0[n - 1]
        gap += (total(sums) - first * first - last * last) / (3 * (n - 1))
    return gap


@lean
def rescale(weights: Weights, scale: float) -> Weights:
    """Return the weights for the scaled signals."""
    kappa = min(max(weights[0] / scale / scale, _LEAST_WEIGHT), _MOST_WEIGHT)
    lam = min(weights[1] / scale / scale, _MOST_WEIGHT)
    eps = min(max(weights[2] / scale / scale, _LEAST_WEIGHT), _MOST_WEIGHT)
    return kappa, lam, eps
