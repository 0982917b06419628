"""From a table to signals: a long table, or signals in rows, or in columns."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..model import NONE, FileError, Layout, Notes, Place, Record
from .columns import signals_in_columns
from .ids import distinct, find_long, tally
from .long import signals_in_long
from .orientation import find_orientation
from .reading import Reading
from .rows import signals_in_rows
from .stacked import find_blocks
from .table import EDGE, Table, without


def read_table(table: Table, layout: Layout, notes: Notes, usual: str | None) -> list[Record]:
    """Find the signals. `usual` is the format's custom: "rows", or "ucr" with labels first."""
    notes.fetch = notes.fetch or table.lines
    r = Reading(table, layout, notes, usual)
    if blocks := find_blocks(r):
        return _read_blocks(r, blocks)
    if found := find_long(r):
        notes.arrangement = "in a long table"
        notes.reasons.append(f"a long table: {found.evidence}")
        return signals_in_long(r, found.keys, found.clocks)
    if (orientation := find_orientation(r, len(r.table))) == "wrapped":
        return [Record(r.table.samples(r.columns).ravel(), Place("the signal"))]
    notes.arrangement = f"in {orientation}"
    return signals_in_rows(r) if orientation == "rows" else signals_in_columns(r)


def _read_blocks(r: Reading, blocks: list[Table]) -> list[Record]:
    """Return the signals of each block, under its number."""
    records = []
    for number, block in enumerate(blocks, 1):
        found = read_table(block, r.layout, r.notes, r.usual)
        names = (f"{number}:{record.name or k}" for k, record in enumerate(found, 1))
        records += [replace(record, name=n) for record, n in zip(found, names, strict=True)]
    r.notes[:], r.notes.reasons = dict.fromkeys(r.notes), [*dict.fromkeys(r.notes.reasons)]
    r.notes.arrangement += f" of {len(blocks):,} blocks"
    return records


def foresee(
    first: Table, heights: Iterable[int], layout: Layout, usual: str | None
) -> Callable[[Table], None]:
    """Refuse a large table from its first rows and a running count of all its rows.

    The sizes of a long table show only as it is read, so return a check for each block of it.
    """
    try:
        r = Reading(first, layout, Notes(), usual)
        found = find_long(r)
        in_rows = not found and find_orientation(r, np.inf) == "rows"
    except FileError:
        return lambda block: None
    if r.clocks and not (found or in_rows) and distinct(r.table, *r.clocks) < 3:
        return lambda block: None  # So many ids may share a time that none has come again.
    rest, ids = without(r.columns, r.clocks), found.keys if found else []
    # An id need not have changed yet.
    flat = [k for k in rest[:EDGE] if k in r.table.wordy or np.ptp(r.table.values[:, k]) == 0]
    has_room = len(r.columns) > max(2, len(flat)) or "names" in map(r.table.role, flat)
    may_be_long = has_room and not (in_rows or layout.signals_in or layout.id == (NONE,))
    keys, height, sizes = ids + flat * may_be_long, 0, Counter[tuple[str, ...]]()
    for height in heights:
        if not keys:
            layout.check_size(*((height, 0) if in_rows else (max(len(rest) - EDGE, 1), height)))
    signals: set[tuple[str, ...]] = set()

    def check(block: Table) -> None:
        if not keys or height <= layout.longest or max(keys) >= block.width:
            return
        keys[:] = [k for k in keys if k in ids or 2 * distinct(block, k) <= len(block)]
        counts = tally(block, keys) if keys else {(): height}
        sizes.update(counts)
        signals.update(name[: len(ids)] for name in counts)
        layout.check_size(len(signals), max(map(sizes.__getitem__, counts), default=0))

    return check
