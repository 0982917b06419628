"""The variables of NumPy and MATLAB files. Nothing is unpickled."""

import io
import subprocess
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .model import FileError

Variables = dict[str, NDArray[Any]]

_TRIAL = "import io, sys, scipy.io; scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()))"
_PICKLED = "Python objects, which are never unpickled; save numbers, padded with NaN"


def load_npy(data: bytes) -> Variables:
    try:
        return {"": np.load(io.BytesIO(data), allow_pickle=False)}
    except ValueError as error:
        if "allow_pickle" in str(error):
            raise FileError(f"it holds {_PICKLED}") from None
        raise


def load_npz(data: bytes, wanted: str | None, notes: list[str]) -> Variables:
    variables, refused = {}, []
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        for name in archive.files:
            try:
                variables[name] = np.asarray(archive[name])
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                refused.append(name)
    for name in refused:
        if name == wanted or all(array.ndim < 2 for array in variables.values()):
            raise FileError(f"variable {name!r} holds {_PICKLED}")
        notes.append(f"left out {name!r}, which holds Python objects")
    return variables


def load_mat(data: bytes) -> Variables:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise FileError(
            "MATLAB v7.3 (HDF5) files are not read; save it again with save(..., '-v7')"
        )
    # A damaged file can crash SciPy's compiled reader, so another process tries it first.
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL], input=data, capture_output=True)
    if trial.returncode not in (0, 1):  # 1 is an exception, which the real attempt reports.
        raise ValueError("SciPy cannot parse it")
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # SciPy only warns of a variable that it cannot read.
        contents = loadmat(io.BytesIO(data))
    public = {name: value for name, value in contents.items() if not name.startswith("__")}
    return dict(pair for name, value in public.items() for pair in _flatten(name, value))


def _flatten(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Open structs, and give vectors, lists of names and cell arrays one axis."""
    if type(value).__name__ == "MatlabOpaque":
        raise FileError(
            "it holds a MATLAB table, string or object; save plain arrays (table2array)"
        )
    array = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    if array.dtype.names:
        for field in array.dtype.names:
            inner = array[field].item() if array.size == 1 else array[field]
            yield from _flatten(f"{name}.{field}", inner)
    elif array.dtype == object:
        cells = np.empty(array.size, object)
        for k, cell in enumerate(array.ravel(order="F")):
            cells[k] = np.squeeze(cell)
        is_list = all(cell.ndim == 0 for cell in cells)
        yield name, np.array([cell.item() for cell in cells]) if is_list else cells
    else:
        yield name, np.squeeze(array) if array.ndim == 2 else array
