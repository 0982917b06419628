"""What the data frames of pandas, polars and sktime say beyond their numbers. None is imported."""

from typing import Any

import numpy as np

from .clock import Clock, as_times
from .patterns import (
    MANY,
    SMOOTH,
    Array,
    are_positions,
    is_monotone,
    is_whole,
    known_period,
    role_of,
    roughness,
    series,
    usual_step,
)


def is_panel(X: Any) -> bool:
    """Tell whether `X` is a frame indexed by (signal, time), or one whose cells are signals."""
    return _is_stacked(X) or is_nested(X)


def unpack(X: Any) -> tuple[list[Any], int] | None:
    """Return the signals of a panel or of a column of lists, and their channel axis."""
    if _is_stacked(X):
        levels = list(range(X.index.nlevels - 1))
        groups = X.groupby(
            level=levels if levels[1:] else 0, sort=False, observed=True, dropna=False
        )
        return [group.droplevel(levels) for _, group in groups], -1
    if is_nested(X):
        columns = _columns(X)
        for name, column in zip(X.columns, columns, strict=True):
            if not _holds_lists(column):
                raise ValueError(f"column {name!r} holds no lists; select the columns of signals")
        rows = zip(*map(_cells, columns), strict=True)
        return [list(row) if len(row) > 1 else row[0] for row in rows], 0
    return None


def cells(X: Any) -> list[Any] | None:
    """Return the items of a Series, an Arrow array or a 1-D array of objects, if they are lists."""
    is_column = len(getattr(X, "shape", ())) == 1 or hasattr(X, "to_pylist")
    return _cells(X) if is_column and _holds_lists(X) else None


def times_of(signal: Any, channel_axis: int | None) -> Array | None:
    """Return the times of a signal's samples, if it is a pandas object whose labels are times."""
    labels = _time_labels(signal, channel_axis)
    if labels is None:
        return None
    step = getattr(labels, "step", None) or getattr(getattr(labels, "freq", None), "n", None)
    if step and not hasattr(labels, "to_timestamp"):  # Months and business days count as even.
        return np.arange(len(labels)) * float(np.sign(step))
    if _is_dated(labels):
        return np.where(labels.isna(), np.nan, labels.asi8 - labels.asi8[:1])
    if getattr(labels, "inferred_type", "") == "date":
        return np.asarray(labels, "datetime64[D]").astype(float)
    if labels.dtype.kind not in "iuf":
        return None
    times = np.asarray(labels, float)
    # Whole numbers out of order are those of shuffled rows. Folded phases come in any order.
    return times if is_monotone(times) or not is_whole(times) else None


def only_counts(labels: Any) -> bool:
    """Tell pandas' default index, or a slice of it."""
    return hasattr(labels, "step") and (labels.name, labels.step) == (None, 1)


def extent_of(signal: Any, channel_axis: int | None, length: int) -> Array | None:
    """Return the earliest and latest time of a signal without its padding, if it has times."""
    labels = _time_labels(signal, channel_axis)
    if only_counts(labels) or times_of(signal, channel_axis) is None:
        return None
    times = _as_numbers(labels[:length])[0]
    return np.array([times.min(), times.max()])


def extents_of(X: Any, channel_axis: int | None, lengths: Array) -> Array | None:
    """Return the extent of each signal of a collection, if they all have one."""
    items, axis = unpack(X) or (cells(X), channel_axis)
    if items is None and hasattr(X, "columns"):
        items, axis = [X] * len(lengths), 0
    elif items is None and not isinstance(items := X, list | tuple):
        return None
    extents = []
    for item, length in zip(items, lengths.tolist(), strict=True):
        if (extent := extent_of(item, axis, length)) is None:
            return None
        extents.append(extent)
    return np.array(extents)


def period_of(signal: Any, channel_axis: int | None) -> float | None:
    """Return the period of a signal's times, if their name tells it."""
    labels = _time_labels(signal, channel_axis)
    is_plain = labels is not None and labels.dtype.kind == "f"
    return known_period(str(labels.name), np.asarray(labels)) if is_plain else None


def step_of(signal: Any, channel_axis: int | None, mean: bool) -> tuple[float, str] | None:
    """Return the median or mean step of a signal's times and its unit, unless they just count."""
    labels = _time_labels(signal, channel_axis)
    if labels is None or len(labels) < 2 or times_of(signal, channel_axis) is None:
        return None
    times, unit = _as_numbers(labels, is_relative=True)
    step = usual_step(times, mean)
    return None if labels.dtype.kind in "iu" and step == 1 else (step, unit)


def channel_names(signal: Any, channel_axis: int | None) -> tuple[str, ...]:
    """Return the names of a signal's channels, if it is a frame or a list of named columns."""
    if isinstance(signal, list | tuple):
        is_named = not channel_axis and all(hasattr(channel, "name") for channel in signal)
        return tuple(str(channel.name) for channel in signal) if is_named else ()
    if channel_axis:
        return tuple(signal.column_names if hasattr(signal, "to_pylist") else _headings(signal))
    is_named = hasattr(signal, "iloc") and signal.index.inferred_type == "string"
    return tuple(signal.index) if is_named else ()


