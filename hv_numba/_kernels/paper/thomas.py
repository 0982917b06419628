"""The Thomas algorithm for symmetric positive definite pentadiagonal systems, many at once.

One system is a chain of dependent divisions. Several side by side, one in each lane, fill the
vector registers instead.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._jit.compile import inner

LANES = 32
MARGIN = 2  # Rows before the first unknown and after the last, so that no row is a special case.

# A record fixes the distances between the bands, so the vectoriser need not test for overlap.
ROW = np.dtype([(name, np.float64, LANES) for name in ("diagonal", "upper", "y")], align=True)
Rows: TypeAlias = NDArray[np.void]


def zero_rows(sets: int, unknowns: int) -> Rows:
    """Return `sets` arguments for `thomas`, aligned so that no vector straddles a cache line."""
    size = sets * (unknowns + 2 * MARGIN) * ROW.itemsize
    memory = np.zeros(size + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size].view(ROW).reshape(sets, -1)


@inner
def thomas(rows: Rows, first: float, second: float) -> None:
    """Overwrite the right-hand sides `y` with the solutions.

    `rows` holds a `ROW` for each unknown, between margins of zeros. The two bands beside the
    diagonal are the constants `first` and `second`. Elimination leaves the reciprocal pivots in
    `diagonal`, and what becomes of the first band in `upper`.
    """
    unknowns = len(rows) - 2 * MARGIN
    for i in range(unknowns):
        far, near, row = rows[i], rows[i + 1], rows[i + 2]
        for k in range(LANES):
            a = second * far["diagonal"][k]  # The multiples of the two rows above
            b = near["upper"][k] * near["diagonal"][k]  # that are taken from this one.
            row["diagonal"][k] = 1 / (row["diagonal"][k] - a * second - b * near["upper"][k])
            row["upper"][k] = first - b * second
            row["y"][k] = row["y"][k] - a * far["y"][k] - b * near["y"][k]
    for done in range(unknowns):
        i = unknowns - done + 1
        row, near, far = rows[i], rows[i + 1], rows[i + 2]
        for k in range(LANES):
            rest = row["y"][k] - second * far["y"][k] - row["upper"][k] * near["y"][k]
            row["y"][k] = rest * row["diagonal"][k]
