"""Whether the signals of a table are its rows or its columns."""

import re
from typing import NamedTuple

import numpy as np

from ..._input.patterns import (
    MANY,
    SMOOTH,
    Array,
    are_positions,
    is_counting,
    is_even,
    mean_size,
    roughness,
    series,
)
from ..model import NONE, either
from .ids import distinct
from .reading import Reading
from .table import outer, without

_FEW = 6  # Fewer cells than this are seldom a signal.
_LONG = 10  # A table so many times longer than it is wide lies that way.


class _Verdict(NamedTuple):
    """What a rule finds. With no `way`, the rule applies but cannot tell."""

    way: str | None
    evidence: str


def _verdict(evidence: str, rows: object = False, columns: object = False) -> _Verdict:
    return _Verdict("rows" if rows else "columns" if columns else None, evidence)


class _Signs:
    """What the rules go by. `along` and `down` are the roughness of the rows and the columns."""

    def __init__(self, r: Reading, height: float) -> None:
        table, self.r, self.height = r.table, r, height
        self.wordy = [k for k in table.wordy if k in r.columns]
        self.numeric = without(r.columns, self.wordy)
        self.roles = {k: table.role(k) for k in outer(r.columns)}
        self.first_role = self.roles[r.columns[0]]
        self.plain = [k for k in outer(self.numeric) if not (self.roles.get(k) or k in table.index)]
        self.headings = [table.heading(k) for k in self.plain]
        self.is_placed = are_positions(self.headings)
        self.is_numbered = table.is_numbered(self.plain) or not table.header
        self.is_named = any(self.headings) and not self.is_numbered
        self.is_series = self.is_numbered and len(self.plain) >= _FEW
        has_words_for_times = any(k in self.wordy for k in r.clocks)
        has_dates = any(k in table.dated for k in self.roles)
        is_headed = any(role in ("time", "axis") for role in self.roles.values())
        self.is_timed = has_dates or has_words_for_times or is_headed
        self.is_tall = height > len(self.numeric)

    def measure(self) -> None:
        """Samples follow one another; signals stand in any order. The edges may hold labels."""
        table, self.values = self.r.table, self.r.table.block(self.numeric).real
        inner = self.values[
            int(len(table) > 2 and not table.header) :, int(len(self.numeric) > 2) :
        ]
        run = sorted(series(table.header).keys() & self.numeric)
        if len(run) >= _FEW and self.is_placed:
            inner = table.block(run).real  # Targets or coordinates may stand beside the positions.
        self.along, self.down = roughness(inner), roughness(inner.T)
        self.has_axis = is_even(self.values[:, 0])


def find_orientation(r: Reading, height: float) -> str:
    """Return "rows", "columns" or "wrapped", or ask. The whole table has `height` rows."""
    way, evidence = _flags(r, height) or _decide(_Signs(r, height))
    if not way:
        cause = f"its {len(r.table):,} rows or its {len(r.columns):,} columns could be the signals"
        raise either(cause, "signals_in", "rows", "columns")
    r.notes.reasons.append(f"signals in {way}, by {evidence}")
    return way


def _flags(r: Reading, height: float) -> _Verdict | None:
    if r.layout.signals_in or "time" in r.given:
        return _Verdict(r.layout.signals_in or "columns", "the flags or the format")
    if {r.layout.names, r.layout.labels} - {None, NONE}:
        return _Verdict("rows", "the flags or the format")
    return _Verdict("rows", "its one row") if height == 1 else None


def _decide(s: _Signs) -> _Verdict:
    """Take the first rule that applies, and say what speaks against it."""
    if not s.wordy and s.numeric:
        _check_wrapping(s.r, s.r.table.block(s.numeric).real)
    if len(s.numeric) < 2:
        return _Verdict("columns", "its one column of numbers")
    if s.is_timed and s.r.clocks and not s.is_series:
        return _Verdict("columns", "its column of times")
    s.measure()
    verdict = next(filter(None, (rule(s) for rule in _RULES)))
    if not verdict.way and s.is_named and not s.wordy:
        verdict = _Verdict("columns", "the names in its header")
    if verdict.way:
        _cross_check(s, verdict.way)
    return verdict


def _times_down_the_side(s: _Signs) -> _Verdict | None:
    if not s.is_timed:
        return None
    if len(s.plain) < MANY or not s.is_series:
        return _Verdict("columns", "its column of times")
    # Days down the side may have hours along the top.
    leans = s.along < SMOOTH and (s.along < s.down or not s.is_tall)
    may_be_days = s.wordy and s.r.table.header and (leans or (s.down >= SMOOTH and not s.is_tall))
    rows = may_be_days and (s.down >= SMOOTH or (s.is_placed and s.along < s.down))
    is_unclear = s.along < SMOOTH <= s.down or (s.is_placed and s.down > s.along / 2)
    return _verdict("the smoother of its two axes", rows, not (s.wordy and is_unclear))


def _words_down_the_side(s: _Signs) -> _Verdict | None:
    """Words beside the rows name them, unless they are times of a kind that is not known."""
    if not s.wordy or (s.is_tall and s.r.columns[0] not in s.wordy):
        return None
    may_be_time = re.search(r"^\W?\d|\d{4}|\d:\d", s.r.table.cell(0, s.wordy[0]))
    runs_down = s.is_tall and (may_be_time or len(s.numeric) < 4) and s.down < min(SMOOTH, s.along)
    return _verdict("the words beside them", not runs_down or s.first_role in ("names", "labels"))


def _labels_beside_a_series(s: _Signs) -> _Verdict | None:
    if "labels" not in s.roles.values() or not s.is_numbered or len(s.r.columns) <= MANY:
        return None
    if s.has_axis and s.down < SMOOTH <= s.along and s.is_tall:
        return _Verdict("columns", "its even first column")
    return _Verdict("rows", "the labels beside them")


