"""The variables of HDF5, MATLAB v7.3 and NetCDF files."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..._base.extras import require
from ..._input.patterns import Array, role_of
from ..model import FileError, Layout, Notes
from ..tables.numbers import spell
from .binary import OPAQUE, flatten
from .variables import Variables, choose

_UNWRITTEN = 9.969209968386869e36  # NetCDF's own fill value for floats.


def load_netcdf(file: BinaryIO, layout: Layout, notes: Notes) -> Variables:
    from scipy.io import netcdf_file

    with netcdf_file(io.BytesIO(file.read())) as root:
        nodes = root.variables.items()
        return {n: _unpacked(v.data, partial(getattr, v), v.dimensions) for n, v in nodes}


def load_hdf5(file: BinaryIO, layout: Layout, notes: Notes) -> Variables:
    """Return the vectors and the chosen variable."""
    h5py, is_matlab = require("h5py", "hdf5"), file.read(6) == b"MATLAB"
    has_path = isinstance(file, io.BufferedReader)  # h5py reaches other files only from a path.
    nodes, links, seen = {}, list[str](), set()

    def visit(prefix: str, name: str, node: Any) -> None:
        if name.startswith("#") or node in seen:  # MATLAB keeps what its cells hold under #.
            return
        seen.add(node)
        if "pandas_type" in node.attrs:
            raise FileError("it is a store of pandas; save the frame as Parquet or CSV")
        if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
            raise FileError(OPAQUE.replace("table,", "table, sparse array,"))
        is_void = "MATLAB_empty" in node.attrs or "not a netCDF" in spell(node.attrs.get("NAME"))
        if isinstance(node, h5py.Group):
            soft = (key for key in node if type(node.get(key, getlink=True)) is not h5py.HardLink)
            links.extend(f"{prefix}{name}/{key}".lstrip("/") for key in soft)
        elif isinstance(node, h5py.Dataset) and node.size and not is_void:
            nodes[prefix + name] = node

    with h5py.File(file.name if has_path else file, locking=False) as root:
        visit("", "", root)
        root.visititems(partial(visit, ""))
        for name in links:  # The list grows, and what has a name of its own keeps it.
            link = root.get(name, getlink=True)
            node = root.get(name) if has_path or type(link) is h5py.SoftLink else None
            if node is None:
                target = f"{getattr(link, 'filename', '')}:{link.path}".lstrip(":")
                notes.doubt(cause := f"its link {name!r} to {target} cannot be followed")
                if name == (layout.variable or "").lstrip("/") or (name == links[-1] and not nodes):
                    raise FileError(cause)
            elif node not in seen:
                visit("", name, node)
                if isinstance(node, h5py.Group):
                    node.visititems(partial(visit, f"{name}/"))
        if is_matlab:
            found = (flatten(n.replace("/", "."), _matlab(node)) for n, node in nodes.items())
            return {name: array for pairs in found for name, array in pairs}
        if layout.variable and (alias := root.get(layout.variable)) in nodes.values():
            nodes[layout.variable.lstrip("/")] = alias
        chosen = choose(nodes, layout.variable)
        shape = nodes[chosen].shape if chosen else ()
        beside = [name for name, node in nodes.items() if node.ndim == 1 and node.size in shape]
        nodes = {n: node for n, node in nodes.items() if chosen in (None, n) or n in beside}
        for name, node in nodes.items():
            if layout.signals_in != "rows" and node.dtype.kind != "V":
                layout.check_size(1, max(node.shape, default=0))
            _check_sources(name, node, has_path)
        return {n: _unpacked(node[()], node.attrs.get, _axes(node)) for n, node in nodes.items()}


def _axes(node: Any) -> list[str]:
    is_netcdf = "_Netcdf4Coordinates" in node.attrs or "_NCProperties" in node.file.attrs
    return [axis[0].name.split("/")[-1] for axis in node.dims if len(axis)] if is_netcdf else []


def _check_sources(name: str, node: Any, has_path: bool) -> None:
    """HDF5 fills in, without a word, whatever it cannot find of a virtual dataset."""
    sources, own = node.virtual_sources() if node.is_virtual else [], Path(node.file.filename)
    for source in sources:
        paths = [own] if source.file_name == "." else [own.parent / source.file_name]
        cause = f"the virtual dataset {name!r} needs {source.dset_name} of {paths[0].name}"
        if not (paths := [p for p in [*paths, Path(source.file_name)] if has_path and p.is_file()]):
            raise FileError(f"{cause}, which cannot be reached")
        with require("h5py", "hdf5").File(paths[0], locking=False) as other:
            if source.dset_name not in other:
                raise FileError(f"{cause}, which is missing")
            _check_sources(name, other[source.dset_name], has_path)
    mapped = sum(source.vspace.get_select_npoints() for source in sources)
    if node.is_virtual and mapped < node.size and node.fillvalue == node.fillvalue:
        raise FileError(f"parts of the virtual dataset {name!r} have no source, and are not NaN")


def _unpacked(data: Any, attribute: Callable[[str, Any], Any], axes: Sequence[str]) -> Array:
    """Mask and scale a variable as NetCDF prescribes. Maps in time become a signal a point."""
    array = np.asarray(data)
    if array.dtype == "S1" and array.ndim == 2:  # Names, letter by letter.
        return np.array([b"".join(letters) for letters in array])
    if array.dtype.kind not in "iuf" or not array.ndim:
        is_text = array.dtype == object and array.size and isinstance(array.flat[0], bytes)
        return array.astype(bytes) if is_text else array
    is_unsigned = spell(attribute("_Unsigned", "")).lower() == "true"

    def stored(value: Any) -> Array:
        """Return numbers as the array holds them, and none for what is absent or text."""
        value = np.atleast_1d(value) if np.asarray(value).dtype.kind in "iuf" else np.empty(0)
        if value.dtype.kind == "i" == array.dtype.kind and is_unsigned:
            return value.astype(f"u{array.itemsize}")
        return value.astype(array.dtype, copy=False) if array.dtype.kind == "f" else value

    values = raw = stored(array)
    scale, offset = attribute("scale_factor", None), attribute("add_offset", None)
    if scale is not None or offset is not None:
        values = raw.astype(float) * (1 if scale is None else scale) + (offset or 0)
    marks = (stored(attribute(name, _UNWRITTEN)) for name in ("_FillValue", "missing_value"))
    lost, both = np.any([np.isin(raw, m) for m in marks], 0), stored(attribute("valid_range", None))
    for name, limit, is_past in ("min", both[:1], np.less), ("max", both[1:2], np.greater):
        if len(limit := limit if len(both) == 2 else stored(attribute(f"valid_{name}", None))):
            is_unpacked = limit.dtype.kind == "f" != array.dtype.kind  # Floats, on packed integers.
            lost |= is_past(values if is_unpacked else raw, limit[0])
    values = np.where(lost, np.nan, values) if lost.any() else values
    roles = list(map(role_of, axes))
    is_map = len(roles) > 2 and roles[0] == "time" and roles[-1] not in ("time", "index")
    return values.reshape(len(values), -1) if is_map else values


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
