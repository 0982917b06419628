"""Long tables: a row for each sample, with the id of its signal and its time."""

from functools import partial

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._input.patterns import (
    MANY,
    SMOOTH,
    Array,
    is_monotone,
    is_whole,
    known_period,
    mean_size,
    roughness,
)
from ..model import NONE, FileError, Notes, Record
from .axis import origin, read_axis
from .evidence import is_steady
from .reading import Reading
from .table import EDGE, Table, without

Found = tuple[list[int], list[int]]  # The columns of ids, and of times.

_PROBE = 10_000  # Rows in which to look for ids.
_FULL = 0.6  # Ids that no heading marks must each have this share of all the times.
_DROWNS = 100  # Beside a channel so many times larger, the others count for nothing.


def find_long(r: Reading) -> Found | None:
    """Return the columns of ids and of times, if the table is long."""
    given, layout = r.given, r.layout
    headed = [k for k in r.columns[:EDGE] if r.table.role(k) == "time" and layout.time is None]
    clocks = r.clocks or [k for k in headed if k not in given.get("value", [])][:1]
    rest = without(r.columns, clocks)
    flagged = given.get("id") or ("time" in given and given.get("names")) or []
    is_wide = "time" not in given and ({"names", "labels"} & set(given) or len(rest) > 2 * EDGE)
    if not flagged and (layout.id or layout.signals_in or layout.time == NONE or is_wide):
        return None
    if flagged and (clocks or layout.time):
        return flagged, clocks
    table = _probe(r.table, rest + clocks)
    numeric = [k for k in rest if k not in table.wordy and k not in flagged]
    plain = [k for k in numeric if not table.role(k)]
    is_numbered = len(plain) > 2 and table.is_numbered(plain)
    if not flagged and is_numbered and (not clocks or roughness(table.values[:, plain]) < SMOOTH):
        return None
    named = [k for k in rest if table.role(k) == "names" and _repeats(_codes(table, k))]
    if clocks:
        axis = read_axis(table, given.get("time", clocks), Notes())
        times: Array = _codes(table, clocks[0]) if axis is None else axis
        keys = _find_keys(table, rest, times, named) if named or not is_monotone(times, 0.5) else []
        return (keys or named, clocks) if keys or named else None
    found = []
    for k in numeric if len(rest) <= MANY else []:
        others = [j for j in rest if j != k and (j in flagged or j in numeric or not flagged)]
        keys = _find_keys(table, others, table.values[:, k], [])
        found += [(keys, [k])] if keys and k not in named and flagged in ([], keys) else []
    if len(found) > 1:
        return _choose(r, table, numeric, found)
    is_grouped = named and len(rest) <= MANY and 4 * distinct(table, *named) <= len(table)
    return found[0] if found else (flagged or named, []) if flagged or is_grouped else None


def possible_ids(r: Reading, columns: list[int], times: Floats | None) -> list[int]:
    """Return the columns that may part a table into signals, though they make no grid."""
    table, found, starts_over = r.table, [], times is not None and not is_monotone(times, 0)
    for k in columns[:MANY]:
        codes = _codes(_probe(table, [k]), k)
        if 1 < _count(codes) <= len(codes) / 4:
            in_runs = _runs(codes) <= 2 * _count(codes)
            # Where times may come in any order, nothing else would stop ids that are numbers.
            may_mix = k in table.wordy or (r.layout.as_written and is_whole(table.values[:, k]))
            found += [k] if in_runs or (starts_over and may_mix) else []
    return found


def distinct(table: Table, *columns: int) -> int:
    return _count(_codes(table, *columns))


def tally(table: Table, columns: list[int]) -> dict[tuple[str, ...], int]:
    """Count the rows under each set of cells in these columns."""
    _, firsts, counts = np.unique(_codes(table, *columns), return_index=True, return_counts=True)
    names = (tuple(table.cell(row, k) for k in columns) for row in firsts)
    return dict(zip(names, counts.tolist(), strict=True))


