"""Tables with one signal in each row, and perhaps names and labels beside it."""

from functools import partial

import numpy as np

from .._signals import Floats
from .edges import guess_edge
from .grid import Grid, spell
from .model import NONE, FileError, Layout, Record, listed
from .patterns import is_counting, is_even, is_monotone, is_whole, role_of, series
from .preamble import Table
from .times import parse_times


def signals_in_rows(
    table: Table, layout: Layout, columns: list[int], given: dict[str, int], notes: list[str]
) -> list[Record]:
    """Return the rows as signals. `given` holds the columns that the user named."""
    if "time" in given:
        raise FileError("--time is for signals in columns; times above rows are a --header")
    body, roles = table.body, dict(given)
    columns = [k for k in columns if k not in given.values()]
    aside = []

    def set_aside(column: int, role: str | None) -> None:
        columns.remove(column)
        if role in ("names", "labels") and role not in roles and getattr(layout, role) != NONE:
            roles[role] = column
        else:
            aside.append(column)

    for column, role in _described_columns(table, layout, columns):
        set_aside(column, role)
    guessed = []
    for end in (0, -1):
        while len(columns) > 2 and not (table.header and _headed_as_sample(table, columns, end)):
            settled = layout.labels is not None or "labels" in roles
            if not (role := guess_edge(body, columns, end, layout, settled, notes)):
                break
            guessed.append(columns[end])
            set_aside(columns[end], role)
    if not columns:
        raise FileError("no column is left for the samples")
    for role, column in roles.items():
        hint = f" (if it holds samples, pass --{role} none)" if column in guessed else ""
        notes.append(f"{table.describe(column)} holds the {role}{hint}")
    if aside:
        notes.append(f"left out, as not samples: {listed([table.describe(k) for k in aside])}")

    samples = body.samples(columns)
    if table.header is None and layout.header is None:
        _check_first_row(body, body.values[:, columns], notes)
    times = _header_times(table, columns, notes)
    return [
        Record(
            values,
            f"row {body.row_numbers[row]}",
            name=_tag(body, row, roles["names"]) if "names" in roles else None,
            label=_tag(body, row, roles["labels"]) if "labels" in roles else None,
            times=times,
            cell=partial(_address, body, row, columns),
        )
        for row, values in enumerate(samples)
    ]


def _tag(body: Grid, row: int, column: int) -> str:
    """Return a name or label as it was written, but 2 for NumPy's 2.000000e+00."""
    cell, value = body.cell(row, column), body.values[row, column]
    return spell(value) if "." in cell and value.is_integer() else cell


def _address(body: Grid, row: int, columns: list[int], sample: int) -> str:
    return body.address(row, columns[sample])


def _described_columns(
    table: Table, layout: Layout, columns: list[int]
) -> list[tuple[int, str | None]]:
    """Return the columns at either side that text or a heading marks as something else."""
    body, numbered = table.body, series(table.header or [])
    texts, numbers = body.is_text.sum(axis=0), body.is_number.sum(axis=0)

    def is_other(k: int) -> bool:
        role = role_of(table.heading(k))
        if texts[k] > numbers[k] or (texts[k] and k == columns[0] and texts[k] == numbers[k]):
            return True
        if role in ("names", "labels") and getattr(layout, role) == NONE:
            return False
        is_number = table.header_values is not None and not np.isnan(table.header_values[k])
        odd = bool(numbered) and k not in numbered and not is_number
        return bool(role) or (odd and (k == columns[0] or bool(table.heading(k))))

    others = [k for k in columns if is_other(k)]
    plain = sorted(set(columns) - set(others))
    if not plain:
        return [(k, None) for k in others]
    runs = np.split(plain, np.flatnonzero(np.diff(np.searchsorted(others, plain))) + 1)
    longest = set(max(runs, key=len).tolist())
    strays = [k for k in plain if k not in longest]
    # An id before a name is no sample. But text amid the samples is an error, found later.
    if strays and not (table.header and len(strays) < 4) and not is_whole(body.values[:, strays]):
        others, strays = [k for k in others if not plain[0] < k < plain[-1]], []

    def role(k: int) -> str | None:
        if named := role_of(table.heading(k)):
            return "names" if named == "time" else named
        cells = body.column(k)
        if texts[k] or (k == columns[0] and not table.heading(k)):
            return "names" if len(set(cells)) == len(cells) and k < plain[-1] else "labels"
        return None

    # Named columns choose first, and a column of text before a column of numbers.
    others.sort(key=lambda k: (not texts[k], not role_of(table.heading(k))))
    return [(k, role(k)) for k in others] + [(k, None) for k in strays]


def _headed_as_sample(table: Table, columns: list[int], end: int) -> bool:
    """A heading such as t0 vouches for its column; the 0, 1, 2 of pandas does not."""
    heading = table.heading(columns[end])
    return columns[end] in series(table.header or []) and heading.lower().startswith("t")


def _check_first_row(body: Grid, values: Floats, notes: list[str]) -> None:
    """Refuse to read as a signal a first row that looks like the positions of the samples."""
    first, rest = values[0], values[1:50]
    if not len(rest) or not is_monotone(first):
        return
    if is_even(first) and (len(first) > 3 or is_counting(first)):
        suspect = not all(is_even(row) for row in rest) or (is_counting(first) and len(first) > 7)
    else:
        suspect = len(first) >= 8 and sum(map(is_monotone, rest)) <= len(rest) / 2
    if suspect:
        raise FileError(
            f"row {body.row_numbers[0]} runs steadily from {first[0]:g} to {first[-1]:g}, so it "
            "may be a header of positions or a signal; pass --header or --no-header"
        )
    if len(first) > 3:
        notes.append(f"row {body.row_numbers[0]} is read as a signal (if not, pass --header)")


def _header_times(table: Table, columns: list[int], notes: list[str]) -> Floats | None:
    if table.header is None or table.header_values is None:
        return None
    times: Floats | None = table.header_values[columns]
    if np.isnan(table.header_values[columns]).any():
        headings = [table.header[k] for k in columns]
        numbered = series(headings)
        whole_series = len(numbered) == len(columns)
        times = np.array(list(numbered.values())) if whole_series else parse_times(headings)
    if times is None or is_monotone(times):
        return times
    notes.append("the header's numbers are out of order; the samples are taken as they stand")
    return None
