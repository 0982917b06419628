"""Tables as files."""

import csv
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO, TypeAlias

from .._base.durable import drafting, replacing
from .._base.extras import require
from .model import FileError

Rows: TypeAlias = Iterable[Sequence[str | int | float]]

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384
_FORMULA = re.compile(r"(?![-+]?\d+(\.\d+)?([eE][-+]?\d+)?\Z)\s*[-+=@]")


def check_writable(path: Path) -> None:
    """Raise now what writing `path` would raise after the work."""
    try:
        with drafting(path):
            if path.exists() and not os.access(path, os.W_OK):
                raise FileError(f"{path}: cannot write here: the file is read-only")
    except OSError as error:
        raise FileError(f"{path}: cannot write here: {error.strerror}") from None


def print_table(rows: Rows, stream: TextIO, delimiter: str = ",") -> None:
    """Write CSV. An apostrophe keeps a spreadsheet from running a name as a formula."""
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )


def save_table(rows: Rows, path: Path, is_ascii: bool = True) -> None:
    """Write .csv, .tsv or .xlsx. Unless `is_ascii`, text gets the mark that Excel needs."""
    suffix = path.suffix.lower()
    with replacing(path) as draft:
        if suffix == ".xlsx":
            _save_workbook(rows, draft)
            return
        encoding = "utf-8" if is_ascii else "utf-8-sig"
        with draft.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
            print_table(rows, file, "\t" if suffix == ".tsv" else ",")


def _save_workbook(rows: Rows, path: Path) -> None:
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("hv-numba")

    def text(value: str) -> object:
        legal = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub(" ", value)
        cell = openpyxl.cell.WriteOnlyCell(sheet, legal)
        cell.data_type = "s"
        return cell

    for row in rows:
        sheet.append([text(cell) if isinstance(cell, str) else cell for cell in row])
    book.save(path)
