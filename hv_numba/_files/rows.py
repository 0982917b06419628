"""Tables with one signal in each row, and perhaps names and labels beside it."""

from functools import partial

import numpy as np

from .._base.arrays import Floats
from .._input.patterns import (
    MANY,
    Array,
    is_counting,
    is_even,
    is_monotone,
    is_whole,
    mean_size,
    series,
)
from .model import NONE, Doubt, FileError, Record, either
from .numbers import parse
from .reading import Reading
from .table import outer, without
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
    r.notes += [f"{table.describe(k)} holds the {role}" for role, k in roles.items()]
    for end in (0, -1) if "value" not in r.given else ():
        # A heading such as t0 vouches for its column; the 0, 1, 2 of pandas does not.
        while len(samples) > 2:
            is_vouched = (k := samples[end]) in numbered and table.heading(k)[0] in "tT"
            if is_vouched or not (role := _guess_edge(r, samples, end, "labels" in roles)):
                break
            set_aside(k, role)
            r.doubt(f"{table.describe(k)} holds the {role}", f"--{role} none")
    if not samples:
        raise FileError("no column is left for the samples", {"signals_in": "columns"})
    r.note("left out as further names or labels", others)
    tags = {role: [table.cell(row, k) for row in rows] for role, k in roles.items()}
    block = table.samples(samples)
    if layout.labels == "last" and "" in tags["labels"] and roles["labels"] not in table.wordy:
        ends, block = _row_ends(table.values), table.data.copy()  # Each row has its own last cell.
        tags["labels"], block[rows, ends] = list(map(table.cell, rows, ends)), np.nan
        block = block[:, samples]
    if not table.header and layout.header is None:
        _check_first_row(r, block[:50].real)
    times = _header_times(r, samples, numbered) if table.header else None
    names, labels = (tags.get(role, [None] * len(table)) for role in ("names", "labels"))

    def address(row: int, sample: int) -> str:
        return table.address(row, samples[sample])

    return [
        Record(block[row], f"row {number}", names[row], labels[row], times, partial(address, row))
        for row, number in enumerate(table.numbers.tolist())
    ]


def _described(r: Reading, columns: list[int], numbered: Numbered) -> list[tuple[int, str | None]]:
    """Return the columns at either side that words or a heading mark as something else."""
    table = r.table
    headed = filter(table.role, outer(columns))
    roles = {k: "labels" if table.role(k) == "labels" else "names" for k in headed}
    others = {k for k in roles if getattr(r.layout, roles[k]) != NONE or table.role(k) == "time"}
    others |= set(table.wordy) & set(columns)
    for k in sorted(set(outer(columns)) - {*others, *roles, *numbered}) if numbered else []:
        # A heading that breaks the series marks a label, unless its values carry on the signals.
        heading, values = table.heading(k), table.values[:, k]
        near = table.values[:, sorted(set(numbered) & set(columns), key=lambda j: abs(j - k))[:4]]
        if (heading and parse(heading) is not None) or not (heading or k == columns[0]):
            continue
        is_near = 0 < mean_size(values - near[:, 0]) < 2 * mean_size(np.diff(near))
        if not (heading and is_near and is_whole(values) == is_whole(near)) or "labels" in r.given:
            others.add(k)
        elif r.layout.labels is None:
            raise _labels_or_not(r, k, "may hold labels or samples")
    plain = np.array(without(columns, others), int)
    runs = np.split(plain, np.flatnonzero(np.diff(np.searchsorted(sorted(others), plain))) + 1)
    strays = np.setdiff1d(plain, max(runs, key=len), assume_unique=True).tolist()
    # An id before a name is no sample. But text amid the samples is an error, found later.
    if strays and not (table.header and len(strays) < 4) and not is_whole(table.values[:, strays]):
        others, strays = {k for k in others if not plain[0] < k < plain[-1]}, []
    for k in others - set(roles):
        if k in table.wordy or not table.heading(k):
            cells = table.words[k] if k in table.wordy else table.values[:, k]
            roles[k] = "names" if len(set(cells)) == len(cells) and (plain > k).any() else "labels"
    # Columns of words choose first, and then those with a fitting heading.
    ranked = sorted(others, key=lambda k: (k not in table.wordy, not table.role(k), k))
    return [(k, roles.get(k)) for k in ranked] + [(k, None) for k in strays]


