"""Whether a table is long: a row for each sample, with the id of its signal and its time."""

from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._input.patterns import (
    MANY,
    SMOOTH,
    Array,
    is_monotone,
    is_whole,
    mean_size,
    part_of,
    roughness,
)
from ..model import NONE, FileError, Notes
from .axis import read_axis
from .reading import Reading
from .table import EDGE, Table, without

PROBE = 10_000  # Rows in which to look for ids.
_FULL = 0.6  # Ids that no heading marks must each have this share of all the times.


class Long(NamedTuple):
    """What a rule finds: the columns of ids and of times. With no ids, the table is not long."""

    keys: list[int]
    clocks: list[int]
    evidence: str


class _Search:
    """What the rules go by: a sample of the table, and its columns by kind."""

    def __init__(self, r: Reading) -> None:
        given, self.r = r.given, r
        headed = [k for k in r.columns[:EDGE] if r.table.role(k) == "time" and not r.layout.time]
        self.clocks = r.clocks or without(headed, given.get("value", []))[:1]
        self.rest = without(r.columns, self.clocks)
        self.flagged = given.get("id") or ("time" in given and given.get("names")) or []

    @cached_property
    def table(self) -> Table:
        return _probe(self.r.table, self.rest + self.clocks)

    @cached_property
    def numeric(self) -> list[int]:
        return without(self.rest, self.table.wordy + self.flagged)

    @cached_property
    def named(self) -> list[int]:
        """The columns that are headed like ids, and repeat."""
        headed = (k for k in self.rest if self.table.role(k) == "names")
        return [k for k in headed if _repeats(codes_of(self.table, k))]


def find_long(r: Reading) -> Long | None:
    """Return what the first rule that applies finds, if that is a long table."""
    search = _Search(r)
    found = next(filter(None, (rule(search) for rule in _RULES)))
    found = _with_bands(search, found)
    return found if found.keys else None


def _flags(s: _Search) -> Long | None:
    given, layout = s.r.given, s.r.layout
    if s.flagged:
        return Long(s.flagged, s.clocks, "the flags say so") if s.clocks or layout.time else None
    is_wide = "time" not in given and ({"names", "labels"} & set(given) or len(s.rest) > 2 * EDGE)
    if layout.id or layout.signals_in or layout.time == NONE or is_wide:
        return Long([], [], "the flags or its width say that it is wide")
    return None


def _numbered_headings(s: _Search) -> Long | None:
    plain = [k for k in s.numeric if not s.table.role(k)]
    if s.flagged or len(plain) <= 2 or not s.table.is_numbered(plain):
        return None
    is_wide = not s.clocks or roughness(s.table.values[:, plain]) < SMOOTH
    return Long([], [], "its headings number the samples") if is_wide else None


def _stored_index(s: _Search) -> Long | None:
    *keys, last = s.r.table.index or [0]
    if s.clocks or s.flagged or not keys or last not in s.numeric or s.table.role(last) == "names":
        return None
    return Long(keys, [last], "its stored index has several levels")


def _known_times(s: _Search) -> Long | None:
    if not s.clocks:
        return None
    axis = read_axis(s.table, s.r.given.get("time", s.clocks), Notes())
    times: Array = codes_of(s.table, s.clocks[0]) if axis is None else axis
    may_recur = s.named or not is_monotone(times, 0.5)
    if may_recur and (keys := _find_keys(s.table, s.rest, times, s.named)):
        return Long(keys, s.clocks, "no time repeats under one id")
    return Long(s.named, s.clocks, "a column is headed like an id, and repeats")


def _grid(s: _Search) -> Long | None:
    """Try each column of numbers as the times."""
    found = []
    for k in without(s.numeric, s.named) if len(s.rest) <= MANY else []:
        others = [j for j in s.rest if j != k and (j in s.flagged + s.numeric or not s.flagged)]
        keys = _find_keys(s.table, others, s.table.values[:, k], [])
        if keys and s.flagged in ([], keys):
            found.append(Long(keys, [k], "the same positions recur under each id"))
    return _choose(s.r, s.table, s.numeric, found) if found else None


