"""Numbers as people spell them."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..model import Place, either, quoted

MARKS = {"point": ".", "comma": ","}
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
    if decimal == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    cell = cell.translate(_PLAIN).strip().lower()
    if cell in _MISSING:
        return math.nan
    if _NUMBER[decimal].fullmatch(cell):
        for separator in _GROUPING[decimal]:
            cell = cell.replace(separator, "")
        return float(cell.replace(",", ".").replace("d", "e"))
    return float(cell) if cell in ("inf", "+inf", "-inf", "infinity", "-infinity") else None


def spell(value: Any) -> str:
    """Write an array's item as a cell: whole numbers without a point, NaN as nothing."""
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, float | np.floating):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value).strip()


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    cell = cell.translate(_PLAIN).strip()
    return not cell.endswith(",") and any(form.fullmatch(cell) for form in _NUMBER.values())


def decimal_mark(rows: Iterable[tuple[int, list[str]]], semicolons: bool = False) -> str | None:
    """Return the mark under which most cells are numbers, if any has one. 1,234 may be either."""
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
        cause = f"row {number}: in {quoted(cell)}, '{unusual}' may mark decimals or thousands"
        raise either(cause, "decimal", "comma", "point", at=Place.of(number))
    return usual if doubtful else None