def _probe(table: Table, columns: list[int]) -> Table:
    """Return the first rows, and those from where each column that is constant in them changes."""
    starts = [0]
    for k in columns if len(table) > _PROBE else []:
        cells = table.words[k] if k in table.wordy else table.values[:, k]
        starts += [int(np.argmax(cells != cells[0]))] if (cells[:_PROBE] == cells[0]).all() else []
    rows = np.unique(np.add.outer(starts, np.arange(_PROBE)))
    return table.take(rows[rows < len(table)])


def _find_keys(table: Table, columns: list[int], times: Floats, named: list[int]) -> list[int]:
    """Return the fewest columns of repeated cells within which no time repeats."""
    codes = {k: found for k in columns if _repeats(found := _codes(table, k))}
    ranked = sorted(codes, key=lambda k: (k not in named, k not in table.wordy, _count(codes[k])))
    moments = np.unique(times, return_inverse=True)[1]

    def separate(keys: list[int]) -> bool:
        return bool(keys) and _count(_combine([moments, *(codes[k] for k in keys)])) == len(table)

    keys = next((ranked[:n] for n in range(1, MANY) if separate(ranked[:n])), [])
    for k in keys[::-1]:
        keys = fewer if separate(fewer := [j for j in keys if j != k]) else keys
    if not keys or all(k in keys or k in table.wordy for k in columns):
        return []
    ids = _combine([codes[k] for k in keys])
    size, same = len(table) / _count(ids), ids[1:] == ids[:-1]
    in_grid = size >= _FULL * _count(moments) and (size >= 3 or set(keys) <= set(table.wordy))
    in_runs = _runs(ids) == _count(ids) and (np.diff(times)[same] > 0).all()
    is_marked = set(keys) <= set(named) and size >= 2
    is_found = is_marked or (not is_monotone(times, 1) and (in_grid or (in_runs and size >= 5)))
    return sorted(keys) if is_found else []


def _choose(r: Reading, table: Table, numeric: list[int], found: list[Found]) -> Found:
    """Of the readings of a grid, take that which a heading marks, or the longer and smoother."""

    def step(keys: list[int], clock: list[int]) -> float:
        order = np.lexsort((table.values[:, clock[0]], _codes(table, *keys)))
        values = table.values[:, [k for k in numeric if k not in keys + clock]]
        return mean_size(np.diff(values[order], axis=0))

    found = [reading for reading in found if _repeats(_codes(table, *reading[1]))] or found
    marked = [(keys, [k]) for keys, (k,) in found if table.role(k) in ("axis", "index")] or found
    if len(marked) == 1:
        return marked[0]
    found.sort(key=lambda reading: distinct(table, *reading[0]))
    best, *others = ({"id": tuple(k + 1 for k in ids), "time": k + 1} for ids, (k,) in found[:3])
    cause = "it looks like a long table, but its ids cannot be told from its times"
    if not all(step(*found[0]) < SMOOTH * step(*other) for other in found[1:]):
        raise FileError(cause, best, {"id": (NONE,)}, *others)
    if _runs(ids := _codes(table, *found[0][0])) > _count(ids):
        r.notes.doubt(f"{cause}, as the rows are not in the order of its ids", *others, best)
    return found[0]


