"""Tell a file's format from its contents, and hand it to that format's reader."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from ..model import FileError, Layout, Notes, Record
from ..tables.layout import read_table
from ..tables.table import Table
from . import binary, hdf5, jcamp, las, netcdf, parquet, recordings
from .decode import fetcher, mend, opened
from .tagged import read_tagged
from .text import read_text
from .variables import read_variables

_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "old .xls files and locked workbooks are not read; save as .xlsx",
    rb"# Created by Octave": "Octave's text format is not read; save it again with save -v7",
    rb"\x80[\x02-\x05]": "it is a pickle, and nothing is ever unpickled; use .npy or .csv",
    rb"CDF\x05": "NetCDF's CDF-5 format is not read; convert it with nccopy -k nc4",
    rb"%PDF|SIMPLE  =|%%MatrixMarket": "PDF, FITS and Matrix Market files are not read",
}
_COMPRESSED = {rb"\x1f\x8b\x08": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_HEAD = 2**20  # Bytes that tell the format.
_USER_BLOCKS = b"".join(b"|.{%d}" % 2**power for power in range(9, 20))  # Before HDF5 begins.
_BINARY: dict[str, tuple[bytes, Callable[..., Any]]] = {
    ".npy": (rb"\x93NUMPY", binary.load_npy),
    "HDF5": (rb"(%s)\x89HDF" % _USER_BLOCKS, hdf5.read_hdf5),
    ".mat": (rb"MATLAB \d\.\d MAT", binary.load_mat),
    "NetCDF": (rb"CDF[\1\2]", netcdf.read_netcdf),
    "Parquet": (rb"PAR1", parquet.read_parquet),
    "zip": (rb"PK\x03\x04", binary.load_zip),
    "WAV": (rb"(RIF[FX]|RF64).{4}WAVE", recordings.read_wav),
    "EDF": (
        rb"(0 {7}|\xffBIOSEMI).{160}((\d\d\D\d\d\D\d\d){2}|[^\n]{16}\d{3,7} [^\n]{64})",
        recordings.read_edf,
    ),
}
_TEXT: dict[str, tuple[str, Callable[..., list[Record]]]] = {
    "SLIST or TSPAIR": (r"\A\s*TIMESERIES\s.*(SLIST|TSPAIR)", recordings.read_listed),
    "JCAMP-DX": (r"^ *##(JCAMP.?DX|XYDATA|XYPOINTS) *=", jcamp.read_jcamp),
    "LAS": (r"^ *~V.*\n(#.*\n)*\s*(VERS|WRAP) *\.|^~A.*\n *\d", las.read_las),
    ".ts or ARFF": (r"^[ \t]*@(data\s*$|attribute\s|relation\s|problemname\s)", read_tagged),
}
_PLAIN_LAS = r"(?m)^ *WRAP *\. +NO(?s:.*)^~A\w*\s*$"  # It reads as a table, with no extra.
_ARCHIVE = re.compile(r".+_(TRAIN|TEST)")  # The UCR archive's names.


def parse(file: BinaryIO, path: Path, layout: Layout, notes: Notes) -> list[Record]:
    """Return the signals as the file holds them."""
    file.seek(0)
    head = file.read(_HEAD)
    file.seek(0)
    if not head:
        raise FileError("it is empty")
    for magic, module in _COMPRESSED.items():
        if re.match(magic, head):
            with _damage("compressed file"):
                return parse(import_module(module).open(file), path.with_suffix(""), layout, notes)
    if path.suffix.lower() == ".hea":  # Its library finds the samples by this name.
        with _damage("WFDB record"):
            return recordings.read_wfdb(path, layout, notes)
    # Some binary formats have no mark, as MATLAB v4, and then the suffix says which to try.
    suffix = path.suffix.lower() if b"\0\0" in head[:4096] else ""
    marked = [kind for kind, (magic, _) in _BINARY.items() if re.match(magic, head, re.DOTALL)]
    for kind in marked or _BINARY.keys() & {suffix}:
        with _damage(f"{kind} file"):
            found = _BINARY[kind][1](file, layout, notes)
        if isinstance(found, dict):
            return read_variables(found, layout, notes, None if kind == ".mat" else "rows")
        return read_table(found, layout, notes, None) if isinstance(found, Table) else found
    if seismic := recordings.seismic_format(head, suffix):
        with _damage(f"{seismic} file"):
            return recordings.read_seismic(file.read(), seismic, layout, notes)
    for magic, message in _REFUSED.items():
        if re.match(magic, head):
            raise FileError(message)
    return _parse_text(file, "ucr" if _ARCHIVE.fullmatch(path.stem) else None, layout, notes)


def _parse_text(file: BinaryIO, usual: str | None, layout: Layout, notes: Notes) -> list[Record]:
    start = mend(opened(file, layout).read(100_000))
    for kind, (form, read) in _TEXT.items():
        is_told = layout.skip_rows and kind in ("JCAMP-DX", "LAS")
        if re.search(form, start, re.IGNORECASE | re.MULTILINE) and not is_told:
            notes.fetch = fetcher(file, layout) if read is read_tagged else None
            try:
                with _damage(f"{kind} file"):
                    return read(mend(opened(file, layout).read(), notes), layout, notes)
            except ImportError as error:
                if not re.search(_PLAIN_LAS, start):
                    raise
                notes.doubt(f"this {kind} file is read as a plain table, since {error}")
    notes.fetch = fetcher(file, layout)
    return read_table(read_text(file, layout, notes, usual), layout, notes, usual)


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """Libraries report a damaged file through almost any exception."""
    try:
        yield
    except (FileError, ImportError):
        raise
    except FileNotFoundError as error:
        raise FileError(f"this {kind} needs {error.filename}, which is missing") from None
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        state = "too large or damaged" if isinstance(error, MemoryError) else "damaged or cut short"
        raise FileError(f"this {kind} is {state} ({cause})") from None
