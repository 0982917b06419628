"""Data frames with a row for each sample, in pandas or polars."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from . import frames
from .clock import as_times, holds_times
from .numbers import as_numbers
from .patterns import part_of, role_of, series

Columns: TypeAlias = dict[str, Any]

_UNNAMED = "index {}"  # A level of an index.


class Row(NamedTuple):
    """The samples of one channel of one signal."""

    values: NDArray[Any]
    times: NDArray[Any]
    errors: Floats | None = None
    name: str | None = None  # Of the channel.

    def take(self, some: Ints | slice) -> "Row":
        errors = None if self.errors is None else self.errors[some]
        return Row(self.values[some], self.times[some], errors, self.name)

    def by_band(self, bands: NDArray[Any] | None) -> list["Row"]:
        """Part samples that were taken in several bands into a row for each."""
        if bands is None:
            return [self]
        rows = {band: self.take(np.flatnonzero(bands == band)) for band in np.unique(bands)}
        return [row._replace(name=f"{self.name} {band}".strip()) for band, row in rows.items()]


def read_frame(
    frame: Any, times: Any, errors: Any, is_one: bool = False
) -> tuple[list[list[Row]], list[Any] | None] | None:
    """Return the rows and the id of each signal, or None unless times run down a frame.

    Without ids, the columns are signals, or the channels of what `is_one` signal.
    """
    levels = _levels(frame)
    if not (hasattr(frame, "columns") or len(levels) > 1) or frames.is_nested(frame):
        return None
    if len(levels) > 1 and not (isinstance(times, str) or frames.is_panel(frame)):
        return None
    columns = levels | frames.columns_of(frame)
    clock = _clock(columns, [*levels], times)
    band = next((name for name in columns if part_of(name) == "band" and name != clock), None)
    keys = [] if is_one else _keys(columns, [*levels], clock, band)
    if not (
        keys
        or is_one
        or isinstance(times, str)
        or band
        or _runs_down(frame, clock, columns.get(clock or ""))
    ):
        return None
    if (
        clock in (None, _UNNAMED.format(0))
        and times is None
        and keys
        and not holds_times(columns.get(clock or "", [0]))
    ):
        raise ValueError(f"values has the ids {keys[0]!r} but no times; name their column in times")
    given = columns[clock] if clock else np.arange(len(frame)) if times is None else times
    moments = _beside(as_times(given, "times"), frame, "times")

    groups, ids = _groups([columns[name] for name in keys], len(frame))
    rest = {
        name: column
        for name, column in columns.items()
        if name not in {*levels, *keys, clock, band}
    }
    rows = _channels(_without_labels(rest, groups, bool(keys)), moments, errors, frame)
    bands = None if band is None else np.asarray(columns[band]).astype(str)
    if not (keys or is_one):
        return [row._replace(name="").by_band(bands) for row in rows], [row.name for row in rows]
    signals = [
        [
            part
            for row in rows
            for part in row.take(own).by_band(None if bands is None else bands[own])
        ]
        for own in groups
    ]
    return signals, ids


def _levels(frame: Any) -> Columns:
    """Return the levels of a pandas index, unless it only numbers the rows."""
    if not hasattr(frame, "iloc") or (hasattr(frame.index, "step") and frame.index.name is None):
        return {}
    names = [
        _UNNAMED.format(k) if name is None else str(name)
        for k, name in enumerate(frame.index.names)
    ]
    return {name: frame.index.get_level_values(k) for k, name in enumerate(names)}


def _runs_down(frame: Any, clock: str | None, column: Any) -> bool:
    """Tell a frame with a column for each signal from one with a signal in each row."""
    if clock is None:
        return False
    is_timed = column.dtype.kind not in "iu" if clock in _levels(frame) else True
    is_timed |= "time" in (role_of(clock), part_of(clock))
    return frames.runs_down(frame) or (is_timed and not frames.is_profile(frame))


def _clock(columns: Columns, levels: list[str], times: Any) -> str | None:
    """Return the column of the times: that named, or headed so, or the index's last level."""
    if times is not None:
        if isinstance(times, str) and times not in columns:
            raise ValueError(f"times: there is no column {times!r}, only {[*columns][:12]}")
        return times if isinstance(times, str) else None
    numbered = {[*columns][k] for k in series([*columns])}  # Such as t0, t1, t2.
    found = [
        name
        for name, column in columns.items()
        if name not in numbered
        and (holds_times(column) or "time" in (role_of(name), part_of(name)))
    ]
    if levels and levels[-1] in found:
        return levels[-1]
    if len(found) > 1:
        raise ValueError(f"values has the times {found[:4]}; keep one, or name it in times")
    if found or not levels:
        return next(iter(found), None)
    return levels[-1] if columns[levels[-1]].dtype.kind in "iuf" else None