def runs_down(frame: Any) -> bool:
    """Tell whether a frame's signals are probably its columns."""
    if not hasattr(frame, "columns") or len(frame) < MANY:
        return False
    headings, index = _headings(frame), getattr(frame, "index", None)
    is_timed = _is_dated(index) or getattr(index, "inferred_type", "") == "date"
    is_timed |= "time" in map(role_of, [str(getattr(index, "name", "")), *headings[:1]])
    if any(":" in heading for heading in headings) and are_positions(headings):
        return False
    if is_timed and not is_profile(frame):
        return True
    if len(frame) <= len(headings) or (is_profile(frame) and not is_timed):
        return False
    along, down = _roughness(frame)
    return down < SMOOTH / 2 and along >= SMOOTH


def is_profile(frame: Any) -> bool:
    """Tell whether a frame's headings place the samples of a signal in each row."""
    headings = _headings(frame)
    is_series = len(headings) >= MANY and bool(series(headings))
    return is_series or (len(headings) >= 7 and are_positions(headings))


def judge_rows(frame: Any, name: str) -> str | None:
    """Return a doubt if a collection's signals are probably its columns."""
    if not runs_down(frame):
        return None
    return (
        f"{name} is read as {len(frame):,} signals, one in each row, but its columns "
        "look like the signals. If so, pass its .to_numpy().T; if not, its .to_numpy()"
    )


def columns_of(frame: Any) -> dict[str, Any]:
    """Return the columns of a frame by their headings, or a Series by its name."""
    headings = _headings(frame) if hasattr(frame, "columns") else [str(frame.name or "")]
    if len(set(headings)) < len(headings):
        raise ValueError("two columns of the frame have the same heading")
    return dict(zip(headings, _columns(frame), strict=True))


def _as_numbers(labels: Any, is_relative: bool = False) -> tuple[Array, str]:
    """Return times and their unit. Dates keep their last digits if they count from the first."""
    times = as_times(labels, "times")
    clock = Clock.of(times, is_folded=not is_relative)
    return clock.read(times, "times"), "" if clock.kind == "numbers" else " s"


def _time_labels(signal: Any, channel_axis: int | None) -> Any:
    if isinstance(signal, list) and signal and hasattr(signal[0], "iloc"):
        signal = signal[0]
    if not hasattr(signal, "iloc"):
        return None
    return signal.index if signal.ndim == 1 or channel_axis else signal.columns


def _is_stacked(X: Any) -> bool:
    """A frame indexed by (subject, trial) with a signal in each row is no panel."""
    index: Any = getattr(X, "index", None)
    if getattr(index, "nlevels", 1) < 2 or len(X) == 0 or _holds_lists(_columns(X)[0]):
        return False
    last, headings = index.levels[-1], _headings(X)
    if len(headings) < MANY:
        return last.dtype.kind in "iuf" or _is_dated(last) or len(last) > len(headings)
    if not (are_positions(headings) or series(headings)) or headings[0].startswith(("var", "dim")):
        return True
    along, down = _roughness(X)
    if along < SMOOTH and along < down:
        return False
    is_daily = _is_dated(last) and len(headings) % 24 == 0  # A day in each row.
    may_be_time = len(last) >= len(headings) or "time" in str(last.name).lower()
    return may_be_time and (down < SMOOTH or not is_daily)


def is_nested(X: Any) -> bool:
    if not hasattr(X, "columns") or not hasattr(X, "dtypes"):
        return False
    is_plain = all(getattr(dtype, "kind", "O") in "biufc" for dtype in X.dtypes)
    return not is_plain and any(map(_holds_lists, _columns(X)))


def _is_dated(index: Any) -> bool:
    kind = getattr(index, "inferred_type", "")
    return kind in ("datetime64", "timedelta64", "period") and hasattr(index, "asi8")


def _headings(frame: Any) -> list[str]:
    return [str(name) for name in getattr(frame, "columns", [])]


def _columns(X: Any) -> list[Any]:
    if not hasattr(X, "columns"):
        return [X]
    return [column for _, column in X.items()] if hasattr(X, "items") else X.get_columns()


def _cells(column: Any) -> list[Any]:
    return list(column.to_pylist() if hasattr(column, "to_pylist") else column)


def _holds_lists(column: Any) -> bool:
    first = _cells(column.iloc[:1] if hasattr(column, "iloc") else column[:1])
    return bool(first) and hasattr(first[0], "__len__") and not isinstance(first[0], str | bytes)


def _roughness(frame: Any) -> tuple[float, float]:
    """Return how rough a frame is along its rows, and down its columns."""
    try:
        values = np.asarray(frame.head(2000), float)
    except (TypeError, ValueError):
        return 1.0, 1.0
    return roughness(values), roughness(values.T)
