"""Excel workbooks."""

import warnings
from itertools import chain
from typing import Any, BinaryIO

from ..._base.extras import require
from ..model import FileError, Layout, Notes, Place, either, listed, quoted
from ..tables.head import find_head, with_header, without_foot
from ..tables.numbers import MARKS, decimal_mark, is_number, parse, spell
from ..tables.table import Table

Rows = list[tuple[int, list[Any]]]


def read_excel(file: BinaryIO, layout: Layout, notes: Notes) -> Table:
    """Return the table of the sheet asked for, or of the only visible one that holds numbers."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops.
        formulas, values = _open(file, data_only=False), _open(file, data_only=True)
        title, rows = _choose_sheet(values, layout.sheet)
        rows = rows[layout.skip_rows :]
        if any(None in cells for _, cells in rows):
            _check_formulas(formulas[title], values[title], layout.skip_rows)
    if len(values.worksheets) > 1:
        notes.append(f"sheet {quoted(title)}")
    typed = [(number, [c for c in cells if isinstance(c, str)]) for number, cells in rows]
    decimal = MARKS[layout.decimal] if layout.decimal else decimal_mark(typed)
    spelled = {number: [_cell(cell, decimal) for cell in cells] for number, cells in rows}
    notes.fetch = lambda numbers: {n: ",".join(spelled[n]) for n in numbers & spelled.keys()}
    sample = Table.of_rows(list(spelled.items())[:1000], ".", layout.missing)
    head = find_head(sample, layout.header, notes)
    header = spelled.get(head.header or 0, [])
    body = [row for row in spelled.items() if row[0] >= head.start and row[1] != header]
    table = Table.of_rows(body, ".", layout.missing)
    return with_header(without_foot(table, table.width, notes), header, head.settings)


def _open(file: BinaryIO, data_only: bool) -> Any:
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs declare too small a size.
    return book


def _choose_sheet(book: Any, wanted: str | None) -> tuple[str, Rows]:
    titles = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        if wanted not in titles and wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
            wanted = titles[int(wanted) - 1]
        if wanted not in titles:
            raise FileError(f"it has no sheet {quoted(wanted)}, only {listed(titles)}")
        return wanted, _rows(book[wanted])
    sheets = {s.title: _rows(s) for s in book.worksheets if s.sheet_state == "visible"}
    numeric = [title for title, rows in sheets.items() if _holds_numbers(rows)]
    if len(numeric) > 1:
        raise either(f"several sheets hold numbers ({listed(numeric)})", "sheet", *numeric[:3])
    if not numeric:
        raise FileError("no visible sheet holds numbers (formulas count once Excel has saved them)")
    return numeric[0], sheets[numeric[0]]


def _rows(sheet: Any) -> Rows:
    return [(k, list(cells)) for k, cells in enumerate(sheet.iter_rows(values_only=True), 1)]


def _holds_numbers(rows: Rows) -> bool:
    numbers = (cell for _, cells in rows for cell in cells if is_number(str(cell)))
    return all(next(numbers, None) is not None for _ in range(2))


def _check_formulas(formulas: Any, values: Any, skip: int) -> None:
    """A formula that no spreadsheet has worked out would read as an empty cell."""
    cells = (chain.from_iterable(sheet.iter_rows(min_row=skip + 1)) for sheet in (formulas, values))
    for cell, result in zip(*cells, strict=True):
        if cell.data_type == "f" and result.value is None and result.data_type == "n":
            advice = "open the file in a spreadsheet program and save it"
            raise Place.of(cell.row, cell.column).error(
                f"the formula has no stored value; {advice}"
            )


def _cell(value: Any, decimal: str | None) -> str:
    if isinstance(value, str) and decimal == "," and "," in value and is_number(value):
        value = parse(value, decimal) or value.replace(",", ".")
    return spell(value)