def _ids_alone(s: _Search) -> Long:
    if s.flagged:
        return Long(s.flagged, [], "the flags say so")
    is_narrow = s.named and len(s.rest) <= MANY
    is_grouped = is_narrow and 4 * distinct(s.table, *s.named) <= len(s.table)
    return Long(s.named if is_grouped else [], [], "a column is headed like an id, and repeats")


_RULES = (_flags, _numbered_headings, _stored_index, _known_times, _grid, _ids_alone)


def _with_bands(s: _Search, found: Long) -> Long:
    """Add to the ids a column that is headed like a band, if its cells take turns in time."""
    clocks, layout = found.clocks or s.clocks, s.r.layout
    free = without(s.rest[:EDGE], [*found.keys, *chain(*s.r.given.values())])
    bands = [k for k in free if part_of(s.r.table.heading(k)) == "band"]
    if not (bands and clocks) or layout.signals_in or layout.id == (NONE,) or layout.as_written:
        return found
    times, keys = read_axis(s.table, clocks, Notes()), [*found.keys, bands[0]]
    ids = codes_of(s.table, *found.keys) if found.keys else np.zeros(len(s.table))
    both = codes_of(s.table, *keys)[np.lexsort((ids,) if times is None else (times, ids))]
    is_coded = bands[0] in s.table.wordy or distinct(s.table, bands[0]) <= MANY
    if is_coded and _repeats(both) and count_runs(both) > count_codes(both):
        return Long(keys, clocks, "its bands take turns")
    return found


def check_interleaved(
    r: Reading, columns: list[int], values: list[int], order: Ints, keys: list[int]
) -> None:
    """Warn if, in this order, the rows take turns by a column, and are far smoother apart."""
    if len(values) > MANY:
        return
    table = r.table.take(order[:PROBE])
    for k in columns[:MANY]:
        if not 1 < distinct(table, k) <= min(MANY, len(table) / MANY) or values == [k]:
            continue
        codes, samples = codes_of(table, *keys, k), table.values[:, without(values, [k])]
        grouped = samples[np.argsort(codes, kind="stable")]
        together, apart = (mean_size(np.diff(rows, axis=0)) for rows in (samples, grouped))
        if count_runs(codes) > len(table) / 4 and apart < together / 2:
            cause = f"by {table.describe(k)}, the rows may be series that take turns, or one"
            remedy = {"id": tuple(j + 1 for j in [*keys, k] if j not in r.given.get("id", []))}
            return r.notes.conflict(cause, remedy, stops=False, at=table.describe(k))


def possible_ids(r: Reading, columns: list[int], times: Floats | None) -> list[int]:
    """Return the columns that may part a table into signals, though they make no grid."""
    table, found, starts_over = r.table, [], times is not None and not is_monotone(times, 0)
    for k in columns[:MANY]:
        codes = codes_of(_probe(table, [k]), k)
        if 1 < count_codes(codes) <= len(codes) / 4:
            in_runs = count_runs(codes) <= 2 * count_codes(codes)
            # Where times may come in any order, nothing else would stop ids that are numbers.
            may_mix = k in table.wordy or (r.layout.as_written and is_whole(table.values[:, k]))
            found += [k] if in_runs or (starts_over and may_mix) else []
    return found


def distinct(table: Table, *columns: int) -> int:
    return count_codes(codes_of(table, *columns))


def tally(table: Table, columns: list[int]) -> dict[tuple[str, ...], int]:
    """Count the rows under each set of cells in these columns."""
    _, firsts, counts = np.unique(codes_of(table, *columns), return_index=True, return_counts=True)
    names = (tuple(table.cell(row, k) for k in columns) for row in firsts)
    return dict(zip(names, counts.tolist(), strict=True))


def _probe(table: Table, columns: list[int]) -> Table:
    """Return the first rows, and those from where each column that is constant in them changes."""
    starts = [0]
    for k in columns if len(table) > PROBE else []:
        cells = table.words[k] if k in table.wordy else table.values[:, k]
        starts += [int(np.argmax(cells != cells[0]))] if (cells[:PROBE] == cells[0]).all() else []
    rows = np.unique(np.add.outer(starts, np.arange(PROBE)))
    return table.take(rows[rows < len(table)])


