"""The variables of NumPy and MATLAB files. Nothing is unpickled."""

import io
import subprocess
import sys
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ..._engine.machine import SURELY_FITS
from ..._input.patterns import Array
from ..model import FileError, Layout, Notes
from ..tables.table import Table
from .excel import read_excel
from .variables import Variables

_TRIAL = "import io, sys, scipy.io; scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()))"
_PICKLED = "Python objects, which are never unpickled; save numbers, padded with NaN"
OPAQUE = "it holds a MATLAB table, string or object; save plain arrays (table2array)"


def load_npy(file: BinaryIO, layout: Layout, notes: Notes) -> Variables:
    np.lib.format.read_magic(file)
    file.seek(0)
    try:
        if isinstance(file, io.BufferedReader):  # Mapped, so that its size is judged unread.
            return {"": np.asarray(np.load(file.name, "r", allow_pickle=False))}
        return {"": np.load(file, allow_pickle=False)}
    except ValueError as error:
        if "allow_pickle" in str(error) or "Python objects" in str(error):
            raise FileError(f"it holds {_PICKLED}") from None
        raise


def load_zip(file: BinaryIO, layout: Layout, notes: Notes) -> Table | Variables:
    variables, refused = {}, []
    with np.load(file, allow_pickle=False) as archive:
        if "xl/workbook.xml" in archive.files:
            return read_excel(file, layout, notes)
        if not any(member.endswith(".npy") for member in archive.zip.namelist()):
            raise FileError("it is a zip archive, but neither .npz nor .xlsx")
        for name in archive.files:
            try:
                variables[name] = np.asarray(archive[name])
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                refused.append(name)
            except MemoryError:
                if archive.zip.getinfo(f"{name}.npy").file_size > SURELY_FITS:
                    raise
                raise ValueError(f"{name!r} declares more samples than it holds") from None
    for name in refused:
        if name == layout.variable or all(array.ndim < 2 for array in variables.values()):
            raise FileError(f"variable {name!r} holds {_PICKLED}")
        notes.append(f"left out {name!r}, which holds Python objects")
    return variables


def load_mat(file: BinaryIO, layout: Layout, notes: Notes) -> Variables:
    from scipy.io import loadmat

    data = file.read()
    # A damaged file can crash SciPy's compiled reader, so another process tries it first.
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL], input=data, capture_output=True)
    if trial.returncode not in (0, 1):  # 1 is an exception, which the real attempt reports.
        raise ValueError("SciPy cannot parse it")
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # SciPy only warns of a variable that it cannot read.
        contents = loadmat(io.BytesIO(data))
    public = {name: value for name, value in contents.items() if not name.startswith("__")}
    return dict(pair for name, value in public.items() for pair in flatten(name, value))


def flatten(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Open structs, and give vectors, lists of names and cell arrays one axis."""
    if type(value).__name__ == "MatlabOpaque":
        raise FileError(OPAQUE)
    array = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    if array.dtype.names:
        for field in array.dtype.names:
            inner = array[field].item() if array.size == 1 else array[field]
            yield from flatten(f"{name}.{field}", inner)
    elif array.dtype == object:
        cells = np.empty(array.size, object)
        for k, cell in enumerate(array.ravel(order="F")):
            cells[k] = np.squeeze(cell)
        is_list = all(cell.ndim == 0 for cell in cells)
        yield name, np.array([cell.item() for cell in cells]) if is_list else cells
    else:
        yield name, np.squeeze(array) if array.ndim == 2 else array
