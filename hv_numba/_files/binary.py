"""The variables of NumPy, MATLAB, HDF5 and Parquet files. Nothing is unpickled."""

import io
import subprocess
import sys
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

import numpy as np

from .._base.extras import require
from .._input.patterns import Array
from .arrays import Variables, choose
from .excel import read_excel
from .layout import foresee
from .model import FileError, Layout
from .numbers import spell
from .table import Table

_TRIAL = "import io, sys, scipy.io; scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()))"
_PICKLED = "Python objects, which are never unpickled; save numbers, padded with NaN"
_OPAQUE = "it holds a MATLAB table, string or object; save plain arrays (table2array)"


def load_npy(file: BinaryIO, layout: Layout, notes: list[str]) -> Variables:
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


def load_zip(file: BinaryIO, layout: Layout, notes: list[str]) -> Table | Variables:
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
    for name in refused:
        if name == layout.variable or all(array.ndim < 2 for array in variables.values()):
            raise FileError(f"variable {name!r} holds {_PICKLED}")
        notes.append(f"left out {name!r}, which holds Python objects")
    return variables


def load_mat(file: BinaryIO, layout: Layout, notes: list[str]) -> Variables:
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
    return dict(pair for name, value in public.items() for pair in _flatten(name, value))


def load_hdf5(file: BinaryIO, layout: Layout, notes: list[str]) -> Variables:
    """Return the vectors and the chosen variable. MATLAB v7.3 files are HDF5 too."""
    h5py, is_matlab, nodes = require("h5py", "hdf5"), file.read(6) == b"MATLAB", {}

    def visit(name: str, node: Any) -> None:
        if "pandas_type" in node.attrs:
            raise FileError("it is a store of pandas; save the frame as Parquet or CSV")
        if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
            raise FileError(_OPAQUE.replace("table,", "table, sparse array,"))
        if isinstance(node, h5py.Dataset) and node.size and "MATLAB_empty" not in node.attrs:
            nodes[name] = node

    with h5py.File(file) as root:
        root.visititems(lambda name, node: None if name[0] == "#" else visit(name, node))
        if is_matlab:
            found = (_flatten(n.replace("/", "."), _matlab(node)) for n, node in nodes.items())
            return {name: array for pairs in found for name, array in pairs}
        chosen = choose(nodes, layout.variable)
        shape = nodes[chosen].shape if chosen else ()
        beside = [name for name, node in nodes.items() if node.ndim == 1 and node.size in shape]
        wanted = [name for name in nodes if chosen in (None, name) or name in beside]
        for node in (nodes[name] for name in wanted if layout.signals_in != "rows"):
            layout.check_size(1, max(node.shape, default=0) if node.dtype.kind != "V" else 0)
        return {name: _dataset(nodes[name]) for name in wanted}


def _dataset(node: Any) -> Array:
    """Read a dataset, unpacking it as netCDF prescribes."""
    array = np.asarray(node[()])
    if array.dtype == object and isinstance(array.flat[0], bytes):
        return array.astype(bytes)
    if {"_FillValue", "scale_factor", "add_offset"} & set(node.attrs) and array.dtype.kind in "iuf":
        array = np.where(array == node.attrs.get("_FillValue", np.nan), np.nan, array)
        return array * node.attrs.get("scale_factor", 1) + node.attrs.get("add_offset", 0)
    return array


def _matlab(node: Any) -> Array:
    """Read a dataset as SciPy would from an older file. MATLAB stores the axes in reverse."""
    array = np.asarray(node[()]).T
    if array.dtype.names == ("real", "imag"):
        return array["real"] + 1j * array["imag"]
    if spell(node.attrs.get("MATLAB_class")) == "char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)])
    if array.dtype == object:
        for index, reference in np.ndenumerate(array):
            array[index] = _matlab(node.file[reference])
    return array


def load_parquet(file: BinaryIO, layout: Layout, notes: list[str]) -> Table | Variables:
    """Return a table, or if a column holds lists, a variable for each column."""
    source = require("pyarrow.parquet", "parquet").ParquetFile(file)
    stored = (source.schema_arrow.pandas_metadata or {}).get("index_columns", [])

    def columns(part: Any) -> Variables:
        names = sorted(part.schema.names, key=lambda name: name not in stored)
        plain = {name: part[name].to_numpy(zero_copy_only=False) for name in names}
        for name, kind in zip(part.schema.names, part.schema.types, strict=True):
            if plain[name].dtype == object and not hasattr(kind, "value_field"):
                plain[name] = np.array([spell(item) for item in plain[name]])
        return {name.replace("__index_level_0__", ""): array for name, array in plain.items()}

    if any(hasattr(kind, "value_field") for kind in source.schema_arrow.types):
        return columns(source.read())
    for first in islice(source.iter_batches(1000), 1):
        foresee(Table.of_columns(columns(first), ()), [source.metadata.num_rows], layout, None)
    return Table.of_columns(columns(source.read()), layout.missing)


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Open structs, and give vectors, lists of names and cell arrays one axis."""
    if type(value).__name__ == "MatlabOpaque":
        raise FileError(_OPAQUE)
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
