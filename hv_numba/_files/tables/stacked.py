"""Traces that stand one below another, parted by headings or empty rows."""

from itertools import pairwise

import numpy as np

from ..._base.arrays import Floats
from ..._input.patterns import is_even
from ..model import NONE
from .head import UNIT
from .ids import distinct
from .reading import Reading
from .table import Table, outer, without
from .times import parse_times


def find_blocks(r: Reading) -> list[Table]:
    """Return the blocks of a table whose axis starts again after each heading or empty row."""
    table, layout = r.table, r.layout
    if layout.id or layout.time == NONE or layout.signals_in in ("rows", "wrapped"):
        return []
    k = (r.given.get("time") or r.clocks or r.columns)[0]
    others, axis = without(outer(r.columns), [k]), _axis(table, k)
    rows = np.flatnonzero(~np.isnan(axis))
    cuts = np.flatnonzero(np.diff(table.numbers[rows]) > 1) + 1
    # Without times, a count beside wide rows numbers the signals of each group.
    shortest = 3 if r.clocks else max(3, len(r.columns))
    if not others or not 0 < len(cuts) < len(rows) / shortest:
        return []
    runs = np.split(rows, cuts)
    if not _starts_again([axis[run] for run in runs]):
        return []
    blocks = [table.take(run) for run in runs]
    if any(_has_other_headings(table, run[0], k) for run in runs[1:]):
        return []
    if any(all(distinct(block, j) == 1 for block in blocks) for j in others):
        return []  # Such a column holds the ids of a long table.
    is_even_already = all(is_even(axis[run]) for run in runs)
    if layout.uneven == "ignore" and is_even_already and len(rows) == len(table):
        r.notes.doubt("its axis starts again after each break, and --uneven ignore joins the parts")
        return []
    return blocks


def _axis(table: Table, k: int) -> Floats:
    """Dates are slow to read, so read them only if there is a break."""
    has_breaks = table.numbers[-1] - table.numbers[0] >= len(table)
    times = parse_times(table.words[k]) if has_breaks and k in table.dated else None
    return table.values[:, k] if times is None else times


def _has_other_headings(table: Table, row: int, k: int) -> bool:
    """The table's own header, where it is repeated, has been left out already."""
    is_next = table.numbers[row - 1] == table.numbers[row] - 1
    is_headed = is_next and table.is_text[row - 1].sum() > 1
    heading = table.cell(row - 1, k)
    return bool(is_headed and heading != table.heading(k) and not UNIT.fullmatch(heading))


def _starts_again(axes: list[Floats]) -> bool:
    way = np.sign(axes[0][-1] - axes[0][0])
    are_axes = all(len(axis) > 2 and (way * np.diff(axis) > 0).all() for axis in axes)
    return are_axes and all(way * (after[0] - before[-1]) < 0 for before, after in pairwise(axes))
