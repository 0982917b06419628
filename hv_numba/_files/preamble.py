"""Where a table starts and ends: titles, the header and footnotes."""

import re
from dataclasses import dataclass

import numpy as np

from .grid import Grid
from .model import FileError, listed, quoted
from .patterns import is_counting, is_even, is_monotone, is_whole, role_of

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|[mµμunk]?(s|V|A|m|g|Hz|Pa)|sec|min|%|°C|a\.u\.|-*")


@dataclass(frozen=True)
class Table:
    """The rows of data, and one header cell for each column if there is a header."""

    body: Grid
    header: list[str] | None = None
    header_values: np.ndarray | None = None

    def heading(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def describe(self, column: int) -> str:
        heading = self.heading(column)
        return f"column {column + 1}" + (f" ({quoted(heading)})" if heading else "")


def find_table(grid: Grid, has_header: bool | None, notes: list[str]) -> Table:
    """Part the data from what stands above and below them."""
    numeric = np.flatnonzero(grid.is_number.any(axis=1))
    if not numeric.size:
        if grid.is_text.any():
            raise FileError(
                f"it holds no numbers, only text such as {quoted(grid.cell(-1, 0))} in row "
                f"{grid.row_numbers[-1]}; if there are numbers, pass --delimiter or --decimal"
            )
        raise FileError("it holds no numbers")
    lower = numeric[len(numeric) // 2 :]
    wordy = grid.is_text[lower].sum(axis=0) > grid.is_number[lower].sum(axis=0)
    filled = grid.is_number | grid.is_text
    used = np.asarray(filled[lower].any(axis=0))
    width = int(filled[lower].sum(axis=1).max())

    start = 0
    while start < numeric[-1] and _is_above_data(grid, start, wordy, used, width):
        start += 1
    header = None if has_header is False else _header_among(grid, start, used, width)
    if header is None and has_header is None:
        has_header = _is_numeric_header(grid, start, wordy)
    if header is None and has_header:
        header, start = start, start + 1

    stop = len(grid)
    while stop - 1 > numeric[-1] and filled[stop - 1].sum() == 1 == grid.is_text[stop - 1].sum():
        stop -= 1
    if grid.width == 1:
        stop = len(grid)  # In one column, a footnote cannot be told from a mistyped sample.
    if stop - start > 2 and _TOTAL.fullmatch(grid.cell(stop - 1, int(np.argmax(used)))):
        stop -= 1
    rows = np.arange(start, stop)
    if header is not None:  # Files joined end to end repeat their header.
        again = [k for k in rows[grid.is_text[rows].any(axis=1)] if _same(grid, k, header)]
        rows = np.setdiff1d(rows, again)
    if not rows.size:
        raise FileError("it holds no numbers below its header")
    skipped = np.setdiff1d(np.arange(len(grid)), [*rows, *([] if header is None else [header])])
    if skipped.size:
        numbers = listed([str(number) for number in grid.row_numbers[skipped]])
        notes.append(f"left out as titles, totals or remarks: row {numbers}")
    if header is None:
        return Table(grid.take(rows))
    return with_header(grid, header, rows, notes)


def with_header(grid: Grid, header: int, rows: np.ndarray, notes: list[str]) -> Table:
    """Return the table of `rows` under row `header`."""
    cells, values, body = grid.row(header), grid.values[header], grid.take(rows)
    first_names_rows = body.is_text[:, 0].all() or is_counting(body.values[:, 0])
    if len(cells) == len(body.row(0)) - 1 and first_names_rows and not role_of(cells[0]):
        cells, values = ["", *cells], np.roll(values, 1)  # R gives its row names no heading.
    hint = "" if grid.is_text[header].any() else " (if it holds samples, pass --no-header)"
    notes.append(f"row {grid.row_numbers[header]} is the header{hint}")
    return Table(body, cells + [""] * (grid.width - len(cells)), values)


def _same(grid: Grid, row: int, other: int) -> bool:
    return grid.spellings is not None and grid.spellings[row] == grid.spellings[other]


def _is_above_data(grid: Grid, row: int, wordy: np.ndarray, used: np.ndarray, width: int) -> bool:
    """Tell a title, a "rate, 250" line or a header from a row of data, even a mistyped one."""
    is_text, is_number = grid.is_text[row], ~np.isnan(grid.values[row])
    texts, numbers = is_text.sum(), grid.values[row][is_number]
    if not numbers.size:
        if grid.width == 1:
            return bool(texts) and not re.search(r"^#.*[!?]$|^\S* ?\S?\d+[.,]\d", grid.cell(row, 0))
        return bool(texts) or (row > 0 and all(set(cell) <= {"-"} for cell in grid.row(row)))
    if numbers.size == 1 and texts and width > texts + 1:
        return True
    misplaced = is_text & ~wordy
    if not misplaced.any():
        return False
    if misplaced.sum() >= numbers.size and (misplaced.sum() > 1 or role_of(grid.cell(row, 0))):
        return True
    if (is_text & ~used).any() and texts > 1:
        return True
    # "time, 1, 2, 3" or "0, 1, 2, label": words at the ends only, around numbers that could head.
    inner = is_text[np.argmax(is_number) : len(is_number) - np.argmax(is_number[::-1])]
    words = [grid.cell(row, k) for k in np.flatnonzero(misplaced)]
    if inner.any() or any(re.match(r"[-+.,]?\d|#", word) for word in words):
        return False
    return any(map(role_of, words)) or is_even(numbers) or (numbers.size == 1 and width <= 2)


def _header_among(grid: Grid, start: int, used: np.ndarray, width: int) -> int | None:
    """Return the last row above the data that spans them, passing over a row of units."""
    spanning = []
    for row in range(start):
        cells = grid.row(row)
        headed = sum(bool(cell) for cell, is_used in zip(cells, used, strict=False) if is_used)
        beside_corner = width == 2 and headed == 1 and not cells[np.argmax(used)]
        overhangs = sum(map(bool, cells)) > headed and grid.is_number[row].any()
        is_setting = width > 2 and sum(map(bool, cells)) == 2 and grid.is_number[row].any()
        if (headed >= max(min(2, width), width / 2) or beside_corner) and not (
            overhangs or is_setting
        ):
            spanning.append(row)
    while len(spanning) > 1 and all(_UNIT.fullmatch(cell) for cell in grid.row(spanning[-1])):
        spanning.pop()
    return spanning[-1] if spanning else None


def _is_numeric_header(grid: Grid, row: int, wordy: np.ndarray) -> bool:
    """Recognise the headers of numbers that leave no doubt, such as those that pandas writes."""
    if row + 1 >= len(grid):
        return False
    values, below = grid.values[row], grid.values[row + 1 :]
    numbers = values[~np.isnan(values)]
    if not numbers.size:
        return False
    corner = grid.cell(row, 0)
    is_index = wordy[0] or is_monotone(below[:, 0])
    if is_index and not corner and (wordy[0] or is_monotone(numbers) or numbers.size == 1):
        return True
    if any(role_of(grid.cell(row, k)) for k in np.flatnonzero(grid.is_text[row])):
        return is_monotone(numbers) and not grid.is_text[row + 1 :, ~wordy].any()
    return numbers.size > 2 and is_counting(numbers) and not is_whole(below)
