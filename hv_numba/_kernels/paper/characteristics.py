"""Characteristic tracing: Φ_t = v(Φ, t), Φ(x, 0) = x."""

from numba import prange

from ..._base.arrays import Floats
from ..._jit.compile import inner
from ..._jit.lanes import load, lookup, maximum, minimum, store
from .rows import share


def trace(v: Floats, phi: Floats, parts: int) -> None:
    """Fill `phi` by Euler steps through the piecewise-linear `v`."""
    for part in prange(parts):
        _trace_particles(v, phi, part, parts)


@inner
def _trace_particles(v: Floats, phi: Floats, part: int, parts: int) -> None:
    steps, cells = v.shape[0] - 1, v.shape[1] - 1
    # Whole quads of the particles short of 1. The last quad may overlap the one before it.
    low, high = share(cells // 4, part, parts)
    first, last = 4 * int(low), cells if part == parts - 1 else 4 * int(high)
    dt, edge = cells / steps, cells * (1 - 2.0**-52)
    for p in range(first, last):
        phi[0, p] = p
    for j in range(steps):
        speed, now, then = v[j], phi[j], phi[j + 1]
        for p in range(first, last, 4):
            here = load(now, min(p, cells - 4))
            moved = here + dt * lookup(speed, here)[0]
            store(then, min(p, cells - 4), minimum(maximum(moved, 0.0), edge))  # NaN becomes 0.
    if part == parts - 1:
        for j in range(steps + 1):
            phi[j, cells] = cells
