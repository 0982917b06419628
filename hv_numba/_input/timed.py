"""Signals with their own times and errors, as `regrid` takes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import MAX_MAGNITUDE, Floats, Ints, Mask
from .._base.remedy import some_of
from . import frames
from .clock import as_times, kind_of
from .door import check_options, judge_shape, warn_user
from .long import Row, read_frame
from .numbers import as_numbers
from .signals import ChannelAxis, Form


@dataclass(frozen=True, eq=False)
class Timed:
    """Checked samples, in any order. Each has a time; NaN marks one that has no value."""

    rows: Ints  # signal * channels + channel
    times: NDArray[Any]
    values: Floats
    errors: Floats | None
    count: int
    channels: int
    names: tuple[str, ...]  # Of the channels, if they have any.
    ids: list[Any] | None
    form: Form

    @classmethod
    def of(cls, signals: Sequence[Sequence[Row]], ids: list[Any] | None, form: Form) -> "Timed":
        """Join and check the rows of signals. Rows that all have names are matched by them."""
        if not signals:
            raise ValueError("values is empty: it holds no signal")
        names, channel = _channels(signals, ids)
        rows, count = [row for signal in signals for row in signal], len(signals)
        if len(kinds := {kind_of(row.times) for row in rows if len(row.times)}) > 1:
            raise ValueError(f"times mixes {' and '.join(sorted(kinds))}")
        if len({row.errors is None for row in rows}) > 1:
            raise ValueError("errors are given for only some of the signals")
        sizes, channels = [len(row.values) for row in rows], max(channel, default=0) + 1
        if not any(sizes):
            raise ValueError(f"{_subject(range(count), ids)}: no sample has a value")
        signal = np.repeat(np.arange(count), [len(own) for own in signals])
        values = np.concatenate([row.values for row in rows])
        times = np.concatenate([row.times for row in rows if len(row.times)])
        errors = (
            None if rows[0].errors is None else np.concatenate([np.asarray(r.errors) for r in rows])
        )
        is_complex = values.dtype.kind == "c"
        numbers = np.repeat(signal * channels * (1 + is_complex) + channel, sizes)
        if is_complex:  # The real parts are the first channels, and the imaginary parts the rest.
            values = np.where(np.isnan(values), complex(np.nan, np.nan), values)
            numbers, values = (
                np.append(numbers, numbers + channels),
                np.append(values.real, values.imag),
            )
            times, errors = np.tile(times, 2), None if errors is None else np.tile(errors, 2)
        form = Form(form.flat and channels == 1, is_complex, form.channels_last)
        flat = numbers, times, values.astype(np.float64, copy=False), errors
        return cls(*flat, count, channels * (1 + is_complex), names, ids, form)._checked()

    def subject(self, signals: Sequence[int] | Ints) -> str:
        """Name some signals, for a message."""
        return _subject(signals, self.ids)

    def check_every_channel(self) -> None:
        """Refuse a set from which a channel cannot be learned."""
        seen = np.bincount(self.rows[~np.isnan(self.values)] % self.channels, None, self.channels)
        if not seen.all():
            name = repr(self.names[seen.argmin()]) if self.names else seen.argmin()
            raise ValueError(f"channel {name} has no sample in any signal")

    def with_channels(self, names: tuple[str, ...], channels: int) -> "Timed":
        """Return the signals with the channels of a set: by name, or else by position."""
        if not (names and self.names) or self.form.complex or channels == self.channels == 1:
            if channels != self.channels:
                raise ValueError(f"values has {self.channels} channel(s), and the set {channels}")
            return self
        if unknown := [name for name in self.names if name not in names]:
            raise ValueError(f"values has the channel {unknown[0]!r}, and the set {list(names)}")
        signal, own = np.divmod(self.rows, self.channels)
        rows = signal * channels + np.array([names.index(name) for name in self.names])[own]
        form = Form(False, False, self.form.channels_last)
        return replace(self, rows=rows, channels=channels, names=names, form=form)

    def _checked(self) -> "Timed":
        """Refuse wrong samples, and drop the padding: those with neither a value nor a time."""
        has_value, has_time = ~np.isnan(self.values), np.isfinite(self.times)
        self._refuse(np.abs(self.values) > MAX_MAGNITUDE, f"is infinite, or over {MAX_MAGNITUDE:g}")
        self._refuse(has_value & ~has_time, "has a time that is missing or not finite")
        if self.errors is not None:
            is_sound = (self.errors > 0) & np.isfinite(self.errors)
            self._refuse(has_value & ~is_sound, "has an error that is not positive and finite")
        seen = np.bincount(self.rows[has_value] // self.channels, None, self.count)
        if not seen.all():
            raise ValueError(f"{self.subject(np.flatnonzero(seen == 0))}: no sample has a value")
        if has_time.all():
            return self
        errors = None if self.errors is None else self.errors[has_time]
        rows, times, values = self.rows[has_time], self.times[has_time], self.values[has_time]
        return replace(self, rows=rows, times=times, values=values, errors=errors)

    def _refuse(self, is_wrong: Mask, fault: str) -> None:
        if is_wrong.any():
            row = self.rows[first := is_wrong.argmax()]
            signal, channel = divmod(int(row), self.channels)
            sample = f"sample {np.count_nonzero(self.rows[:first] == row)}"
            sample += f" of channel {channel}" if self.channels > 1 else ""
            raise ValueError(f"{self.subject([signal])}: {sample}, counting from 0, {fault}")


def as_timed(values: Any, times: Any, errors: Any, channel_axis: ChannelAxis) -> Timed:
    """Check the arguments of `regrid`. One flat signal counts as a collection of one."""
    check_options("raise", channel_axis)
    form = Form(flat=True, channels_last=bool(channel_axis))
    if found := read_frame(values, times, errors):
        return Timed.of(*found, form)
    ids = None
    if hasattr(values, "columns"):
        ids = list(values.index) if hasattr(values, "index") else None
        values, times, errors = _in_rows(values, times, errors)
    if isinstance(values, str | bytes | dict | set) or not hasattr(values, "__iter__"):
        raise ValueError(
            f"values must be an array or a list of signals, not {type(values).__name__}"
        )
    values = list(values) if isinstance(values, Iterator) else values
    items = [values] if _is_flat(values) and len(values) else _items(values)
    each = zip(items, _each(times, items, "times"), _each(errors, items, "errors"), strict=True)
    signals = [_rows(*given, f"values[{k}]", channel_axis) for k, given in enumerate(each)]
    if items and channel_axis is None and not hasattr(items[0], "columns"):
        shape = len(signals[0]), max(len(row.values) for row in signals[0])
        if doubt := judge_shape(shape, "values[0]"):
            warn_user(doubt)
    is_flat = not items or _is_flat(items[0]) or hasattr(items[0], "columns")
    return Timed.of(signals, ids, Form(is_flat, False, form.channels_last))


def _in_rows(frame: Any, times: Any, errors: Any) -> tuple[Any, Any, Any]:
    """Return the arguments for a frame with a signal in each row: of lists, or under its times."""
    if frames.is_panel(frame):
        named = [name for name in (times, errors) if isinstance(name, str)]
        rest = frame[[name for name in frame.columns if name not in named]]
        times, errors = (
            frame[given] if isinstance(given, str) else given for given in (times, errors)
        )
        return (frames.unpack(rest) or ([], 0))[0], times, errors
    if doubt := frames.judge_rows(frame, "values"):
        warn_user(doubt)
    return (
        as_numbers(frame, "values"),
        _own_times(frame.columns) if times is None else times,
        errors,
    )


def _rows(signal: Any, times: Any, errors: Any, name: str, axis: ChannelAxis) -> list[Row]:
    """Return the channels of a signal."""
    if found := read_frame(signal, times, errors, is_one=True):
        return list(found[0][0])
    if not hasattr(signal, "__len__") or isinstance(signal, str | bytes):
        raise ValueError(f"{name} is not a signal, but {signal!r}")
    if _is_flat(signal):
        return [_row(signal, times, errors, name, None)]
    if axis:
        signal = as_numbers(signal, name).T
        times, errors = (
            given if _is_flat(given) else np.asarray(given).T for given in (times, errors)
        )
    rows = _items(signal)
    each = zip(rows, _each(times, rows, "times"), _each(errors, rows, "errors"), strict=True)
    return [_row(*given, name, getattr(given[0], "name", None)) for given in each]


def _row(channel: Any, times: Any, errors: Any, name: str, label: Any) -> Row:
    values = as_numbers(channel, name)
    if values.ndim != 1:
        raise ValueError(f"{name} has too many axes; a signal is (n,) or (channels, n)")
    if times is None and hasattr(channel, "iloc"):
        times = _own_times(channel.index)
    times = np.arange(len(values), dtype=np.float64) if times is None else as_times(times, "times")
    if errors is not None:
        errors = as_numbers(errors, "errors").real.astype(np.float64)
        errors = errors if errors.ndim else np.full(len(values), errors)
    for kind, given in ("times", times), ("errors", errors):
        if given is not None and given.shape != values.shape:
            raise ValueError(f"{name} has {len(values):,} samples, but {given.size:,} {kind}")
    return Row(values, times, errors, None if label is None else str(label))


def _own_times(labels: Any) -> NDArray[Any] | None:
    """Return a frame's labels as times, if they are numbers or dates, be it as text."""
    for read in (lambda: as_times(labels, "labels"), lambda: np.asarray(labels, np.float64)):
        try:
            return read()
        except (TypeError, ValueError):
            continue
    return None


