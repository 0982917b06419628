"""Tables with one signal in each row, and perhaps names and labels beside it."""

from functools import partial

import numpy as np

from ..._base.arrays import Floats
from ..._input.patterns import Array, is_counting, is_even, is_monotone, is_whole, mean_size, series
from ..model import NONE, FileError, Flags, Place, Record, either
from .evidence import (
    FAINT,
    LIKELY,
    SURE,
    axis_signs,
    continues,
    count_strays,
    has_smooth_steps,
    label_signs,
)
from .numbers import parse
from .reading import Reading
from .table import Table, outer, without
from .times import parse_times

Numbered = dict[int, float]  # The numbers in a series of headings, by column.


def signals_in_rows(r: Reading) -> list[Record]:
    """Return the rows as signals."""
    table, layout, rows = r.table, r.layout, range(len(r.table))
    if "time" in r.given:
        raise FileError("--time names a column, but the times of signals in rows are their header")
    layout.check_size(len(table), 0)
    roles = {role: found[0] for role, found in r.given.items() if role in ("names", "labels")}
    samples = r.given.get("value") or without(r.columns, roles.values())
    numbered, others = series(table.header), list[int]()

    def set_aside(k: int, role: str | None) -> None:
        samples.remove(k)
        if role is None or getattr(layout, role) == NONE or roles.setdefault(role, k) != k:
            others.append(k)

    for k, role in _described(r, samples, numbered) if "value" not in r.given else []:
        set_aside(k, role)
    for way in (1, -1) if "value" not in r.given else ():
        while len(inward := samples[::way]) > 2:
            # A heading such as t0 vouches for its column; the 0, 1, 2 of pandas does not.
            is_vouched = inward[0] in numbered and table.heading(inward[0])[0] in "tT"
            if is_vouched or not (role := _guess_edge(r, inward, way < 0, "labels" in roles)):
                break
            set_aside(inward[0], role)
    r.notes += [f"{table.describe(k)} holds the {role}" for role, k in roles.items()]
    if not samples:
        raise FileError("no column is left for the samples", {"signals_in": "columns"})
    r.note("left out as further names or labels", others)
    tags = {role: [table.cell(row, k) for row in rows] for role, k in roles.items()}
    block = table.samples(samples)
    is_ragged = layout.labels == "last" and "" in tags["labels"] and any(tags["labels"])
    if is_ragged and roles["labels"] not in table.wordy:
        ends, block = _row_ends(table.values), table.data.copy()  # Each row has its own last cell.
        tags["labels"], block[rows, ends] = list(map(table.cell, rows, ends)), np.nan
        block = block[:, samples]
    _check_top(r, block.real)
    times = _header_times(r, samples, numbered) if table.header else None
    names, labels = (tags.get(role, [None] * len(table)) for role in ("names", "labels"))

    def address(row: int, sample: int) -> Place:
        return table.address(row, samples[sample])

    def heading(sample: int) -> Place:
        return Place.of(r.notes.top, samples[sample] + 1)

    timing = heading, times is not None and parse_times([table.heading(samples[0])]) is not None
    return [
        Record(block[k], Place.of(number), names[k], labels[k], times, partial(address, k), *timing)
        for k, number in enumerate(table.numbers.tolist())
    ]


def _described(r: Reading, columns: list[int], numbered: Numbered) -> list[tuple[int, str | None]]:
    """Return the columns at either side that words or a heading mark as something else."""
    table = r.table
    headed = filter(table.role, outer(columns))
    roles = {k: "labels" if table.role(k) == "labels" else "names" for k in headed}
    others = {k for k in roles if getattr(r.layout, roles[k]) != NONE or table.role(k) == "time"}
    roles |= {k: "names" for k in table.index if k in columns and k not in roles}
    others |= {*table.wordy, *table.index} & set(columns)
    odd = sorted(set(outer(columns)) - {*others, *roles, *numbered}) if numbered else []
    others |= {k for k in odd if _breaks_series(r, k, columns, numbered)}
    plain = np.array(without(columns, others), int)
    others, strays = _cut_off(table, plain, others)
    for k in others - set(roles):
        if k in table.wordy or not table.heading(k):
            cells = table.words[k] if k in table.wordy else table.values[:, k]
            roles[k] = "names" if len(set(cells)) == len(cells) and (plain > k).any() else "labels"
    # Columns of words choose first, and then those with a fitting heading.
    ranked = sorted(others, key=lambda k: (k not in table.wordy, not table.role(k), k))
    return [(k, roles.get(k)) for k in ranked] + [(k, None) for k in strays]


def _cut_off(table: Table, plain: Array, others: set[int]) -> tuple[set[int], list[int]]:
    """Return the other columns, and the plain ones that they cut off from the longest run."""
    runs = np.split(plain, np.flatnonzero(np.diff(np.searchsorted(sorted(others), plain))) + 1)
    strays = np.setdiff1d(plain, max(runs, key=len), assume_unique=True).tolist()
    # An id before a name is no sample. But text amid the samples is an error, found later.
    if strays and not (table.header and len(strays) < 4) and not is_whole(table.values[:, strays]):
        return {k for k in others if not plain[0] < k < plain[-1]}, []
    return others, strays


