"""From the values, times and errors that `regrid` is given to the rows of each signal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import frames
from ..clock import as_times
from ..door import check_iterable, check_options, judge_shape, warn_user
from ..numbers import as_numbers
from ..signals import ChannelAxis, Form
from .long import read_frame
from .samples import Row, Timed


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
    check_iterable(values, "values")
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
        times = frame[times] if isinstance(times, str) else times
        errors = frame[errors] if isinstance(errors, str) else errors
        return (frames.unpack(rest) or ([], 0))[0], times, errors
    if doubt := frames.judge_rows(frame, "values"):
        warn_user(doubt)
    times = _own_times(frame.columns) if times is None else times
    return as_numbers(frame, "values") if all(frame.shape) else [], times, errors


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
    has_times = times is not None
    times = as_times(times if has_times else np.arange(len(values)), "times")
    if errors is not None:
        errors = as_numbers(errors, "errors").real.astype(np.float64)
        errors = errors if errors.ndim else np.full(len(values), errors)
    for kind, given in ("times", times), ("errors", errors):
        if given is not None and given.shape != values.shape:
            raise ValueError(f"{name} has {len(values):,} samples, but {given.size:,} {kind}")
    return Row(values, times, errors, None if label is None else str(label), has_times)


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
