"""The canonical order of a pair, which makes a distance the same in both orders."""

from .._base.arrays import Floats
from .._jit.compile import kernel, lean
from .._jit.lanes import load, maximum, splat, total
from .._jit.spans import FLOAT64, Span, line, view

_TIE = 1e-7  # Keys this close count as equal, so that rounding decides nothing.


@kernel()
def out_of_order(f0: Floats, f1: Floats) -> bool:
    """As `belongs_after`, for two C-ordered `(channels, n)` arrays."""
    return belongs_after(view(f0, FLOAT64), view(f1, FLOAT64), len(f0))


@lean
def belongs_after(f0: Span, f1: Span, channels: int) -> bool:
    """Tell whether `f0` belongs after `f1`. Sign, offset and scale leave the answer alone."""
    if len(f0) != len(f1):
        return len(f0) < len(f1)
    n, variation0, variation1 = len(f0) // channels, 0.0, 0.0
    for c in range(channels):
        variation0 += _variation(line(f0, c, n))
        variation1 += _variation(line(f1, c, n))
    tie = _TIE * (variation0 + variation1)
    if abs(variation0 - variation1) > tie:
        return variation0 < variation1
    # Compare the sizes of the steps, and then the signs, relative to the first step they share.
    sign = 0.0
    for c in range(channels):
        for j in range(c * n + 1, c * n + n):
            step0, step1 = f0[j] - f0[j - 1], f1[j] - f1[j - 1]
            if abs(abs(step0) - abs(step1)) > tie:
                return bool(abs(step0) < abs(step1))
            if sign == 0 and abs(step0 + step1) > tie:
                sign = 1.0 if step0 + step1 > 0 else -1.0
    for j in range(len(f0)):
        if sign != 0 and abs(f0[j] - f1[j]) > tie:
            return bool(sign * (f0[j] - f1[j]) < 0)
    for j in range(len(f0)):
        if f0[j] != f1[j]:
            return bool(f0[j] < f1[j])
    return False


@lean
def _variation(f: Span) -> float:
    """Return the sum of the sizes of the steps."""
    steps, sums = len(f) - 1, splat(0.0)
    for j in range(0, steps - 3, 4):
        step = load(f, j + 1) - load(f, j)
        sums += maximum(step, 0 - step)
    variation = total(sums)
    for j in range(steps & ~3, steps):
        variation += abs(f[j + 1] - f[j])
    return variation
