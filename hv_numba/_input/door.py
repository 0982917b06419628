"""The door: users' arrays become checked float64 signals here, once."""

import inspect
import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._base.arrays import MAX_MAGNITUDE, MAX_SAMPLES, Floats, Mask
from . import frames
from .channels import Channels, check_channels
from .gaps import NO_GAPS, Gaps, crosses_seam, evened, without_padding
from .geometry import Ends
from .numbers import as_numbers
from .patterns import JITTER, is_monotone, offset, offset_round
from .signals import ChannelAxis, Form, Signals, real_channels

Uneven: TypeAlias = Literal["warn", "raise", "resample", "ignore"]

_FLOAT = np.dtype(np.float64)
_NOT_THE_USER = ("hv_numba", "sklearn", "torch")


class InputWarning(UserWarning):
    """The input is probably not read as it was meant. The message names the fix."""


class Read(NamedTuple):
    """A checked signal, and which of its samples were filled in, if any can have been."""

    values: Floats
    names: tuple[str, ...] = ()
    missing: Mask | None = None

    @property
    def channels(self) -> Channels:
        return Channels(len(self.values), self.names)


def warn_user(message: str | Warning) -> None:
    """Give a warning at the user's own line. Plain text is an `InputWarning`."""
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
    ends: Ends = "fixed",
    like: Signals | None = None,
) -> Floats:
    """Return a new C-ordered `(channels, n)` array, without its padding.

    A complex signal gives its real parts, then its imaginary parts. `like` is the checked `X` with
    which it will be compared.
    """
    check_options(gaps, channel_axis, uneven)
    with Door(gaps, channel_axis, uneven, ends) as door:
        signal = door.signal(data, name)
        if like is not None:
            check_channels(like, "X", signal.channels, name)
        return signal.values


def as_pair(
    f0: Any,
    f1: Any,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = 0,
    uneven: Uneven = "warn",
    ends: Ends = "fixed",
) -> tuple[Floats, Floats]:
    """Check two signals that are to be compared."""
    check_options(gaps, channel_axis, uneven)
    if is_plain(f0) and is_plain(f1):
        return f0[None].copy(), f1[None].copy()
    with Door(gaps, channel_axis, uneven, ends) as door:
        first, second = door.signal(f0, "f0"), door.signal(f1, "f1")
        check_channels(first.channels, "f0", second.channels, "f1")
        return first.values, second.values


def as_signals(
    data: Any,
    name: str,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = 0,
    uneven: Uneven = "warn",
    ends: Ends = "fixed",
) -> Signals:
    """Check a collection: `(count, n)`, `(count, channels, n)`, a panel or a sequence of signals.

    `channel_axis` counts the axes of one signal: 0 for `(channels, n)`, 1 or -1 for
    `(n, channels)`.
    """
    return as_collections({name: data}, gaps, channel_axis, uneven, ends)[0]


def as_signals_and_form(
    data: Any, name: str, gaps: Gaps, channel_axis: ChannelAxis, uneven: Uneven, ends: Ends
) -> tuple[Signals, Form]:
    """Check a collection as `as_signals` does, and tell how it was written."""
    data = list(data) if isinstance(data, Iterator) else data
    signals = as_signals(data, name, gaps, channel_axis, uneven, ends)
    return signals, Form.of_collection(data, channel_axis)


def as_collections(
    named: dict[str, Any],
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = 0,
    uneven: Uneven = "warn",
    ends: Ends = "fixed",
) -> list[Signals]:
    """Check collections, given by name, that are to be compared."""
    check_options(gaps, channel_axis, uneven)
    with Door(gaps, channel_axis, uneven, ends) as door:
        checked = {name: door.collection(X, name) for name, X in named.items()}
        first = next(iter(checked))
        for name, signals in checked.items():
            check_channels(checked[first], first, signals, name)
        return list(checked.values())


def is_plain(data: Any) -> bool:
    """Tell, in a microsecond if it is short, whether a signal can be used as it stands."""
    if type(data) is not np.ndarray or data.ndim != 1 or data.dtype != _FLOAT:
        return False
    if len(data) > 5000:  # From here on, BLAS may start threads.
        return len(data) <= MAX_SAMPLES and _is_clean(data)
    return len(data) > 1 and bool(np.vdot(data, data) <= MAX_MAGNITUDE**2)


