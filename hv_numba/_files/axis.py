"""The time axis of a table, from one column or several."""

import re

import numpy as np

from .._patterns import is_counting, is_monotone, is_whole, series, words_of
from .._signals import Floats
from .model import Doubt, FileError, quoted
from .numbers import spell
from .table import Table
from .times import DAY, parse_times

_MONTHS = {"year": 12, "yr": 12, "yyyy": 12, "yy": 12, "quarter": 3, "month": 1, "mon": 1, "mo": 1}
_SECONDS = {"week": 7 * DAY, "day": DAY, "dy": DAY, "dd": DAY, "doy": DAY, "hour": 3600, "hr": 3600}
_SECONDS |= {"hh": 3600, "minute": 60, "second": 1, "sec": 1, "tag": DAY}
_MONTHS |= {"jahr": 12, "monat": 1}
_MOST = {"hr": 24, "hh": 24, "mo": 12, "mon": 12, "dy": 31, "dd": 31}


def calendar_columns(table: Table, columns: list[int]) -> list[int]:
    """Return the columns such as yr, mo and dy, if several of them stand together."""
    parts = [k for k in columns if _unit(table, k) in _MONTHS | _SECONDS]
    # A heart rate is also headed hr.
    most = {k: _MOST.get(_unit(table, k), np.inf) for k in parts if is_whole(table.values[:, k])}
    parts = [
        k
        for k in parts
        if k in table.wordy or np.fmax.reduce(table.values[:, k]) <= most.get(k, -1)
    ]
    return [k for k in parts if k - 1 in parts or k + 1 in parts]


def read_axis(table: Table, clocks: list[int], notes: list[str]) -> Floats | None:
    """Return the times of a clock that never stands still, or else the sum of the clocks."""
    read = {k: times for k in clocks if (times := _read_clock(table, k)) is not None}
    if clocks and not read:
        notes.append(Doubt("its times cannot be read, so they are taken as even and in order"))
    dates = [read[k] for k in read if k in table.dated and np.nanmax(np.abs(read[k])) > 2 * DAY]
    hours = [read[k] for k in read if k in table.dated and np.nanmax(np.abs(read[k])) <= 2 * DAY]
    # An index beside a time column says nothing of the spacing.
    for times in sorted(read.values(), key=is_counting) if not (dates and hours) else []:
        if is_monotone(times, 1):
            return times
    if dates and (dates[0] % DAY > 0).any():
        return dates[0]
    parts = {_unit(table, k): times for k, times in read.items() if k not in table.dated}
    parts.pop("quarter" if {"month", "mon", "mo"} & set(parts) else "", None)
    months = [_MONTHS[unit] * times for unit, times in parts.items() if unit in _MONTHS]
    steps = {_SECONDS[unit]: times for unit, times in parts.items() if unit in _SECONDS}
    terms = [s * times for s, times in steps.items() if not (dates if s >= DAY else hours)]
    if months and not dates:
        total = np.sum(months, axis=0)
        if not (terms or hours):
            return total
        since_1970 = np.nan_to_num(total - 12 * 1970 - (len(months) > 1)).astype("datetime64[M]")
        dates = [since_1970.astype("datetime64[s]").astype(float) + 0 * total]
    if len(terms := [*dates[:1], *hours[:1], *terms]) > 1:
        return np.sum(terms, axis=0)
    if hours and is_monotone(times := np.unwrap(hours[0], period=DAY).astype(float), 0):
        return times  # A clock starts again at midnight.
    return max(read.values(), key=lambda times: len(np.unique(times[:1000])), default=None)


def _unit(table: Table, k: int) -> str:
    unit, before = (words_of(table.heading(j)).removesuffix("s") for j in (k, max(k - 1, 0)))
    if unit in ("mm", "mn", "min") and _SECONDS.get(before) == 3600:
        return "minute"
    if unit == "period" and before == "year":  # Q01 or M01, in official statistics.
        return "quarter" if table.cell(0, k).startswith("Q") else "month"
    return "mo" if unit == "mm" else unit


def _read_clock(table: Table, k: int) -> Floats | None:
    if k not in table.wordy:
        values = table.samples([k])[:, 0].real
        is_date = "date" in table.heading(k).lower() and 1e7 < values[0] < 3e7  # Such as 20240131.
        dates = parse_times([spell(value) for value in values]) if is_date else None
        return values if dates is None else dates
    if k in table.dated and (times := parse_times(table.words[k])) is not None:
        strays = np.flatnonzero(np.isnan(times) & (table.words[k] != b""))
        if not strays.size:
            return times
        if not all(re.fullmatch(rb"\d{4}[-/]\d\d", cell) for cell in table.words[k]):
            cause = f"{quoted(table.cell(strays[0], k))} is not a time like the others"
            raise FileError(f"{table.address(strays[0], k)}: {cause}", {"ignore": (k + 1,)})
    distinct, index = np.unique(table.words[k], return_inverse=True)
    cells = [spell(cell) for cell in distinct]
    if (days := parse_times([f"{cell} 1970" for cell in cells])) is not None and cells[0].isalpha():
        return np.round(1 + days / (30.4 * DAY))[index]  # The names of months.
    # Such as "0.5 s", "week 3", or the season "2012/13".
    numbers = series([re.sub(r"(?<=^\d{4})[-/]\d+$", "", cell) for cell in cells])
    return np.array(list(numbers.values()))[index] if len(numbers) == len(cells) else None
