"""Checked signals, and the `Form` that leads back to how the user wrote them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from . import frames
from .geometry import Ends

ChannelAxis: TypeAlias = int | None  # None is 0, with a warning where the shape speaks against it.


@dataclass(frozen=True, eq=False)
class Signals:
    """Checked signals, end to end: `values[offsets[i]:offsets[i + 1]]` is `(channels, n)`."""

    values: Floats
    offsets: Ints
    channels: int
    names: tuple[str, ...] = ()  # Of the channels, if a data frame gave them.

    @classmethod
    def pack(cls, signals: Sequence[Floats], names: tuple[str, ...] = ()) -> "Signals":
        """Join checked signals that have the same number of channels."""
        offsets = np.zeros(len(signals) + 1, np.int64)
        np.cumsum([signal.size for signal in signals], out=offsets[1:])
        return cls(np.concatenate([s.ravel() for s in signals]), offsets, len(signals[0]), names)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Floats:
        return self.values[self.offsets[index] : self.offsets[index + 1]].reshape(self.channels, -1)

    def __iter__(self) -> Iterator[Floats]:
        return (self[index] for index in range(len(self)))

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets) // self.channels

    @property
    def mean_length(self) -> float:
        return self.values.size / (len(self) * self.channels)

    def take(self, indices: Ints) -> "Signals":
        """Return a copy of these signals."""
        if not len(indices):
            return self.block(0, 0)
        return Signals.pack([self[index] for index in indices], self.names)

    def followed_by(self, more: "Signals") -> "Signals":
        """Return a copy of both collections, as one."""
        offsets = np.append(self.offsets, self.offsets[-1] + more.offsets[1:])
        values = np.append(self.values, more.values)
        return Signals(values, offsets, self.channels, self.names or more.names)

    def block(self, start: int, stop: int) -> "Signals":
        """Return signals `start` to `stop`, or to the last, sharing this collection's memory."""
        offsets = self.offsets[start : stop + 1]
        return Signals(self.values[offsets[0] : offsets[-1]], offsets - offsets[0], self.channels)


def places(n: int, ends: Ends) -> Floats:
    """Return where `n` samples lie."""
    return np.linspace(0, 1, n, endpoint=ends != "periodic")


def sample(signal: Floats, x: Floats, ends: Ends = "fixed") -> Floats:
    """Evaluate a `(channels, n)` signal. Beyond [0, 1] it keeps its end values, or repeats."""
    grid, period = places(signal.shape[1], ends), 1 if ends == "periodic" else None
    return np.array([np.interp(x, grid, channel, period=period) for channel in signal])


def writable(array: NDArray[Any]) -> NDArray[Any]:
    """Copy a read-only array, as workers may be sent: Numba would compile again for it."""
    return array if array.flags.carray else array.copy()


def resample(signal: Floats, length: int, ends: Ends = "fixed") -> Floats:
    """Return a `(channels, n)` signal on `length` evenly spaced samples."""
    return signal if signal.shape[1] == length else sample(signal, places(length, ends), ends)


@dataclass(frozen=True)
class Form:
    """How the user wrote a signal, so that results come back the same way."""

    flat: bool = False
    complex: bool = False
    channels_last: bool = False

    @classmethod
    def of(cls, *signals: Any, channel_axis: ChannelAxis = 0) -> "Form":
        return cls(
            flat=all(np.ndim(signal) == 1 for signal in signals),
            complex=all(np.iscomplexobj(signal) for signal in signals),
            channels_last=bool(channel_axis),
        )

    @classmethod
    def of_collection(cls, X: Any, channel_axis: ChannelAxis) -> "Form":
        items, _ = frames.unpack(X) or (frames.cells(X), None)
        first = items[0] if items else np.asarray(X)[0] if hasattr(X, "columns") else next(iter(X))
        return cls.of(first, channel_axis=channel_axis)

    def restore(self, values: Floats) -> NDArray[Any]:
        """Undo `as_signal` on an array whose last two axes are `(channels, n)`."""
        result: NDArray[Any] = values
        if self.complex:
            real, imaginary = np.split(values, 2, axis=-2)
            result = real + 1j * imaginary
        if self.flat:
            return result[..., 0, :]
        return result.swapaxes(-1, -2) if self.channels_last else result

    def strip(self, values: NDArray[Any]) -> Floats:
        """Undo `restore`: return real values whose last two axes are `(channels, n)`."""
        if self.flat:
            return real_channels(values[..., None, :])
        return real_channels(values.swapaxes(-1, -2) if self.channels_last else values)


def real_channels(array: NDArray[Any]) -> Floats:
    """Return a float64 copy. A complex signal gives its real parts, then its imaginary parts."""
    if array.dtype.kind == "c":
        array = np.where(np.isnan(array), complex(np.nan, np.nan), array)
        array = np.concatenate([array.real, array.imag], axis=-2)
    return np.array(array, dtype=np.float64, order="C")
