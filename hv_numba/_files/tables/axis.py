"""The time axis of a table, from one column or several."""

import re
from itertools import takewhile

import numpy as np

from ..._base.arrays import Floats
from ..._input.patterns import Array, is_counting, is_monotone, is_whole, series, words_of
from ..model import Notes, quoted
from .numbers import spell
from .table import Table
from .times import DAY, UNITS, parse_times

# The headings of each part of a date, and its largest value: a heart rate is also headed hr.
_PARTS = {
    "year": (r"y|yy|yyyy|yr|year|jahr|a[nñ]o|ann[ée]e", np.inf),
    "quarter": (r"qtr|quarter", 4),
    "month": (r"m|mm|mo|mon|month|monat|mes|mois", 12),
    "week": (r"week", np.inf),
    "day": (r"d|dd|dy|doy|day( ?of ?(month|year))?|tag|d[ií]a|jour", 366),
    "hour": (r"h|hh|hr|hour|stunde|hora|heure", 24),
    "minute": (r"minute", 60),
    "second": (r"s|ss|sec|second", 60),
}
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_MONTH = 30.436875 * DAY
_SECONDS = {"week": 7 * DAY} | UNITS
_DIGITS = re.compile(r"((?:19|20|1\d(?=\d{6}$))\d\d)(0[1-9]|1[0-2])" + r"(\d\d)?" * 4)  # 20240131


def calendar_columns(table: Table, columns: list[int]) -> list[int]:
    """Return the columns such as yr, mo and dy, if several of them stand together."""

    def is_part(k: int) -> bool:
        values, part = table.values[:, k], _part(table, k)
        if not part or k in table.wordy:
            return bool(part)
        most = np.inf if table.role(k) == "time" else _PARTS[part][1]
        return is_whole(values) and bool(np.nanmax(values) <= most)

    parts = [k for k in columns if is_part(k)]
    parts = [k for k in parts if len(table.heading(k)) > 1 or len(parts) > 2]
    return [k for k in parts if k - 1 in parts or k + 1 in parts]


def read_axis(table: Table, clocks: list[int], notes: Notes) -> Floats | None:
    """Return the times of a clock that never stands still, or else the sum of the clocks."""
    read = {k: times for k in clocks if (times := _read_clock(table, k)) is not None}
    if clocks and not read:
        notes.doubt(f"the times in {table.describe(clocks[0])} cannot be read, and count as even")
        return _order(table.words[clocks[0]])
    dates = [read[k] for k in read if k in table.dated and np.nanmax(np.abs(read[k])) > 2 * DAY]
    hours = [read[k] for k in read if k in table.dated and np.nanmax(np.abs(read[k])) <= 2 * DAY]
    # An index beside a time column says nothing of the spacing.
    for times in sorted(read.values(), key=is_counting) if not (dates and hours) else []:
        if is_monotone(times, 1):
            return times
    if dates and (dates[0] % DAY > 0).any():
        return dates[0]
    parts = {_part(table, k): times for k, times in read.items() if k not in table.dated}
    if (total := _add_up(parts, dates[:1], hours[:1])) is not None:
        return total
    if hours and is_monotone(times := np.unwrap(hours[0], period=DAY).astype(float), 0):
        return times  # A clock starts again at midnight.
    return max(read.values(), key=lambda times: len(np.unique(times[:1000])), default=None)


def _add_up(parts: dict[str, Floats], dates: list[Floats], hours: list[Floats]) -> Floats | None:
    """Return the sum of a date, a time of day, and the parts that they leave out."""
    parts.pop("quarter" if "month" in parts else "", None)
    months = [_MONTHS[unit] * times for unit, times in parts.items() if unit in _MONTHS]
    steps = {_SECONDS[unit]: times for unit, times in parts.items() if unit in _SECONDS}
    terms = [s * times for s, times in steps.items() if not (dates if s >= DAY else hours)]
    if months and not dates:
        total = np.sum(months, axis=0)
        if not (terms or hours):
            return total * _MONTH
        since_1970 = np.nan_to_num(total - 12 * 1970 - (len(months) > 1)).astype("datetime64[M]")
        dates = [since_1970.astype("datetime64[s]").astype(float) + 0 * total]
    return np.sum(terms, axis=0) if len(terms := dates + hours + terms) > 1 else None


def origin(table: Table, clocks: list[int], times: Floats | None) -> tuple[int, bool]:
    """Return the column that these times came from, and whether they are dates, in seconds."""
    last, dated = 0 if times is None else times[-1], [k for k in clocks if k in table.dated]
    plain = [k for k in clocks if table.values[-1, k] == last]
    return [*plain, *dated, *clocks, 0][0], not plain and bool(dated or abs(last) > DAY)


def _part(table: Table, k: int) -> str:
    """Return the part of a date that a column's heading names, or nothing."""
    words = re.sub(r"^(obs|date|time|utc|local|start) ", "", words_of(table.heading(k)))
    if words in ("m", "mm", "mn", "min") and k and _part(table, k - 1) == "hour":
        return "minute"
    if words == "period" and k and _part(table, k - 1) == "year":  # Q01 or M01, in statistics.
        return "quarter" if table.cell(0, k).startswith("Q") else "month"
    return next(
        (p for p, (form, _) in _PARTS.items() if re.fullmatch(f"({form})((?<=..)s)?", words)), ""
    )


def _order(cells: Array) -> Floats | None:
    """Rank times of an unknown style, such as 2020 H1, if the numbers in them run one way."""
    keys = [[*map(int, re.findall(rb"\d+", cell))] for cell in cells]
    falls = keys[0] > keys[-1] and keys == sorted(keys, reverse=True)
    return -np.arange(len(keys), dtype=float) if falls else None


def _read_clock(table: Table, k: int) -> Floats | None:
    if k not in table.wordy:
        values = table.samples([k])[:, 0].real
        if not re.search("date|time|month", table.heading(k).lower()):
            return values
        found = list(takewhile(bool, map(_DIGITS.fullmatch, map(spell, values))))
        cells = [" ".join(match.groups("")) for match in found if match]
        dates = parse_times(cells) if len(cells) == len(values) else None
        return values if dates is None or np.isnan(dates).any() else dates
    if k in table.dated and (times := parse_times(table.words[k])) is not None:
        strays = np.flatnonzero(np.isnan(times) & (table.words[k] != b""))
        if not strays.size:
            return times
        if not all(re.fullmatch(rb"\d{4}[-/]\d\d", cell) for cell in table.words[k]):
            cause = f"{quoted(table.cell(strays[0], k))} is not a time like the others"
            raise table.address(strays[0], k).error(cause, {"ignore": (k + 1,)})
    distinct, index = np.unique(table.words[k], return_inverse=True)
    cells = [spell(cell) for cell in distinct]
    if (days := parse_times([f"{cell} 1970" for cell in cells])) is not None and cells[0].isalpha():
        return np.round(1 + days / _MONTH)[index]  # The names of months.
    # Such as "0.5 s", "week 3", or the season "2012/13".
    numbers = series([re.sub(r"(?<=^\d{4})[-/]\d+$", "", cell) for cell in cells])
    return np.array(list(numbers.values()))[index] if len(numbers) == len(cells) else None