def _breaks_series(r: Reading, k: int, columns: list[int], numbered: Numbered) -> bool:
    """A heading outside a series marks a label, unless its values carry on the signals."""
    heading, values = r.table.heading(k), r.table.values[:, k]
    if not heading or parse(heading) is not None:
        return not heading and k == columns[0]
    near = r.table.values[:, sorted(set(numbered) & set(columns), key=lambda j: abs(j - k))[:4]]
    is_near = 0 < mean_size(values - near[:, 0]) < 2 * mean_size(np.diff(near))
    if not is_near or is_whole(values) != is_whole(near) or "labels" in r.given:
        return True
    if r.layout.labels is None:
        _ask(r, [k], "like their neighbours", True, True)
    return False


def _guess_edge(r: Reading, inward: list[int], is_last: bool, has_labels: bool) -> str | None:
    """Judge an outermost column by its numbers: "names", "labels", or None for samples."""
    is_open, layout = not has_labels and r.layout.labels is None, r.layout
    block = r.table.block(sorted(inward)).real
    values, edge = block[:, :: -1 if is_last else 1], r.table.values[:, inward[0]]
    if np.isnan(edge).any():
        if is_last and is_open:
            _check_ragged_ends(block)
        return None
    signs = label_signs(values, 2)
    is_long = len(edge) > (2 if signs and not is_whole(values[:, 1:]) else 4)
    if not is_last and is_counting(edge) and is_long and not continues(values):
        return None if layout.names == NONE else "names"
    if is_open and signs == SURE:
        return "labels"
    if layout.labels != NONE and signs > (0 if is_open else LIKELY):
        _ask(r, inward[:1], "whole", is_open, is_open and signs > FAINT)
    elif layout.labels != NONE and (count := count_strays(values)):
        is_named = parse(r.table.heading(inward[0])) is None and not series(r.table.header)
        _ask(r, sorted(inward[:count]), "of another size", is_open, is_open and is_named)
    return None


def _ask(r: Reading, columns: list[int], sign: str, is_open: bool, stops: bool) -> None:
    """Ask about columns beside the samples. An even one may be the times of signals in columns."""
    k, ignore = columns[0], {"ignore": tuple(k + 1 for k in columns)}
    remedies: list[Flags] = [{"labels": k + 1} if is_open and len(columns) == 1 else ignore]
    remedies += [{"labels": NONE}] * is_open
    remedies += [{"time": k + 1}] * (is_even(r.table.values[:, k]) and not r.layout.signals_in)
    cause = f"the numbers in {r.table.describe(*columns)} are {sign}, and may be labels or samples"
    r.notes.conflict(cause, *remedies, stops=stops, at=r.table.describe(k))


def _check_ragged_ends(block: Floats) -> None:
    last, before = (block[np.arange(len(block)), _row_ends(block) - back] for back in (0, 1))
    if is_whole(last) and last.any() and not is_whole(before):
        cause = "each row ends in a whole number, which may be a class label or a sample"
        raise either(cause, "labels", "last", NONE)


def _row_ends(values: Floats) -> Array:
    return values.shape[1] - 1 - np.argmax(~np.isnan(values[:, ::-1]), axis=1)


def _check_top(r: Reading, values: Floats) -> None:
    """Ask about a first row that runs like the samples' positions, or a second such row."""
    row = int(r.layout.header is False)
    signs, number = axis_signs(values[row:]), int(r.table.numbers[0]) + row
    place = Place.of(number)
    cause = f"{place} runs steadily, so it may be a header of positions or a signal"
    if signs and not (r.table.header or row):
        r.notes.conflict(cause, {"header": True}, {"header": False}, stops=signs > FAINT, at=place)
    elif signs > FAINT and r.layout.time != NONE:
        remedies: list[Flags] = [{"header": True, "skip_rows": number - 1}, {"time": NONE}]
        stops = signs == SURE and has_smooth_steps(values[row])
        r.notes.conflict(cause, *remedies[: 2 - stops], stops=stops, at=place)


def _header_times(r: Reading, columns: list[int], numbered: Numbered) -> Floats | None:
    headings = [r.table.heading(k) for k in columns]
    times: Floats | None = np.array([parse(heading) for heading in headings], float)
    if np.isnan(np.asarray(times)).any():
        is_series = all(k in numbered for k in columns)
        times = np.array([numbered[k] for k in columns]) if is_series else parse_times(headings)
    if times is None or is_monotone(times):
        return times
    top = Place.of(r.notes.top)
    r.notes.doubt(f"the positions in {top} are out of order, and are passed over", at=top)
    return None
