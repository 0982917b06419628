"""Tables with one signal in each column, and perhaps a time axis beside them."""

import re
from functools import partial

import numpy as np

from ..._base.arrays import Floats
from ..._input.patterns import (
    MANY,
    Array,
    is_counting,
    is_even,
    is_monotone,
    is_whole,
    known_period,
)
from ..model import NONE, FileError, Place, Record, counted, either
from .axis import origin, read_axis
from .evidence import FAINT, LIKELY, axis_signs, count_strays, is_steady, label_signs
from .ids import check_interleaved, possible_ids
from .reading import Reading
from .table import Table, outer, without

_QUANTITY = re.compile(r"[-+(]?[$€£¥]? ?[-+]?\d[\d.,]* ?([^\d\s]{1,5})?")  # $5, 1.5 mV, 12%, (3)


def signals_in_columns(r: Reading) -> list[Record]:
    """Return the columns as signals."""
    table, (clocks, tags, rest) = r.table, _sort_columns(r)
    table.check_numbers(rest)
    r.layout.check_size(len(rest), len(table))
    times = read_axis(table, r.given.get("time", clocks), r.notes)
    if r.layout.time != NONE and "value" not in r.given and len(table) > 3:
        _check_axes(r, rest, clocks)
    if not (r.layout.id or r.layout.signals_in):
        _check_ids(r, tags, rest, times)
    if not r.layout.id and times is not None:
        check_interleaved(r, tags + rest, rest, np.arange(len(table)), [])
    r.note("the time axis", clocks)
    r.note("left out as names or labels", tags)
    r.note("empty", [k for k in range(table.width) if table.heading(k) and not table.is_filled(k)])
    if r.layout.header is None and len(table) > 3:
        _check_top(r, table.values[:200, rest].T)
    empty = int(table.numbers[-1] - table.numbers[0]) + 1 - len(table)
    if times is None and empty not in (0, len(table) - 1):
        row = Place.of(table.numbers[np.argmax(np.diff(table.numbers) > 1)] + 1)
        cause = f"passed over {counted(empty, 'empty row')}, as {row}; NaN marks a gap"
        r.notes.doubt(cause, at=row)
    clock, is_dated = origin(table, clocks, times)
    when = partial(table.address, column=clock)
    period = None if times is None else known_period(table.heading(clock), times)
    beside = r.beside(rest)

    def record(at: int, k: int) -> Record:
        name, cell = table.heading(k) if table.header else None, partial(table.address, column=k)
        found = Record(table.data[:, k], table.describe(k), name, None, times, cell, when, is_dated)
        found.period = period
        found.beside = {flag: cells[[at % len(cells)]] for flag, cells in beside.items()}
        return found

    return [record(at, k) for at, k in enumerate(rest)]


def _sort_columns(r: Reading) -> tuple[list[int], list[int], list[int]]:
    """Return the columns of times, of names and labels, and of signals."""
    table, clocks, tags = r.table, r.clocks, r.given.get("names", []) + r.given.get("labels", [])
    rest = list(filter(table.is_filled, without(r.columns, clocks + tags)))
    if r.layout.time is None:
        numeric = without(rest[:50], table.wordy)
        clocks = clocks or [k for k in table.index[-1:] if k in numeric and _is_axis(table, k)]
        clocks = clocks + _unheaded_clocks(r, without(numeric, table.index), clocks)
    if clocks:  # Some instruments repeat the times beside each signal.
        axis = table.values[:, clocks[0]]
        same = [k for k in without(rest, clocks) if table.values[-1, k] == axis[-1]]
        clocks = clocks + [k for k in same if np.array_equal(table.values[:, k], axis)]
    rest = without(rest, clocks)
    if "value" not in r.given and (len(rest) > 1 or table.wordy):
        tags += [k for k in {*outer(rest), *table.wordy} & set(rest) if _is_tag(table, k)]
    if not (rest := r.given.get("value") or without(rest, tags)):
        raise FileError("no column is left for the samples", {"time": NONE}, {"signals_in": "rows"})
    return clocks, tags, rest


def _is_axis(table: Table, k: int) -> bool:
    """Tell whether a stored index places the rows. One that only numbers them may be shuffled."""
    values = table.values[:, k]
    if table.heading(k) and table.role(k) not in ("names", "labels", "index"):
        return True
    return not is_whole(values) or (is_monotone(values) and table.role(k) != "labels")


