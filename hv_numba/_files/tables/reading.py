"""A table with what flags and headings say of its columns, before its signals are looked for."""

import re
from dataclasses import replace

import numpy as np

from ..._input.patterns import (
    Array,
    is_counting,
    is_monotone,
    is_whole,
    part_of,
    repeats,
    role_of,
    stem_of,
    words_of,
)
from ..model import BESIDE, NONE, FileError, Layout, Notes, Place, counted, listed, quoted
from .axis import calendar_columns
from .evidence import SURE, are_labelled_rows, axis_signs, has_smooth_steps
from .head import with_header
from .numbers import parse
from .table import Table, outer, without

_SENTINELS = (-999, -9999, -99999, -999.9, -999.25, -99.99)


class Reading:
    """`given` holds the columns that each flag names, and `clocks` those of times."""

    def __init__(self, table: Table, layout: Layout, notes: Notes, usual: str | None) -> None:
        self.notes, self.usual = notes, usual
        table = _with_numbers_as_header(table, layout, notes)
        table = _without_markers(table, layout, notes)
        self.columns = _within_margins(table)
        if usual == "ucr":
            layout, self.usual = _as_in_the_archive(table, self.columns, layout)
        self.table, self.layout = table, layout
        flags = ("names", "labels", "time", "id", "value", "ignore")
        self.given = {flag: found for flag in flags if (found := self._named_by(flag))}
        self.note("left out as labels and settings", table.settings)
        self.note("left out", ignored := self.given.pop("ignore", []))
        self.columns = without(self.columns, ignored + table.settings)
        self._beside = self._find_beside() if layout.as_written else {}
        named = {k for flag, found in self.given.items() for k in found if flag != "value"}
        if not without(self.columns[: len(named) + 1], named):
            raise FileError("no column is left for the samples")
        self.clocks = [] if layout.time == NONE else self._clocks()

    def note(self, role: str, columns: list[int]) -> None:
        self.notes += [f"{role}: {self.table.describe(*sorted(columns))}"] if columns else []

    def beside(self, values: list[int]) -> dict[str, Array]:
        """Return the cells that describe the samples in these columns, as `(columns, rows)`."""
        table, found = self.table, {}
        for flag, columns in self._beside.items():
            if flag == "errors" and len(columns) not in (1, len(values)):
                cause = f"it has {counted(len(values), 'column')} of samples and {len(columns)}"
                raise FileError(f"{cause} of errors; name them with --value and --errors")
            if flag == "bands":
                found[flag] = np.array([[table.cell(row, columns[0]) for row in range(len(table))]])
            else:
                found[flag] = table.samples(columns).T.real
        return found

    def _find_beside(self) -> dict[str, list[int]]:
        """Set aside the columns of errors, bands and periods: those named, or else headed so."""
        free = without(outer(self.columns), [k for found in self.given.values() for k in found])
        parts = {k: part_of(self.table.heading(k)) for k in free if len(self.columns) > 2}
        for k in [k for k in parts if parts[k] == "band" and k not in self.table.wordy]:
            if not repeats(self.table.values[:, k]):  # A spectrum's axis may be headed "channel".
                del parts[k]
        beside = {}
        for flag in BESIDE:
            headed = [k for k in parts if f"{parts[k]}s" == flag and not getattr(self.layout, flag)]
            if columns := self._named_by(flag) or headed:
                beside[flag], self.columns = columns, without(self.columns, columns)
                self.note(flag, columns)
        if "errors" in beside and ("bands" in beside or "names" in map(self.table.role, free)):
            self._choose_values(beside["errors"])
        return beside

    def _choose_values(self, errors: list[int]) -> None:
        """In a light curve, flux_err says that flux is the signal, and not the flags beside it."""
        headed = {words_of(self.table.heading(k)): k for k in outer(self.columns)}
        stems = [stem_of(self.table.heading(k)) for k in errors]
        if "value" not in self.given and all(stem in headed for stem in stems):
            self.given["value"] = [headed[stem] for stem in stems]
            self.note("the only samples, since they have errors", self.given["value"])

    def _named_by(self, flag: str) -> list[int]:
        """Look columns up by their number from 1, their heading, or as the first or last."""
        header, given = self.table.header[: self.table.width], getattr(self.layout, flag) or ()
        found, folded = [], [heading.casefold() for heading in header] if given else []
        for wanted in map(str, given if isinstance(given, tuple) else [given]):
            if wanted.isdecimal() and 1 <= int(wanted) <= self.table.width:
                found.append(int(wanted) - 1)
            elif wanted != NONE and (lower := wanted.casefold()) in folded:
                found.append(header.index(wanted) if wanted in header else folded.index(lower))
            elif (flag, wanted) == ("labels", "last") and header and role_of(header[-1]) == flag:
                found.append(len(header) - 1)  # It may be empty, if no class is known.
            elif wanted in ("first", "last"):
                found.append(self.columns[0 if wanted == "first" else -1])
            elif wanted != NONE:
                choices = f" or a heading ({listed([h for h in header if h], 6)})" * bool(header)
                choices = f"give a number from 1 to {self.columns[-1] + 1}{choices}"
                raise FileError(f"--{flag}: there is no column {quoted(wanted)}; {choices}")
        return found

    def _clocks(self) -> list[int]:
        table, named = self.table, {k for found in self.given.values() for k in found}
        columns = [k for k in outer(self.columns) if k not in named and len(self.columns) > 1]
        clocks = {*self.given.get("time", []), *calendar_columns(table, columns)}
        leads = True  # Nothing but clocks, words and unheaded columns has come yet.
        for k in columns:
            is_temperature = clocks and k not in table.wordy and re.match(r"T\b", table.heading(k))
            if not is_temperature and _is_clock(table, k, columns, leads) and table.is_filled(k):
                clocks.add(k)
            leads &= k in clocks or k in table.wordy or not table.heading(k)
        if self.layout.as_written and self.layout.time is None and not clocks:
            return [k for k in self.columns if part_of(table.heading(k)) == "time"][:1]
        return sorted(clocks)


