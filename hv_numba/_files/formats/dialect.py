"""How delimited text is spelled, judged by a sample of its lines."""

import csv
import re
from collections.abc import Iterable
from typing import Any

from ..model import FileError, Layout, Place, quoted
from ..tables.numbers import is_number
from ..tables.table import Rows

UNDIVIDED = "\x01"  # No text holds this, so each line is one cell.
COMMENT = re.compile(r"\s*(#|%|//|```) *")
_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_WORD_END = re.compile(r"[^\W\deEdD]\w*[,;|]|[^\W\deEdD]\w* \d+[,;|\t]|\d [^\W\d]\w*\t")
_SINGLY_QUOTED = re.compile(r"(?<!\S)'([^'\"]+)'(?!\S)")
_ONE_DECIMAL = re.compile(r"[-+\u2212]?\d+(,\d+([eE][-+]?\d+)?)?")


def find_delimiter(lines: list[str], first: int, layout: Layout) -> str:
    """Return the one given or declared, or that which leaves the most digits in numbers."""
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)  # Excel's hint.
    lines[0] = "" if declared else lines[0]
    if given := layout.delimiter or (declared and declared[1]):
        given = (_DELIMITERS | {r"\t": "\t"}).get(given, given)
        if len(given) != 1 or given in '"\r\n':
            raise FileError(f"--delimiter must be one character or one of {', '.join(_DELIMITERS)}")
        return given
    filled = [line for line in lines if line.strip() and not COMMENT.match(line)]
    sample = [line[:2000] for line in filled[:: -(len(filled) // 50 + 1)]]
    # Spaces also split names, dates and typos, most of all where a word meets a delimiter.
    splits_words = sum(bool(_WORD_END.search(line)) for line in sample) > len(sample) / 2

    def digits(delimiter: str) -> float:
        rows = [cells_of(line, delimiter) for line in sample]
        rows = [row for row in rows if len(row) > 1 or delimiter == UNDIVIDED]
        cells = [cell for row in rows for cell in row if is_number(cell)]
        if delimiter in (" ", UNDIVIDED):  # 100,200,300 is three numbers here.
            cells = [cell for cell in cells if cell.count(",") + cell.count(".") < 2]
        count = sum(map(str.isdigit, "".join(cells)))
        return count * (1 if delimiter != " " else 0.01 if splits_words else 0.7)

    best = max([*_DELIMITERS.values(), UNDIVIDED], key=digits)
    if best not in (",", UNDIVIDED) or not any("," in line for line in sample):
        return best
    return _comma_or_undivided(lines, filled, first, layout)


def _comma_or_undivided(lines: list[str], filled: list[str], first: int, layout: Layout) -> str:
    """Tell two columns of whole numbers from one column with decimal commas."""
    fits = [bool(_ONE_DECIMAL.fullmatch(line.strip())) for line in filled]
    start = fits.index(True) if any(fits) else 0
    if not all(fits[start:]) or any(re.search(r"\d[,.]\d.*,", line) for line in filled[:start]):
        return ","
    if layout.decimal or (start and "," in filled[start - 1]):
        return UNDIVIDED if layout.decimal == "comma" else ","
    paired = [line for line in filled[start:] if "," in line]
    if not paired or any(re.search(r"^\s*-0,|,0\d", line) for line in paired):
        return UNDIVIDED
    cause = f"{quoted(paired[0])} may be one number or two"
    raise Place.of(lines.index(paired[0]) + first).error(
        cause, {"decimal": "comma"}, {"delimiter": "comma"}
    )


def is_comment(line: str, delimiter: str) -> bool:
    """Tell a comment from "#3,0.5,0.7", "#N/A,0.5" and "#,a,b"."""
    if line[:1].isalnum() or not COMMENT.match(line):
        return False
    line = line.strip()
    cells = cells_of(line[:1000], delimiter)
    is_row = len(cells) > 1 and re.match(r"[#%]\S", line) and is_number(cells[1])
    is_error = line.upper().startswith(("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!"))
    return not (is_row or is_error or (line[1:2] == delimiter != " " and cells[1]))


def rejoined(header: list[str], line: str, width: int) -> list[str]:
    """Mend headings such as "Elapsed time" and "lead (mV)", which spaces have split."""
    for gap in (r"\s{2,}|\t", r"\s+(?![(\[])(?!(?i:time)\b)") if len(header) > width else ():
        if len(cells := re.split(gap, line.strip())) == width:
            return cells
    return header


def cells_of(line: str, delimiter: str) -> list[str]:
    return next(_reader([line], delimiter), [])


def split(lines: list[str], first: int, delimiter: str) -> Rows:
    """Return the rows of lines that are numbered from `first`."""
    rows: Rows = []
    reader, start = _reader([*lines, ""], delimiter), 0
    try:
        for cells in reader:
            if cells and reader.line_num > len(lines):  # Only an open quote reaches the added line.
                raise csv.Error
            # Quoted and empty is how pandas writes a gap in a single column.
            under_title = start and " " in lines[start - 1].strip()
            is_gap = cells == [""] and lines[start] == '""' and not under_title
            rows.append((first + start, ["NaN"] if is_gap else cells))
            start = reader.line_num
    except csv.Error:
        raise Place.of(first + start).error("a quotation mark is never closed") from None
    return rows


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (_SINGLY_QUOTED.sub(r'"\1"', " ".join(line.split())) for line in lines)
    return csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