@dataclass
class Door:
    """Checks the input of one call, and at the end warns of its first doubt."""

    gaps: Gaps
    channel_axis: ChannelAxis
    uneven: Uneven
    ends: Ends = "fixed"
    doubt: str | None = None
    falling: dict[bool, str] = field(default_factory=dict)  # A signal whose times run each way.

    def __enter__(self) -> "Door":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if len(self.falling) == 2 and not error:
            self._doubt_times(
                f"the times of {self.falling[True]} fall, and those of {self.falling[False]} rise"
            )
        if self.doubt and not error:
            warn_user(self.doubt)

    def signal(
        self, data: Any, name: str, axis: ChannelAxis = None, limit: float = MAX_SAMPLES
    ) -> Read:
        """`axis` is the channel axis where the input itself settles it."""
        axis = self.channel_axis if axis is None else axis
        array = as_numbers(data, name)
        if array.ndim not in (1, 2):
            raise ValueError(f"{name} has shape {array.shape}; a signal is (n,) or (channels, n)")
        if array.ndim == 2 and axis is None:
            self.doubt = self.doubt or judge_shape(array.shape, name, frames.runs_down(data))
        names = frames.channel_names(data, axis) if array.ndim == 2 else ()
        array = array[None] if array.ndim == 1 else array.T if axis else array
        if array.size == 0:
            raise ValueError(f"{name} is empty")
        _check_length(array.shape[1], name, limit)
        signal, times = real_channels(array), self._uneven_times(data, name, axis)
        if times is not None:
            order = np.argsort(times)
            signal, times = signal[:, order], times[order]
        if not (is_clean := _is_clean(signal)):
            signal = without_padding(signal, name, self._gaps(signal, name), limit == math.inf)
        if signal.shape[1] < 2:
            hint = "; is it (n, channels)? Transpose it" if len(signal) > 2 else ""
            raise ValueError(f"{name} has one sample, and a signal needs at least two{hint}")
        if times is None and (is_clean or _is_clean(signal)):
            return Read(signal, names)
        is_circle, period = self.ends == "periodic", self._period(data, axis)
        if times is not None:
            times = times[: signal.shape[1]]
            if is_circle and period is None and offset(times) > JITTER:
                self.doubt = self.doubt or (
                    f"the period of {name} is not known, so its uneven times are taken to span all "
                    "of it. Fold the signals with hv.regrid first"
                )
        values, missing = evened(signal, times, is_circle, period)
        return Read(values, names, missing)

    def collection(self, data: Any, name: str) -> Signals:
        if isinstance(data, Signals):
            return data
        if panel := frames.unpack(data):
            items, axis = panel
            return self._one_by_one(items, name, axis, frames.channel_names(data, -1))
        if cells := frames.cells(data):
            return self._one_by_one(cells, name)
        if hasattr(data, "shape"):
            return self._array(data, name)
        check_iterable(data, name)
        return self._one_by_one(data, name)

    def _array(self, data: Any, name: str) -> Signals:
        """Check an array or a table of signals: all at once, if none needs mending."""
        array = as_numbers(data, name)
        if array.ndim not in (2, 3):
            raise ValueError(
                f"{name} has shape {array.shape}; a collection is (count, n), "
                "(count, channels, n) or a list of signals. For one signal, pass [signal]"
            )
        self.doubt = self.doubt or frames.judge_rows(data, name)
        if array.ndim == 3 and self.channel_axis is None:
            self.doubt = self.doubt or judge_shape(array.shape[1:], f"{name}[0]")
        if array.ndim == 2:
            cube = array[:, None]
        else:
            cube = array.swapaxes(1, 2) if self.channel_axis else array
        _check_length(cube.shape[2], f"{name}[0]")
        if self._uneven_times(data, name, 0) is not None:
            return self._one_by_one([row for _, row in data.iterrows()], name)
        if cube.size and cube.shape[2] > 1 and _is_clean(cube := real_channels(cube)):
            offsets = np.arange(len(cube) + 1, dtype=np.int64) * cube[0].size
            return Signals(cube.ravel(), offsets, cube.shape[1])
        return self._one_by_one(array, name)

    def _one_by_one(
        self, items: Iterable[Any], name: str, axis: ChannelAxis = None, names: tuple[str, ...] = ()
    ) -> Signals:
        """`axis` and `names` are those of the channels, where a panel settles them."""
        signals = [
            Read(item[None]) if is_plain(item) else self.signal(item, f"{name}[{i}]", axis)
            for i, item in enumerate(items)
        ]
        if not signals:
            raise ValueError(f"{name} is empty: it holds no signal")
        first = next((index for index, signal in enumerate(signals) if signal.names), 0)
        like = signals[first].channels
        for index, signal in enumerate(signals):
            check_channels(like, f"{name}[{first}]", signal.channels, f"{name}[{index}]")
        return Signals.pack([signal.values for signal in signals], names or like.names)

    def _gaps(self, signal: Floats, name: str) -> Gaps:
        """On a circle, the NaNs at a signal's end may be a gap as well as padding."""
        missing = np.isnan(signal)
        if self.ends != "periodic" or self.gaps != "interpolate" or not missing[:, -1].all():
            return self.gaps
        if crosses_seam(missing):
            return "fill"
        self.doubt = self.doubt or (
            f"the trailing NaNs of {name} are taken as padding, so its period is shorter. If they "
            "are a gap, pass gaps='fill'; to go by times and a period, use hv.regrid"
        )
        return self.gaps

    def _period(self, data: Any, axis: ChannelAxis) -> float | None:
        is_wanted = self.ends == "periodic" and self.uneven == "resample"
        return frames.period_of(data, axis) if is_wanted else None

    def _uneven_times(self, data: Any, name: str, axis: ChannelAxis) -> Floats | None:
        """Return the times from which to resample, if there is need and `uneven` asks for it."""
        times = None if self.uneven == "ignore" else frames.times_of(data, axis)
        if times is None or len(times) < 2:
            return None
        is_ordered, falls = is_monotone(times, 1), bool(times[0] > times[-1])
        stray = offset_round(times, self._period(data, axis)) if is_ordered else np.inf
        if self.uneven == "resample":
            if not is_monotone(np.sort(times), 1):
                raise ValueError(
                    f"{name} cannot be resampled: a time is missing or repeated. "
                    "hv.regrid joins the samples of one time"
                )
            return times if falls or stray > 1e-6 else None
        self.falling[falls] = name
        if stray > JITTER:
            fault = "uneven" if is_ordered else "out of order"
            self._doubt_times(f"the times of {name} are {fault}")
        return None

    def _doubt_times(self, cause: str) -> None:
        remedy = "Pass uneven='resample' to go by the times, or uneven='ignore' to disregard them"
        if self.uneven == "raise":
            raise ValueError(f"{cause}. {remedy}")
        self.doubt = self.doubt or f"{cause}, but the samples are taken as they stand. {remedy}"