def _as_in_the_archive(
    table: Table, columns: list[int], layout: Layout
) -> tuple[Layout, str | None]:
    """Take the first column for labels, as the file's name suggests, if the contents agree."""
    is_told = layout.time or layout.names or layout.ignore or table.header
    may_be_rows = layout.signals_in in (None, "rows") and len(columns) > 2
    if is_told or not (may_be_rows and are_labelled_rows(table.block(columns))):
        return layout, None
    return replace(layout, signals_in="rows", labels=layout.labels or "first"), "rows"


def _is_clock(table: Table, k: int, columns: list[int], leads: bool) -> bool:
    role, values = table.role(k), table.values[:, k]
    if k in table.wordy:
        is_first = k == columns[0] and (role == "clock" or table.heading(k).lower() == "period")
        return k in table.dated or role == "time" or is_first
    if role == "time":
        return leads or is_whole(values) or is_monotone(values)
    is_axis = leads and k != columns[-1] and role in ("axis", "index")
    return (role == "clock" or is_axis) and is_monotone(values)


def _within_margins(table: Table) -> list[int]:
    """Leave out empty columns at either side. A NaN, written or in an array, is a gap instead."""
    columns = range(table.width)
    if (last := next(filter(table.is_filled, columns[::-1]), None)) is None:
        raise FileError("it holds no numbers below its header")
    first = next(k for k in columns if any(table.words.get(k, "?")) or table.is_filled(k))
    return list(range(first, last + 1))


def _without_markers(table: Table, layout: Layout, notes: Notes) -> Table:
    """Blank the numbers that --missing names, or warn of one that often marks a gap."""
    if markers := [n for marker in layout.missing if (n := parse(marker)) is not None]:
        return replace(table, data=np.where(np.isin(table.data, markers), np.nan, table.data))
    if (least := np.fmin.reduce(top := table.values[:10_000], None, initial=0)) in _SENTINELS:
        row = Place.of(table.numbers[np.argmax((top == least).any(axis=1))])
        cause = f"{least:g} in {row} may be a marker or a sample"
        notes.conflict(cause, {"missing": (f"{least:g}",)}, stops=False, at=row)
    return table


def _with_numbers_as_header(table: Table, layout: Layout, notes: Notes) -> Table:
    if table.header or len(table) < 2 or not _has_header(table, layout.header):
        return table
    notes.top = int(table.numbers[0])
    notes.append(f"row {notes.top} is the header")
    cells = [table.cell(0, k) for k in range(table.width)]
    return with_header(table.take(slice(1, None)), cells, table.settings)


def _has_header(table: Table, given: bool | None) -> bool:
    """Recognise the headers of numbers that leave no doubt, such as those that pandas writes."""
    first, below = table.values[0], table.take(slice(1, 1000))
    numbers, is_named = first[~np.isnan(first)], 0 in below.wordy
    if given is not None or not numbers.size:
        return bool(given)
    if not table.cell(0, 0) and (is_named or is_monotone(below.values[:, 0])):
        return is_named or is_monotone(numbers) or numbers.size == 1
    if 0 in below.dated and not re.search(r"\d", table.cell(0, 0)):  # A word above dates.
        return is_monotone(numbers) or numbers.size == 1
    if any(role_of(table.cell(0, k)) for k in outer(np.flatnonzero(table.is_text[0]).tolist())):
        return is_monotone(numbers) and not (is_named and table.words[0][0] in below.words[0])
    signs = axis_signs(table.values[:50, ~np.isnan(first)]) if is_named else 0
    if signs == SURE and has_smooth_steps(numbers):
        return True  # Positions under any word.
    return numbers.size > 2 and is_counting(numbers) and not is_whole(below.values)
