"""From the variables of a NumPy, MATLAB or HDF5 file to signals."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..._input.patterns import MANY, Array, is_even, is_monotone, is_whole, role_of
from ..model import NONE, FileError, Layout, Notes, Place, Record, either, listed, quoted
from ..tables.layout import read_table
from ..tables.numbers import spell
from ..tables.table import Table

Variables = dict[str, Array]


def read_variables(
    variables: Variables, layout: Layout, notes: Notes, usual: str | None
) -> list[Record]:
    """Read the variable that holds the signals, with the names, labels and times beside it."""
    name = choose(variables, layout.variable)
    if name is None:
        return _vectors(variables, layout, notes)
    array = variables[name]
    if len(variables) > 1:
        notes.append(f"variable {quoted(name)}")
    beside = _companions(variables, name, layout)
    if array.dtype.names:
        fields = {field: array[field].ravel() for field in array.dtype.names}
        if len(set(map(len, fields.values()))) > 1:  # Such fields are variables, not columns.
            fields = {field: array[field] for field in fields}
            return read_variables(fields, replace(layout, variable=None), notes, usual)
        return read_table(Table.of_columns(fields, layout.missing), layout, notes, None)
    if array.dtype == object:
        records = [_cell(cell, k, layout) for k, cell in enumerate(array, 1)]
    elif array.dtype.kind not in "biufc" or not array.size or not 1 <= array.ndim <= 3:
        found = f"the array has shape {array.shape} and type {array.dtype}"
        raise FileError(f"{found}; signals are numbers on one to three axes")
    elif array.ndim == 1:
        records = [Record(array, Place("the array"))]
    elif array.ndim == 2:
        layout_left = _settled(layout, array, {role: variables[v] for role, v in beside.items()})
        table = Table.of_array(array).take(slice(layout.skip_rows, None))
        records = read_table(table, layout_left, notes, usual)
    else:
        cube = array.swapaxes(1, 2) if _channels_last(array.shape[1:], layout) else array
        records = [Record(item, Place(f"signal {k}")) for k, item in enumerate(cube, 1)]
    for role, other in beside.items():
        if _attach(records, role, variables[other]):
            notes.append(f"variable {quoted(other)} holds the {role}")
        elif getattr(layout, role) == other:
            raise FileError(f"--{role}: variable {quoted(other)} does not fit the signals")
    return records


def _is_numeric(array: Array) -> bool:
    return array.dtype.kind in "biufc" and array.size > 1


def _role(name: str) -> str | None:
    role = role_of(re.split("[./]", name)[-1])
    return {"axis": "time", "index": "names"}.get(role or "", role)


def _holds_times(name: str, array: Array) -> bool:
    """Tell cells with each signal's times, or NetCDF's bounds, from a matrix named time_series."""
    return _role(name) == "time" and (array.dtype == object or name.endswith(("bnds", "bounds")))


def choose(variables: Variables, wanted: str | None) -> str | None:
    """Return the variable that holds all the signals, or None if each is a variable of its own."""
    if len(variables) == 1 and (wanted is None or "" in variables):
        return next(iter(variables))
    if wanted is not None:
        wanted = wanted.lstrip("/")
        if wanted not in variables:
            raise FileError(f"it has no variable {quoted(wanted)}, only {listed(list(variables))}")
        return wanted
    tables = [
        name
        for name, array in variables.items()
        if array.dtype.names
        or (_is_numeric(array) and array.ndim > 1)
        or (array.dtype == object and array.ndim and np.ndim(array[0]))
    ]
    tables = [name for name in tables if not _holds_times(name, variables[name])] or tables
    if len(tables) > 1:
        raise either(f"several variables hold signals ({listed(tables)})", "variable", *tables[:3])
    return tables[0] if tables else None


def _companions(variables: Variables, name: str, layout: Layout) -> dict[str, str]:
    """Return the vectors that describe variable `name`, by role. X_test goes with y_test."""
    vectors = [other for other, array in variables.items() if other != name and array.ndim == 1]
    suffix = name.rpartition("_")[2] if "_" in name else ""
    found, shape = {}, variables[name].shape
    for role in ("names", "labels", "time"):
        if wanted := getattr(layout, role):
            fitting = [other for other in vectors if other == wanted]
        else:
            fitting = [v for v in vectors if _role(v) == role and len(variables[v]) in shape]
        if len(fitting) > 1:
            fitting = [other for other in fitting if other.endswith(f"_{suffix}")]
        if fitting:
            found[role] = fitting[0]
    return found


def _settled(layout: Layout, array: Array, beside: Variables) -> Layout:
    """A matrix with its names, labels or times beside it has none inside, and lies their way."""
    for role, vector in beside.items():
        layout = replace(layout, **{role: NONE})  # type: ignore[arg-type]
        if not layout.signals_in and array.shape[0] != array.shape[1]:
            in_rows = (len(vector) == len(array)) != (role == "time")
            layout = replace(layout, signals_in="rows" if in_rows else "columns")
    return replace(layout, header=False) if beside and layout.header is None else layout


def _attach(records: list[Record], role: str, vector: Array) -> bool:
    """Give each record its name, label or times, if the vector fits. Cells hold times for each."""
    items: Any = map(spell, vector) if len(vector) == len(records) else None
    if role == "time":
        shared = vector.astype(float) if vector.dtype.kind in "iufmM" else vector
        items = list(vector) if vector.dtype == object else [shared] * len(records)
        fits = [np.shape(item) for item in items] == [r.values.shape[-1:] for r in records]
        is_timed = fits and items[0].dtype.kind in "iufmM"
        items = (np.asarray(item, float) for item in items) if is_timed else None
    for record, item in zip(records, items or (), strict=False):
        setattr(record, {"time": "times", "names": "name", "labels": "label"}[role], item)
    return items is not None


def _vectors(variables: Variables, layout: Layout, notes: Notes) -> list[Record]:
    """Read a file in which each signal is a variable."""
    vectors = {n: a for n, a in variables.items() if _is_numeric(a) and n not in layout.ignore}
    time = layout.time if layout.time in vectors else None
    if layout.time is None and len(vectors) > 1:
        axes = (n for n, a in vectors.items() if _role(n) == "time" and is_monotone(a.real))
        time = next(axes, None)
    elif layout.time not in (None, NONE, time):
        raise FileError(f"--time: it has no vector {quoted(layout.time)}")
    records = []
    for name, array in vectors.items():
        is_tag = _role(name) in ("names", "labels") and is_whole(array.real.astype(np.float64))
        if name == time or (is_tag and (name != "y" or len(array) == len(vectors) - 1)):
            continue
        place = f"variable {quoted(name)}"
        if not (layout.time or time) and len(array) >= MANY and is_even(array.real * 1.0):
            cause = f"{place} is evenly spaced, so it may be a time axis or a signal"
            raise either(cause, "time", name, NONE)
        fits = time is not None and len(vectors[time]) == len(array)
        times = vectors[time].real.astype(np.float64) if time and fits else None
        records.append(Record(array, Place(place), name=name, times=times))
    if not records:
        raise FileError("it holds no array of numbers")
    if time:
        notes.append(f"variable {quoted(time)} is the time axis")
    if rest := [n for n in variables if n != time and n not in {r.name for r in records}]:
        notes.append(f"left out, as not signals: {listed(rest)}")
    notes.arrangement = "one in each variable"
    return records


def _cell(cell: Array, number: int, layout: Layout) -> Record:
    if cell.dtype.kind not in "biufc" or cell.ndim > 2:
        raise FileError(f"cell {number} is not a vector or matrix of numbers")
    last = cell.ndim == 2 and _channels_last(cell.shape, layout)
    return Record(cell.T if last else cell, Place(f"cell {number}"))


def _channels_last(shape: tuple[int, ...], layout: Layout) -> bool:
    if layout.channel_axis:
        return layout.channel_axis == "last"
    if shape[0] > shape[1] > 1:
        cause = f"a signal has shape {shape}, with more channels than samples"
        raise either(cause, "channel_axis", "last", "first")
    return shape[1] == 1
