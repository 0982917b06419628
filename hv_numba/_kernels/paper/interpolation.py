"""Linear interpolation: f and z, known along the particles, on the grid.

At a node, X is where its particle started and Y = Φ(X, 1) is where it ends, so that

    f = f0(X) + η (f1(Y) − f0(X)),    z = η_t (f1(Y) − f0(X)),    η_t = J / ∫₀¹ J.

X, Y, η and η_t are smooth, and are what is interpolated between particles. Detail of f1 that
falls between two particles is thus kept, and f ends at f1.
"""

import numpy as np
from numba import prange
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._jit.compile import inner
from ..._jit.lanes import load, lookup, store
from .action import vertical_row
from .quadrature import BLOCK, normalise
from .rows import share, trapezoid

SCRATCH_ROWS = 6  # Five in use, and one that keeps two threads off the same cache line.


def interpolate(
    ends: Floats,
    phi: Floats,
    J: Floats,
    within: Floats,
    before: Floats,
    f: Floats,
    z: Floats,
    sums: Floats,
    scratch: Floats,
    marks: NDArray[np.uint32],
) -> float:
    """Fill `f` and `z` for the signals `ends`, which is (f0, f1), and return ½ ∫∫ z².

    `sums` is `(2, times)`, `scratch` is `(parts, SCRATCH_ROWS, positions)` and `marks` is
    `(parts, positions or more)`.
    """
    for part in prange(len(scratch)):
        _interpolate_rows(ends, phi, J, within, before, f, z, sums, scratch, marks, part)
    return trapezoid(sums[1])


@inner
def _interpolate_rows(
    ends: Floats,
    phi: Floats,
    J: Floats,
    within: Floats,
    before: Floats,
    f: Floats,
    z: Floats,
    sums: Floats,
    scratch: Floats,
    marks: NDArray[np.uint32],
    part: int,
) -> None:
    channels, times, positions = f.shape
    mine = scratch[part]
    normal, eta, rate, origins, spare = mine[0], mine[1], mine[2], mine[3], mine[4]
    behind, end = marks[part], phi[times - 1]
    normalise(within, before, normal)
    first, last = share(times, part, len(scratch))
    for j in range(first, last):
        for i in range(positions):
            eta[i] = normal[i] * (before[j // BLOCK, i] + within[j, i])
            rate[i] = normal[i] * (times - 1) * J[j, i]
        _locate(phi[j], behind, origins)
        for c in range(channels):
            f0, f1, f_row, z_row = ends[0, c], ends[1, c], f[c, j], z[c, j]
            for start in range(0, positions, 4):
                i = min(start, positions - 4)
                X = load(origins, i)
                origin = lookup(f0, X)[0]
                rise = lookup(f1, lookup(end, X)[0])[0] - origin
                store(f_row, i, origin + rise * lookup(eta, X)[0])
                store(z_row, i, rise * lookup(rate, X)[0])
        sums[1, j] = vertical_row(z, j, spare)


@inner
def _locate(phi: Floats, behind: NDArray[np.uint32], origins: Floats) -> None:
    """Find each node's X, from the last particle at or behind it.

    Each particle marks the first node at or ahead of it, and a running maximum fills the rest.
    Unlike a merge of particles and nodes, this has no branch to mispredict.
    """
    cells = len(phi) - 1
    for i in range(cells):
        behind[i] = 0
    for p in range(cells):
        behind[np.uint32(np.ceil(phi[p]))] = p
    latest = np.uint32(0)
    for i in range(cells):
        latest = max(latest, behind[i])
        origins[i] = latest + (i - phi[latest]) / (phi[latest + 1] - phi[latest])
    origins[cells] = cells
