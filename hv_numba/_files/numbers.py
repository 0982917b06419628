"""Numbers as people spell them."""

import math
import re
from collections.abc import Iterable

from .model import FileError, quoted

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "missing", "?", "-", "--", "."}
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u202f\u2009'\u2019", " ")
    | {"\uff0e": ".", "\uff0d": "-"}
)
_GROUPING = {".": ", ", ",": ". "}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eEdD][-+]?\d+)?"
    )
    for mark, grouping in _GROUPING.items()
}


def parse(cell: str, decimal: str = ".") -> float | None:
    """Return a cell's number, NaN if it marks a missing value, or None if it is text."""
    cell = cell.translate(_PLAIN).strip().lower()
    if cell in _MISSING:
        return math.nan
    if _NUMBER[decimal].fullmatch(cell):
        for separator in _GROUPING[decimal]:
            cell = cell.replace(separator, "")
        return float(cell.replace(",", ".").replace("d", "e"))
    return float(cell) if cell.lstrip("+-") in ("inf", "infinity", "nan") else None


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    cell = cell.translate(_PLAIN).strip()
    return not cell.endswith(",") and any(form.fullmatch(cell) for form in _NUMBER.values())


def decimal_mark(rows: Iterable[tuple[int, list[str]]], semicolons: bool = False) -> str:
    """Return the mark under which most cells are numbers. 1,234 alone does not settle it."""
    votes = {".": 0, ",": 0}
    doubtful: dict[str, tuple[int, str]] = {}
    for number, cells in rows:
        for cell in cells:
            if "," not in cell and "." not in cell:
                continue
            plain = cell.translate(_PLAIN).strip()
            marks = [mark for mark, form in _NUMBER.items() if form.fullmatch(plain)]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks:
                doubtful.setdefault("," if "," in cell else ".", (number, cell))
        if max(votes.values()) > 1000:
            break
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    usual, unusual = ",." if semicolons else ".,"
    if unusual in doubtful:
        number, cell = doubtful[unusual]
        raise FileError(
            f"row {number}: in {quoted(cell)}, '{unusual}' may mark decimals or thousands; "
            "pass --decimal comma or --decimal point"
        )
    return usual if doubtful else "."
