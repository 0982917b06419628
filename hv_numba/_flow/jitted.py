"""The distance as a function that other Numba code can call."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numba

from .._kernels.flow import foreign
from .._params import Params
from .efforts import settings


@lru_cache(maxsize=32)  # Callers compile again for each new function, so hand out the same one.
def jitted(params: Params, effort: str, channels: int) -> Callable[[Any, Any], float]:
    """Return the distance of two rows under these settings."""
    plans = settings(params, effort, "distance")

    @numba.njit(nogil=True)
    def hv_distance(f0: Any, f1: Any) -> float:
        a, b = foreign.check_row(f0, channels), foreign.check_row(f1, channels)
        own = plans.copy()
        return foreign.distance(a.ctypes, len(a), b.ctypes, len(b), own.ctypes, len(own), channels)

    return hv_distance
