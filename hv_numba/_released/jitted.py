"""What a `Metric.jitted()` calls if 0.1.0 or 0.2.0 pickled it, with its own code and settings.

The settings begin with κ, λ and ε. The plans that follow are laid out for that release's solver, so
they serve only to tell the effort.
"""

from typing import Any

import numba
import numpy as np

from .._base.arrays import Floats
from .._input.geometry import Geometry
from .._solver.flow.efforts import settings
from .._solver.flow.jitted import row_distance

_FAST, _BALANCED, _THOROUGH = (
    settings(Geometry(1, 1, 1), effort, "distance") for effort in ("fast", "balanced", "thorough")
)
_ARRAY = (numba.types.CPointer(numba.float64), numba.int64)


@numba.njit
def check_row(row: Any, channels: int) -> Floats:
    """`distance` does the checking."""
    return row.astype(np.float64)


@numba.njit(numba.float64(*_ARRAY, *_ARRAY, *_ARRAY, numba.int64))
def distance(a: Any, size_a: int, b: Any, size_b: int, old: Any, size: int, channels: int) -> float:
    is_fast = size == 26 or (size == 22 and old[3] == 6)  # In 0.2.0, and in 0.1.0.
    plans = (_THOROUGH if size in (210, 79) else _FAST if is_fast else _BALANCED).copy()
    for k in range(3):
        plans[k] = old[k]
    return row_distance(numba.carray(a, size_a), numba.carray(b, size_b), plans, channels)
