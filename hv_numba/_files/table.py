"""From a grid of cells to signals."""

from dataclasses import replace

import numpy as np

from .columns import signals_in_columns
from .grid import Grid
from .model import NONE, Contents, FileError, Layout, listed, quoted
from .orientation import find_orientation
from .patterns import is_whole
from .preamble import Table, find_table
from .rows import signals_in_rows


def read_table(
    grid: Grid,
    layout: Layout,
    notes: list[str],
    usual: str | None = None,
    labels_first: bool = False,
) -> Contents:
    """Find the signals of a grid. `usual` is "rows" or "columns" where the format has a custom.

    With `labels_first`, a first column of whole numbers holds labels unless something says not.
    """
    with np.errstate(all="ignore"):  # Infinities are reported later, with their place.
        table = find_table(grid, layout.header, notes)
        if labels_first and _may_be_labelled(table, layout):
            layout = replace(layout, signals_in="rows", labels=layout.labels or "first")
        given = {
            role: _find_column(table, f"--{role}", wanted)
            for role, wanted in (
                ("names", layout.names),
                ("labels", layout.labels),
                ("time", layout.time),
            )
            if wanted is not None and wanted != NONE
        }
        ignored = [_find_column(table, "--ignore", wanted) for wanted in layout.ignore]
        if ignored:
            notes.append(f"left out: {listed([table.describe(k) for k in ignored])}")
        columns = [k for k in _span(table) if k not in ignored]
        if not set(columns) - set(given.values()):
            raise FileError("no column is left for the samples")
        orientation = find_orientation(table, layout, columns, usual)
        read = signals_in_rows if orientation == "rows" else signals_in_columns
        return Contents(read(table, layout, columns, given, notes), notes, f"in {orientation}")


def _may_be_labelled(table: Table, layout: Layout) -> bool:
    if table.header or layout.signals_in == "columns" or layout.time or layout.names:
        return False
    span = _span(table)
    first = table.body.values[:, span[0]]
    return len(span) > 2 and not layout.ignore and is_whole(first) and not np.isnan(first).any()


def _span(table: Table) -> range:
    """Return the columns from the first to the last that holds anything."""
    body = table.body
    used = np.flatnonzero(body.used_columns())
    if not used.size:
        raise FileError("it holds no numbers below its header")
    first = int(used[0])
    while first and any(body.column(first - 1)):  # A written NaN is a gap, not a margin.
        first -= 1
    return range(0 if body.spellings is None else first, used[-1] + 1)


def _find_column(table: Table, flag: str, wanted: str) -> int:
    """Look a column up by its number from 1, its heading, or as the first or last."""
    span, headings = _span(table), table.header or []
    if wanted.isdecimal() and 1 <= int(wanted) <= table.body.width:
        return int(wanted) - 1
    for same in (str, str.casefold):
        if same(wanted) in (known := [same(heading) for heading in headings]):
            return known.index(same(wanted))
    if wanted in ("first", "last"):
        return span[0 if wanted == "first" else -1]
    choices = f" or a heading ({listed([h for h in headings if h], 6)})" if headings else ""
    raise FileError(
        f"{flag}: there is no column {quoted(wanted)}; give a number from 1 to {span.stop}{choices}"
    )
