"""The door: users' arrays become checked float64 signals here, once."""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._patterns import JITTER, is_monotone, offset

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Gaps: TypeAlias = Literal["raise", "interpolate"]
Uneven: TypeAlias = Literal["warn", "raise", "resample", "ignore"]
ChannelAxis: TypeAlias = int | None  # None is 0, with a warning where the shape speaks against it.

NO_GAPS: Any = object()  # "raise", for a function that has no option `gaps`.

MAX_SAMPLES = 4_000_000
MAX_MAGNITUDE = 1e150  # Its square, the scale of the action, is still a float64.

_FLOAT = np.dtype(np.float64)
_NOT_THE_USER = ("hv_numba", "sklearn", "torch")


@dataclass(frozen=True, eq=False)
class Signals:
    """Checked signals, end to end: `values[offsets[i]:offsets[i + 1]]` is `(channels, n)`."""

    values: Floats
    offsets: Ints
    channels: int

    @classmethod
    def pack(cls, signals: Sequence[Floats]) -> "Signals":
        """Join checked signals that have the same number of channels."""
        offsets = np.zeros(len(signals) + 1, np.int64)
        np.cumsum([signal.size for signal in signals], out=offsets[1:])
        return cls(np.concatenate([s.ravel() for s in signals]), offsets, len(signals[0]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Floats:
        return self.values[self.offsets[index] : self.offsets[index + 1]].reshape(self.channels, -1)

    def __iter__(self) -> Iterator[Floats]:
        return (self[index] for index in range(len(self)))

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets) // self.channels

    def block(self, start: int, stop: int) -> "Signals":
        """Return signals `start` to `stop`, sharing this collection's memory."""
        offsets = self.offsets[start : stop + 1]
        return Signals(self.values[offsets[0] : offsets[-1]], offsets - offsets[0], self.channels)


class InputWarning(UserWarning):
    """The input is probably not read as it was meant. The message names the fix."""


def warn_input(message: str | InputWarning) -> None:
    """Give an `InputWarning` at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def as_signal(
    data: Any,
    name: str,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = 0,
    uneven: Uneven = "warn",
    limit: float = MAX_SAMPLES,
) -> Floats:
    """Return a new C-ordered `(channels, n)` array, without its padding.

    A complex signal gives its real parts, then its imaginary parts.
    """
    check_options(gaps, channel_axis, uneven)
    if is_plain(data):
        return data[None].copy()
    with _Door(gaps, channel_axis, uneven, limit) as door:
        return door.signal(data, name)


def as_pair(
    f0: Any, f1: Any, gaps: Gaps = "raise", channel_axis: ChannelAxis = 0, uneven: Uneven = "warn"
) -> tuple[Floats, Floats]:
    """Check two signals that are to be compared."""
    check_options(gaps, channel_axis, uneven)
    if is_plain(f0) and is_plain(f1):
        return f0[None].copy(), f1[None].copy()
    with _Door(gaps, channel_axis, uneven) as door:
        first, second = door.signal(f0, "f0"), door.signal(f1, "f1")
        check_channels(len(first), "f0", len(second), "f1")
        return first, second


def as_signals(
    data: Any,
    name: str,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = 0,
    uneven: Uneven = "warn",
) -> Signals:
    """Check a collection: `(count, n)`, `(count, channels, n)`, a panel or a sequence of signals.

    `channel_axis` counts the axes of one signal: 0 for `(channels, n)`, 1 or -1 for
    `(n, channels)`.
    """
    return as_collections({name: data}, gaps, channel_axis, uneven)[0]


def as_collections(
    named: dict[str, Any],
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = 0,
    uneven: Uneven = "warn",
) -> list[Signals]:
    """Check collections, given by name, that are to be compared."""
    check_options(gaps, channel_axis, uneven)
    with _Door(gaps, channel_axis, uneven) as door:
        checked = {name: door.collection(X, name) for name, X in named.items()}
        first = next(iter(checked))
        for name, signals in checked.items():
            check_channels(checked[first].channels, first, signals.channels, name)
        return list(checked.values())


def is_plain(data: Any) -> bool:
    """Tell, in a microsecond if it is short, whether a signal can be used as it stands."""
    if type(data) is not np.ndarray or data.ndim != 1 or data.dtype != _FLOAT:
        return False
    if len(data) > 5000:  # From here on, BLAS may start threads.
        return len(data) <= MAX_SAMPLES and _is_clean(data)
    return len(data) > 1 and bool(np.vdot(data, data) <= MAX_MAGNITUDE**2)


@dataclass
class _Door:
    """Checks the input of one call, and at the end warns of its first doubt."""

    gaps: Gaps
    channel_axis: ChannelAxis
    uneven: Uneven
    limit: float = MAX_SAMPLES
    doubt: str | None = None
    falling: dict[bool, str] = field(default_factory=dict)  # A signal whose times run each way.

    def __enter__(self) -> "_Door":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if len(self.falling) == 2 and not error:
            self._doubt_times(
                f"the times of {self.falling[True]} fall, and those of {self.falling[False]} rise"
            )
        if self.doubt and not error:
            warn_input(self.doubt)

    def signal(self, data: Any, name: str, axis: ChannelAxis = None) -> Floats:
        """`axis` is the channel axis where the input itself settles it."""
        axis = self.channel_axis if axis is None else axis
        array = _numbers(data, name)
        if array.ndim not in (1, 2):
            raise ValueError(f"{name} has shape {array.shape}; a signal is (n,) or (channels, n)")
        if array.ndim == 2 and axis is None:
            self._judge_shape(array.shape, name, _frames.runs_down(data))
        array = array[None] if array.ndim == 1 else array.T if axis else array
        if array.size == 0:
            raise ValueError(f"{name} is empty")
        _check_length(array.shape[1], name, self.limit)
        signal, times = _real_channels(array), self._uneven_times(data, name, axis)
        if times is not None:
            order = np.argsort(times)
            signal, times = signal[:, order], times[order]
        if not _is_clean(signal):
            signal = _mend(signal, name, self.gaps, times)
        if signal.shape[1] < 2:
            hint = "; is it (n, channels)? Transpose it" if len(signal) > 2 else ""
            raise ValueError(f"{name} has one sample, and a signal needs at least two{hint}")
        if times is not None:
            times = times[: signal.shape[1]]
            even = np.linspace(times[0], times[-1], len(times))
            signal = np.array([np.interp(even, times, channel) for channel in signal])
        return signal

    def collection(self, data: Any, name: str) -> Signals:
        if isinstance(data, Signals):
            return data
        items: Any
        items, axis = _frames.unpack(data) or (_frames.cells(data), None)
        if items is None and hasattr(data, "shape"):
            items = _numbers(data, name)
            if items.ndim not in (2, 3):
                raise ValueError(
                    f"{name} has shape {items.shape}; a collection is (count, n), "
                    "(count, channels, n) or a list of signals. For one signal, pass [signal]"
                )
            if _frames.runs_down(data):
                self.doubt = self.doubt or (
                    f"{name} is read as {len(items):,} signals, one in each row, but its columns "
                    "look like the signals. If so, pass its .to_numpy().T; if not, its .to_numpy()"
                )
            if items.ndim == 3 and self.channel_axis is None:
                self._judge_shape(items.shape[1:], f"{name}[0]")
            cube = (
                items[:, None]
                if items.ndim == 2
                else items.swapaxes(1, 2)
                if self.channel_axis
                else items
            )
            _check_length(cube.shape[2], f"{name}[0]")
            if self._uneven_times(data, name, 0) is not None:
                items = [row for _, row in data.iterrows()]
            elif cube.size and cube.shape[2] > 1 and _is_clean(cube := _real_channels(cube)):
                offsets = np.arange(len(cube) + 1, dtype=np.int64) * cube[0].size
                return Signals(cube.ravel(), offsets, cube.shape[1])
        elif isinstance(data, str | bytes | dict | set) or not hasattr(data, "__iter__"):
            raise ValueError(
                f"{name} must be an array or a list of signals, not {type(data).__name__}"
            )
        signals = [
            item[None] if is_plain(item) else self.signal(item, f"{name}[{i}]", axis)
            for i, item in enumerate(data if items is None else items)
        ]
        if not signals:
            raise ValueError(f"{name} is empty: it holds no signal")
        for index, signal in enumerate(signals):
            check_channels(len(signals[0]), f"{name}[0]", len(signal), f"{name}[{index}]")
        return Signals.pack(signals)

    def _judge_shape(self, shape: tuple[int, ...], name: str, runs_down: bool = False) -> None:
        if runs_down or shape[0] > max(shape[1], 4):
            self.doubt = self.doubt or (
                f"{name} is read as {shape[0]:,} channels of {shape[1]:,} samples. If its rows are "
                "the samples, pass channel_axis=-1; if not, channel_axis=0"
            )

    def _uneven_times(self, data: Any, name: str, axis: ChannelAxis) -> Floats | None:
        """Return the times from which to resample, if there is need and `uneven` asks for it."""
        times = None if self.uneven == "ignore" else _frames.times_of(data, axis)
        if times is None or len(times) < 2:
            return None
        is_ordered, falls = is_monotone(times, 1), bool(times[0] > times[-1])
        stray = offset(times) if is_ordered else np.inf
        if self.uneven == "resample":
            if not is_monotone(np.sort(times), 1):
                raise ValueError(f"{name} cannot be resampled: a time is missing or repeated")
            return times if falls or stray > 1e-6 else None
        self.falling[falls] = name
        if stray > JITTER:
            self._doubt_times(
                f"the times of {name} are {'uneven' if is_ordered else 'out of order'}"
            )
        return None

    def _doubt_times(self, cause: str) -> None:
        remedy = "Pass uneven='resample' to go by the times, or uneven='ignore' to disregard them"
        if self.uneven == "raise":
            raise ValueError(f"{cause}. {remedy}")
        self.doubt = self.doubt or f"{cause}, but the samples are taken as they stand. {remedy}"


def check_channels(first: int, first_name: str, second: int, second_name: str) -> None:
    """Refuse unequal channel counts."""
    if first != second:
        raise ValueError(
            f"{first_name} has {first} channel(s) and {second_name} has {second}. "
            "A signal is (channels, n) unless channel_axis=-1, and a complex channel counts as two"
        )


def sample(signal: Floats, x: Floats) -> Floats:
    """Evaluate a `(channels, n)` signal at positions `x` in [0, 1]."""
    grid = np.linspace(0, 1, signal.shape[1])
    return np.array([np.interp(x, grid, channel) for channel in signal])


def writable(array: NDArray[Any]) -> NDArray[Any]:
    """Copy a read-only array, as workers may be sent: Numba would compile again for it."""
    return array if array.flags.carray else array.copy()


def resample(signal: Floats, length: int) -> Floats:
    """Return a `(channels, n)` signal on `length` evenly spaced samples."""
    return signal if signal.shape[1] == length else sample(signal, np.linspace(0, 1, length))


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
        items, _ = _frames.unpack(X) or (_frames.cells(X), None)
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
            return _real_channels(values[..., None, :])
        return _real_channels(values.swapaxes(-1, -2) if self.channels_last else values)


def check_options(gaps: str, channel_axis: ChannelAxis, uneven: str = "warn") -> None:
    """Refuse a wrong way of reading signals."""
    if gaps not in ("raise", "interpolate", NO_GAPS):
        raise ValueError(f"gaps must be 'raise' or 'interpolate', not {gaps!r}")
    if uneven not in ("warn", "raise", "resample", "ignore"):
        raise ValueError(f"uneven must be 'warn', 'raise', 'resample' or 'ignore', not {uneven!r}")
    if channel_axis not in (None, 0, 1, -1):
        raise ValueError(
            "channel_axis must be 0 for signals of shape (channels, n), "
            f"or -1 for (n, channels), not {channel_axis!r}"
        )


def _check_length(length: int, name: str, limit: float = MAX_SAMPLES) -> None:
    if length > limit:
        raise ValueError(f"{name} has {length:,} samples; the limit is {limit:,}")


def _numbers(data: Any, name: str) -> NDArray[Any]:
    """Return a numeric array, with NaN for masked and missing entries."""
    try:
        array = np.asarray(data)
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
    return np.where(data.mask, np.nan, array) if type(data).__name__ == "MaskedArray" else array


def _real_channels(array: NDArray[Any]) -> Floats:
    if array.dtype.kind == "c":
        array = np.where(np.isnan(array), complex(np.nan, np.nan), array)
        array = np.concatenate([array.real, array.imag], axis=-2)
    return np.array(array, dtype=np.float64, order="C")


def _is_clean(values: Floats) -> bool:
    return bool(values.min() >= -MAX_MAGNITUDE and values.max() <= MAX_MAGNITUDE)


def _mend(signal: Floats, name: str, gaps: Gaps, times: Floats | None) -> Floats:
    """Drop the padding, and fill or refuse the gaps."""

    def first(where: NDArray[np.bool_]) -> str:
        index, channel = np.argwhere(where.T)[0]
        return f"sample {index}" + (f" of channel {channel}" if len(signal) > 1 else "")

    if np.isinf(signal).any():
        raise ValueError(f"{name} has an infinite value at {first(np.isinf(signal))}")
    if (huge := np.abs(signal) > MAX_MAGNITUDE).any():
        raise ValueError(f"{name} exceeds the limit of {MAX_MAGNITUDE:g} at {first(huge)}")
    present = np.flatnonzero(~np.isnan(signal).all(axis=0))
    if present.size == 0:
        raise ValueError(f"{name} is empty: every sample is NaN")
    signal = signal[:, : present[-1] + 1].copy()
    missing = np.isnan(signal)
    if missing.any() and gaps != "interpolate":
        raise ValueError(
            f"{name} has a gap (NaN) at {first(missing)}. Only trailing NaNs are padding"
            + ("" if gaps is NO_GAPS else "; pass gaps='interpolate' to fill the others")
        )
    x = np.arange(signal.shape[1]) if times is None else times[: signal.shape[1]]
    for index, (channel, holes) in enumerate(zip(signal, missing, strict=True)):
        if holes.all():
            raise ValueError(f"channel {index} of {name} is empty: every sample is NaN")
        channel[holes] = np.interp(x[holes], x[~holes], channel[~holes])
    return signal