def _is_flat(data: Any) -> bool:
    """Tell whether this is at most one axis of numbers or dates."""
    if len(shape := getattr(data, "shape", (0,))) != 1 or not hasattr(data, "__len__"):
        return len(shape) < 2
    first = next(iter(data), None)
    return not (isinstance(first, list | tuple) or len(getattr(first, "shape", ())) > 0)


def _items(data: Any) -> list[Any]:
    return frames.cells(data) or list(np.asarray(data) if hasattr(data, "columns") else data)


def _each(given: Any, items: list[Any], name: str) -> list[Any]:
    """Return the times or the errors of each signal or channel. Flat ones are shared."""
    if given is None or isinstance(given, str):
        return [given] * len(items)
    if _is_flat(given):
        return [as_times(given, name)] * len(items)
    if len(own := _items(given)) != len(items):
        raise ValueError(f"{name} has {len(own):,} rows, where values has {len(items):,}")
    return own


def _channels(
    signals: Sequence[Sequence[Row]], ids: list[Any] | None
) -> tuple[tuple[str, ...], list[int]]:
    """Return the names of the channels, and the channel of each row."""
    named = [[row.name for row in signal] for signal in signals]
    if all(None not in own and len(set(own)) == len(own) for own in named):
        names = dict.fromkeys(name for own in sorted(named, key=len, reverse=True) for name in own)
        numbers = {name: k for k, name in enumerate(names)}
        # Names that no two signals share are the signals' own.
        if len(numbers) < sum(map(len, named)) or len(named) == 1:
            return tuple(map(str, numbers)), [numbers[name] for own in named for name in own]
    for k, own in enumerate(named):
        if len(own) != len(named[0]):
            raise ValueError(
                f"{_subject([0], ids)} has {len(named[0])} channel(s) and {_subject([k], ids)} has "
                f"{len(own)}. Give a missing channel as NaN, or as an empty list"
            )
    return (), [k for own in named for k in range(len(own))]


def _subject(signals: Sequence[int] | Ints, ids: list[Any] | None) -> str:
    return some_of([f"signal {ids[k]}" if ids else f"values[{k}]" for k in signals])
