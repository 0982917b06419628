"""For `regrid`: from a file's records to signals with their times, and back to a table."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._files.model import Record
from .._files.tables.times import DAY
from .._input.clock import is_duration
from .._input.signals import Form
from .._input.timed import Row, Timed
from .._regrid import Regridding
from . import tables
from .inputs import names

# The reader gives times of day, and months with no day, in seconds too. They lie outside this.
_DATES = 2 * DAY, 1000 * 365 * DAY


def parse_period(text: str | None) -> float | str | None:
    """Return a number or a duration, or None for a heading."""
    with suppress(TypeError, ValueError):
        return float(text)  # type: ignore[arg-type]
    return text if text and is_duration(text) else None


def of_records(records: list[Record]) -> tuple[Timed, Floats | None]:
    """Return the signals, and their own periods if they have any."""
    known = [record.times for record in records if record.times is not None and record.is_dated]
    farthest = max((np.nanmax(np.abs(times)) for times in known), default=0)
    kind = "M8[us]" if _DATES[0] < farthest < _DATES[1] else "m8[us]"
    signals = Timed.of([_rows(record, kind) for record in records], names(records), Form(flat=True))
    return signals, np.array([*map(_period, records)]) if "period" in records[0].beside else None


def _rows(record: Record, kind: str) -> list[Row]:
    values = np.atleast_2d(record.values)
    times: NDArray[Any] = np.arange(values.shape[1]) if record.times is None else record.times
    times = np.round(times * 1e6).astype(kind) if record.is_dated else times.astype(np.float64)
    errors, bands = record.beside.get("errors"), record.beside.get("bands")
    headings = record.channels if len(record.channels) == len(values) else [None] * len(values)
    has_times = record.times is not None
    rows = [
        Row(row, times, None if errors is None else errors[k % len(errors)], headings[k], has_times)
        for k, row in enumerate(values)
    ]
    return [part for row in rows for part in row.by_band(None if bands is None else bands[0])]


def _period(record: Record) -> float:
    periods = np.unique(record.beside["period"])
    if len(periods) > 1 or record.is_dated:
        cause = "a column of periods needs one number for each signal, and numbers for times"
        raise record.place.error(cause)
    return float(periods[0])


def size(even: Regridding, records: list[Record]) -> tuple[int, int]:
    """Return the rows and the columns of the table."""
    count, n, width = len(records), len(even.grid), len(tables.channels(even.signals[0]))
    if width > 1:
        return count * n, width + 2
    return (count, n + 1) if _are_labelled(records) else (n, count)


def rows(even: Regridding, records: list[Record]) -> Iterator[list[Any]]:
    """Yield a table that reads back as these signals: a long one, if they have channels."""
    times, tags = _spelled(even.grid), 1 + _are_labelled(records)
    signals = [tables.channels(signal) for signal in even.signals]
    firsts = [[name, r.label or ""][:tags] for name, r in zip(names(records), records, strict=True)]
    if len(signals[0]) > 1:
        headings = even.channels if len(even.channels) == len(signals[0]) else signals[0]
        yield [*("id", "label")[:tags], "time", *map(str.strip, headings)]
        for first, signal in zip(firsts, signals, strict=True):
            columns = (channel.tolist() for channel in signal.values())
            yield from ([*first, *cells] for cells in zip(times, *columns, strict=True))
    elif tags > 1:
        yield ["name", "label", *times]
        yield from (
            [*first, *row.tolist()] for first, row in zip(firsts, even.signals, strict=True)
        )
    else:
        yield ["time", *names(records)]
        yield from ([time, *row.tolist()] for time, row in zip(times, even.signals.T, strict=True))


def _are_labelled(records: list[Record]) -> bool:
    return any(record.label is not None for record in records)


def _spelled(grid: NDArray[Any]) -> list[Any]:
    """Return dates in ISO 8601, with no more digits than they need, and durations in seconds."""
    if grid.dtype.kind == "M":
        unit = next(
            unit for unit in ("D", "s", "us", "ns") if (grid.astype(f"M8[{unit}]") == grid).all()
        )
        return list(grid.astype(f"M8[{unit}]").astype(str).tolist())
    return list((grid / np.timedelta64(1, "s") if grid.dtype.kind == "m" else grid).tolist())
