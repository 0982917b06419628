"""The flow solver behind a C function pointer.

A direct call would have every Numba function above it optimise the whole solver again, at many
seconds each. Importing this module compiles it.
"""

import math
from typing import Any

import numba
import numpy as np

from ..._base.arrays import MAX_MAGNITUDE, MAX_SAMPLES, Floats
from ..._jit.compile import kernel
from .pairs import solve_pairs
from .result import HORIZONTAL, LONGEST_PATH, SCALE, VERTICAL

_ARRAY = (numba.types.CPointer(numba.float64), numba.int64)


@kernel()
def check_row(row: Any, channels: int) -> Floats:
    """Return a row as float64 without its padding: `as_signal` for compiled callers."""
    full = len(row) // channels
    if full * channels != len(row):
        raise ValueError("a row's length is not a multiple of the number of channels")
    n = 0
    for index in range(len(row)):
        if not math.isnan(row[index]):
            n = max(n, index % full + 1)
    if not 2 <= n <= MAX_SAMPLES:
        raise ValueError("a signal has fewer than two samples, or more than the limit")
    signal = np.empty(channels * n)
    for index in range(channels * n):
        signal[index] = row[index // n * full + index % n]
        if not abs(signal[index]) <= MAX_MAGNITUDE:
            raise ValueError("a signal has a gap (NaN), or an infinite or too large value")
    return signal


@kernel(c_signature=numba.float64(*_ARRAY, *_ARRAY, *_ARRAY, numba.int64))
def _distance(
    a: Any, size_a: int, b: Any, size_b: int, settings: Any, size: int, channels: int
) -> float:
    """`settings` is as in `solve_pairs`. Returns NaN on failure.

    An exception cannot leave a C callback: Numba would print it and return 0.
    """
    try:
        path, nothing = np.empty(LONGEST_PATH), np.empty(0)
        solve_pairs(
            np.zeros(1, np.uint8),
            np.array([0, size_a, 0, size_b]),
            numba.carray(a, size_a),
            numba.carray(b, size_b),
            channels,
            numba.carray(settings, size),
            nothing,
            path,
            path,
            nothing,
            nothing,
            nothing,
            nothing,
        )
    except Exception:
        return math.nan
    return math.sqrt((path[HORIZONTAL] + path[VERTICAL]) / 2) * path[SCALE]


distance = _distance.ctypes  # type: ignore[attr-defined]
