"""Dates and clock times as numbers."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from itertools import product

import numpy as np

from .._signals import Floats
from .patterns import is_monotone, offsets

_DAYS = (
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%Y/%m/%d", "%Y-%m-%d", "%d.%m.%Y"),
    *("%d.%m.%y", "%d-%m-%Y", "%m-%d-%Y", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y"),
    *("%b %d, %Y", "%B %d, %Y", "%Y-%m", "%b %Y", "%b-%y"),
)
_HOURS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d)(?::(\d\d))?([.,]\d+)?")


def parse_times(cells: list[str]) -> Floats | None:
    """Return the cells as seconds, or None if they are not all times in one format.

    Only the spacing matters, so of two readings, such as day or month first, the more even wins.
    """
    parsers: list[Callable[[str], float]] = [_clock, _iso]
    parsers += [partial(_formatted, day + hour) for day, hour in product(_DAYS, _HOURS)]
    readings = []
    for parser in parsers:
        with suppress(ValueError, OverflowError):
            readings.append(np.array([parser(cell) for cell in cells]))
            if parser in (_clock, _iso):
                break
    if len(cells) < 2 or not readings:
        return None
    times = min(readings, key=lambda times: (not is_monotone(times), offsets(times).max()))
    if _CLOCK.fullmatch(cells[0]):  # A clock starts again at midnight.
        times[1:] += 86400 * np.cumsum(np.diff(times) < -43200)
    return times


def _clock(cell: str) -> float:
    if not (match := _CLOCK.fullmatch(cell)):
        raise ValueError(cell)
    days, first, second, third, fraction = (
        float(part.replace(",", ".")) for part in match.groups("0")
    )
    if match[5] and not match[4]:  # 12:34.5 is minutes and seconds.
        return 60 * first + second + fraction
    return 86400 * days + 3600 * first + 60 * second + third + fraction


def _iso(cell: str) -> float:
    return _seconds(datetime.fromisoformat(cell))


def _formatted(form: str, cell: str) -> float:
    return _seconds(datetime.strptime(cell, form))


def _seconds(moment: datetime) -> float:
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
