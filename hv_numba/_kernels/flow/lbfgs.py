"""L-BFGS around the banded Hessian: the direction of each step of a descent."""

from ..compile import inner
from ..lanes import splat, total
from ..spans import Span, line
from .hessian import precondition
from .layout import Grid, Quads

MEMORY = 4  # Steps remembered; a power of 2. Each takes two vectors and two scalars.


@inner
def remember(
    memory: Quads,
    scalars: Span,
    known: int,
    direction: Quads,
    step: float,
    rise: float,
    before: Quads,
    gradient: Quads,
) -> None:
    """Keep a step after the `known` ones, with its change of gradient and its `rise` of slope."""
    size, moved = len(direction), 2 * (known & (MEMORY - 1))
    s, y = line(memory, moved, size), line(memory, moved + 1, size)
    for i in range(size):
        s[i], y[i] = step * direction[i], gradient[i] - before[i]
    scalars[moved] = 1 / (step * rise)


@inner
def choose_direction(
    memory: Quads,
    scalars: Span,
    known: int,
    grid: Grid,
    gradient: Quads,
    direction: Quads,
    trust: float,
) -> None:
    """Write minus the inverse Hessian times `gradient`, by the two-loop recursion."""
    size, oldest = len(direction), max(known - MEMORY, 0)
    for i in range(size):
        direction[i] = 0 - gradient[i]
    for age in range(known - 1, oldest - 1, -1):
        moved = 2 * (age & (MEMORY - 1))
        scalars[moved + 1] = alpha = scalars[moved] * dot(line(memory, moved, size), direction)
        add_scaled(direction, direction, -alpha, line(memory, moved + 1, size))
    precondition(grid, trust, direction)
    for age in range(oldest, known):
        moved = 2 * (age & (MEMORY - 1))
        beta = scalars[moved] * dot(line(memory, moved + 1, size), direction)
        add_scaled(direction, direction, scalars[moved + 1] - beta, line(memory, moved, size))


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
