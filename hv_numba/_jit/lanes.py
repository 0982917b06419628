"""Short vectors that live in registers: a quad is 4 float64, an octet 8 float32, a row 16.

They are LLVM vectors, which LLVM maps to whatever registers the processor has, so the kernels
are portable and need no luck with the loop vectoriser. They take `+ - * /` with each other and
with numbers, and `v[k]` reads a lane. The Python body of each function here says what it does,
and is what runs when the JIT is off; `lanes_llvm` holds the compiled forms.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .spans import part

Quad: TypeAlias = Any
Octet: TypeAlias = Any
Row: TypeAlias = Any
OCTET, ROW = 8, 16


def quad(a: float, b: float, c: float, d: float) -> Quad:
    return np.array([a, b, c, d], np.float64)


def splat(value: float) -> Quad:
    return np.full(4, value, np.float64)


def joined(a: Quad, b: Quad) -> Any:
    """Return two quads as one vector, which a wide processor works on at once."""
    return np.concatenate([a, b])


def lower(v: Any) -> Quad:
    """Return the first of two `joined` quads."""
    return v[:4]


def total(v: Quad) -> float:
    return float((v[0] + v[2]) + (v[1] + v[3]))


def totals(a: Any, b: Any, c: Any, d: Any) -> Quad:
    """Return the sums of four vectors of one kind."""
    return np.sum([a, b, c, d], axis=1).astype(np.float64)


def maximum(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)


def minimum(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


def exp(v: Quad) -> Quad:
    """Return e to each lane, which must lie between -700 and 700."""
    return np.exp(v)


def floor(v: Quad) -> Quad:
    return np.floor(v)


def sqrt(v: Any) -> Any:
    return np.sqrt(v)


def combine(factors: Quad, quads: Any, start: int) -> Quad:
    """Return the sum of `factors[k] * quads[start + k]`."""
    return factors @ quads[start : start + 4]


def lookup(f: NDArray[Any], position: Any) -> tuple[Any, Any]:
    """Return the values and slopes of the piecewise-linear `f` at positions, in samples."""
    index = minimum(maximum(position, 0.0), len(f) - 2.0).astype(np.int32)
    slope = f[index + 1] - f[index]
    return f[index] + (position - index) * slope, slope


def row(value: float) -> Row:
    return np.full(ROW, value, np.float32)


def octet(value: float) -> Octet:
    return np.full(OCTET, value, np.float32)


def ramp(first: Any) -> Any:
    """Return an octet or a row, with each lane's index added."""
    return first + np.arange(len(first), dtype=np.float32)


def backwards(v: Row) -> Row:
    return v[::-1]


def cheaper(a: Row, b: Row) -> Row:
    """Return the lane-wise minimum of costs, which are never negative or NaN."""
    return np.minimum(a, b)


def any_below(v: Row, limit: float) -> bool:
    return bool((v < np.float32(limit)).any())


def load(array: NDArray[Any], start: int) -> Any:
    """Return the quad (of float64) or the row (of float32) that begins at `start`."""
    return part(array, start, ROW if array.dtype == np.float32 else 4).copy()


def load_octet(array: NDArray[np.float32], start: int) -> Octet:
    return part(array, start, OCTET).copy()


def store(array: NDArray[Any], start: int, value: Any) -> None:
    part(array, start, len(value))[:] = value


def item(array: NDArray[Any], index: int) -> Any:
    """Return `array[index]`, without the test for a negative index."""
    return array[index]
