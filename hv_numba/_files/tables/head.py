"""Where a table starts and ends: titles, settings, the header, units and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._input.patterns import Array, is_counting, is_even, is_whole, role_of
from ..model import FileError, Notes, listed, quoted
from .table import Table, tidy
from .times import parse_times

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|([\d.]+ ?)?([mµμunkMc]?(s|V|A|m|g|Hz|Pa|N|W|T|l|L)|(?i:m?sec(ond)?s?|min|volts?"
    r"|amps?|amperes?|mmHg|bpm|dB|NU|a\.?u\.?|deg ?\w?|rad|counts?|units?))([/^-]\S+)?"
    r"|%|°\w?|-*|(?i:[hm]+:[ms:.]+)"
)


class Head(NamedTuple):
    """The file's numbers of the first row of data and of the header, and the side panel."""

    start: int
    header: int | None
    settings: list[int]


def find_head(sample: Table, has_header: bool | None, notes: Notes) -> Head:
    """Part the data from what stands above and beside them."""
    settings = _side_panel(sample)
    is_number, is_text = ~np.isnan(sample.values), sample.is_text.copy()
    is_number[:, settings] = is_text[:, settings] = False
    numeric = np.flatnonzero(is_number.any(axis=1))
    if not numeric.size:
        raise _no_numbers(sample)
    lower = numeric[len(numeric) // 2 :]
    wordy = is_text[lower].sum(axis=0) > is_number[lower].sum(axis=0)
    filled = is_number | is_text
    used = np.asarray(filled[lower].any(axis=0))
    width, corner = int(filled[lower].sum(axis=1).max()), int(np.argmax(used))

    def cells(row: int, among: Array) -> list[str]:
        return [sample.cell(row, k) for k in np.flatnonzero(among)[:50].tolist()]

    def spans(row: int, share: float) -> bool:
        """Tell whether a row has a cell over this share of the columns, and is no setting."""
        over, count = np.count_nonzero(filled[row] & used), np.count_nonzero(filled[row])
        if is_number[row].any() and (count > over or (count == 2 < width)):
            return False
        over += not filled[row, corner] and over > 0  # pandas leaves the corner empty.
        return bool(over >= max(min(2, width), share * width))

    def recurs(row: int, k: int) -> bool:
        return any(sample.cell(j, k) == sample.cell(row, k) for j in range(row + 1, len(sample)))

    def is_dated(row: int, k: int) -> bool:
        times = parse_times([sample.cell(j, k) for j in [*lower[:9], row]])
        return times is not None and not np.isnan(times[-1])

    def is_data(row: int) -> bool:
        """Tell a row of data, even a mistyped one, from a title, a setting or a header."""
        numbers, misplaced = sample.values[row, is_number[row]], is_text[row] & ~wordy
        words, cell = cells(row, misplaced), sample.cell(row, corner)
        leads = is_dated(row, corner) if wordy[corner] else is_number[row, corner]
        headed = row > 0 and width > 1 and spans(row - 1, 1)
        if leads and (headed or (numbers.size and len(set(words)) < max(len(words), 1))):
            return True
        if not numbers.size:
            if sample.width == 1:
                return not words or bool(re.search(r"^#.*[!?]$|^\S* ?\S?\d+[.,]\d", cell))
            tags = np.flatnonzero(wordy)[:50] if is_text[row, wordy].all() else lower[:0]
            if headed and any(is_dated(row, k) for k in tags):  # Only its samples are missing.
                return True
            if len(tags) and not words:
                return all(recurs(row, k) or is_dated(row, k) for k in tags)
            return not is_text[row].any() and bool(re.search(r"\w", cell))
        if numbers.size == 1 and is_text[row].any() and width > is_text[row].sum() + 1:
            return not words and (headed or recurs(row, corner))
        if not any(re.search(r"\w", word) for word in words):
            return True
        if len(words) >= numbers.size and (len(words) > 1 or role_of(cell)):
            return False
        if (is_text[row] & ~used).any() and is_text[row].sum() > 1:
            return False
        # "time, 1, 2, 3" or "0, 1, 2, label": words at the ends only, around numbers that can head.
        ends = np.flatnonzero(is_number[row])[[0, -1]]
        if is_text[row, slice(*ends)].any() or any(re.match(r"[-+.,]?\d|#", w) for w in words):
            return True
        has_units = not headed and row + 1 < numeric[-1] and not is_number[row + 1].any()
        is_pair = numbers.size == 1 and width <= 2
        return not (any(map(role_of, words)) or is_even(numbers) or is_pair or has_units)

    def is_units(row: int, above: int) -> bool:
        units, names = cells(row, used & filled[row]), cells(above, used & filled[above])
        known = [bool(_UNIT.fullmatch(cell)) for cell in units]
        is_timed = "time" in (role_of(cell) for cell in units if not _UNIT.fullmatch(cell))
        if all(known) or is_timed or not spans(above, 1):
            return all(known)
        repeats = len(set(units)) < len(units) and len(set(names)) == len(names)
        loses_time = role_of(names[0]) in ("time", "axis") and width > 2
        return known[0] or 2 * sum(known) > len(known) or repeats or loses_time

    start = next((row for row in range(numeric[-1]) if is_data(row)), int(numeric[-1]))
    spanning = [row for row in range(start) if has_header is not False and spans(row, 0.5)]
    while len(spanning) > 1 and is_units(spanning[-1], spanning[-2]):
        spanning.pop()
    if has_header and not spanning:
        spanning, start = [start], start + 1
    for row in range(start)[-2:] if has_header is None else ():
        _check_dropped(sample, row, row > 0 and spans(row - 1, 1), notes)
    for row in np.flatnonzero((is_text & ~wordy)[: lower[-1]].sum(axis=1) > 1)[-1:].tolist():
        titles = {word for word in cells(row, is_text[row] & ~wordy) if word[:1].isalpha()}
        skip = int(sample.numbers[row]) - bool(filled[row].sum() <= width)  # Keep what may head it.
        notes.lower_table = [{"skip_rows": skip}] * (row >= start and len(titles) > 1)
    header = int(sample.numbers[spanning[-1]]) if spanning else None
    if above := [str(number) for number in sample.numbers[:start] if number != header]:
        notes.append(f"left out as titles, settings or units: row {listed(above, 4)}")
    notes += [f"row {header} is the header"] if header else []
    if start == len(sample):
        raise FileError("it holds no numbers below its header")
    notes.top = header or int(sample.numbers[start])
    return Head(int(sample.numbers[start]), header, settings)


def _check_dropped(sample: Table, row: int, is_headed: bool, notes: Notes) -> None:
    """Ask about a row above the body, if it has numbers like those of the body."""
    values, below = sample.values[row], sample.values[row + 1 :]
    low, high = np.fmin.reduce(below), np.fmax.reduce(below)
    is_like = np.abs(2 * values - low - high) <= 1.5 * (high - low)
    if 2 * is_like.sum() < max(np.isfinite(low).sum(), 1) or is_even(values[~np.isnan(values)]):
        return
    words = tuple(sample.cell(row, k) for k in np.flatnonzero(sample.is_text[row] & (low < high)))
    cause = f"row {sample.numbers[row]} has numbers like those below, and may be data or a heading"
    stops = is_headed and role_of(sample.cell(row - 1, 0)) in ("time", "axis")
    if words and not any(map(role_of, words)) and (stops or not is_whole(values)):
        notes.conflict(cause, {"missing": words}, {"header": True}, stops=stops)


def _no_numbers(sample: Table) -> FileError:
    if not sample.is_text.any():
        return FileError("it holds no numbers")
    cell = sample.cell(-1, int(np.argmax(sample.is_text[-1])))
    marks = dict.fromkeys(re.findall(r"\d([^\w\s.,+-])[-+]?\d", cell))
    cause = f"it holds no numbers, only text such as {quoted(cell)} in row {sample.numbers[-1]}"
    return FileError(cause, *({"delimiter": mark} for mark in marks))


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