def _padding(s: _Signs) -> _Verdict | None:
    rows, columns = _is_padded(s.values), _is_padded(s.values.T)
    return _verdict("their padding", rows, columns) if rows != columns else None


def _names_along_the_top(s: _Signs) -> _Verdict | None:
    applies = s.is_named and s.first_role not in ("names", "labels", "index")
    return _Verdict("columns", "the names in its header") if applies else None


def _smooth_rows(s: _Signs) -> _Verdict | None:
    if s.along >= SMOOTH or (s.along >= s.down / 2 and s.down < SMOOTH and s.is_tall):
        return None
    is_narrow = s.is_tall and len(s.numeric) < 12 and s.has_axis
    return _verdict("their smoothness", s.down > s.along / 2 and not is_narrow)


def _smooth_columns(s: _Signs) -> _Verdict | None:
    if s.down >= SMOOTH:
        return None
    is_smoother = s.is_tall and (s.along >= SMOOTH or max(s.down, SMOOTH / 4) < s.along / 2)
    has_axis = s.has_axis and (s.is_tall or s.along >= SMOOTH)
    return _verdict("their smoothness", columns=is_smoother or has_axis)


def _shape(s: _Signs) -> _Verdict:
    rows = not s.is_tall or (s.r.usual == "rows" and not s.has_axis and not s.is_named)
    return _verdict("its shape", rows, len(s.numeric) < _FEW and s.r.usual != "rows")


_RULES = (
    _times_down_the_side,
    _words_down_the_side,
    _labels_beside_a_series,
    _padding,
    _names_along_the_top,
    _smooth_rows,
    _smooth_columns,
    _shape,
)


def _cross_check(s: _Signs, found: str) -> None:
    """Ask or warn if something speaks for the other way, or nothing for this one."""
    r, rows, other = s.r, found == "rows", "columns" if found == "rows" else "rows"
    has_ids = s.first_role == "names" and distinct(r.table, r.columns[0]) == len(r.table)
    # The 0, 1, 2 that pandas writes along either side says nothing.
    is_placed = s.is_placed and len(s.plain) >= _FEW and not {"1", "2", "3"} <= {*s.headings[:5]}
    signs = _signs_for_each_way(s, has_ids, is_placed)
    contra, pro = ([*filter(signs[way].get, signs[way])][:1] for way in (other, found))
    if contra or not (pro or _is_usual(s, rows)):
        # Ids down the side rule out columns, if neither the header nor the values speak for them.
        stops = has_ids and not (rows or r.clocks) and (is_placed or r.columns[0] in s.wordy)
        stops &= s.along < SMOOTH or s.down >= SMOOTH
        cause = ", though ".join(contra + pro) or "nothing in it tells"
        cause += f", so the signals may be the {other} or the {found}"
        r.notes.conflict(cause, {"signals_in": other}, {"signals_in": found}, stops=stops)


def _signs_for_each_way(s: _Signs, has_ids: bool, is_placed: bool) -> dict[str, dict[str, object]]:
    clocks, along, down = s.r.clocks, s.along, s.down
    has_axis = not has_ids and (clocks or (s.has_axis and not is_counting(s.values[:, 0])))
    for_rows: dict[str, object] = {
        "its header holds positions": is_placed and not (has_axis and down < SMOOTH <= along),
        "its rows have names": (has_ids or s.wordy) and not clocks and len(s.plain) >= _FEW,
        "it has few rows": s.height < _FEW <= len(s.numeric),
        "its rows are smoother": along < min(SMOOTH, down / 2),
    }
    for_columns: dict[str, object] = {
        "a column runs like an axis": has_axis,
        "its header holds names": s.is_named and len(s.plain) > 1,
        "its columns are smoother": down < min(SMOOTH, along / 2),
    }
    return {"rows": for_rows, "columns": for_columns}


def _is_usual(s: _Signs, rows: bool) -> bool:
    """Tell whether signals that lie this way have a shape that needs no other evidence."""
    length, count = (len(s.numeric), s.height) if rows else (s.height, len(s.numeric))
    is_smoother = min(s.along, s.down) >= SMOOTH or rows == (s.along < s.down)
    if (length >= _LONG * count and is_smoother) or count < _FEW or (rows and s.r.usual):
        return True
    return _is_padded(s.values if rows else s.values.T)


def _is_padded(rows: Array) -> bool:
    """Tell whether some rows end early, by more than a lost last cell, and none has a gap."""
    if rows.shape[1] < 2 or not np.isnan(rows[:, -2]).any():
        return False
    missing = np.isnan(rows)
    return bool((missing[:, 1:] >= missing[:, :-1]).all())


def _check_wrapping(r: Reading, values: Array) -> None:
    """Ask whether short rows that lead into one another are the lines of one long signal."""
    rows, (height, width) = values[:2000], values.shape
    if height < 3 or not 3 <= width <= 20 or is_even(rows[:, 0]):
        return
    *steps, seam = map(mean_size, (*np.diff(rows).T, rows[1:, 0] - rows[:-1, -1]))
    leads_on = np.mean(steps) / 2 < seam < min(2 * np.mean(steps), mean_size(np.diff(rows.T)) / 2)
    is_likely = leads_on and max(seam, *steps) < 2 * min(seam, *steps)
    if not r.table.header and np.isnan(values[-1, -2:]).all() and not np.isnan(values[:-1]).any():
        is_likely = height > width  # Only the last line is short.
    if (stops := is_likely and height >= 5 and width <= 12) or leads_on:
        cause = "its rows may be the lines of one long signal or a table"
        remedies = ({"signals_in": way} for way in ("wrapped", "rows", "columns"))
        r.notes.conflict(cause, *remedies, stops=stops)
