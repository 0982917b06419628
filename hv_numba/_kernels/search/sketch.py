"""Sketches: signals of any length as short arrays of local means."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._jit.compile import inner, kernel
from ..._jit.lanes import item


class Sketches(NamedTuple):
    coarse: Floats  # [signal, channel, cell]
    fine: Floats  # [signal, channel, point]


@kernel()
def sketch(values: Floats, offsets: Ints, out: Sketches) -> None:
    """Sketch signals that are packed as in `Signals`."""
    count, channels, points = out.fine.shape
    halves = np.empty(2 * points + 2)
    for index in range(count):
        n = (offsets[index + 1] - offsets[index]) // channels
        for c in range(channels):
            f = values[offsets[index] + c * n : offsets[index] + (c + 1) * n]
            cell_means(f, out.coarse[index, c])
            blur(f, halves, out.fine[index, c])


@inner
def cell_means(f: Floats, out: Floats) -> None:
    """Write the means of the piecewise-linear `f` over equal cells."""
    last, origin = len(f) - 1, f[0]
    pace = last / len(out)
    j, whole, before = 0, 0.0, 0.0  # `whole` is the integral up to sample j.
    for cell in range(len(out)):
        edge = (cell + 1) * pace
        while j + 1 < min(edge, last):
            whole += 0.5 * (item(f, j) + item(f, j + 1)) - origin
            j += 1
        s = edge - j
        integral = whole + s * (item(f, j) - origin + 0.5 * s * (item(f, j + 1) - item(f, j)))
        out[cell], before = origin + (integral - before) * (1 / pace), integral


@inner
def blur(f: Floats, halves: Floats, out: Floats) -> None:
    """Write means under hats at equal steps from end to end. `halves` has 2 len(out) + 2 places."""
    cell_means(f, halves[2:-2])
    halves[0], halves[1], halves[-2], halves[-1] = halves[3], halves[2], halves[-3], halves[-4]
    for point in range(len(out)):
        near = item(halves, 2 * point + 1) + item(halves, 2 * point + 2)
        out[point] = 0.375 * near + 0.125 * (item(halves, 2 * point) + item(halves, 2 * point + 3))
