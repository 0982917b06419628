"""The distance as a function that other Numba code can call."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numba

from ..._input.geometry import Geometry
from ..._kernels.flow import callback
from .efforts import settings


@lru_cache(maxsize=32)  # Callers compile again for each new function, so hand out the same one.
def jitted(params: Geometry, effort: str, channels: int) -> Callable[[Any, Any], float]:
    """Return the distance of two rows under these settings."""
    plans = settings(params, effort, "distance")

    @numba.njit(nogil=True)
    def hv_distance(f0: Any, f1: Any) -> float:
        a, b = callback.check_row(f0, channels), callback.check_row(f1, channels)
        own = plans.copy()
        return callback.distance(a.ctypes, len(a), b.ctypes, len(b), own.ctypes, len(own), channels)

    return hv_distance
