"""Data frames with a row for each sample, in pandas or polars."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints
from .. import frames
from ..clock import as_times, holds_times
from ..door import warn_user
from ..numbers import as_numbers
from ..patterns import part_of, repeats, role_of, series
from .samples import Row

_UNNAMED = "the index"


def read_frame(
    frame: Any, times: Any, errors: Any, is_one: bool = False
) -> tuple[list[list[Row]], list[Any] | None] | None:
    """Return the rows and the id of each signal, or None unless times run down a frame.

    Without ids, the columns are signals, or the channels of what `is_one` signal.
    """
    is_named = isinstance(times, str)
    if not _may_be_long(frame, is_named) or not len(frame) or frames.is_nested(frame):
        return None
    table = _Table(frame, times)
    keys = [] if is_one else table.keys()
    if not (keys or is_one or is_named or table.band or table.runs_down()):
        return None

    groups, ids = _groups([table.columns[name] for name in keys], len(frame))
    if keys and (len(groups) == len(frame) or (times is None and not table.is_timed())):
        raise ValueError(
            f"values has the ids {keys[0]!r} but no times under each. Name their column in times; "
            "for a signal in each row, make the ids the index"
        )
    rows = table.channels(table.samples(keys, groups), errors)
    bands = None if table.band is None else np.asarray(table.columns[table.band]).astype(str)
    if not (keys or is_one):
        return [row._replace(name=None).by_band(bands) for row in rows], [row.name for row in rows]

    def signal(own: Ints) -> list[Row]:
        own_bands = None if bands is None else bands[own]
        return [part for row in rows for part in row.take(own).by_band(own_bands)]

    return list(map(signal, groups)), ids


def _may_be_long(frame: Any, names_times: bool) -> bool:
    if getattr(getattr(frame, "index", None), "nlevels", 1) > 1:
        return names_times or frames.is_panel(frame)
    return hasattr(frame, "columns")


class _Table:
    """A frame's columns by their headings, with the levels of a pandas index among them."""

    def __init__(self, frame: Any, times: Any) -> None:
        self.frame, self.times, self.levels = frame, times, [*(levels := _levels(frame))]
        self.columns = levels | frames.columns_of(frame)
        numbered = {[*self.columns][k] for k in series([*self.columns])}  # Such as t0, t1, t2.
        self.clocks = [
            name for name in self.columns if name not in numbered and self._tells_time(name)
        ]
        self.clock = self._clock()
        self.band = next(filter(self._is_band, self.columns), None)

    def keys(self) -> list[str]:
        """Return the columns of ids: the index's, or those headed so, or else the finest."""
        taken = {self.clock, self.band}
        if len(self.levels) > 1:
            return [name for name in self.levels if name not in taken]
        others = [name for name in self.columns if name not in {*taken, *self.clocks, _UNNAMED}]
        if headed := [n for n in others if role_of(n) == "names" and n not in self.levels]:
            return headed
        before = [*self.columns][: [*self.columns].index(self.clock)] if self.clock else []
        counts = {}
        for name in others if self.clock else []:
            cells = np.asarray(self.columns[name])
            may_be = _is_text(cells) or (name in before and cells.dtype.kind in "iu")
            if may_be and role_of(name) != "labels" and repeats(cells):
                counts[name] = len(set(cells.tolist()))
        return [max(counts, key=counts.__getitem__)] if counts else []

    def is_timed(self) -> bool:
        """An index of whole numbers with no name may only count the rows."""
        return self.clock is not None and (
            self.clock != _UNNAMED or self.columns[_UNNAMED].dtype.kind not in "iu"
        )

    def runs_down(self) -> bool:
        """Tell a frame with a column for each signal from one with a signal in each row."""
        if self.clock is None:
            return False
        is_axis = self.clock in self.clocks or self.columns[self.clock].dtype.kind == "f"
        return frames.runs_down(self.frame) or (is_axis and not frames.is_profile(self.frame))

    def samples(self, keys: list[str], groups: list[Ints]) -> list[str]:
        """Return the columns of values and errors. A label does not change within any id."""
        order = np.concatenate(groups)
        firsts = np.repeat([rows[0] for rows in groups], [len(rows) for rows in groups])

        def is_label(name: str) -> bool:
            cells = np.asarray(self.columns[name])
            if _is_text(cells):
                return np.array_equal(cells[order].astype(str), cells[firsts].astype(str))
            cells = as_numbers(self.columns[name], f"column {name!r}")
            return bool(keys) and np.array_equal(cells[order], cells[firsts], equal_nan=True)

        taken = {*self.levels, *keys, self.clock, self.band}
        rest = [name for name in self.columns if name not in taken]
        if len(rest) == 1:
            return rest
        if clocks := [name for name in rest if name in self.clocks]:
            warn_user(f"values has more times, {clocks}, which are left out. Drop or rename them")
        kept = [name for name in rest if name not in clocks]
        return [name for name in kept if part_of(name) == "error" or not is_label(name)]

    def channels(self, names: list[str], errors: Any) -> list[Row]:
        """Return a row for each column of values, with its errors."""
        bars = [name for name in names if part_of(name) == "error" and len(names) > 1]
        named = [self._named(errors, "errors")] if isinstance(errors, str) else []
        if not (values := [name for name in names if name not in bars + named]):
            raise ValueError("values has no column left for the samples")
        own: list[Any] = [as_numbers(self.columns[name], "errors") for name in named or bars]
        if errors is not None and not named:
            own = list(np.atleast_2d(self._beside(as_numbers(errors, "errors"), "errors").T))
        if len(own) not in (0, 1, len(values)):
            raise ValueError(f"values has the channels {values}, but {len(own)} columns of errors")
        own = [bar.real.astype(np.float64) for bar in own] or [None]

        given = np.arange(len(self.frame)) if self.times is None else self.times
        times = as_times(self.columns[self.clock] if self.clock else given, "times")
        times = self._beside(times, "times")
        return [
            Row(as_numbers(self.columns[name], f"column {name!r}"), times, own[k % len(own)], name)
            for k, name in enumerate(values)
        ]

    def _clock(self) -> str | None:
        """Return the column of the times: that named, or headed so, or the index's last level."""
        if self.times is not None:
            return self._named(self.times, "times") if isinstance(self.times, str) else None
        last = self.levels[-1] if self.levels else None
        if last in self.clocks:
            return last
        if len(self.clocks) > 1:
            raise ValueError(
                f"values has the times {self.clocks[:4]}; keep one, or name it in times"
            )
        if self.clocks:
            return self.clocks[0]
        return last if last and self.columns[last].dtype.kind in "iuf" else None

    def _tells_time(self, name: str) -> bool:
        return "time" in (role_of(name), part_of(name)) or holds_times(self.columns[name])

    def _is_band(self, name: str) -> bool:
        """A spectrum's axis may be headed "channel" too."""
        if name == self.clock or part_of(name) != "band":
            return False
        return _is_text(cells := np.asarray(self.columns[name])) or repeats(cells)

    def _named(self, name: str, argument: str) -> str:
        if name not in self.columns:
            raise ValueError(
                f"{argument}: there is no column {name!r}, only {[*self.columns][:12]}"
            )
        return name

    def _beside(self, given: NDArray[Any], name: str) -> NDArray[Any]:
        if given.ndim and len(given) != len(self.frame):
            raise ValueError(f"values has {len(self.frame):,} rows, but {len(given):,} {name}")
        return given if given.ndim else np.full(len(self.frame), given)


