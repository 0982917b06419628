"""Whether the signals of a table are its rows or its columns."""

import re

import numpy as np

from .._input.patterns import MANY, SMOOTH, Array, are_positions, is_even, mean_size, roughness
from .model import NONE, either
from .reading import Reading
from .table import outer, without

_FEW = 6  # Fewer cells than this are seldom a signal.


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
    if len(numeric) < 2 or (is_timed and not (is_numbered and len(plain) >= _FEW)):
        return "columns"

    # Samples follow one another; signals stand in any order. The edges may hold labels or times.
    values = table.block(numeric).real
    inner = values[int(len(values) > 2 and not table.header) :, int(len(numeric) > 2) :]
    along, down, is_tall = roughness(inner), roughness(inner.T), height > len(numeric)
    is_named, has_axis = any(headings) and not is_numbered, is_even(values[:, 0])
    rows = columns = False
    if is_timed and len(plain) < MANY:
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

    # Only names, or values that are smooth one way alone, leave no doubt in a table of some size.
    if rows:
        is_index = {*values[:2, 0]} in ({0, 1}, {1, 2}) and not table.heading(numeric[0])
        may_run_down = has_axis and roles.get(numeric[0]) != "names"
        may_run_down &= down < SMOOTH or not is_index
        runs_along = along < min(SMOOTH, down) or is_placed or bool(r.usual) or len(table) < _FEW
        is_clear = not is_timed and (bool(wordy) or (runs_along and not may_run_down))
    else:
        runs_down = down < SMOOTH <= along and len(plain) >= MANY and is_tall and not is_placed
        is_clear = is_named or runs_down or len(plain) < _FEW
    found, other = ("rows", "columns") if rows else ("columns", "rows")
    if not is_clear:
        r.doubt(f"the signals are the {found}", f"--signals-in {other}")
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
    if is_likely and height >= 5 and width <= 12:
        cause = "its rows may be the lines of one long signal"
        raise either(cause, "signals_in", "wrapped", "rows", "columns")
    if leads_on:
        r.doubt("each line stands alone, though it leads into the next", "--signals-in wrapped")
