"""From a table to signals: a long table, or signals in rows, or in columns."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from .columns import signals_in_columns
from .long import find_long, signals_in_long
from .model import NONE, Contents, FileError, Layout, Record
from .orientation import find_orientation
from .reading import Reading
from .rows import signals_in_rows
from .table import EDGE, Table


def read_table(table: Table, layout: Layout, notes: list[str], usual: str | None) -> Contents:
    """Find the signals. `usual` is the format's custom: "rows", or "ucr" with labels first."""
    r = Reading(table, layout, notes, usual)
    if found := find_long(r):
        return Contents(signals_in_long(r, *found), notes, "in a long table")
    orientation = find_orientation(r, len(r.table))
    if orientation == "wrapped":
        return Contents([Record(r.table.samples(r.columns).ravel(), "the signal")], notes)
    read = signals_in_rows if orientation == "rows" else signals_in_columns
    return Contents(read(r), notes, f"in {orientation}")


def foresee(first: Table, layout: Layout, usual: str | None) -> Callable[[int], None]:
    """Return a check of the number of rows in a large table that begins with these."""
    with suppress(FileError):
        r = Reading(first, layout, [], usual)
        rest = [k for k in r.columns if k not in r.clocks]
        if find_long(r) is None and find_orientation(r, np.inf) == "rows":
            return lambda rows: layout.check_size(rows, 0)
        # The id of a long table need not have changed yet.
        flat = [k for k in rest[:EDGE] if k in r.table.wordy or np.ptp(r.table.values[:, k]) == 0]
        has_room = len(r.columns) > max(2, len(flat)) or "names" in map(r.table.role, flat)
        if layout.signals_in or layout.id == (NONE,) or not ((flat and has_room) or find_long(r)):
            return lambda rows: layout.check_size(max(len(rest) - EDGE, 1), rows)
    return lambda rows: None
