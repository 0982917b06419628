"""The signals of a long table."""

from functools import partial

import numpy as np

from ..._base.arrays import Ints
from ..._input.patterns import Array, is_monotone, is_whole, known_period, mean_size
from ..model import NONE, FileError, Place, Record
from .axis import origin, read_axis
from .evidence import is_steady
from .ids import PROBE, check_interleaved, codes_of, count_runs
from .reading import Reading
from .table import Table, without

_DROWNS = 100  # Beside a channel so many times larger, the others count for nothing.


def signals_in_long(r: Reading, keys: list[int], clocks: list[int]) -> list[Record]:
    """Return a signal for each id, with a channel for each column of values."""
    table, labels = r.table, r.given.get("labels", [])
    for k in keys:
        if (blank := np.isnan(table.values[:, k]) & (table.words.get(k, b"") == b"")).any():
            raise table.address(np.argmax(blank), k).error("the id is missing")
    ids, times = codes_of(table, *keys), read_axis(table, r.given.get("time", clocks), r.notes)
    order = np.lexsort((ids,) if times is None or np.isnan(times).any() else (times, ids))
    starts = np.flatnonzero(np.diff(ids[order], prepend=np.int32(-1)))
    r.layout.check_size(len(starts), 0)

    def is_constant(k: int) -> bool:
        cells = table.words[k] if k in table.wordy else table.values[:, k].view(np.int64)
        return all((cells[:n] == cells[order[starts]][ids[:n]]).all() for n in (PROBE, None))

    rest = list(filter(table.is_filled, without(r.columns, keys + clocks + labels)))
    labels = labels + [k for k in rest if is_constant(k)]
    numeric = [k for k in rest if k not in table.wordy and not _is_counter(table, k)]
    values = without(numeric, labels)
    if not (values := r.given.get("value") or values or numeric[-1:]):
        raise FileError("no column is left for the samples", {"id": (NONE,)})
    block = table.samples(values).T
    label = next((k for k in labels if k not in values and r.layout.labels != NONE), None)
    for role, found in {"ids": keys, "times": clocks, "values": values}.items():
        r.note(role, found)
    r.note("labels" if "value" not in r.given else "left out", list({*labels, *rest} - {*values}))
    if len(values) > 1 and "value" not in r.given:
        _check_channels(r, keys * (not clocks), values, block[:, order[:100_000]].real)
    check_interleaved(r, without(rest, labels), values, order, keys)

    def address(rows: Ints, sample: int) -> Place:
        return table.address(rows[sample], values[np.argmax(np.isnan(block[:, rows[sample]]))])

    def when(rows: Ints, sample: int) -> Place:
        return table.address(rows[sample], clock)

    channels, (clock, is_dated) = tuple(map(table.heading, values)), origin(table, clocks, times)
    beside = r.beside(values)

    def record(rows: Ints) -> Record:
        name = ":".join(table.cell(rows[0], k) for k in keys)
        tag = None if label is None else table.cell(rows[0], label)
        own, samples = None if times is None else times[rows], block[:, rows]
        samples = samples if len(values) > 1 else samples[0]
        places = partial(address, rows), partial(when, rows)
        found = Record(
            samples, Place(f"signal {name!r}"), name, tag, own, *places, is_dated, channels
        )
        found.period = None if own is None else known_period(table.heading(clock), own)
        found.beside = {flag: cells[:, rows] for flag, cells in beside.items()}
        return found

    groups = np.split(order, starts[1:])
    in_runs = count_runs(ids) == len(groups)  # Such signals keep their order.
    return list(map(record, sorted(groups, key=lambda rows: rows[0]) if in_runs else groups))


def _is_counter(table: Table, k: int) -> bool:
    if k in table.index:
        return True
    if table.header and not table.heading(k):  # pandas' index, in any order.
        return is_whole(table.values[:, k])
    return table.role(k) in ("names", "clock", "index") and is_monotone(table.values[:, k])


def _check_channels(r: Reading, untimed: list[int], columns: list[int], rows: Array) -> None:
    """Ask about a channel that runs like the axis of `untimed` ids, or would drown the others."""
    for k, values in zip(columns, rows, strict=True) if untimed and not r.layout.time else ():
        if (stops := is_steady(values)) or "depth" in r.table.heading(k).lower().split()[:1]:
            remedies = ({"id": tuple(j + 1 for j in untimed), "time": t} for t in (k + 1, NONE))
            cause = f"{r.table.describe(k)} runs steadily, so it may be an axis or a channel"
            return r.notes.conflict(cause, *remedies, stops=stops, at=r.table.describe(k))
    sizes = np.array([mean_size(values - np.fmin.reduce(values)) for values in rows])
    if sizes.max() > _DROWNS * np.sort(sizes)[-2]:
        k, each = columns[np.argmax(sizes)], {"value": tuple(k + 1 for k in columns)}
        cause = f"{r.table.describe(k)} is of another size, so it may be a stray or a channel"
        r.notes.conflict(cause, {"ignore": (k + 1,)}, each, stops=False, at=r.table.describe(k))
