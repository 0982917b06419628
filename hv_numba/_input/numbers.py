"""From any container to an array of numbers, with NaN for what is missing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats


def as_numbers(data: Any, name: str) -> NDArray[Any]:
    """Return a numeric array, with NaN for masked and missing entries."""
    try:
        array = np.asarray(unmasked(data))
        if array.dtype.kind == "O":
            if hasattr(data, "isna"):  # pandas' NA does not convert to float.
                array = np.where(np.asarray(data.isna()), np.nan, array)
            if any(isinstance(item, str | bytes) for item in array.flat):
                raise ValueError("it holds text")
            has_complex = any(isinstance(item, complex) for item in array.flat)
            array = array.astype(np.complex128 if has_complex else np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} is not a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, not values of type {array.dtype}")
    return array


def as_weights(weights: Any, name: str, count: int) -> Floats:
    """Check a weight for each signal. None gives each a weight of 1."""
    try:
        array = (
            np.ones(count) if weights is None else np.array(np.asarray(unmasked(weights)), float)
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers: {error}") from None
    if array.shape != (count,):
        raise ValueError(f"{name} has shape {array.shape}, but X has {count} signals")
    if not (np.isfinite(array).all() and array.min() >= 0 and array.max() > 0):
        raise ValueError(f"{name} must be finite, at least 0, and not all zero")
    return array


def unmasked(data: Any) -> Any:
    """Return the data with NaN for masked entries, at any depth of lists."""
    if isinstance(data, list | tuple):
        is_flat = not any(map(_may_mask, set(map(type, data))))
        return data if is_flat else [unmasked(item) for item in data]
    if hasattr(data, "columns") or not hasattr(data, "__array__") or hasattr(data, "iloc"):
        return data
    array: Any = np.asanyarray(data)  # A variable of a netCDF file becomes a masked array.
    return np.where(array.mask, np.nan, np.asarray(array)) if hasattr(array, "mask") else array


def _may_mask(kind: type) -> bool:
    is_array = hasattr(kind, "__array__") and not issubclass(kind, np.generic)
    return is_array or issubclass(kind, list | tuple)
