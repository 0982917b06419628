"""The distance as a function that other Numba code can call."""

import ctypes
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numba

from ..._base.arrays import Floats
from ..._input.geometry import Geometry
from ..._kernels.flow import callback
from .efforts import settings

# It needs no GIL, and gives 0 in a thread that Python does not know.
_thread_state = ctypes.CFUNCTYPE(ctypes.c_size_t)(
    ("PyGILState_GetThisThreadState", ctypes.pythonapi)
)


@lru_cache(maxsize=32)  # Callers compile again for each new function, so hand out the same one.
def jitted(params: Geometry, effort: str, channels: int) -> Callable[[Any, Any], float]:
    """Return the distance of two rows under these settings."""
    plans = settings(params, effort, "distance")

    @numba.njit(nogil=True)
    def hv_distance(f0: Any, f1: Any) -> float:
        return row_distance(f0, f1, plans, channels)

    # Numba would pickle the code and the plans, which mean nothing to another release.
    vars(hv_distance)["__reduce_ex__"] = lambda _: (jitted, (params, effort, channels))
    return hv_distance


@numba.njit
def row_distance(f0: Any, f1: Any, plans: Floats, channels: int) -> float:
    """Raise on failure, or return NaN in the threads of a parallel loop.

    Numba drops what those raise, and the caller would take its unwritten output for distances.
    """
    if _thread_state():
        return _solve(f0, f1, plans, channels)
    try:
        return _solve(f0, f1, plans, channels)
    except Exception:
        return math.nan


@numba.njit
def _solve(f0: Any, f1: Any, plans: Floats, channels: int) -> float:
    a, b, own = callback.check_row(f0, channels), callback.check_row(f1, channels), plans.copy()
    found = callback.distance(a.ctypes, len(a), b.ctypes, len(b), own.ctypes, len(own), channels)
    if math.isnan(found):
        raise MemoryError("the solver could not allocate its workspace")
    return found
