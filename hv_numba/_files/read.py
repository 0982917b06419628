"""The way in: read a file's signals, and back each error or doubt with lines and tried flags."""

import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from .._input.patterns import MANY
from .formats.detect import parse
from .formats.recordings import wfdb_header
from .model import FileError, Flags, Layout, Notes, Record, counted
from .samples import as_written, check_channels, clean, joined

Pick = Callable[[list[Record]], list[Record]]

_TRIED_UP_TO = 50_000_000  # Bytes. A larger file is not read again to try the remedies.


class Contents(NamedTuple):
    records: list[Record]
    notes: Notes
    top: dict[int, str]  # The first lines of its table.


class PickError(FileError):
    """The file has been read, but it lacks the signals that the command wants."""


def read(path: str, layout: Layout = Layout(), pick: Pick | None = None, top: int = 0) -> Contents:  # noqa: B008
    """Return the checked signals that `pick` chooses, and `top` lines. "-" is standard input."""
    source, notes = wfdb_header(Path(path)) or Path(path), Notes()

    def attempt(layout: Layout, notes: Notes) -> list[Record]:
        with np.errstate(all="ignore"):  # Infinities are reported later, with their place.
            records = parse(file, source, layout, notes)
            records = [joined(records, layout, notes)] if layout.as_channels else records
            if len(picked := pick(records) if pick else records) < len(records):
                places = " and ".join(str(record.place) for record in picked)
                notes.append(f"took {places}, of {counted(len(records), 'signal')}")
            records = (as_written if layout.as_written else clean)(picked, layout, notes)
        check_channels([(str(record.place), record) for record in records])
        return records

    def support(errors: list[FileError], further: Sequence[Flags] = ()) -> None:
        for error in errors:
            if notes.fetch and (error.at.row or error.remedies or further):
                row = error.at.row or notes.top + 2
                error.lines = notes.fetch({notes.top, row - 1, row, row + 1})
        for error in errors:
            if file.seek(0, os.SEEK_END) <= _TRIED_UP_TO:
                _try(error, [*further, *error.remedies], attempt, layout)
            elif error.remedies:
                error.cause += " (the file is too large to try the flags)"

    try:
        with io.BytesIO(sys.stdin.buffer.read()) if path == "-" else source.open("rb") as raw:
            file: BinaryIO = raw if raw.seekable() else io.BytesIO(raw.read())
            try:
                records = attempt(layout, notes)
            except FileError as error:
                support([error], [{"skip_rows": notes.lower_table}] * bool(notes.lower_table))
                if notes.lower_table > notes.top + MANY:
                    error.cause += "; a second table follows, and --skip-rows drops all above it"
                raise
            lines = notes.fetch({*range(notes.top, notes.top + top)}) if top and notes.fetch else {}
            support(notes.doubts)
            return Contents(records, notes, lines)
    except FileError as error:
        error.cause = f"{shown(path)}: {error.cause}"
        raise
    except UnicodeError as error:
        cause = f"it is damaged, or its encoding is not {getattr(error, 'encoding', 'that given')}"
        raise FileError(f"{shown(path)}: {cause}") from None
    except (OSError, ImportError) as error:
        raise FileError(f"{shown(path)}: {getattr(error, 'strerror', '') or error}") from None


def shown(path: str) -> str:
    return "standard input" if path == "-" else path


def _try(
    error: FileError, remedies: list[Flags], attempt: Callable[..., object], layout: Layout
) -> None:
    """Leave the error the remedies that work, each with any flags that the file then needs."""
    obstacles = []

    def working(remedies: Sequence[Flags], flags: Flags) -> Iterator[Flags]:
        for remedy in remedies:
            both = flags | remedy
            if both == flags or both != remedy | flags:  # It adds nothing, or contradicts them.
                continue
            more = {n: getattr(layout, n) + v for n, v in both.items() if isinstance(v, tuple)}
            try:
                attempt(replace(layout, **both | more), notes := Notes())
                if all(doubt.cause != error.cause for doubt in notes.doubts):
                    yield both
            except PickError:
                yield both
            except FileError as further:
                obstacles.append(further.cause)
                yield from working(further.remedies if len(both) < 4 else (), both)

    found = tuple(islice(working(remedies, {}), 4))
    # An obstacle that ends in the same words is only more of the same.
    if error.remedies and not found and obstacles and obstacles[-1][-12:] != error.cause[-12:]:
        error.cause += f"; and past that, {obstacles[-1]}"
    error.remedies = found
