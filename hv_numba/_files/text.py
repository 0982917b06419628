"""Delimited text: CSV, TSV and columns parted by spaces."""

import csv
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .grid import MARKS, Grid
from .model import FileError, Layout, quoted
from .numbers import decimal_mark, is_number

if TYPE_CHECKING:
    from _csv import Reader

_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_UNDIVIDED = "\x01"  # No text holds this, so each line is one cell.
_COMMENT = re.compile(r"\s*(#|%|//|```)")
_ONE_DECIMAL = re.compile(r"[-+\u2212]?\d+(,\d+([eE][-+]?\d+)?)?")


def read_text(text: str, layout: Layout, notes: list[str]) -> Grid:
    """Split text into cells, finding the delimiter and the decimal mark unless they are given."""
    lines = text.split("\n")
    lines[: layout.skip_rows] = [""] * min(layout.skip_rows, len(lines))
    delimiter = _named(layout.delimiter) if layout.delimiter else None
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):  # Excel's hint.
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _find_delimiter(lines, layout.decimal)
    _drop_comments(lines, delimiter)
    if layout.decimal:
        decimal = MARKS[layout.decimal]
    elif delimiter == ";" or (delimiter != "," and "," in text) or '"' in text:
        decimal = decimal_mark(_rows(lines, delimiter), delimiter == ";")
    else:
        decimal = "."
    if decimal == ",":
        notes.append("commas mark decimals")
    return Grid.of_cells(_rows(lines, delimiter), decimal)


def _named(delimiter: str) -> str:
    delimiter = _DELIMITERS.get(delimiter, "\t" if delimiter == r"\t" else delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise FileError(f"--delimiter must be one character or one of {', '.join(_DELIMITERS)}")
    return delimiter


def _reader(lines: list[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    return csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def _rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the number of its first line."""
    reader, number = _reader([*lines, ""], delimiter), 1
    above: list[str] = []
    try:
        for cells in reader:
            if cells and reader.line_num > len(lines):  # Only an open quote reaches the added line.
                raise FileError(f"row {number}: a quotation mark is never closed")
            # Quoted and empty is how pandas writes a gap in a single column.
            is_gap = cells == [""] and lines[number - 1] == '""' and not _is_title(above)
            above = ["NaN"] if is_gap else cells
            yield number, above
            number = reader.line_num + 1
    except csv.Error:
        raise FileError(
            f"row {number}: a cell runs on and on; close its quotation mark or pass --delimiter"
        ) from None


def _is_title(cells: list[str]) -> bool:
    return len(cells) == 1 and len(cells[0].split()) > 1


def _find_delimiter(lines: list[str], decimal: str | None) -> str:
    """Choose the delimiter that leaves the most digits in cells that are numbers."""
    filled = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    sample = [line[:2000] for line in filled[:: -(len(filled) // 50 + 1)]]

    def digits(delimiter: str) -> float:
        rows = [next(_reader([line], delimiter), []) for line in sample]
        if delimiter != _UNDIVIDED:
            rows = [row for row in rows if len(row) > 1]
        cells = [cell for row in rows for cell in row if is_number(cell)]
        if delimiter in (" ", _UNDIVIDED):  # 100,200,300 is three numbers here.
            cells = [cell for cell in cells if cell.count(",") + cell.count(".") < 2]
        count = sum(character.isdigit() for cell in cells for character in cell)
        return 0.7 * count if delimiter == " " else count  # Spaces also split names and typos.

    best = max([*_DELIMITERS.values(), _UNDIVIDED], key=digits)
    if best in (",", _UNDIVIDED) and any("," in line for line in sample):
        return _UNDIVIDED if _is_one_column(lines, filled, decimal) else ","
    return best


def _is_one_column(lines: list[str], filled: list[str], decimal: str | None) -> bool:
    """Tell one column with decimal commas from two columns of whole numbers."""
    start = next((k for k, line in enumerate(filled) if _ONE_DECIMAL.fullmatch(line.strip())), None)
    if start is None or any(re.search(r"\d[,.]\d.*,", line) for line in filled[:start]):
        return False
    body = [line.strip() for line in filled[start:]]
    if not all(_ONE_DECIMAL.fullmatch(line) for line in body):
        return False
    if decimal:
        return decimal == "comma"
    if start and "," in filled[start - 1]:
        return False
    paired = [line for line in body if "," in line]
    if not paired or any(re.search(r"^-0,|,0\d", line) for line in paired):
        return True
    number = [line.strip() for line in lines].index(paired[0]) + 1
    raise FileError(
        f"row {number}: {quoted(paired[0])} may be one number or two; "
        "pass --decimal comma or --delimiter comma"
    )


def _drop_comments(lines: list[str], delimiter: str) -> None:
    """Blank the comments, but keep a header behind a comment sign, as NumPy writes it."""
    comments = [k for k, line in enumerate(lines) if _COMMENT.match(line)]
    first = next((k for k, s in enumerate(lines) if s.strip() and not _COMMENT.match(s)), None)
    if first is None:
        return
    below = next(_reader([lines[first][:100_000]], delimiter))
    for k in comments:
        bare = re.sub(r"^\s*(#|%|//) *", "", lines[k])
        cells = next(_reader([bare[:100_000]], delimiter), [])
        # "#3,0.5,0.7" and "#N/A,0.5" are rows, and "#,a,b" is a header.
        if len(cells) > 1 and re.match(r"\s*[#%]\S", lines[k]) and is_number(cells[1]):
            continue
        if lines[k].lstrip()[1:2] == delimiter != " " and len(cells) == len(below):
            continue
        if lines[k].strip().upper().startswith(("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!")):
            continue
        is_header = k == first - 1 and len(cells) == len(below) and not any(map(is_number, cells))
        lines[k] = bare if is_header and any(map(is_number, below)) and "```" not in bare else ""
