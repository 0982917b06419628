"""The canonical order of a pair, which makes a distance the same in both orders."""

from .._signals import Floats
from .compile import kernel, lean
from .lanes import load, maximum, splat, total
from .lean import LeanCompiler

_TIE = 1e-7  # Keys this close count as equal, so that rounding decides nothing.


@kernel(pipeline_class=LeanCompiler)
def out_of_order(f0: Floats, f1: Floats) -> bool:
    """Tell whether `f0` belongs after `f1`. Sign, offset and scale leave the answer alone."""
    channels, n = f0.shape
    if n != f1.shape[1]:
        return n < f1.shape[1]
    variation0 = variation1 = 0.0
    for c in range(channels):
        variation0 += _variation(f0[c])
        variation1 += _variation(f1[c])
    tie = _TIE * (variation0 + variation1)
    if abs(variation0 - variation1) > tie:
        return variation0 < variation1
    for c in range(channels):
        for j in range(1, n):
            gap = abs(f0[c, j] - f0[c, j - 1]) - abs(f1[c, j] - f1[c, j - 1])
            if abs(gap) > tie:
                return gap < 0
    # The steps have equal sizes, so compare their signs, relative to the first step they share.
    sign = 0.0
    for c in range(channels):
        for j in range(1, n):
            step = (f0[c, j] - f0[c, j - 1]) + (f1[c, j] - f1[c, j - 1])
            if sign == 0 and abs(step) > tie:
                sign = 1.0 if step > 0 else -1.0
    for c in range(channels):
        for j in range(n):
            if sign != 0 and abs(f0[c, j] - f1[c, j]) > tie:
                return sign * (f0[c, j] - f1[c, j]) < 0
    for c in range(channels):
        for j in range(n):
            if f0[c, j] != f1[c, j]:
                return bool(f0[c, j] < f1[c, j])
    return False


@lean
def _variation(f: Floats) -> float:
    """Return the sum of the sizes of the steps."""
    steps, sums = len(f) - 1, splat(0.0)
    for j in range(0, steps - 3, 4):
        step = load(f, j + 1) - load(f, j)
        sums += maximum(step, 0 - step)
    variation = total(sums)
    for j in range(steps - steps % 4, steps):
        variation += abs(f[j + 1] - f[j])
    return variation
