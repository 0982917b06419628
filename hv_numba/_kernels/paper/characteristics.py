"""Characteristic tracing: Φ_t = v(Φ, t), Φ(x, 0) = x."""

import numpy as np
from numba import prange

from ..._signals import Floats
from ..compile import inner
from .rows import between, share


def trace(v: Floats, phi: Floats, parts: int) -> None:
    """Fill `phi` by Euler steps through the piecewise-linear `v`."""
    for part in prange(parts):
        _trace_particles(v, phi, part, parts)


@inner
def _trace_particles(v: Floats, phi: Floats, part: int, parts: int) -> None:
    steps, cells = v.shape[0] - 1, v.shape[1] - 1
    first, last = share(cells, part, parts)  # The particle at 1 has no cell to its right.
    dt, edge = cells / steps, cells * (1 - 2.0**-52)
    for p in range(first, last):
        phi[0, p] = p
    for j in range(steps):
        speed, now, then = v[j], phi[j], phi[j + 1]
        for p in range(first, last):
            i = np.uint32(now[p])
            moved = now[p] + dt * between(speed[i], speed[i + 1], now[p] - i)
            moved = moved if moved > 0 else 0.0  # Written so that not even NaN leaves the grid.
            then[p] = moved if moved < edge else edge
    if part == parts - 1:
        for j in range(steps + 1):
            phi[j, cells] = cells