def check_options(gaps: str, channel_axis: ChannelAxis, uneven: str = "warn") -> None:
    """Refuse a wrong way of reading signals."""
    if gaps not in ("raise", "interpolate", "fill", NO_GAPS):
        raise ValueError(f"gaps must be 'raise', 'interpolate' or 'fill', not {gaps!r}")
    if uneven not in ("warn", "raise", "resample", "ignore"):
        raise ValueError(f"uneven must be 'warn', 'raise', 'resample' or 'ignore', not {uneven!r}")
    if channel_axis not in (None, 0, 1, -1):
        raise ValueError(
            "channel_axis must be 0 for signals of shape (channels, n), "
            f"or -1 for (n, channels), not {channel_axis!r}"
        )


def check_iterable(data: Any, name: str) -> None:
    """Refuse what cannot be a sequence of signals."""
    if isinstance(data, str | bytes | dict | set) or not hasattr(data, "__iter__"):
        raise ValueError(f"{name} must be an array or a list of signals, not {type(data).__name__}")


def judge_shape(shape: tuple[int, ...], name: str, runs_down: bool = False) -> str | None:
    """Return a doubt if a signal is probably `(n, channels)`."""
    if not (runs_down or shape[0] > max(shape[1], 4)):
        return None
    return (
        f"{name} is read as {shape[0]:,} channels of {shape[1]:,} samples. If its rows are "
        "the samples, pass channel_axis=-1; if not, channel_axis=0"
    )


def _check_length(length: int, name: str, limit: float = MAX_SAMPLES) -> None:
    if length > limit:
        raise ValueError(f"{name} has {length:,} samples; the limit is {limit:,}")


def _is_clean(values: Floats) -> bool:
    return bool(values.min() >= -MAX_MAGNITUDE and values.max() <= MAX_MAGNITUDE)
