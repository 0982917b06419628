"""Times as numbers: plain ones as they are, and dates and durations in seconds."""

import re
import warnings
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.remedy import with_remedy
from .numbers import as_numbers

_SECOND = np.timedelta64(1, "s")
_EPOCH = np.datetime64(0, "s")
_KINDS = {"f": "numbers", "M": "dates", "m": "durations"}
_SECONDS = {
    "ms": 1e-3,
    "s|secs?|seconds?": 1,
    "min|minutes?": 60,
    "h|hours?": 3600,
    "d|days?": 86400,
    "w|weeks?": 7 * 86400,
    "y|years?": 365.2425 * 86400,
}


def as_times(data: Any, name: str) -> NDArray[Any]:
    """Return float64, datetime64 or timedelta64. Dates with a time zone are taken in UTC."""
    dtype = getattr(data, "dtype", None)
    if hasattr(dtype, "freq"):  # pandas' periods.
        data = getattr(data, "dt", data).to_timestamp()
    if getattr(dtype, "tz", None):
        data = getattr(data, "dt", data).tz_convert(None)
    array = np.asarray(data)
    if array.dtype.kind in "OU":
        array = _from_objects(array, name)
    if array.dtype.kind in "Mm":
        is_coarse = np.datetime_data(array.dtype)[0] in ("Y", "M", "W", "D", "h", "m")
        return array.astype(f"{array.dtype.kind}8[s]") if is_coarse else array
    if (array := as_numbers(data, name)).dtype.kind == "c":
        raise ValueError(f"{name} must not be complex")
    return array.astype(np.float64, copy=False)


def holds_times(column: Any) -> bool:
    """Tell whether a column holds dates or durations."""
    if getattr(column.dtype, "kind", "O") in "biufc":
        return False
    try:
        first = column.iloc[:1] if hasattr(column, "iloc") else column[:1]
        return kind_of(as_times(first, "")) != "numbers"
    except ValueError:
        return False


def _from_objects(array: NDArray[Any], name: str) -> NDArray[Any]:
    """Convert Python's dates and durations, and dates in ISO 8601. Leave the rest as it is."""
    first = next((item for item in array.flat if item is not None and item == item), None)
    is_date = re.match(r"\d{4}-\d\d", first) if isinstance(first, str) else isinstance(first, date)
    if not (is_date or isinstance(first, timedelta)):
        return array
    items = [item if item == item else None for item in array.ravel().tolist()]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy warns that it turns time zones into UTC.
            return np.array(items, "M8[us]" if is_date else "m8[us]").reshape(array.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} holds something that is not a time: {error}") from None


def kind_of(times: NDArray[Any]) -> str:
    return _KINDS[times.dtype.kind]


class Clock(NamedTuple):
    """How the times of a set become numbers."""

    kind: str = "numbers"
    origin: np.datetime64 = _EPOCH  # Of dates.

    @classmethod
    def of(cls, times: NDArray[Any], is_folded: bool) -> "Clock":
        """Dates count from the first, which keeps their last digits, or if folded from 1970."""
        is_own = kind_of(times) == "dates" and not is_folded
        return cls(kind_of(times), np.fmin.reduce(times) if is_own else _EPOCH)

    def read(self, times: NDArray[Any], name: str) -> Floats:
        """A grid of durations suits folded dates."""
        kind = kind_of(times)
        if kind != self.kind and (name, kind, self.origin) != ("grid", "durations", _EPOCH):
            raise ValueError(f"{name} must be {self.kind}, as the set's times are, not {kind}")
        if kind == "numbers":
            return times
        return np.asarray((times - self.origin if kind == "dates" else times) / _SECOND)

    def write(self, seconds: Floats, as_durations: bool) -> NDArray[Any]:
        """Undo `read`."""
        if self.kind == "numbers":
            return seconds.copy()
        is_fine = bool(np.diff(seconds).min() < 1e-3)
        ticks = np.round(seconds * (1e9 if is_fine else 1e6)).astype(np.int64)
        durations = ticks.astype("m8[ns]" if is_fine else "m8[us]")
        return durations if as_durations or self.kind == "durations" else self.origin + durations

    def periods(self, period: Any, count: int) -> Floats | None:
        """Check one period, or one for each signal."""
        if period is None:
            return None
        given = _duration(period) if isinstance(period, str) else as_times(period, "period")
        if kind_of(given) != ("numbers" if self.kind == "numbers" else "durations"):
            cause = f"the times are {self.kind}, and the period is given in {kind_of(given)}"
            remedy = "Give a number" if self.kind == "numbers" else "Give a duration, as '365.25 d'"
            raise with_remedy(ValueError, cause, remedy, remedy)
        periods = np.asarray(given if self.kind == "numbers" else given / _SECOND)
        if periods.shape not in ((), (count,)):
            raise ValueError(f"period has shape {periods.shape}, but there are {count:,} signals")
        if not (np.isfinite(periods) & (periods > 0)).all():
            raise ValueError("period must be finite and above 0")
        return periods


def is_duration(text: str) -> bool:
    return _seconds(text) is not None


def _duration(text: str) -> NDArray[Any]:
    if (seconds := _seconds(text)) is None:
        raise ValueError(f"period {text!r} is not a number with a unit of ms, s, min, h, d, w or y")
    return np.array(round(seconds * 1e6), "m8[us]")


def _seconds(text: str) -> float | None:
    for unit, size in _SECONDS.items():
        if match := re.fullmatch(rf"(\d{{1,9}}(?:\.\d*)?|\.\d+) ?(?:{unit})", text.strip().lower()):
            return float(match[1]) * size
    return None
