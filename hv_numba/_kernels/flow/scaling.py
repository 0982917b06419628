"""A pair and its weights at unit scale, where no square overflows and float32 is safe."""

from ..._params import Weights
from ..._signals import Floats
from ..compile import lean
from ..lanes import load, maximum, splat, store, total

ROOM = 4  # Values that each row of `buffer` needs beyond its end.


@lean
def normalise(
    f0: Floats, f1: Floats, buffer: Floats, n0: int, n1: int
) -> tuple[float, float, float]:
    """Write the channels of f0 and then of f1 to the rows of `buffer`, within ±1.

    Returns the scale, the sum of the variances and, if the lengths are equal, ∫ (f1 - f0)².
    """
    channels, largest = len(buffer) // 2, splat(1e-300)
    for index in range(2 * channels):
        c, out = index % channels, buffer[index]
        source, n = (f0, n0) if index < channels else (f1, n1)
        centre = 0.5 * f0[c * n0] + 0.5 * f1[c * n1]
        for j in range(0, n, 4):
            if j + 4 <= n:
                store(out, j, load(source, c * n + j) - centre)
            else:
                store(out, j, splat(0.0))
                for k in range(j, n):
                    out[k] = source[c * n + k] - centre
            largest = maximum(largest, maximum(load(out, j), 0 - load(out, j)))
    scale = max(largest[0], largest[1], largest[2], largest[3])

    variance = at_rest = 0.0
    for index in range(2 * channels):
        out, n = buffer[index], n0 if index < channels else n1
        values, squares = splat(0.0), splat(0.0)
        for j in range(0, n, 4):
            value = load(out, j) * (1 / scale)
            store(out, j, value)
            values, squares = values + value, squares + value * value
        store(out, n, splat(0.0))
        variance += max(total(squares) / n - (total(values) / n) ** 2, 0.0)

    for c in range(channels if n0 == n1 else 0):
        g0, g1, sums = buffer[c], buffer[channels + c], splat(0.0)
        for j in range(0, n0, 4):
            left, right = load(g1, j) - load(g0, j), load(g1, j + 1) - load(g0, j + 1)
            sums += left * (2 * left + right)
        # The sum counts each end twice, and the integral once.
        ends = (g1[0] - g0[0]) ** 2 + (g1[n0 - 1] - g0[n0 - 1]) ** 2
        at_rest += (total(sums) - ends) / (3 * (n0 - 1))
    return scale, variance, at_rest


@lean
def rescale(weights: Weights, scale: float) -> Weights:
    """Return the weights for the scaled signals, cut off where they act as 0 or infinity."""
    kappa = min(max(weights[0] / scale / scale, 1e-60), 1e60)
    lam = min(weights[1] / scale / scale, 1e60)
    eps = min(max(weights[2] / scale / scale, 1e-60), 1e60)
    return kappa, lam, eps
