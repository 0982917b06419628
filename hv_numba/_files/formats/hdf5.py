"""HDF5, and with it NetCDF-4 and MATLAB v7.3, through h5py."""

import io
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..._base.extras import require
from ..._input.patterns import Array
from ..model import FileError, Layout, Notes, Record
from ..tables.numbers import spell
from .binary import OPAQUE, flatten
from .dimensions import Variable, choose_declared, read_declared
from .netcdf import default_fill, unpacked
from .variables import read_variables


def read_hdf5(file: BinaryIO, layout: Layout, notes: Notes) -> list[Record]:
    """Load only the chosen dataset, and those that may describe it."""
    h5py, is_matlab = require("h5py", "hdf5"), file.read(6) == b"MATLAB"
    has_path = isinstance(file, io.BufferedReader)  # h5py reaches other files only from a path.
    with h5py.File(file.name if has_path else file, locking=False) as root:
        nodes = _datasets(root, has_path, layout, notes)
        if is_matlab:
            found = (flatten(n.replace("/", "."), _matlab(node)) for n, node in nodes.items())
            return read_variables(dict(chain.from_iterable(found)), layout, notes, None)
        if layout.variable and (alias := root.get(layout.variable)) in nodes.values():
            nodes[layout.variable.lstrip("/")] = alias
        variables = {name: _variable(name, node) for name, node in nodes.items()}
        if chosen := choose_declared(variables, layout):
            named = {chosen, layout.time, *variables[chosen].text("coordinates").split()}
            shape = nodes[chosen].shape
            variables = {n: v for n, v in variables.items() if n in named or _fits(v.data, shape)}
        for name, (node, *_) in variables.items():
            if layout.signals_in != "rows" and node.dtype.kind != "V":
                layout.check_size(1, max(node.shape, default=0))
            _check_sources(name, node, has_path)
        loaded = {name: unpacked(v, _fill(v.data)) for name, v in variables.items()}
        return read_declared(loaded, chosen, layout, notes)


def _datasets(root: Any, has_path: bool, layout: Layout, notes: Notes) -> dict[str, Any]:
    """Return each dataset once, by its own name or else by that of a link."""
    h5py, nodes, links, seen = require("h5py", "hdf5"), {}, list[str](), set()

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

    visit("", "", root)
    root.visititems(partial(visit, ""))
    for name in links:  # The list grows.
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
    return nodes


def _variable(name: str, node: Any) -> Variable:
    """Name each dimension by the axes of NeXus, by its scale, or else by its label."""
    scales = [axis[0].name.lstrip("/") if len(axis) else axis.label for axis in node.dims]
    group, _, own = name.rpartition("/")
    axes = [f"{group}/{spell(a)}".lstrip("/") for a in np.ravel(node.parent.attrs.get("axes", []))]
    if own == spell(node.parent.attrs.get("signal")) and len(axes) == node.ndim:
        scales = axes
    dimensions = [name] if node.ndim == 1 and (node.is_scale or name in axes) else scales
    return Variable(node, tuple(dimensions), node.attrs)


def _fill(node: Any) -> Any:
    """Return what unwritten cells hold. HDF5's own default, 0, marks nothing."""
    if "_Netcdf4Coordinates" in node.attrs or "_NCProperties" in node.file.attrs:
        return default_fill(node)
    return node.fillvalue or None if node.dtype.kind in "iuf" else None


def _fits(node: Any, shape: tuple[int, ...]) -> bool:
    """Tell a vector, of numbers or of words, that is as long as one of these axes."""
    return (node.ndim == 1 or (node.ndim == 2 and node.dtype == "S1")) and len(node) in shape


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
