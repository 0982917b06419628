"""A pair and its weights at unit scale, where no square overflows and float32 is safe."""

import math

from ...._base.arrays import Weights
from ...._jit.compile import inner, lean, shared
from ...._jit.lanes import ROW, load, maximum, row, splat, store, total
from ...._jit.spans import FLOAT32, FLOAT64, QUAD, Span, line, take
from ..energy.action import lay_flow, take_grid
from ..energy.ends import columns, flush
from ..energy.exact import exact_mismatch, take_edges
from ..layout import FREE, MAX_CELLS, PERIODIC, ROOM, Curves, Pair
from ..result import lay_identity
from .circle import add_lap
from .detail import measure_detail

# Adding and subtracting this rounds to 2e-10, so that no square is a slow, subnormal float32.
_ROUNDER = 1.5 * 2.0**20
# Weights beyond these act as 0 or as infinity.
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-60, 1e60
_FEWEST_CELLS, _SAMPLES_A_CELL = 255, 6  # Allowed to a flow; the second is for long signals.


@inner
def make_pair(
    f0: Span, f1: Span, channels: int, weights: Weights, ends: int, seam: float, arena: Span
) -> tuple[Pair, float]:
    """Return the pair at unit scale, and the scale."""
    n0, n1 = len(f0) // channels, len(f1) // channels
    pitch = max(n0, n1) * (2 if ends == PERIODIC else 1) + ROOM
    exact = Curves(take(arena, 2 * channels * pitch, FLOAT64), pitch, channels, n0, n1)
    rounded = Curves(take(arena, 2 * channels * pitch, FLOAT32), pitch, channels, n0, n1)
    scale = _subtract_offset(f0, f1, exact)
    variance = _normalise(exact, rounded, scale)
    unwarped = _squared_gap(exact) if n0 == n1 else 0.0
    if ends == PERIODIC:
        add_lap(exact, rounded)
    if n0 != n1:
        unwarped = _gap_of_unequal(exact, ends, arena)
    weights, cells = _rescale(weights, scale), most_cells(max(n0, n1))
    cap = flush(weights[0], weights[1])[0] if ends == FREE else math.inf
    details = measure_detail(rounded, ends, arena)
    return Pair(exact, rounded, weights, ends, seam, variance, unwarped, cap, cells, details), scale


@shared
def most_cells(longest: int) -> int:
    """Return the cells that a flow may have, between signals of up to `longest` samples."""
    return min(max(longest // _SAMPLES_A_CELL, _FEWEST_CELLS), MAX_CELLS)


@lean
def _gap_of_unequal(exact: Curves, ends: int, arena: Span) -> float:
    """As `_squared_gap`, for signals of different lengths."""
    taken = arena[0]
    modes, edges = take(arena, columns(1, ends), QUAD), take_edges(arena, exact.n0, exact.n1, 1)
    grid = lay_identity(take_grid(arena, 1, ends), modes, 1)
    lay_flow(grid, modes)
    gap = exact_mismatch(grid, exact, edges)
    arena[0] = taken
    return gap


@lean
def _subtract_offset(f0: Span, f1: Span, exact: Curves) -> float:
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
def _normalise(exact: Curves, rounded: Curves, scale: float) -> float:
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
def _squared_gap(exact: Curves) -> float:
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
def _rescale(weights: Weights, scale: float) -> Weights:
    """Return the weights for the scaled signals."""
    kappa = min(max(weights[0] / scale / scale, _LEAST_WEIGHT), _MOST_WEIGHT)
    lam = min(weights[1] / scale / scale, _MOST_WEIGHT)
    eps = min(max(weights[2] / scale / scale, _LEAST_WEIGHT), _MOST_WEIGHT)
    return kappa, lam, eps