def _guess_edge(r: Reading, columns: list[int], end: int, has_labels: bool) -> str | None:
    """Judge an outermost column by its numbers: "names", "labels", or None for samples.

    Strong signs of a label decide, middling ones raise a question, and weak ones leave a doubt.
    """
    values, inward = r.table.values, columns[:9] if end == 0 else columns[:-10:-1]
    edge, inside, number = values[:, inward[0]], values[:, inward[1:]], inward[0] + 1
    is_open = not has_labels and r.layout.labels is None
    if np.isnan(edge).any():
        block = r.table.block(columns).real
        last, before = (block[np.arange(len(block)), _row_ends(block) - back] for back in (0, 1))
        if end and is_open and is_whole(last) and last.any() and not is_whole(before):
            cause = "each row ends in a whole number, which may be a class label or a sample"
            raise either(cause, "labels", "last", NONE)
        return None
    jump, step = mean_size(edge - inside[:, 0]), mean_size(np.diff(inside))
    is_doubtful = jump > 20 * step > 0
    if is_whole(edge):
        classes, is_smooth = len(np.unique(edge)), _continues(edge, inside)
        # Padding hides the fractions that a label would stand out from.
        is_padded = np.isnan(inside[:, 0]).any() or (jump > 0 and np.mean(inside[:, 0] == 0) >= 0.5)
        fractions = not is_whole(values[:100, columns[1:-1]] if is_padded else inside[:, :2])
        is_few = 1 < classes <= len(np.unique(inside[:, 0])) / 2 and len(edge) >= MANY
        stands_apart = jump > 4 * step and (fractions or len(edge) > 3)
        if end == 0 and is_counting(edge) and len(edge) > (2 if fractions else 4) and not is_smooth:
            return None if r.layout.names == NONE else "names"
        if is_smooth or not is_open:
            is_doubtful = fractions and (classes > 1 or is_open)
        elif fractions and classes > 1 and (jump > 2 * step or len(edge) >= 4 * classes):
            return "labels"
        elif is_few or stands_apart or (fractions and (classes > 1 or (is_padded and edge.all()))):
            cause = "holds whole numbers that may be class labels or samples"
            raise _labels_or_not(r, inward[0], cause)
        else:
            is_doubtful = end == 0 or fractions or 1 < classes <= len(edge) / 2
    if is_doubtful and r.layout.labels != NONE:
        r.doubt(f"column {number} holds samples", f"--{'labels' if is_open else 'ignore'} {number}")
    return None


def _labels_or_not(r: Reading, k: int, cause: str) -> FileError:
    """Ask about a column, which if evenly spaced may also be the times of signals in columns."""
    turned = [{"time": k + 1}] * (is_even(r.table.values[:, k]) and not r.layout.signals_in)
    return FileError(f"{r.table.describe(k)} {cause}", {"labels": k + 1}, {"labels": NONE}, *turned)


def _continues(edge: Floats, inside: Floats) -> bool:
    """Tell whether every signal runs smoothly into its edge value, as a sine does into 0."""
    if inside.shape[1] < 3 or is_whole(inside):
        return False
    surprise = np.abs(edge - 2 * inside[:, 0] + inside[:, 1])
    bend = np.abs(np.diff(inside, 2)).max(axis=1)
    return bool((surprise <= np.minimum(3 * bend + 1e-3, 0.1)).all())


def _row_ends(values: Floats) -> Array:
    return values.shape[1] - 1 - np.argmax(~np.isnan(values[:, ::-1]), axis=1)


def _check_first_row(r: Reading, values: Floats) -> None:
    """Refuse to read as a signal a first row that looks like the positions of the samples."""
    first, rest, number = values[0], values[1:], r.table.numbers[0]
    if not len(rest) or not is_monotone(first):
        return
    if is_even(first) and (len(first) > 3 or is_counting(first)):
        suspect = not all(map(is_even, rest)) or (is_counting(first) and len(first) >= MANY)
    else:
        suspect = len(first) >= MANY and sum(map(is_monotone, rest)) <= len(rest) / 2
    if suspect:
        cause = f"row {number} runs steadily from {first[0]:g} to {first[-1]:g}, so it may be "
        raise either(cause + "a header of positions or a signal", "header", True, False)
    if len(first) > 3:
        r.doubt(f"row {number} is a signal", "--header")


def _header_times(r: Reading, columns: list[int], numbered: Numbered) -> Floats | None:
    headings = [r.table.heading(k) for k in columns]
    times: Floats | None = np.array([parse(heading) for heading in headings], float)
    if np.isnan(np.asarray(times)).any():
        is_series = all(k in numbered for k in columns)
        times = np.array([numbered[k] for k in columns]) if is_series else parse_times(headings)
    if times is None or is_monotone(times):
        return times
    r.notes.append(Doubt("the header's numbers are out of order; samples are taken as they stand"))
    return None
