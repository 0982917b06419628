"""Gradients and directions, shaped as the user's signals."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._input import frames
from .._input.signals import ChannelAxis, Form


class Shape(NamedTuple):
    """How the user wrote one signal."""

    form: Form
    padded: int  # Its samples, with the padding.

    @classmethod
    def of(cls, signal: Any, channel_axis: ChannelAxis, own_axis: ChannelAxis = None) -> "Shape":
        array, axis = np.asarray(signal), channel_axis if own_axis is None else own_axis
        form = Form(array.ndim == 1, array.dtype.kind == "c", bool(channel_axis))
        return cls(form, array.shape[0 if axis else -1])

    @classmethod
    def of_each(cls, X: Any, channel_axis: ChannelAxis) -> list["Shape"]:
        items, axis = frames.unpack(X) or (frames.cells(X), None)
        if items is None and hasattr(X, "shape"):
            return [cls.of(np.asarray(X)[0], channel_axis)] * len(X)
        return [cls.of(signal, channel_axis, axis) for signal in items or X]

    def restore(self, values: Floats) -> NDArray[Any]:
        """Return `(channels, n)` values in this shape, with 0 at the padding."""
        if self.padded > values.shape[1]:
            values = np.pad(values, ((0, 0), (0, self.padded - values.shape[1])))
        return self.form.restore(values)

    def strip(self, direction: Any, name: str, signal: Floats) -> Floats:
        """Check a change of the checked `signal`, and return it as `(channels, n)`."""
        like, array = self.restore(signal), np.asarray(direction)
        if array.shape != like.shape:
            raise ValueError(f"{name} has shape {array.shape}, but its signal has {like.shape}")
        if not np.can_cast(array.dtype, like.dtype, "same_kind"):
            kind = "numbers" if self.form.complex else "real numbers"
            raise ValueError(f"{name} must hold {kind}, not values of type {array.dtype}")
        values = self.form.strip(array.astype(like.dtype))[:, : signal.shape[1]]
        if not np.isfinite(values).all():
            raise ValueError(f"{name} has a value that is NaN or infinite")
        return values


def restore_all(shapes: Sequence[Shape], values: Sequence[Floats]) -> Any:
    """Return an array if all have one shape, or else a list."""
    shaped = [shape.restore(one) for shape, one in zip(shapes, values, strict=True)]
    return np.array(shaped) if len({one.shape for one in shaped}) == 1 else shaped
