"""The cheapest warp whose drift is whole at every knot, by dynamic programming."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints
from ..._jit.compile import inner, kernel

Singles: TypeAlias = NDArray[np.float32]

CELL = 4  # Steps from one knot to the next.
# What the drift may gain over a cell, for slopes from 1/4 to 4. Ties go to the first.
_RISES = (0, -1, 1, -2, 2, -3, 3, 5, 8, 12)
_BARRED = np.float32(-1e30)


@kernel()
def sweep(
    m: Floats,
    g: Floats,
    lam: Floats,
    kappa: float,
    lowest: Ints,
    rows: int,
    pinned: bool,
    wraps: bool,
    drift: Floats,
) -> float:
    """Write the `drift` at each knot, and return its cost.

    At knot k the drift is one of `rows` values from `lowest[k]`, and `pinned` holds it to the
    middle one at both ends. `g` repeats if it `wraps`, and is otherwise 0 outside.
    """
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
        if pinned and k in (0, knots - 1):
            for row in range(rows):
                gain[row] = gain[row] if row == rows // 2 else _BARRED
        best = gain[rows // 2] if gain[rows // 2] > _BARRED / 2 else np.float32(0)
        total += float(best)  # Taken off every row, so that float32 keeps their differences.
        start, toll = np.float32(lowest[k]), np.float32(kappa * CELL)
        for row in range(rows):
            u = start + np.float32(row)
            gain[row] -= best + toll * u * u

    row = int(np.argmax(gain))
    cost = -total - gain[row]
    for k in range(knots - 1, -1, -1):
        drift[k] = lowest[k] + row
        row = min(max(row + lowest[k] - lowest[k - 1] - _RISES[choices[k, row]], 0), rows - 1)
    return cost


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