def _keys(columns: Columns, levels: list[str], clock: str | None, band: str | None) -> list[str]:
    """Return the columns of ids: the index's, or those headed so, or the first that repeats."""
    if len(levels) > 1:
        return [name for name in levels if name not in (clock, band)]
    others = [name for name in columns if name not in (clock, band, _UNNAMED.format(0))]
    if headed := [name for name in others if role_of(name) == "names" and name not in levels]:
        return headed
    before = [*columns][: [*columns].index(clock)] if clock else []
    for name in others if clock else []:
        cells = np.asarray(columns[name])
        may_be = cells.dtype.kind in "OUS" or (name in before and cells.dtype.kind in "iu")
        if may_be and role_of(name) != "labels" and 2 * len(set(cells.tolist())) <= len(cells):
            return [name]
    return []


def _groups(keys: list[Any], length: int) -> tuple[list[Ints], list[Any] | None]:
    """Return each id's rows. Ids keep their order if those stand together, or else are sorted."""
    if not keys:
        return [np.arange(length)], None
    cells = [np.asarray(key) for key in keys]
    if any(map(_lacks_cells, keys)):
        raise ValueError("values has a row whose id is missing")
    codes = np.zeros(length, np.int64)
    for own in cells:
        distinct, inverse = np.unique(
            own.astype(str) if isinstance(own[0], str) else own, return_inverse=True
        )
        codes = np.unique(codes * len(distinct) + inverse, return_inverse=True)[1]
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    if np.count_nonzero(np.diff(codes)) < len(groups):
        groups.sort(key=lambda rows: rows[0])
    ids = [own[[rows[0] for rows in groups]].tolist() for own in cells]
    return groups, ids[0] if len(ids) == 1 else list(zip(*ids, strict=True))


def _lacks_cells(column: Any) -> bool:
    return bool(column.isna().any() if hasattr(column, "isna") else column.null_count())


def _without_labels(columns: Columns, groups: list[Ints], has_ids: bool) -> Columns:
    """Leave out the columns that are headed as labels or ids, or do not change within any id."""
    order = np.concatenate(groups)
    firsts = np.repeat([rows[0] for rows in groups], [len(rows) for rows in groups])

    def is_label(name: str) -> bool:
        cells = np.asarray(columns[name])
        if part_of(name) == "error" or len(columns) == 1:
            return False
        if cells.dtype.kind in "OUS" and isinstance(cells[0], str):
            return len(set(zip(firsts.tolist(), cells[order].tolist(), strict=True))) == len(groups)
        return (
            has_ids and cells.dtype.kind in "biuf" and bool((cells[order] == cells[firsts]).all())
        )

    return {name: column for name, column in columns.items() if not is_label(name)}


def _channels(columns: Columns, times: NDArray[Any], errors: Any, frame: Any) -> list[Row]:
    """Return a row for each column of values, with its errors."""
    if isinstance(errors, str):
        if errors not in frames.columns_of(frame):
            raise ValueError(f"errors: there is no column {errors!r}")
        named, own = [errors], [frame[errors]]
    else:
        named = [name for name in columns if part_of(name) == "error" and len(columns) > 1]
        own = [columns[name] for name in named]
    if not (values := [name for name in columns if name not in named]):
        raise ValueError("values has no column left for the samples")
    if errors is not None and not isinstance(errors, str):
        own = list(np.atleast_2d(_beside(as_numbers(errors, "errors"), frame, "errors").T))
    if len(own) not in (0, 1, len(values)):
        raise ValueError(f"values has the channels {values}, but {len(own)} columns of errors")
    bars: list[Any] = [as_numbers(bar, "errors").real.astype(np.float64) for bar in own] or [None]
    return [
        Row(as_numbers(columns[name], f"column {name!r}"), times, bars[k % len(bars)], name)
        for k, name in enumerate(values)
    ]


def _beside(given: NDArray[Any], frame: Any, name: str) -> NDArray[Any]:
    if given.ndim and len(given) != len(frame):
        raise ValueError(f"values has {len(frame):,} rows, but {len(given):,} {name}")
    return given if given.ndim else np.full(len(frame), given)
