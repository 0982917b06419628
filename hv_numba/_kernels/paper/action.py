"""The discrete action, whose gradient in v is the paper's matrix, and the blend that damps."""

from numba import prange

from ..._base.arrays import Floats, Weights
from ..._jit.compile import inner
from .rows import share, trapezoid


def horizontal_action(v: Floats, weights: Weights, sums: Floats, scratch: Floats) -> float:
    """Return ½ ∫∫ κ v² + λ v_x² + ε v_xx². `sums` and `scratch` are as in `interpolate`."""
    for part in prange(len(scratch)):
        first, last = share(len(v), part, len(scratch))
        for j in range(first, last):
            sums[0, j] = horizontal_row(v[j], weights, scratch[part, 0])
    return trapezoid(sums[0])


def vertical_action(z: Floats, sums: Floats, scratch: Floats) -> float:
    """Return ½ ∫∫ z². `sums` and `scratch` are as in `interpolate`."""
    for part in prange(len(scratch)):
        first, last = share(z.shape[1], part, len(scratch))
        for j in range(first, last):
            sums[1, j] = vertical_row(z, j, scratch[part, 0])
    return trapezoid(sums[1])


def blend(a: float, old: Floats, b: float, new: Floats, out: Floats, parts: int) -> None:
    """Set `out` to a·old + b·new. All three are `(channels, times, positions)`."""
    for part in prange(parts):
        _blend_rows(a, old, b, new, out, part, parts)


@inner
def horizontal_row(v: Floats, weights: Weights, density: Floats) -> float:
    """Return ½ ∫ κ v² + λ v_x² + ε v_xx² dx at one time."""
    cells = len(v) - 1
    kappa, stretch, bend = weights[0], weights[1] * cells**2, weights[2] * cells**4
    for i in range(cells - 1):  # A node takes half of v_x² from the cell on each side.
        left, right = v[i + 1] - v[i], v[i + 2] - v[i + 1]
        density[i + 1] = (
            kappa * v[i + 1] ** 2
            + 0.5 * stretch * (left**2 + right**2)
            + bend * (right - left) ** 2
        )
    density[0], density[cells] = stretch * v[1] ** 2, stretch * v[cells - 1] ** 2
    return 0.5 * trapezoid(density)


@inner
def vertical_row(z: Floats, j: int, density: Floats) -> float:
    """Return ½ ∫ z² dx at time `j`, summed over the channels."""
    total = 0.0
    for c in range(len(z)):
        row = z[c, j]
        for i in range(len(row)):
            density[i] = row[i] * row[i]
        total += trapezoid(density)
    return 0.5 * total


@inner
def _blend_rows(
    a: float, old: Floats, b: float, new: Floats, out: Floats, part: int, parts: int
) -> None:
    channels, times, positions = out.shape
    first, last = share(times, part, parts)
    for c in range(channels):
        for j in range(first, last):
            for i in range(positions):
                out[c, j, i] = a * old[c, j, i] + b * new[c, j, i]
