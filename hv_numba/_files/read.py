"""The way in: tell a file's format from its contents, and read its signals."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._input.channels import are_shuffled
from . import binary, recordings
from .arrays import read_variables
from .decode import mend, opened
from .layout import read_table
from .model import Contents, Doubt, FileError, Flags, Layout, Record, counted, listed
from .samples import clean
from .text import read_text
from .ts import read_tagged

Pick = Callable[[list[Record]], list[Record]]

_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "old .xls files and locked workbooks are not read; save as .xlsx",
    rb"# Created by Octave": "Octave's text format is not read; save it again with save -v7",
    rb"\x80[\x02-\x05]": "it is a pickle, and nothing is ever unpickled; use .npy or .csv",
}
_COMPRESSED = {rb"\x1f\x8b\x08": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_LOADERS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    ".npy": (rb"\x93NUMPY", binary.load_npy),
    "HDF5": (rb"(|.{512}|.{1024}|.{2048})\x89HDF", binary.load_hdf5),
    ".mat": (rb"MATLAB \d\.\d MAT", binary.load_mat),
    "Parquet": (rb"PAR1", binary.load_parquet),
    "zip": (rb"PK\x03\x04", binary.load_zip),
}
_TRIED_UP_TO = 2_000_000  # Bytes. A larger file is not read again to try what an error suggests.
_LINE = 100


def read(path: str, layout: Layout = Layout(), pick: Pick | None = None) -> Contents:  # noqa: B008
    """Return the checked signals of a file, or those that `pick` chooses. "-" is standard input."""
    try:
        source = recordings.wfdb_header(Path(path)) or Path(path)
        with io.BytesIO(sys.stdin.buffer.read()) if path == "-" else source.open("rb") as raw:
            file = raw if raw.seekable() else io.BytesIO(raw.read())
            try:
                return _read(file, source, pick, layout)
            except FileError as error:
                if not error.remedies or file.seek(0, os.SEEK_END) > _TRIED_UP_TO:
                    raise
                raise _tried(error, partial(_read, file, source, _lenient(pick)), layout) from None
    except OSError as error:
        raise FileError(f"{shown(path)}: {error.strerror or error}") from None
    except (FileError, ImportError) as error:
        raise FileError(f"{shown(path)}: {error}") from None


def shown(path: str) -> str:
    return "standard input" if path == "-" else path


def summary(contents: Contents) -> str:
    """Say in short lines what was read and how. Each doubt has a line of its own."""
    records = contents.records
    lengths = [record.values.shape[-1] for record in records]
    span = f"{min(lengths):,}" + (f" to {max(lengths):,}" if max(lengths) > min(lengths) else "")
    lines = [f"{counted(len(records), 'signal')} of {span} samples"]
    lines[0] += f" and {count} channels" if (count := _channels(records[0])) > 1 else ""
    lines[0] += f", {contents.arrangement}" if contents.arrangement else ""
    for note in sorted(contents.notes, key=lambda note: isinstance(note, Doubt)):
        if isinstance(note, Doubt) or len(lines[-1] + note) > _LINE - 20 * (len(lines) == 1):
            lines.append(note)
        else:
            lines[-1] += f"; {note}"
    return "\n".join(lines)


def check_channels(records: list[tuple[str, Record]]) -> None:
    """Refuse signals, each given with its place, that differ in their channels."""
    first, count = records[0][0], _channels(records[0][1])
    for place, record in records:
        if _channels(record) != count:
            cause = f"{first} has {counted(count, 'channel')} and {place} has {_channels(record)}"
            raise FileError(f"{cause} (a complex channel counts as two)")
        if are_shuffled(names := records[0][1].channels, record.channels):
            cause = f"{first} has the channels {listed(names)}, and {place}"
            raise FileError(f"{cause} {listed(record.channels)}; put them in one order")


def _channels(record: Record) -> int:
    values = record.values
    return (len(values) if values.ndim == 2 else 1) * (2 if values.dtype.kind == "c" else 1)


def _read(file: BinaryIO, path: Path, pick: Pick | None, layout: Layout) -> Contents:
    with np.errstate(all="ignore"):  # Infinities are reported later, with their place.
        contents = _parse(file, path, layout)
        records = [_joined(contents.records)] if layout.as_channels else contents.records
        contents.records = pick(records) if pick else records
        if len(records) > len(contents.records):
            places = " and ".join(record.place for record in contents.records)
            contents.notes.append(f"took {places}, of {counted(len(records), 'signal')}")
        contents.records = clean(contents.records, layout, contents.notes)
    check_channels([(record.place, record) for record in contents.records])
    return contents


def _tried(error: FileError, attempt: Callable[[Layout], Any], layout: Layout) -> FileError:
    """Keep the remedies that work, each with any further flags that the file then needs."""
    obstacles = []

    def working(remedies: tuple[Flags, ...], flags: Flags) -> Iterator[Flags]:
        for both in [flags | r for r in remedies if len(flags) < 4 and flags.keys().isdisjoint(r)]:
            more = {n: getattr(layout, n) + v for n, v in both.items() if isinstance(v, tuple)}
            try:
                attempt(replace(layout, **both | more))
                yield both
            except FileError as further:
                obstacles.append(further.cause)
                yield from working(further.remedies, both)

    found = list(islice(working(error.remedies, {}), 4))
    cause = error.cause if found else f"{error.cause}; and past that, {obstacles[0]}"
    return FileError(cause, *found)


def _lenient(pick: Pick | None) -> Pick:
    """A file has been read even if the command then finds no pair in it."""

    def picked(records: list[Record]) -> list[Record]:
        with suppress(FileError):
            return pick(records) if pick else records
        return records

    return picked


def _parse(file: BinaryIO, path: Path, layout: Layout) -> Contents:
    notes: list[str] = []
    file.seek(0)
    head, suffix = file.read(4096), path.suffix.lower()
    file.seek(0)
    if not head:
        raise FileError("it is empty")
    for magic, module in _COMPRESSED.items():
        if re.match(magic, head):
            with _damage("compressed file"), import_module(module).open(file) as inner:
                return _parse(inner, path.with_suffix(""), layout)
    if suffix == ".hea":
        with _damage("WFDB record"):
            return recordings.read_wfdb(path, layout)
    if kind := recordings.seismic_format(head, suffix):
        with _damage(f"{kind} file"):
            return recordings.read_seismic(file.read(), kind, layout)
    for magic, message in _REFUSED.items():
        if re.match(magic, head):
            raise FileError(message)
    for kind, (magic, load) in _LOADERS.items():
        if re.match(magic, head, re.DOTALL) or suffix == kind:
            with _damage(f"{kind} file"):
                found = load(file, layout, notes)
            if not isinstance(found, dict):
                return read_table(found, layout, notes, None)
            is_matlab = kind == ".mat" or head.startswith(b"MATLAB")
            return read_variables(found, layout, notes, None if is_matlab else "rows")
    with opened(file, layout.encoding) as stream:
        start = mend(stream.read(100_000), [])
        if match := re.match(r"\s*TIMESERIES\s.*(SLIST|TSPAIR)", start):
            stream.seek(0)
            data = mend(stream.read(), []).replace("\xa0", " ").lstrip().encode("ascii", "replace")
            with _damage(f"{match[1]} file"):
                return recordings.read_seismic(data, match[1], layout)
        if suffix in (".ts", ".arff") or re.search(r"(?im)^[ \t]*@(data\s*$|attribute )", start):
            stream.seek(0)
            return read_tagged(mend(stream.read(), notes), layout, notes)
    # The UCR archive names its files NAME_TRAIN and NAME_TEST, and puts the label first.
    usual = "ucr" if re.search("_(TRAIN|TEST)", path.stem) else None
    return read_table(read_text(file, layout, notes, usual), layout, notes, usual)


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """Libraries report a damaged file through almost any exception."""
    try:
        yield
    except (FileError, ImportError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise FileError(f"this {kind} is damaged or cut short ({cause})") from None


def _joined(records: list[Record]) -> Record:
    """Return one signal whose channels are these."""
    if len({record.values.shape for record in records}) > 1:
        raise FileError("--as-channels needs signals of one length")
    values = np.vstack([record.values for record in records])
    names = tuple(record.name for record in records if record.name)
    return Record(values, "the signal", times=records[0].times, channels=names)