def signals_in_long(r: Reading, keys: list[int], clocks: list[int]) -> list[Record]:
    """Return a signal for each id, with a channel for each column of values."""
    table, labels = r.table, r.given.get("labels", [])
    for k in keys:
        if (blank := np.isnan(table.values[:, k]) & (table.words.get(k, b"") == b"")).any():
            raise FileError(f"{table.address(np.argmax(blank), k)}: the id is missing")
    ids, times = _codes(table, *keys), read_axis(table, r.given.get("time", clocks), r.notes)
    order = np.lexsort((ids,) if times is None or np.isnan(times).any() else (times, ids))
    starts = np.flatnonzero(np.diff(ids[order], prepend=np.int32(-1)))
    r.layout.check_size(len(starts), 0)

    def is_constant(k: int) -> bool:
        cells = table.words[k] if k in table.wordy else table.values[:, k].view(np.int64)
        return all((cells[:n] == cells[order[starts]][ids[:n]]).all() for n in (_PROBE, None))

    def is_counter(k: int) -> bool:
        if table.header and not table.heading(k):  # pandas' index, in any order.
            return is_whole(table.values[:, k])
        return table.role(k) in ("names", "clock", "index") and is_monotone(table.values[:, k])

    rest = [k for k in r.columns if k not in keys + clocks + labels and table.is_filled(k)]
    labels = labels + [k for k in rest if is_constant(k)]
    numeric = [k for k in rest if k not in table.wordy and not is_counter(k)]
    values = [k for k in numeric if k not in labels]
    if not (values := r.given.get("value") or values or numeric[-1:]):
        raise FileError("no column is left for the samples", {"id": (NONE,)})
    block = table.samples(values).T
    label = next((k for k in labels if k not in values and r.layout.labels != NONE), None)
    for role, found in {"ids": keys, "times": clocks, "values": values}.items():
        r.note(role, found)
    r.note("labels" if "value" not in r.given else "left out", list({*labels, *rest} - {*values}))
    if len(values) > 1 and "value" not in r.given:
        _check_channels(r, keys * (not clocks), values, block[:, order[:100_000]].real)

    def address(rows: Ints, sample: int) -> str:
        return table.address(rows[sample], values[np.argmax(np.isnan(block[:, rows[sample]]))])

    def when(rows: Ints, sample: int) -> str:
        return table.address(rows[sample], clock)

    channels, (clock, is_dated) = tuple(map(table.heading, values)), origin(table, clocks, times)
    beside = r.beside(values)

    def record(rows: Ints) -> Record:
        name = ":".join(table.cell(rows[0], k) for k in keys)
        tag = None if label is None else table.cell(rows[0], label)
        own, samples = None if times is None else times[rows], block[:, rows]
        samples = samples if len(values) > 1 else samples[0]
        places = partial(address, rows), partial(when, rows)
        found = Record(samples, f"signal {name!r}", name, tag, own, *places, is_dated, channels)
        found.period = None if own is None else known_period(table.heading(clock), own)
        found.beside = {flag: cells[:, rows] for flag, cells in beside.items()}
        return found

    groups = np.split(order, starts[1:])
    in_runs = _runs(ids) == len(groups)  # Such signals keep their order.
    return list(map(record, sorted(groups, key=lambda rows: rows[0]) if in_runs else groups))


def _check_channels(r: Reading, untimed: list[int], columns: list[int], rows: Array) -> None:
    """Ask about a channel that runs like the axis of `untimed` ids, or would drown the others."""
    for k, values in zip(columns, rows, strict=True) if untimed and not r.layout.time else ():
        if (stops := is_steady(values)) or "depth" in r.table.heading(k).lower().split()[:1]:
            remedies = ({"id": tuple(j + 1 for j in untimed), "time": t} for t in (k + 1, NONE))
            cause = f"{r.table.describe(k)} runs steadily, so it may be an axis or a channel"
            return r.notes.conflict(cause, *remedies, stops=stops)
    sizes = np.array([mean_size(values - np.fmin.reduce(values)) for values in rows])
    if sizes.max() > _DROWNS * np.sort(sizes)[-2]:
        k, each = columns[np.argmax(sizes)], {"value": tuple(k + 1 for k in columns)}
        cause = f"{r.table.describe(k)} is of another size, so it may be a stray or a channel"
        r.notes.conflict(cause, {"ignore": (k + 1,)}, each, stops=False)


def _codes(table: Table, *columns: int) -> Ints:
    """Number the distinct rows of these columns from 0, in sorted order."""
    parts = [table.values[:, k] for k in columns]
    for k in filter(table.words.__contains__, columns):
        words = table.words[k]  # Numbers may be spelled in some blocks only.
        parts.append(np.where(table.is_text[:, k], words, b"") if b"" in words else words)
    return _combine([np.searchsorted(np.unique(part), part).astype(np.int32) for part in parts])


def _combine(codes: list[Array]) -> Ints:
    combined = codes[0]
    for other in codes[1:]:
        combined = np.unique(combined.astype(int) * _count(other) + other, return_inverse=True)[1]
    return combined


def _count(codes: Array) -> int:
    return int(codes.max()) + 1


def _runs(codes: Array) -> int:
    return int(np.count_nonzero(np.diff(codes))) + 1


def _repeats(codes: Array) -> bool:
    return 1 < _count(codes) <= len(codes) / 2
