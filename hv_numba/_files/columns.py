"""Tables with one signal in each column, and perhaps a time axis beside them."""

import re
from bisect import bisect
from functools import partial

import numpy as np

from .._signals import Floats
from .grid import Grid
from .model import NONE, FileError, Layout, Record, counted, listed, quoted
from .patterns import is_counting, is_even, is_monotone, is_whole, role_of
from .preamble import Table
from .times import parse_times

_QUANTITY = re.compile(r"[-+(]?[$€£¥]? ?[-+]?\d[\d.,]* ?([^\d\s]{1,5})?")  # $5, 1.5 mV, 12%, (3)


def signals_in_columns(
    table: Table, layout: Layout, columns: list[int], given: dict[str, int], notes: list[str]
) -> list[Record]:
    """Return the columns as signals. `given` holds the columns that the user named."""
    if set(given) - {"time"}:
        raise FileError(
            "--names and --labels are for signals in rows; signals in columns take their names "
            "from a --header, and --ignore leaves a column out"
        )
    body = table.body
    filled = body.used_columns()
    columns = [k for k in columns if k != given.get("time")]
    axes, aside = list(given.values()), [k for k in columns if not filled[k]]
    for k in [k for k in columns if filled[k]]:
        is_leading = all(j in axes or j in aside for j in columns if j < k)
        role = _role(table, layout, k, is_leading, columns)
        if not role and axes and np.array_equal(body.values[:, k], body.values[:, axes[0]]):
            role = "other"  # Some instruments repeat the times beside each signal.
        if role:
            (axes if role == "time" else aside).append(k)
    columns = [k for k in columns if k not in axes and k not in aside]
    if not columns:
        raise FileError("no column is left for the samples; check --time and --signals-in")
    samples = body.samples(columns)

    # An index beside a time column says nothing of the spacing.
    axes.sort(key=lambda k: (k not in given.values(), is_counting(body.values[:, k])))
    times = _read_times(table, axes[0], notes) if axes else None
    if aside := [
        k for k in sorted(aside + axes[1:]) if filled[k] or any(body.column(k)) or table.heading(k)
    ]:
        notes.append(f"left out, as not samples: {listed([table.describe(k) for k in aside])}")
    if layout.header is None:
        _check_first_row(table, body.values[:, columns], notes)
    if layout.time != NONE and len(columns) > 1 and len(body) > 3:
        for k in columns[:50]:
            if is_even(body.values[:, k]) or (
                k == columns[0] and not axes and is_monotone(body.values[:, k])
            ):
                flag = "--ignore" if axes else "--time"
                notes.append(
                    f"{table.describe(k)} is read as a signal (if not, pass {flag} {k + 1})"
                )
                break
    if times is None and (empty := int(np.ptp(body.row_numbers)) + 1 - len(body)):
        notes.append(f"passed over {counted(empty, 'row')} without samples; write NaN for a gap")
    return [
        Record(
            values,
            table.describe(k),
            name=table.heading(k) if table.header else None,
            times=times,
            cell=partial(body.address, column=k),
        )
        for k, values in zip(columns, samples.T, strict=True)
    ]


def _role(table: Table, layout: Layout, k: int, is_leading: bool, columns: list[int]) -> str | None:
    """Return "time", "other", or None for a signal."""
    body, named = table.body, role_of(table.heading(k))
    values, seeks_time = body.values[:, k], layout.time is None
    if body.is_text[:, k].sum() > body.is_number[:, k].sum():
        cells = body.column(k)
        if seeks_time and (named == "time" or parse_times(cells) is not None):
            return "time"
        row = int(np.argmax(body.is_text[:, k]))
        if not named and _QUANTITY.fullmatch(cells[row]):
            raise body.not_a_number(row, k)
        return "other"
    if len(columns) == 1 and layout.time in (None, NONE):
        return None
    plain_name = table.heading(k).lower() not in ("x", "y", "position", "depth", "sample")
    if named == "labels" and plain_name and is_whole(values):
        return "other"
    if named == "names" and plain_name and is_whole(values) and not is_monotone(values):
        return "other"
    if named in ("time", "names") and layout.time != NONE:
        if is_monotone(values) and (plain_name or is_leading):
            return "time"
        if named == "time" and plain_name and (is_leading or is_whole(values)):
            return "time"
    if not seeks_time or not is_monotone(values):
        return None
    others = [body.values[:, j] for j in columns[:50] if j > k or (j < k and not is_leading)]
    if not others:
        return None
    if is_even(values) and is_leading and (k == columns[0] or not table.heading(k)):
        return "time"
    unlike_others = np.mean([is_monotone(other) for other in others]) <= 0.5
    is_suspect = (k == columns[0] and unlike_others) or (is_even(values) and not table.heading(k))
    if is_suspect and len(values) >= 8:
        raise FileError(
            f"{table.describe(k)} runs steadily from {values[0]:g} to {values[-1]:g}, so it may "
            f"be a time axis or a signal; pass --time {k + 1} or --time none"
        )
    return None


def _read_times(table: Table, k: int, notes: list[str]) -> Floats | None:
    body = table.body
    if body.is_text[:, k].sum() > body.is_number[:, k].sum():
        times = parse_times(body.column(k))
        if times is None:
            _check_stray_time(body, k)
            notes.append(f"{table.describe(k)} cannot be read as times, so they are taken as even")
            return None
    else:
        times = body.samples([k])[:, 0].real
    hint = "" if role_of(table.heading(k)) else " (if it is a signal, pass --time none)"
    notes.append(f"{table.describe(k)} is the time axis{hint}")
    return times


def _check_stray_time(body: Grid, k: int) -> None:
    """In a column that begins with times, point at the first cell that is not one."""
    cells = body.column(k)
    row = bisect(range(2, len(cells)), False, key=lambda n: parse_times(cells[: n + 1]) is None) + 2
    if parse_times(cells[:2]) is not None:
        raise FileError(
            f"{body.address(row, k)}: {quoted(cells[row])} is not a time like those above it; "
            f"mend it or pass --ignore {k + 1}"
        )


def _check_first_row(table: Table, values: Floats, notes: list[str]) -> None:
    """Refuse to read as samples a first row that looks like labels or numbered names."""
    first, below, row = values[0], values[1:9], table.body.row_numbers[0]
    if not is_whole(first) or len(below) < 3:
        return
    jump = np.nansum(np.abs(first - below[0]))
    stands_out = jump > 3 * np.nansum(np.abs(np.diff(below, axis=0))) / (len(below) - 1)
    unlike = not is_whole(below) and len(set(first)) > 1 and (stands_out or len(first) > 3)
    few = len(first) >= 8 and 1 < len(set(first)) <= len(set(below[0])) / 2
    if table.header is not None:
        if unlike or few:
            notes.append(
                f"row {row} is read as samples (if not, pass --skip-rows {row - 1} --header)"
            )
        return
    if unlike or few or (is_counting(first) and len(first) > 2) or (stands_out and len(first) > 3):
        raise FileError(
            f"row {row} holds whole numbers that may be names, labels or samples; "
            "pass --header or --no-header"
        )
    if stands_out or len(first) > 3 or not is_whole(below):
        notes.append(f"row {row} is read as samples (if not, pass --header)")
