"""Small steps that the kernels share."""

import numpy as np

from ..._base.arrays import Floats
from ..._jit.compile import inner


@inner
def share(count: int, part: int, parts: int) -> tuple[np.uint32, np.uint32]:
    """Return the bounds of one part of `range(count)`. Unsigned indices need no wrap-around."""
    index = np.int64(part)
    return np.uint32(count * index // parts), np.uint32(count * (index + 1) // parts)


@inner
def trapezoid(values: Floats) -> float:
    """Integrate over [0, 1]. Four running sums hide the latency of an addition."""
    count = len(values)
    a = b = c = d = 0.0
    for i in range(count // 4):
        a += values[4 * i]
        b += values[4 * i + 1]
        c += values[4 * i + 2]
        d += values[4 * i + 3]
    for i in range(count - count % 4, count):
        a += values[i]
    return ((a + b) + (c + d) - 0.5 * (values[0] + values[count - 1])) / (count - 1)