def _is_tag(table: Table, k: int) -> bool:
    """Tell whether a column describes the rows, in words or in codes under a fitting heading."""
    role = table.role(k)
    if k in table.index:
        return True
    if k in table.wordy:
        return bool(role) or not _QUANTITY.fullmatch(table.cell(np.argmax(table.is_text[:, k]), k))
    values, heading = table.values[:, k], table.heading(k).lower()
    if role == "index" or (k == 0 and table.header and not heading):  # pandas heads no index.
        return is_whole(values) and (is_monotone(values) or heading in ("index", "no", "nr", "row"))
    return role in ("names", "labels") and heading != "y" and is_whole(values)


def _unheaded_clocks(r: Reading, columns: list[int], known: list[int]) -> list[int]:
    """Take evenly spaced first columns for times, and ask about other steady ones."""
    table, clocks = r.table, list[int]()
    steady = [k for k in columns if is_monotone(table.values[:, k])]
    for k in without(steady, r.given.get("value", [])):
        values, others = table.values[:, k], len(columns) - len(clocks) - 1
        is_first, is_bare = k == r.columns[0], not table.heading(k) and is_even(values)
        is_odd = is_bare or (is_first and not known and len(steady) - 1 <= others / 2)
        if others and k == columns[len(clocks)] and (is_bare or (is_first and is_even(values))):
            clocks.append(k)
            if not (known or (table.header and is_bare) or len(values) >= MANY):
                cause = f"{table.describe(k)} may be a signal or a time axis"
                r.notes.conflict(cause, {"time": NONE}, {"time": k + 1}, stops=False)
        elif clocks and np.array_equal(values, table.values[:, clocks[0]]):
            continue
        elif others and is_odd and len(values) >= MANY and not table.role(k):
            cause = f"{table.describe(k)} runs steadily, so it may be a time axis or a signal"
            raise either(cause, "time", k + 1, NONE, at=table.describe(k))
    return clocks


def _check_ids(r: Reading, tags: list[int], signals: list[int], times: Floats | None) -> None:
    """Ask about columns that may part the rows into several series."""
    is_uneven = times is not None and not is_even(times) and r.layout.uneven == "raise"
    ids = possible_ids(r, sorted(tags + signals * is_uneven), times)
    if ids and is_uneven:
        cause = f"the times are uneven or repeat, and {r.table.describe(*ids)} may hold ids"
        raise either(cause, "id", *((k + 1,) for k in ids), (NONE,), at=r.table.describe(*ids))
    for k in [k for k in ids if r.table.role(k) != "labels" or times is None][:1]:
        cause = f"by {(column := r.table.describe(k))}, the rows may be several series or one"
        r.notes.conflict(cause, {"id": (k + 1,)}, {"id": (NONE,)}, stops=False, at=column)


def _check_axes(r: Reading, columns: list[int], clocks: list[int]) -> None:
    """Ask about a signal that runs like an axis, where the others do not."""
    table, signals = r.table, r.table.values[:1000, columns[:50]].T
    steady = [k for k, x in zip(columns, signals, strict=False) if is_steady(x) or is_even(x)]
    if len(steady) == len(signals) and table.role(columns[0]) != "time":
        steady = []
    if not steady and (clocks or not axis_signs(signals)):
        return
    k = (steady or columns)[0]
    cause = f"{(column := table.describe(k))} runs steadily, so it may be an axis or a signal"
    if clocks:
        r.notes.conflict(cause, {"ignore": (k + 1,)}, stops=False, at=column)
    else:
        stops = table.role(k) in ("time", "axis") and len(columns) > 1
        r.notes.conflict(cause, {"time": k + 1}, {"time": NONE}, stops=stops, at=column)


def _check_top(r: Reading, signals: Array) -> None:
    """Ask about a first row that looks like labels or numbered names."""
    signs, row, count = label_signs(signals[:, :11], 3), int(r.table.numbers[0]), len(signals)
    cause = f"the numbers in row {row} stand out, and may be a header or samples"
    stops = signs > (FAINT if count > 3 else LIKELY) or (count > 2 and is_counting(signals[:, 0]))
    if r.table.header and stops and len({*signals[:, 0]}) > 1:
        r.notes.conflict(
            cause, {"skip_rows": row - 1, "header": True}, stops=False, at=Place.of(row)
        )
    elif not r.table.header and (signs or stops or count_strays(signals) == 1):
        r.notes.conflict(cause, {"header": True}, {"header": False}, stops=stops, at=Place.of(row))