def _find_keys(table: Table, columns: list[int], times: Floats, named: list[int]) -> list[int]:
    """Return the fewest columns of repeated cells within which no time repeats."""
    codes = {k: found for k in columns if _repeats(found := codes_of(table, k))}
    counts = {k: count_codes(found) for k, found in codes.items()}
    ranked = sorted(codes, key=lambda k: (k not in named, k not in table.wordy, counts[k]))
    moments = np.unique(times, return_inverse=True)[1]

    def separate(keys: list[int]) -> bool:
        parts = [moments, *(codes[k] for k in keys)]
        return bool(keys) and count_codes(_combine(parts)) == len(table)

    keys = next((ranked[:n] for n in range(1, MANY) if separate(ranked[:n])), [])
    for k in keys[::-1]:
        keys = fewer if separate(fewer := [j for j in keys if j != k]) else keys
    if not keys or all(k in keys or k in table.wordy for k in columns):
        return []
    ids = _combine([codes[k] for k in keys])
    size, same = len(table) / count_codes(ids), ids[1:] == ids[:-1]
    in_grid = size >= _FULL * count_codes(moments) and (size >= 3 or set(keys) <= set(table.wordy))
    in_runs = count_runs(ids) == count_codes(ids) and (np.diff(times)[same] > 0).all()
    is_marked = set(keys) <= set(named) and size >= 2
    is_found = is_marked or (not is_monotone(times, 1) and (in_grid or (in_runs and size >= 5)))
    return sorted(keys) if is_found else []


def _choose(r: Reading, table: Table, numeric: list[int], found: list[Long]) -> Long:
    """Of the readings of a grid, take that which a heading marks, or the longer and smoother."""

    def step(reading: Long) -> float:
        order = np.lexsort((table.values[:, reading.clocks[0]], codes_of(table, *reading.keys)))
        values = table.values[:, without(numeric, reading.keys + reading.clocks)]
        return mean_size(np.diff(values[order], axis=0))

    found = [reading for reading in found if _repeats(codes_of(table, *reading.clocks))] or found
    marked = [f for f in found if table.role(f.clocks[0]) in ("axis", "index")] or found
    if len(marked) == 1:
        return marked[0]
    found.sort(key=lambda reading: distinct(table, *reading.keys))
    best, *others = (
        {"id": tuple(k + 1 for k in f.keys), "time": f.clocks[0] + 1} for f in found[:3]
    )
    cause = "it looks like a long table, but its ids cannot be told from its times"
    if not all(step(found[0]) < SMOOTH * step(other) for other in found[1:]):
        raise FileError(cause, best, {"id": (NONE,)}, *others)
    if count_runs(ids := codes_of(table, *found[0].keys)) > count_codes(ids):
        r.notes.doubt(f"{cause}, as the rows are not in the order of its ids", *others, best)
    return found[0]


def codes_of(table: Table, *columns: int) -> Ints:
    """Number the distinct rows of these columns from 0, in sorted order."""
    parts = [table.values[:, k] for k in columns]
    for k in filter(table.words.__contains__, columns):
        words = table.words[k]  # Numbers may be spelled in some blocks only.
        parts.append(np.where(table.is_text[:, k], words, b"") if b"" in words else words)
    return _combine([np.searchsorted(np.unique(part), part).astype(np.int32) for part in parts])


def _combine(codes: list[Array]) -> Ints:
    combined = codes[0]
    for other in codes[1:]:
        pairs = combined.astype(np.int64) * count_codes(other) + other
        combined = np.unique(pairs, return_inverse=True)[1]
    return combined


def count_codes(codes: Array) -> int:
    return int(codes.max()) + 1


def count_runs(codes: Array) -> int:
    return int(np.count_nonzero(np.diff(codes))) + 1


def _repeats(codes: Array) -> bool:
    return 1 < count_codes(codes) <= len(codes) / 2
