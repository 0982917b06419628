"""Where a table starts and ends: titles, settings, the header, units and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._input.patterns import Array, is_counting, is_even, is_whole, role_of
from ..model import FileError, Notes, Place, listed, quoted
from .table import Table, tidy
from .times import parse_times

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.IGNORECASE)
UNIT = re.compile(
    r"[(\[].*[)\]]|([\d.]+ ?)?([mµμunkMc]?(s|V|A|m|g|Hz|Pa|N|W|T|l|L)|(?i:m?sec(ond)?s?|min|volts?"
    r"|amps?|amperes?|mmHg|bpm|dB|NU|a\.?u\.?|deg ?\w?|rad|counts?|units?))([/^-]\S+)?"
    r"|%|°\w?|-*|(?i:[hm]+:[ms:.]+)"
)


class Head(NamedTuple):
    """The file's numbers of the first row of data and of the header, and the side panel."""

    start: int
    header: int | None
    settings: list[int]


class _Top:
    """The first rows of a table, with what its lower rows show of each column."""

    def __init__(self, sample: Table) -> None:
        self.sample, self.settings = sample, _side_panel(sample)
        self.is_number, self.is_text = ~np.isnan(sample.values), sample.is_text.copy()
        self.is_number[:, self.settings] = self.is_text[:, self.settings] = False
        numeric = np.flatnonzero(self.is_number.any(axis=1))
        if not numeric.size:
            raise _no_numbers(sample)
        self.lower, self.last = numeric[len(numeric) // 2 :], int(numeric[-1])
        self.wordy = self.is_text[self.lower].sum(axis=0) > self.is_number[self.lower].sum(axis=0)
        self.filled = self.is_number | self.is_text
        self.used = np.asarray(self.filled[self.lower].any(axis=0))
        self.width = int(self.filled[self.lower].sum(axis=1).max())
        self.corner = int(np.argmax(self.used))

    def cells(self, row: int, among: Array) -> list[str]:
        return [self.sample.cell(row, k) for k in np.flatnonzero(among)[:50].tolist()]

    def spans(self, row: int, share: float) -> bool:
        """Tell whether a row has a cell over this share of the columns, and is no setting."""
        filled = self.filled[row]
        over, count = np.count_nonzero(filled & self.used), np.count_nonzero(filled)
        if self.is_number[row].any() and (count > over or (count == 2 < self.width)):
            return False
        over += not filled[self.corner] and over > 0  # pandas leaves the corner empty.
        return bool(over >= max(min(2, self.width), share * self.width))

    def recurs(self, row: int, k: int) -> bool:
        below = range(row + 1, len(self.sample))
        return any(self.sample.cell(j, k) == self.sample.cell(row, k) for j in below)

    def is_dated(self, row: int, k: int) -> bool:
        times = parse_times([self.sample.cell(j, k) for j in [*self.lower[:9], row]])
        return times is not None and not np.isnan(times[-1])


class _Row:
    """A row that may be data. Its `words` are those that stand in columns of numbers."""

    def __init__(self, top: _Top, at: int) -> None:
        self.at, self.is_text = at, top.is_text[at]
        self.numbers = top.sample.values[at, top.is_number[at]]
        self.words = top.cells(at, self.is_text & ~top.wordy)
        self.first = top.sample.cell(at, top.corner)
        self.is_headed = at > 0 and top.width > 1 and top.spans(at - 1, 1)


_Verdict = tuple[object, str] | None  # Whether a row is data, and the evidence. None passes it on.


def _first_cell(top: _Top, row: _Row) -> _Verdict:
    k, words = top.corner, row.words
    leads = top.is_dated(row.at, k) if top.wordy[k] else top.is_number[row.at, k]
    if leads and (row.is_headed or (row.numbers.size and len(set(words)) < max(len(words), 1))):
        return True, "its first cell is like those below"
    return None


def _no_number(top: _Top, row: _Row) -> _Verdict:
    if row.numbers.size:
        return None
    if top.sample.width == 1:
        is_mistyped = re.search(r"^#.*[!?]$|^\S* ?\S?\d+[.,]\d", row.first)
        return not row.words or is_mistyped, "it is a missing or mistyped sample"
    tags = np.flatnonzero(top.wordy)[:50].tolist() if row.is_text[top.wordy].all() else []
    if row.is_headed and any(top.is_dated(row.at, k) for k in tags):
        return True, "it has a date, and only its samples are missing"
    if tags and not row.words:
        are_alike = all(top.recurs(row.at, k) or top.is_dated(row.at, k) for k in tags)
        return are_alike, "its words are like those below"
    return not row.is_text.any() and re.search(r"\w", row.first), "it marks missing samples"


def _one_number(top: _Top, row: _Row) -> _Verdict:
    """A name and one number, above wider rows, are mostly a setting."""
    if row.numbers.size > 1 or not 0 < row.is_text.sum() < top.width - 1:
        return None
    belongs = row.is_headed or top.recurs(row.at, top.corner)
    return not row.words and belongs, "it is a short row of the table"


def _count_of_words(top: _Top, row: _Row) -> _Verdict:
    if not any(re.search(r"\w", word) for word in row.words):
        return True, "it has no word in a column of numbers"
    if len(row.words) >= row.numbers.size and (len(row.words) > 1 or role_of(row.first)):
        return False, "it is mostly words"
    if (row.is_text & ~top.used).any() and row.is_text.sum() > 1:
        return False, "it has words beside the table"
    return None


def _place_of_words(top: _Top, row: _Row) -> _Verdict:
    """A header, as "time, 1, 2, 3" or "0, 1, 2, label", has words at its ends only."""
    ends, words = np.flatnonzero(top.is_number[row.at])[[0, -1]], row.words
    if row.is_text[slice(*ends)].any() or any(re.match(r"[-+.,]?\d|#", word) for word in words):
        return True, "its words are mistyped numbers"
    has_units = not row.is_headed and row.at + 1 < top.last and not top.is_number[row.at + 1].any()
    is_pair = row.numbers.size == 1 and top.width <= 2
    can_head = any(map(role_of, words)) or is_even(row.numbers) or is_pair or has_units
    return not can_head, "its numbers are no headings"


_RULES = (_first_cell, _no_number, _one_number, _count_of_words, _place_of_words)


def _first_of_data(top: _Top) -> tuple[int, str]:
    """Tell a row of data, even a mistyped one, from a title, a setting or a header."""
    for row in (_Row(top, at) for at in range(top.last)):
        is_data, evidence = next(filter(None, (rule(top, row) for rule in _RULES)))
        if is_data:
            return row.at, evidence
    return top.last, "it is the last row with numbers"


def _is_units(top: _Top, row: int, above: int) -> bool:
    units, names = (top.cells(at, top.used & top.filled[at]) for at in (row, above))
    known = [bool(UNIT.fullmatch(cell)) for cell in units]
    is_timed = "time" in (role_of(cell) for cell in units if not UNIT.fullmatch(cell))
    if all(known) or is_timed or not top.spans(above, 1):
        return all(known)
    repeats = len(set(units)) < len(units) and len(set(names)) == len(names)
    loses_time = role_of(names[0]) in ("time", "axis") and top.width > 2
    return known[0] or 2 * sum(known) > len(known) or repeats or loses_time


def find_head(sample: Table, has_header: bool | None, notes: Notes) -> Head:
    """Part the data from what stands above and beside them."""
    start, evidence = _first_of_data(top := _Top(sample))
    spanning = [row for row in range(start) if has_header is not False and top.spans(row, 0.5)]
    while len(spanning) > 1 and _is_units(top, spanning[-1], spanning[-2]):
        spanning.pop()
    if has_header and not spanning:
        spanning, start = [start], start + 1
    elif start:
        notes.reasons.append(f"the data start in row {sample.numbers[start]}: {evidence}")
    for row in range(start)[-2:] if has_header is None else ():
        _check_dropped(sample, row, row > 0 and top.spans(row - 1, 1), notes)
    notes.lower_table = _lower_table(top, start)
    header = int(sample.numbers[spanning[-1]]) if spanning else None
    if above := [str(number) for number in sample.numbers[:start] if number != header]:
        notes.append(f"left out as titles, settings or units: row {listed(above, 4)}")
    notes += [f"row {header} is the header"] if header else []
    if start == len(sample):
        raise FileError("it holds no numbers below its header")
    notes.top = header or int(sample.numbers[start])
    return Head(int(sample.numbers[start]), header, top.settings)


def _lower_table(top: _Top, start: int) -> int:
    """Return how many rows of the file stand above a second table, or 0 if there is none."""
    misplaced = top.is_text & ~top.wordy
    for row in np.flatnonzero(misplaced[: top.last].sum(axis=1) > 1)[-1:].tolist():
        titles = {word for word in top.cells(row, misplaced[row]) if word[:1].isalpha()}
        if row >= start and len(titles) > 1:
            may_head = bool(top.filled[row].sum() <= top.width)
            return int(top.sample.numbers[row]) - may_head
    return 0


def _check_dropped(sample: Table, row: int, is_headed: bool, notes: Notes) -> None:
    """Ask about a row above the body, if it has numbers like those of the body."""
    values, below = sample.values[row], sample.values[row + 1 :]
    low, high = np.fmin.reduce(below), np.fmax.reduce(below)
    is_like = np.abs(2 * values - low - high) <= 1.5 * (high - low)
    if 2 * is_like.sum() < max(np.isfinite(low).sum(), 1) or is_even(values[~np.isnan(values)]):
        return
    words = tuple(sample.cell(row, k) for k in np.flatnonzero(sample.is_text[row] & (low < high)))
    place = Place.of(sample.numbers[row])
    cause = f"{place} has numbers like those below, and may be data or a heading"
    stops = is_headed and role_of(sample.cell(row - 1, 0)) in ("time", "axis")
    if words and not any(map(role_of, words)) and (stops or not is_whole(values)):
        notes.conflict(cause, {"missing": words}, {"header": True}, stops=stops, at=place)


def _no_numbers(sample: Table) -> FileError:
    if not sample.is_text.any():
        return FileError("it holds no numbers")
    cell = sample.cell(-1, int(np.argmax(sample.is_text[-1])))
    marks = dict.fromkeys(re.findall(r"\d([^\w\s.,+-])[-+]?\d", cell))
    cause = f"it holds no numbers, only text such as {quoted(cell)} in row {sample.numbers[-1]}"
    return FileError(
        cause, *({"delimiter": mark} for mark in marks), at=Place.of(sample.numbers[-1])
    )


def _side_panel(sample: Table) -> list[int]:
    """Return the columns in which an instrument lists its settings beside the first rows."""
    filled = sample.is_text | ~np.isnan(sample.values)
    if len(sample) < 4 or np.isnan(sample.values[:, filled[-1]]).any():
        return []
    stops = np.append(~(filled[-1] | filled[-2]), [False, False])
    is_wordy, panel = (~np.isnan(sample.values)).sum(axis=0) == 0, list[int]()
    for k in np.flatnonzero(stops[:-2] & stops[1:-1] & is_wordy).tolist():
        if k not in panel and filled[:, k].sum() > 1 and (filled[:, k + 1] <= filled[:, k]).all():
            has_units = stops[k + 2] and is_wordy[k + 2]
            panel += range(k, k + 2 + has_units)
    return panel


def without_foot(table: Table, width: int, notes: Notes) -> Table:
    """Drop closing remarks and a total. In one column, a remark may be a mistyped sample."""
    stop = len(table)
    while stop and width > 1 and table.is_text[stop - 1].sum() == 1:
        if not np.isnan(table.values[stop - 1]).all():
            break
        stop -= 1
    is_late = stop > 2 or (stop and table.numbers[stop - 1] > 3)
    if is_late and _TOTAL.fullmatch(table.cell(stop - 1, int(np.argmax(table.is_text[stop - 1])))):
        stop -= 1
    if stop == len(table):
        return table
    rows = listed([str(number) for number in table.numbers[stop:]], 4)
    notes.append(f"left out as totals or remarks: row {rows}")
    table = table.take(slice(stop))
    words = {k: np.array(cells.tolist(), bytes) for k, cells in table.words.items()}
    return replace(table, words=words)


def with_header(table: Table, cells: Sequence[str], settings: list[int]) -> Table:
    """Return the table under these headings."""
    cells = [tidy(cell) for cell in cells]
    if cells and len(cells) == table.width - 1 and len(table) and table.cell(0, len(cells)):
        names_rows = 0 in table.wordy or is_counting(table.values[:, 0])
        if (names_rows and not role_of(cells[0])) or table.dated[:2] == [0, 1]:
            cells = ["", *cells]  # R gives its row names no heading.
    return replace(table, header=cells, settings=settings)
