"""Whether the signals of a table are its rows or its columns."""

import re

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
from .long import distinct
from .reading import Reading
from .table import outer, without

_FEW = 6  # Fewer cells than this are seldom a signal.
_LONG = 10  # A table so many times longer than it is wide lies that way.


def find_orientation(r: Reading, height: float) -> str:
    """Return "rows", "columns" or "wrapped", or ask. The whole table has `height` rows."""
    table, layout = r.table, r.layout
    wordy = [k for k in table.wordy if k in r.columns]
    numeric = without(r.columns, wordy)
    if layout.signals_in or "time" in r.given:
        return layout.signals_in or "columns"
    if {layout.names, layout.labels} - {None, NONE} or height == 1:
        return "rows"
    roles = {k: table.role(k) for k in outer(r.columns)}
    plain = [k for k in outer(numeric) if not roles.get(k)]
    headings = [table.heading(k) for k in plain]
    is_placed, is_numbered = are_positions(headings), table.is_numbered(plain) or not table.header
    is_timed = any(k in table.dated or roles[k] in ("time", "axis") for k in roles)
    is_timed |= any(k in wordy for k in r.clocks)
    if not wordy and numeric:
        _check_wrapping(r, table.block(numeric).real)
    is_series = is_numbered and len(plain) >= _FEW
    if len(numeric) < 2 or (is_timed and r.clocks and not is_series):
        return "columns"

    # Samples follow one another; signals stand in any order. The edges may hold labels or times.
    values = table.block(numeric).real
    inner = values[int(len(values) > 2 and not table.header) :, int(len(numeric) > 2) :]
    if len(run := sorted(series(table.header).keys() & numeric)) >= _FEW and is_placed:
        inner = table.block(run).real  # Targets or coordinates may stand beside the positions.
    along, down, is_tall = roughness(inner), roughness(inner.T), height > len(numeric)
    is_named, has_axis = any(headings) and not is_numbered, is_even(values[:, 0])
    rows = columns = False
    if is_timed and (len(plain) < MANY or not is_series):
        columns = True
    elif is_timed:  # Days down the side may have hours along the top.
        leans = along < SMOOTH and (along < down or not is_tall)
        if wordy and table.header and (leans or (down >= SMOOTH and not is_tall)):
            rows = down >= SMOOTH or (is_placed and along < down)
        is_unclear = along < SMOOTH <= down or (is_placed and down > along / 2)
        columns = not rows and not (wordy and is_unclear)
    elif wordy and (r.columns[0] in wordy or not is_tall):
        # Words beside the rows name them, unless they are times of a kind that is not known.
        may_be_time = re.search(r"^\W?\d|\d{4}|\d:\d", table.cell(0, wordy[0]))
        rows = not (is_tall and (may_be_time or len(numeric) < 4) and down < min(SMOOTH, along))
        rows |= roles[r.columns[0]] in ("names", "labels")
    elif "labels" in roles.values() and is_numbered and len(r.columns) > MANY:
        rows = not (columns := has_axis and down < SMOOTH <= along and is_tall)
    elif _is_padded(values) != _is_padded(values.T):
        rows, columns = _is_padded(values), True
    elif is_named and roles[r.columns[0]] not in ("names", "labels", "index"):
        columns = True
    elif along < SMOOTH and (along < down / 2 or down >= SMOOTH or not is_tall):
        rows = down > along / 2 and not (is_tall and len(numeric) < 12 and has_axis)
    elif down < SMOOTH:
        columns = is_tall and (along >= SMOOTH or max(down, SMOOTH / 4) < along / 2)
        columns |= has_axis and (is_tall or along >= SMOOTH)
    else:
        rows = not is_tall or (r.usual == "rows" and not has_axis and not is_named)
        columns = len(numeric) < _FEW and r.usual != "rows"
    if not (rows or columns or (is_named and not wordy)):
        cause = f"its {len(table):,} rows or its {len(r.columns):,} columns could be the signals"
        raise either(cause, "signals_in", "rows", "columns")

    # What speaks for each way. The 0, 1, 2 that pandas writes along either side says nothing.
    has_ids = roles[r.columns[0]] == "names" and distinct(table, r.columns[0]) == len(table)
    is_placed &= len(plain) >= _FEW and not {"1", "2", "3"} <= {*headings[:5]}
    has_axis = not has_ids and (bool(r.clocks) or (has_axis and not is_counting(values[:, 0])))
    for_rows = {
        "its header holds positions": is_placed and not (has_axis and down < SMOOTH <= along),
        "its rows have names": bool(has_ids or wordy) and not r.clocks and len(plain) >= _FEW,
        "it has few rows": height < _FEW <= len(numeric),
        "its rows are smoother": along < min(SMOOTH, down / 2),
    }
    for_columns = {
        "a column runs like an axis": has_axis,
        "its header holds names": is_named and len(plain) > 1,
        "its columns are smoother": down < min(SMOOTH, along / 2),
    }
    length, count = (len(numeric), height) if rows else (height, len(numeric))
    is_usual = length >= _LONG * count and (min(along, down) >= SMOOTH or rows == (along < down))
    is_usual |= count < _FEW or (rows and bool(r.usual)) or _is_padded(values if rows else values.T)
    # Ids down the side rule out columns, if neither the header nor the values speak for them.
    stops = has_ids and not (rows or r.clocks) and (is_placed or r.columns[0] in wordy)
    stops &= along < SMOOTH or down >= SMOOTH
    ways = [("columns", for_columns), ("rows", for_rows)][:: 1 if rows else -1]
    (other, contra), (found, pro) = ((way, [*filter(signs.get, signs)][:1]) for way, signs in ways)
    if contra or not (pro or is_usual):
        cause = ", though ".join(contra + pro) or "nothing in it tells"
        cause += f", so the signals may be the {other} or the {found}"
        r.notes.conflict(cause, {"signals_in": other}, {"signals_in": found}, stops=stops)
    return found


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
