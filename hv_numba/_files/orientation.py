"""Whether the signals of a table are its rows or its columns."""

import numpy as np

from .._signals import Floats
from .model import NONE, FileError, Layout
from .patterns import is_even, role_of, roughness, series
from .preamble import Table
from .times import parse_times

_SMOOTH = 0.75  # Below this `roughness`, an order of cells is not a chance one.


def find_orientation(table: Table, layout: Layout, columns: list[int], usual: str | None) -> str:
    """Return "rows" or "columns", or ask. `usual` is the format's custom, if it has one."""
    if layout.signals_in:
        return layout.signals_in
    if layout.time not in (None, NONE):
        return "columns"
    if layout.names not in (None, NONE) or layout.labels not in (None, NONE):
        return "rows"
    found = _by_words(table, columns) or _by_numbers(table, columns, usual)
    if found in ("rows", "columns"):
        return found
    raise FileError(
        f"its {len(table.body):,} rows or its {len(columns):,} columns could be the signals; "
        "pass --signals-in rows or --signals-in columns"
    )


def _by_words(table: Table, columns: list[int]) -> str | None:
    body = table.body
    if len(body) == 1 or len(columns) == 1:
        return "rows" if len(body) == 1 else "columns"
    shares = body.is_text.mean(axis=0)
    wordy = [k for k in columns if shares[k] > 0.5]
    roles = {k: role_of(table.heading(k)) for k in columns}
    dated = any(
        parse_times(body.take(range(min(20, len(body)))).column(k)) is not None for k in wordy
    )
    if dated or any(role == "time" and k not in wordy for k, role in roles.items()):
        headings = [table.heading(k) for k in columns if k not in wordy and not roles[k]]
        if len(headings) >= 8 and parse_times(headings) is not None:
            return "either"  # Days down the side and hours along the top.
        if len(headings) >= 8 and series(headings) and (wordy or "labels" in roles.values()):
            return None
        return "columns"
    if len(columns) - len(wordy) == 1:
        return "columns"
    if wordy and roles[wordy[0]] == "time" and not series(table.header or []):
        return "columns"
    if wordy and (wordy[0] == columns[0] or len(columns) > len(body)):
        return "rows"
    if "labels" in roles.values() and series(table.header or []) and len(columns) > 8:
        return "rows"
    return None


def _by_numbers(table: Table, columns: list[int], usual: str | None) -> str | None:
    body = table.body
    texts = body.is_text.sum(axis=0)
    columns = [k for k in columns if not texts[k]] or columns
    values = body.values[:, columns]
    if _is_padded(values) != _is_padded(values.T):
        return "rows" if _is_padded(values) else "columns"
    headings = [table.heading(k) for k in columns if not role_of(table.heading(k))]
    named = any(headings) and not series(headings) and parse_times(headings) is None
    if table.header_values is not None and not np.isnan(table.header_values[columns[1:]]).any():
        named = False
    if named and not any(role_of(table.heading(k)) in ("names", "labels") for k in columns[:1]):
        return "columns"

    # Samples follow one another; signals stand in any order. The edges may hold labels or times.
    inner = values[1:] if len(values) > 2 and table.header is None else values
    inner = inner[:, 1:] if len(columns) > 2 else inner
    along, down = roughness(inner), roughness(inner.T)
    tall = len(values) > len(columns)
    if along < _SMOOTH and (along < down / 2 or down >= _SMOOTH or not tall):
        if not (tall and len(columns) < 12 and is_even(values[:, 0])) and down > along / 2:
            return "rows"
        return "columns" if named else None
    if down < _SMOOTH:
        if tall and (along >= _SMOOTH or (down < along / 2 and along > _SMOOTH / 2)):
            return "columns"
        has_axis = is_even(values[:, 0]) and (tall or along >= _SMOOTH)
        return "columns" if has_axis or named else None
    if not tall:
        return "rows"
    if named or (len(columns) < 6 and usual is None):
        return "columns"
    return None if is_even(values[:, 0]) else usual


def _is_padded(rows: Floats) -> bool:
    """Tell whether some rows end early, by more than a lost last cell, and none has a gap."""
    missing = np.isnan(rows)
    return bool(missing.sum(axis=1).max() > 1 and (missing[:, 1:] >= missing[:, :-1]).all())
