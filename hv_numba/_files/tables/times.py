"""Dates and clock times as seconds."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._input.patterns import Array, is_monotone, offset
from .numbers import spell

DAY = 86400
UNITS = {"day": DAY, "hour": 3600, "minute": 60, "second": 1}

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d)?)?")
_CLOCK = re.compile(
    r"(?:(\d+) days?,? )?T?(?!\d{4}:\d\d:\d\d:)(?<!\d)(\d+)(?:[:h](\d\d?)|(?= ?[ap]m\b))"
    r"(?::(\d\d?)(?!\d))?([.,:]\d+)?(?: ?([ap])\.?m\.?)?"
    r"(?: ?(?:Z|UTC|GMT|[A-Z]{1,2}[SDE]T\b)?(?:([-+]\d\d):?(\d\d)\b)?)",
    re.IGNORECASE,
)
# As `_fields` spells days: quarters have become months.
_DAYS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y%m%d", "%d %b %Y"),
    *("%d %b %y", "%b %d %Y", "%Y %b %d", "%Y %m", "%m %Y", "%b %Y", "%Y %b", "%b %y", "%d %b"),
    *("%b %d", "%G w %V %u", "%Y %j"),
)
_HOURS = ("", " %H", " %H %M", " %H %M %S", " %H%M", " %H%M%S")  # Those without colons.
_FORMS = ("", *(day + hour for hour in _HOURS for day in _DAYS[: 7 if hour else None]))
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_RESPELLED: dict[str, Any] = {
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|^[fc]y|(?<=\d)(st|nd|rd|th)\b": "",
    r"\b([1-4])q|q(?:tr)? ?([1-4])": lambda q: f" {_MONTHS.split('|')[3 * int(q[1] or q[2]) - 1]} ",
    r"(?<=\d{4})[- ]?w(?:k|eek)? ?(\d\d?)$": r" w \1 1",
    rf"(?<![a-z])({_MONTHS})[a-z]*": r" \1 ",
    r"(?<=\d{4})m(?=\d)|(?<=\d{8})t|(?<=\d)z$|[-/.,:_'\[\]年月日]": " ",
}


def parse_times(cells: Sequence[str] | Array) -> Floats | None:
    """Return seconds, NaN for cells unlike the others; or None unless most cells are times.

    Only the spacing matters, so of two readings, such as day or month first, the more even wins.
    """
    if not len(cells):
        return None
    if _ISO.fullmatch(spell(cells[0])):
        with suppress(ValueError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy warns that it turns time zones into UTC.
            # By way of lists: NumPy crashes if a cast from bytes has to raise or to warn.
            blocks = np.array_split(np.asarray(cells), len(cells) // 10_000 + 1)
            moments = np.concatenate([np.array(b.tolist(), "datetime64[us]") for b in blocks])
            return (moments - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    days: dict[str, int] = {}
    index, clocks = np.empty(len(cells), np.intp), np.zeros((len(cells), len(_Clock._fields)))
    for k, cell in enumerate(map(spell, cells)):
        if match := _CLOCK.search(cell):
            clocks[k], cell = _clock(match), cell[: match.start()] + " " + cell[match.end() :]
        index[k] = days.setdefault(cell if cell else "?", len(days))
    fields = [_fields(day) for day in days]
    firsts = [(day, day.count(" ")) for day in fields[:3]]
    forms = [f for f in _FORMS if any(n == f.count(" ") and _day(d, f) < np.inf for d, n in firsts)]
    readings = [np.array([_day(day, form) for day in fields]) for form in forms]

    def flaws(days: Floats) -> tuple[int, bool, float]:
        known = np.unique(days[~np.isnan(days)])
        return np.isnan(days).sum(), not is_monotone(days), offset(known) if len(known) > 1 else 0

    times = min(readings, key=flaws)[index] + _seconds(_Clock(*clocks.T)) if readings else None
    return times if times is not None and np.isnan(times).mean() < 0.5 else None


class _Clock(NamedTuple):
    """The fields of a clock time, or those of a whole column."""

    first: Any
    second: Any
    third: Any  # NaN if there is none.
    fraction: Any  # After a point.
    ticks: Any  # After a colon, where zeros may be left out: 5 beside 250 is 0.005.
    digits: Any  # Of either, and so above 0 if there is one.
    later: Any  # Seconds, for the days and the time zone.


def _clock(match: re.Match[str]) -> _Clock:
    days, first, second, third, rest, half, zone, zone_minutes = match.groups("")
    hours = int(first) % 12 + 12 * (half in "pP") if half else int(first)
    fraction, ticks = (0, int(rest[1:])) if rest[:1] == ":" else (float("0." + rest[1:]), 0)
    ahead = 60 * int(zone) + int(zone[0] + zone_minutes) if zone else 0
    later = DAY * int(days or 0) - 60 * ahead
    seconds = float(third or "nan")
    return _Clock(hours, int(second or 0), seconds, fraction, ticks, len(rest[1:]), later)


def _seconds(c: _Clock) -> Floats:
    """Read a column one way. Two fields are minutes and seconds beside 12:34.5, or 1:00:00."""
    is_short, widest = np.isnan(c.third), c.digits[c.ticks > 0].max(initial=0)
    third, ticks = np.nan_to_num(c.third), c.ticks
    if (is_short & (ticks > 0)).any():  # Beside 12:34:250, the 25 of 12:34:25 is ticks too.
        is_short = is_short | (c.digits == 0)
        ticks = np.where(is_short, ticks + third, ticks)
    passes_an_hour = c.first[is_short].max(initial=0) > c.first[~is_short].max(initial=0) + 24
    in_minutes = (is_short & (c.digits > 0)).any() or (passes_an_hour and not is_short.all())
    minutes = 60 * c.first + c.second
    whole = np.where(is_short & in_minutes, minutes, 60 * minutes + third)
    return c.later + whole + c.fraction + ticks / 10**widest


def _fields(day: str) -> str:
    """Spell a day as fields parted by spaces, with three letters for a month."""
    for spelling, plain in _RESPELLED.items():
        day = re.sub(spelling, plain, day.lower())
    return " ".join(day.split())


def _day(fields: str, form: str) -> float:
    try:
        return (
            datetime.strptime(fields, form).replace(tzinfo=UTC).timestamp() if fields + form else 0
        )
    except ValueError:
        return np.nan
