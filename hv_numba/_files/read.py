"""The way in: tell a file's format from its contents, and read its signals."""

import io
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .arrays import read_variables
from .binary import load_mat, load_npy, load_npz
from .decode import decode
from .excel import read_excel
from .model import Contents, FileError, Layout, Record, counted
from .samples import clean
from .table import read_table
from .text import read_text
from .ts import is_ts, read_ts

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "old .xls files and workbooks with a password are not read; save as .xlsx",
    b"\x89HDF": "HDF5 files are not read; save the signals as .npy, .csv or a MATLAB -v7 file",
    b"\x1f\x8b": "it is compressed; unpack it first",
    b"PAR1": "Parquet files are not read; save the signals as .csv or .npy",
    b"# Created by Octave": "Octave's text format is not read; save it again with save -v7",
    **{
        bytes([0x80, protocol]): "it is a pickle, and nothing is ever unpickled; use .npy or .csv"
        for protocol in range(2, 6)
    },
}


def read(
    path: str,
    layout: Layout = Layout(),  # noqa: B008 (it is frozen)
    pick: Callable[[list[Record]], list[Record]] | None = None,
) -> Contents:
    """Return the checked signals of a file, or those that `pick` chooses. "-" is standard input."""
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        contents = _parse(data, Path(path), layout)
        records = [_joined(contents.records)] if layout.as_channels else contents.records
        if pick:
            total, records = len(records), pick(records)
            if total > len(records):
                places = " and ".join(record.place for record in records)
                contents.notes.append(f"took {places}, of {counted(total, 'signal')}")
        contents.records = clean(records, layout, contents.notes)
        check_channels([(record.place, record) for record in contents.records])
        return contents
    except OSError as error:
        raise FileError(f"{shown(path)}: {error.strerror or error}") from None
    except (FileError, ImportError) as error:
        raise FileError(f"{shown(path)}: {error}") from None


def shown(path: str) -> str:
    return "standard input" if path == "-" else path


def summary(contents: Contents) -> str:
    """Say how many signals there are, how long, and how the file was understood."""
    records = contents.records
    lengths = [record.values.shape[-1] for record in records]
    span = f"{min(lengths):,}" + (f" to {max(lengths):,}" if max(lengths) > min(lengths) else "")
    text = f"{counted(len(records), 'signal')} of {span} samples"
    if (count := _channels(records[0])) > 1:
        text += f" and {count} channels"
    if contents.arrangement:
        text += f", {contents.arrangement}"
    return "; ".join([text, *contents.notes])


def check_channels(records: list[tuple[str, Record]]) -> None:
    """Refuse signals, each given with its place, that differ in their number of channels."""
    first, count = records[0][0], _channels(records[0][1])
    for place, record in records:
        if _channels(record) != count:
            raise FileError(
                f"{first} has {counted(count, 'channel')} and {place} has {_channels(record)} "
                "(a complex channel counts as two)"
            )


def _channels(record: Record) -> int:
    return len(np.atleast_2d(record.values)) * (2 if np.iscomplexobj(record.values) else 1)


def _parse(data: bytes, path: Path, layout: Layout) -> Contents:
    notes: list[str] = []
    suffix = path.suffix.lower()
    if not data:
        raise FileError("it is empty")
    for start, message in _FOREIGN.items():
        if data.startswith(start):
            raise FileError(message)
    if data.startswith(b"PK\x03\x04"):
        with _damage("zip archive" if suffix not in (".npz", ".xlsx") else f"{suffix} file"):
            members = zipfile.ZipFile(io.BytesIO(data)).namelist()
            grid = read_excel(data, layout, notes) if "xl/workbook.xml" in members else None
            if grid is None and not any(member.endswith(".npy") for member in members):
                raise FileError("it is a zip archive, but neither .npz nor .xlsx")
            variables = load_npz(data, layout.variable, notes) if grid is None else {}
        if grid is not None:
            return read_table(grid, layout, notes)
        return read_variables(variables, layout, notes, "rows")
    if data.startswith(b"\x93NUMPY") or suffix == ".npy":
        with _damage(".npy file"):
            if not data.startswith(b"\x93NUMPY"):
                raise ValueError("it does not begin as one")
            variables = load_npy(data)
        return read_variables(variables, layout, notes, "rows")
    if re.match(rb"MATLAB \d\.\d MAT-file", data) or suffix == ".mat":
        with _damage(".mat file"):
            variables = load_mat(data)
        return read_variables(variables, layout, notes, None)
    text = decode(data, layout.encoding, notes)
    if suffix == ".ts" or is_ts(text):
        return read_ts(text, notes)
    # The UCR archive names its files NAME_TRAIN and NAME_TEST, and puts the label first.
    is_ucr = re.search("_(TRAIN|TEST)", path.stem) is not None
    return read_table(read_text(text, layout, notes), layout, notes, labels_first=is_ucr)


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """Libraries report a damaged file through almost any exception."""
    try:
        yield
    except (FileError, ImportError):
        raise
    except Exception as error:
        cause = str(error)[:80] or type(error).__name__
        raise FileError(f"this {kind} is damaged or cut short ({cause})") from None


def _joined(records: list[Record]) -> Record:
    """Return one signal whose channels are these."""
    if len({record.values.shape for record in records}) > 1:
        raise FileError("--as-channels needs signals of one length")
    values = np.vstack([record.values for record in records])
    return Record(values, "the signal", times=records[0].times)
