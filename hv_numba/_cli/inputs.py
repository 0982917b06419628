"""From the command's arguments to signals."""

import math
import shutil
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._base.arrays import Floats
from .._engine.machine import SURELY_FITS, in_units, usable_memory
from .._files.model import FileError, Layout, Record, counted, listed, quoted
from .._files.read import Contents, Pick, PickError, read, shown
from .._files.samples import check_channels
from .._input.door import InputWarning
from .._input.extents import warn_of_extents
from .._input.geometry import Ends
from .options import Flags
from .report import report, show


def load(
    paths: Sequence[str],
    flags: Flags,
    picks: list[Any] | None = None,
    *,
    changes: list[Flags] | None = None,
    pairs: Callable[[list[int]], int] | None = None,
) -> list[list[Record]]:
    """Return the signals of each file, and say how it was understood.

    `changes` holds what differs from the flags in each file's `Layout`. `pairs(counts)` is the size
    of the matrix for files of so many signals: one that cannot fit is refused while they are read.
    """
    # A file has settled its channel axis by the time the library sees its signals.
    warnings.filterwarnings("ignore", ".*channel_axis", InputWarning)
    files: list[list[Record]] = []

    def admit(count: int) -> None:
        if pairs:
            _check_room(pairs([*map(len, files), count]), flags.get("outputs", []))

    for k, (path, layout) in enumerate(zip(paths, layouts(len(paths), flags), strict=True)):
        layout = replace(layout, admit=admit, **(changes[k] if changes else {}))
        report(path, contents := read_or_show(path, layout, picks[k] if picks else None))
        files.append(contents.records)
    check_channels([(shown(path), records[0]) for path, records in zip(paths, files, strict=True)])
    return files


def read_or_show(path: str, layout: Layout, pick: Pick | None = None, top: int = 0) -> Contents:
    """Read a file, or show the lines that its error is about."""
    try:
        return read(path, layout, pick, top)
    except FileError as error:
        show(error)
        raise


def load_pair(paths: Sequence[str], flags: Flags) -> list[Record]:
    """Return two signals: both of one file, or one of each of two."""
    keys = list(flags["pair"] or [None, None])
    picks = [
        partial(_pick, share) for share in ([keys] if len(paths) == 1 else [keys[:1], keys[1:]])
    ]
    return [record for records in load(paths, flags, picks) for record in records]


def load_together(paths: Sequence[str], flags: Flags, for_matrix: bool = False) -> list[Record]:
    """Return the signals of all the files. With several, a signal's name begins with its file's."""
    files = load(paths, flags, pairs=lambda counts: math.comb(sum(counts), 2) * for_matrix)
    if len(files) == 1:
        return files[0]
    stems = [Path(path).stem for path in paths]
    stems = stems if len(set(stems)) == len(stems) else list(paths)
    return [
        replace(record, name=stem if len(records) == 1 else f"{stem}:{name}")
        for stem, records in zip(stems, files, strict=True)
        for record, name in zip(records, names(records), strict=True)
    ]


def load_with_other(
    paths: Sequence[str], other: str | None, flags: Flags
) -> tuple[list[Record], list[Record]]:
    """Return the signals of all the files, and those of another file if that is given."""
    if not other:
        return load_together(paths, flags), []
    # --sheet and --variable come once, or once for each file with the other last.
    first = {name: flags[name][: len(paths)] for name in ("sheet", "variable")}
    last = {name: flags[name][-1:] for name in first}
    return load_together(paths, flags | first), load([other], flags | last)[0]


def load_with_one(
    paths: Sequence[str], other: str | None, role: str, flags: Flags
) -> tuple[list[Record], Record | None]:
    """As `load_with_other`, where the other file holds one signal."""
    records, given = load_with_other(paths, other, flags)
    if other and len(given) > 1:
        raise wrong_count(other, given, f"and {role} is one")
    return records, next(iter(given), None)


def check_extents(records: list[Record], template: Record | None, ends: Ends) -> None:
    """Warn if signals that are to be aligned start or stop at different times."""

    def extent(record: Record | None) -> Floats | None:
        if record is None or record.times is None:
            return None
        times = record.times[: record.values.shape[-1]]
        return np.array([times.min(), times.max()])

    if all(record.times is not None for record in records):
        lengths, known = np.array([record.values.shape[-1] for record in records]), names(records)
        extents = np.array([extent(record) for record in records])
        warn_of_extents(extents, lengths, extent(template), ends, lambda k: f"signal {known[k]}")


def names(records: list[Record]) -> list[str]:
    """Return the signals' names, or their numbers from 1."""
    return [record.name or str(number) for number, record in enumerate(records, 1)]


def values(records: list[Record]) -> list[Any]:
    return [record.values for record in records]


def wrong_count(path: str, records: list[Record], why: str) -> FileError:
    return FileError(f"{shown(path)}: it holds {counted(len(records), 'signal')}, {why}")


def _check_room(pairs: int, outputs: list[Path]) -> None:
    """Refuse a matrix that fits neither in memory nor, for -o FILE.npy, on its disk."""
    if 8 * pairs <= SURELY_FITS:
        return
    room, place = usable_memory(), "memory; write it to disk with -o matrix.npy, or use neighbors"
    for path in [path.resolve() for path in outputs if path.suffix.lower() == ".npy"]:
        begun = [other for other in path.parent.iterdir() if other.name.startswith(path.name)]
        room = shutil.disk_usage(path.parent).free + sum(other.stat().st_size for other in begun)
        place = "disk space"
    if 8 * pairs > room:
        raise FileError(
            f"the matrix needs at least {in_units(8 * pairs)}, more than the free {place}"
        )


def layouts(count: int, flags: Flags) -> list[Layout]:
    """Return what the flags say of each of so many files."""
    each = {name: flags[name] or [None] for name in ("sheet", "variable")}
    for name, given in each.items():
        if len(given) not in (1, count):
            message = f"give --{name} once, or once for each file"
            raise click.UsageError(message, click.get_current_context())
    shared = {field.name: flags[field.name] for field in fields(Layout) if field.name in flags}
    return [
        Layout(**shared | {name: given[k % len(given)] for name, given in each.items()})
        for k in range(count)
    ]


def _pick(keys: list[str | None], records: list[Record]) -> list[Record]:
    if None not in keys:
        return [_find(str(key), records) for key in keys]
    if len(records) != len(keys):
        remedy = "choose with --pair A B" if len(records) > len(keys) else "give a second file"
        raise PickError(f"it holds {counted(len(records), 'signal')}; {remedy}")
    return records


def _find(key: str, records: list[Record]) -> Record:
    """Look a signal up by name, or by number unless the names are numbers themselves."""
    known = names(records)
    if known.count(key) > 1:
        raise PickError(f"--pair: {known.count(key)} signals are named {quoted(key)}")
    if key in known:
        return records[known.index(key)]
    by_number = len(set(known)) < len(known) or not all(name.isdecimal() for name in known)
    if by_number and key.isdecimal() and 1 <= int(key) <= len(records):
        return records[int(key) - 1]
    raise PickError(
        f"--pair: no signal is {quoted(key)}; its {len(known):,} are {listed(known, 6)}"
    )
