"""NetCDF-3, and the packing and the fills that NetCDF and HDF5 declare.

NetCDF's own library would be an extra, which NetCDF-3 does not need. It is the tests' oracle.
"""

import io
from typing import Any, BinaryIO

import numpy as np

from ..._input.patterns import Array
from ..model import Layout, Notes, Record
from .dimensions import Variable, choose_declared, read_declared

# What a cell holds until it is written. Bytes have no value to spare.
_UNWRITTEN = {"i2": -32767, "u2": 65535, "i4": 1 - 2**31, "u4": 2**32 - 1, "i8": 2 - 2**63}
_UNWRITTEN |= {"u8": 2**64 - 2}
_UNWRITTEN_FLOAT = 9.969209968386869e36


def read_netcdf(file: BinaryIO, layout: Layout, notes: Notes) -> list[Record]:
    from scipy.io import netcdf_file

    with netcdf_file(io.BytesIO(file.read())) as root:
        found = {
            name: unpacked(Variable(v.data, v.dimensions, v._attributes), default_fill(v.data))
            for name, v in root.variables.items()
        }
    return read_declared(found, choose_declared(found, layout), layout, notes)


def default_fill(data: Any) -> int | None:
    return _UNWRITTEN.get(data.dtype.str[1:])


def unpacked(variable: Variable, fill: Any) -> Variable:
    """Mask and scale a variable as NetCDF prescribes. `fill` is what unwritten cells hold."""
    array, attribute = np.asarray(variable.data[()]), variable.attributes.get
    if array.dtype.kind not in "iuf" or not array.ndim:
        return variable._replace(data=_as_words(array))
    is_unsigned = variable.text("_Unsigned").lower() == "true"

    def stored(value: Any) -> Array:
        """Return numbers as the array holds them, and none for what is absent or text."""
        value = np.atleast_1d(value) if np.asarray(value).dtype.kind in "iuf" else np.empty(0)
        if value.dtype.kind == "i" == array.dtype.kind and is_unsigned:
            return value.astype(f"u{array.itemsize}")
        return value.astype(array.dtype, copy=False) if array.dtype.kind == "f" else value

    values = raw = stored(array)
    scale, offset = attribute("scale_factor"), attribute("add_offset")
    if scale is not None or offset is not None:
        values = raw.astype(float) * (1 if scale is None else scale) + (offset or 0)
    fill = attribute("_FillValue", None if is_unsigned else fill)
    marks = map(stored, (fill, attribute("missing_value"), _UNWRITTEN_FLOAT))
    lost, both = np.any([np.isin(raw, m) for m in marks], 0), stored(attribute("valid_range"))
    for name, limit, is_past in ("min", both[:1], np.less), ("max", both[1:2], np.greater):
        if len(limit := limit if len(both) == 2 else stored(attribute(f"valid_{name}"))):
            is_unpacked = limit.dtype.kind == "f" != array.dtype.kind  # Floats, on packed integers.
            lost |= is_past(values if is_unpacked else raw, limit[0])
    return variable._replace(data=np.where(lost, np.nan, values) if lost.any() else values)


def _as_words(array: Array) -> Array:
    if array.dtype == "S1" and array.ndim == 2:  # Letter by letter.
        return np.array([b"".join(letters) for letters in array])
    is_text = array.dtype == object and array.size and isinstance(array.flat[0], bytes)
    return array.astype(bytes) if is_text else array