def _levels(frame: Any) -> dict[str, Any]:
    """Return the levels of a pandas index, unless it only numbers the rows."""
    if not hasattr(frame, "iloc") or frames.only_counts(frame.index):
        return {}
    index = frame.index
    names = [
        _UNNAMED + "'" * k if name is None else str(name) for k, name in enumerate(index.names)
    ]
    return {name: index.get_level_values(k) for k, name in enumerate(names)}


def _is_text(cells: NDArray[Any]) -> bool:
    return cells.dtype.kind in "OUS" and any(isinstance(cell, str) for cell in cells)


def _groups(keys: list[Any], length: int) -> tuple[list[Ints], list[Any] | None]:
    """Return each id's rows. Ids keep their order if those stand together, or else are sorted."""
    if not keys:
        return [np.arange(length)], None
    cells = [np.asarray(key) for key in keys]
    if any(map(_lacks_cells, keys)):
        raise ValueError("values has a row whose id is missing")
    codes = np.zeros(length, np.int64)
    for own in cells:
        sortable = own.astype(str) if _is_text(own) else own
        distinct, inverse = np.unique(sortable, return_inverse=True)
        codes = np.unique(codes * len(distinct) + inverse, return_inverse=True)[1]
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    if np.count_nonzero(np.diff(codes)) < len(groups):
        groups.sort(key=lambda rows: rows[0])
    ids = [own[[rows[0] for rows in groups]].tolist() for own in cells]
    return groups, ids[0] if len(ids) == 1 else list(zip(*ids, strict=True))


def _lacks_cells(column: Any) -> bool:
    return bool(column.isna().any() if hasattr(column, "isna") else column.null_count())
