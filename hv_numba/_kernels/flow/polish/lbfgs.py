"""L-BFGS around the banded Hessian: the direction of each step of a descent."""

import math
from typing import NamedTuple

from ...._jit.compile import inner
from ...._jit.lanes import splat, total
from ...._jit.spans import Span, line
from ..layout import Grid, Quads
from .hessian import precondition

MEMORY = 4  # Steps remembered; a power of 2.
_FLAT = 1e-3  # A step is not remembered if its slope rose by less than this share.
_SHORTEST, _LONGEST = 0.5, 2.0  # Bounds on what one step can tell of the best step's length.


class Memory(NamedTuple):
    vectors: Quads  # For each step, the move s and then the change of gradient y.
    scalars: Span  # For each step, 1 / (s · y) and then the recursion's α.
    known: int  # Steps so far; the newest overwrite the oldest.
    trust: float  # A factor on the inverse Hessian, which overshoots on noise.


@inner
def remember(
    memory: Memory, direction: Quads, step: float, slope: float, before: Quads, gradient: Quads
) -> Memory:
    """Add a `step` along `direction`, which had this `slope` where the gradient was `before`."""
    vectors, scalars, known, trust = memory
    size, moved = len(direction), 2 * (known & (MEMORY - 1))
    rise = dot(direction, gradient) - slope
    if not rise > -_FLAT * slope:
        return memory
    s, y = line(vectors, moved, size), line(vectors, moved + 1, size)
    for i in range(size):
        s[i], y[i] = step * direction[i], gradient[i] - before[i]
    scalars[moved] = 1 / (step * rise)
    best_step = min(max(-step * slope / rise, _SHORTEST), _LONGEST)
    return Memory(vectors, scalars, known + 1, min(trust * math.sqrt(best_step), 1.0))


@inner
def choose_direction(memory: Memory, grid: Grid, gradient: Quads, direction: Quads) -> None:
    """Write minus the inverse Hessian times `gradient`, by the two-loop recursion."""
    vectors, scalars, known, trust = memory
    size, oldest = len(direction), max(known - MEMORY, 0)
    for i in range(size):
        direction[i] = 0 - gradient[i]
    for age in range(known - 1, oldest - 1, -1):
        moved = 2 * (age & (MEMORY - 1))
        scalars[moved + 1] = alpha = scalars[moved] * dot(line(vectors, moved, size), direction)
        add_scaled(direction, direction, -alpha, line(vectors, moved + 1, size))
    precondition(grid, trust, direction)
    for age in range(oldest, known):
        moved = 2 * (age & (MEMORY - 1))
        beta = scalars[moved] * dot(line(vectors, moved + 1, size), direction)
        add_scaled(direction, direction, scalars[moved + 1] - beta, line(vectors, moved, size))


@inner
def dot(a: Quads, b: Quads) -> float:
    even, odd = splat(0.0), splat(0.0)  # Two sums halve the wait for each addition.
    for i in range(len(a)):
        even, odd = odd, even + a[i] * b[i]
    return total(even + odd)


@inner
def add_scaled(out: Quads, a: Quads, factor: float, b: Quads) -> None:
    for i in range(len(b)):
        out[i] = a[i] + factor * b[i]
