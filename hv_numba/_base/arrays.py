"""The plain values that pass between the layers, and the limits of a signal."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Weights: TypeAlias = tuple[float, float, float]  # κ, λ, ε, as the kernels take them
# Once `stop[0]` is set, the work should return soon. What it returns is thrown away.
Stop: TypeAlias = NDArray[np.uint8] | None

MAX_SAMPLES = 4_000_000
MAX_MAGNITUDE = 1e150  # Its square, the scale of the action, is still a float64.


def as_flag(stop: Stop) -> NDArray[np.uint8]:
    """Return `stop` as the kernels take it: for None, a flag that is never set."""
    return np.zeros(1, np.uint8) if stop is None else stop
