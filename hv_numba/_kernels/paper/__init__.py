"""The kernels of the paper's scheme, compiled for one thread or for several.

A field has a row for each time of an even grid: v is `(times, positions)`, and f and z are
`(channels, times, positions)`. The flow Φ, with J and η, has a column for each particle. Particles
start on the grid, and Φ is counted in cells.

A kernel splits its work into `parts`, one for each thread. No value depends on the split: sums
are taken along a row in a fixed order, and then over the rows.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from ..._jit.compile import kernel
from .action import blend, horizontal_action, vertical_action
from .characteristics import trace
from .interpolation import interpolate
from .quadrature import integrate
from .velocity import solve_velocity


class Kernels(NamedTuple):
    """The four kernels of an iteration, and the three that backtracking adds."""

    trace: Callable[..., None]
    integrate: Callable[..., None]
    interpolate: Callable[..., float]
    solve_velocity: Callable[..., tuple[float, float]]
    horizontal_action: Callable[..., float]
    vertical_action: Callable[..., float]
    blend: Callable[..., None]


@cache
def kernels(parallel: bool) -> Kernels:
    """Return the kernels. Each compiles when it is first called."""
    compiled = kernel(suffix="_parallel" if parallel else "_serial", parallel=parallel)
    iteration = trace, integrate, interpolate, solve_velocity
    backtracking = horizontal_action, vertical_action, blend
    return Kernels._make(map(compiled, iteration + backtracking))
