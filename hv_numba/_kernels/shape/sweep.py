"""The cheapest warp whose drift is whole at every knot, by dynamic programming."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Singles
from ..._jit.compile import inner, kernel

CELL = 4  # Steps from one knot to the next.
# What the drift may gain over a cell, for slopes from 1/4 to 4. Ties go to the first.
_RISES = (0, -1, 1, -2, 2, -3, 3, 4, 7, 12)
_BARRED = np.float32(-1e30)


class Lattice(NamedTuple):
    """The warps to choose from, and their prices. Each array has a number for each knot."""

    lowest: Ints  # The drift is one of `rows` values from this.
    rows: int
    least: Ints  # The bounds of its rise over the cell before.
    most: Ints
    kappa: Floats
    rest: Floats
    toll: Floats  # Paid by a drift that is within `radius` of the one `taken`.
    taken: Ints
    radius: int


@kernel()
def sweep(m: Floats, g: Floats, lam: Floats, lattice: Lattice, wraps: bool, drift: Floats) -> float:
    """Write the `drift` at each knot, and return its cost.

    `g` repeats if it `wraps`, and is otherwise 0 outside.
    """
    lowest, rows = lattice.lowest, lattice.rows
    knots, steps = len(lowest), g.shape[1]
    first = lowest.min() - CELL
    line = np.zeros((len(g), m.shape[1] + lowest.max() + rows + CELL - first), np.float32)
    for j in range(line.shape[1]):
        if wraps or 0 <= first + j < steps:
            for c in range(len(g)):
                line[c, j] = g[c, (first + j) % steps]

    choices = np.zeros((knots, rows), np.int8)
    gain, gain_before = np.zeros(rows, np.float32), np.zeros(rows, np.float32)
    here, before = np.zeros(rows, np.float32), np.zeros(rows, np.float32)
    total = 0.0
    for k in range(knots):
        gain, gain_before, here, before = gain_before, gain, before, here
        _agree(m, line, k * CELL, lowest[k] - first, here)
        for row in range(rows):
            gain[row] = 0 if k == 0 else _BARRED
        for choice in range(len(_RISES) if k else 0):
            if not lattice.least[k] <= _RISES[choice] <= lattice.most[k]:
                continue
            slope = 1 + _RISES[choice] / CELL
            price = lam[(k - 1) * CELL : k * CELL].sum() * (slope - 1) * (slope - 1 / slope) / 2
            back = lowest[k] - lowest[k - 1] - _RISES[choice]
            low, high = max(0, -back), max(0, min(rows, rows - back))
            _relax(
                gain[low:high],
                choices[k, low:high],
                here[low:high],
                gain_before[low + back :],
                before[low + back :],
                np.float32(math.sqrt(slope) / 2),
                np.float32(price),
                np.int8(choice),
            )
        total += _charge(gain, lattice, k, steps if wraps else 0)

    row = int(np.argmax(gain))
    cost = -total - gain[row]
    for k in range(knots - 1, -1, -1):
        drift[k] = lowest[k] + row
        row = min(max(row + lowest[k] - lowest[k - 1] - _RISES[choices[k, row]], 0), rows - 1)
    return cost


@inner
def _charge(gain: Singles, lattice: Lattice, k: int, lap: int) -> float:
    """Take the prices of knot k off each row.

    The best gain is taken off too, and returned, so that float32 keeps the rows' differences.
    """
    rows, best = len(gain), _BARRED
    for row in range(rows // 2 % CELL, rows, CELL):  # Near enough, at a fraction of the time.
        best = max(best, gain[row])
    best = best if best > _BARRED / 2 else np.float32(0)
    start = np.float32(lattice.lowest[k] - lattice.rest[k])
    spring = np.float32(lattice.kappa[k] * CELL)
    for row in range(rows):
        away = start + np.float32(row)
        gain[row] -= best + spring * away * away
    for turn in range(-1, 2) if lap else range(0, 1):  # On a circle, a whole turn is the same warp.
        middle = lattice.taken[k] + turn * lap - lattice.lowest[k]
        for row in range(max(middle - lattice.radius, 0), min(middle + lattice.radius + 1, rows)):
            gain[row] -= np.float32(lattice.toll[k])
    return float(best)


@inner
def _agree(m: Floats, line: Singles, knot: int, offset: int, out: Singles) -> None:
    """Write the agreement over the cell around a knot, for each rigid drift."""
    for row in range(len(out)):
        out[row] = 0
    for i in range(max(knot - CELL // 2, 0), min(knot + CELL // 2 + 1, m.shape[1])):
        for c in range(len(m)):
            weight = np.float32(m[c, i] * (0.5 if abs(i - knot) == CELL // 2 else 1))
            if weight != 0:
                shifted = line[c, i + offset :]
                for row in range(len(out)):
                    out[row] += weight * shifted[row]


@inner
def _relax(
    gain: Singles,
    choices: NDArray[np.int8],
    here: Singles,
    gain_before: Singles,
    before: Singles,
    root: np.float32,
    price: np.float32,
    choice: np.int8,
) -> None:
    """Take one rise into each row where it gains more than the rises before."""
    for row in range(len(gain)):
        trial = gain_before[row] + root * (before[row] + here[row]) - price
        best, chosen = gain[row], choices[row]  # Read outside the choice, so that it vectorises.
        choices[row] = choice if trial > best else chosen
        gain[row] = max(best, trial)
