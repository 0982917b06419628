"""From the variables of a NumPy, MATLAB, HDF5 or Parquet file to signals."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._input.patterns import (
    MANY,
    Array,
    is_even,
    is_monotone,
    is_whole,
    part_of,
    role_of,
    stem_of,
    words_of,
)
from ..model import BESIDE, NONE, FileError, Layout, Notes, Place, Record, either, listed, quoted
from ..tables.layout import read_table
from ..tables.numbers import spell
from ..tables.table import Table

Variables = dict[str, Array]


def read_variables(
    variables: Variables, layout: Layout, notes: Notes, usual: str | None
) -> list[Record]:
    """Read the variable that holds the signals, with the names, labels and times beside it."""
    candidates = variables
    if any(map(_are_cells, variables.values())):
        layout = _as_for_a_long_table(variables, layout)
        named = {layout.time, layout.bands, *layout.errors, *layout.ignore} - {layout.variable}
        candidates = {n: cells for n, cells in variables.items() if n not in named} or variables
    name = choose(candidates, layout.variable)
    if name is None:
        return read_vectors(variables, {}, layout, notes)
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
    vectors = {role: variables[other] for role, other in beside.items()}
    records = _of_array(array, vectors, layout, notes, usual)
    for role, other in beside.items():
        attach(records, role, other, variables[other], layout, notes)
    if "bands" not in beside:
        return records
    for record in records:
        record.channels = (name.rpartition(".")[2],)  # With each band, it heads a channel.
    return records if layout.as_written else [part for r in records for part in _by_band(r)]


def _of_array(
    array: Array, beside: Variables, layout: Layout, notes: Notes, usual: str | None
) -> list[Record]:
    if array.dtype == object:
        return [_cell(cell, k, layout) for k, cell in enumerate(array, 1)]
    if array.dtype.kind not in "biufc" or not array.size or not 1 <= array.ndim <= 3:
        found = f"the array has shape {array.shape} and type {array.dtype}"
        raise FileError(f"{found}; signals are numbers on one to three axes")
    if array.ndim == 1:
        return [Record(array, Place("the array"))]
    if array.ndim == 2:
        table = Table.of_array(array).take(slice(layout.skip_rows, None))
        return read_table(table, _settled(layout, array, beside), notes, usual)
    cube = array.swapaxes(1, 2) if _channels_last(array.shape[1:], layout) else array
    return [Record(item, Place(f"signal {k}")) for k, item in enumerate(cube, 1)]


def is_numeric(array: Array) -> bool:
    return array.dtype.kind in "biufc" and array.size > 1


def _are_cells(array: Array) -> bool:
    return array.dtype == object and bool(array.ndim and array.size and np.ndim(array[0]))


def role_in(name: str, of_cells: bool = False) -> str | None:
    """Return the flag whose job a variable's name speaks for."""
    role = role_of(leaf := re.split("[./]", name)[-1]) or (part_of(leaf) if of_cells else None)
    flags = {"axis": "time", "index": "names", "error": "errors", "band": "bands"}
    return flags.get(role or "", role)


def _describes(name: str, array: Array) -> bool:
    """Tell cells of times, errors or bands, or NetCDF's bounds, from a matrix named time_series."""
    if array.dtype == object:
        return role_in(name, of_cells=True) in ("time", "errors", "bands")
    return role_in(name) == "time" and name.endswith(("bnds", "bounds"))


def _as_for_a_long_table(variables: Variables, layout: Layout) -> Layout:
    """Let --id and --value name variables too, and let a field go by its own name."""
    fields = {name.rpartition(".")[2]: name for name in variables} | {n: n for n in variables}
    given = {
        "variable": layout.variable or (layout.value[0] if len(layout.value) == 1 else None),
        "names": layout.names or (layout.id[0] if len(layout.id) == 1 else None),
    } | {flag: getattr(layout, flag) for flag in ("time", "bands", "period")}
    found: Any = {flag: fields[name] for flag, name in given.items() if name in fields}
    lists = {flag: getattr(layout, flag) for flag in ("errors", "ignore")}
    found |= {flag: tuple(fields.get(n, n) for n in names) for flag, names in lists.items()}
    return replace(layout, **found)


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
        if array.dtype.names or (is_numeric(array) and array.ndim > 1) or _are_cells(array)
    ]
    tables = [name for name in tables if not _describes(name, variables[name])] or tables
    with_errors = [n for n in tables if _are_cells(variables[n]) and _errors_of(n, variables)]
    if len(tables := with_errors or tables) > 1:
        raise either(f"several variables hold signals ({listed(tables)})", "variable", *tables[:3])
    return tables[0] if tables else None


def _errors_of(name: str, variables: Variables) -> list[str]:
    errors = (other for other in variables if role_in(other, of_cells=True) == "errors")
    return [other for other in errors if other != name and stem_of(other) == words_of(name)]


def _companions(variables: Variables, name: str, layout: Layout) -> dict[str, str]:
    """Return the vectors that describe variable `name`, by role."""
    vectors = [other for other, array in variables.items() if other != name and array.ndim == 1]
    vectors = [other for other in vectors if other not in layout.ignore]
    found, shape = {}, variables[name].shape
    for role in ("names", "labels", "time", *(BESIDE if _are_cells(variables[name]) else ())):
        if wanted := getattr(layout, role):
            fitting = [other for other in vectors if wanted in (other, (other,))]
        else:
            fitting = [v for v in vectors if role_in(v, _are_cells(variables[v])) == role]
            fitting = [other for other in fitting if len(variables[other]) in shape]
        if len(fitting) > 1:
            fitting = _own(name, fitting, variables, role)
        if fitting:
            found[role] = fitting[0]
    return found


def _own(name: str, fitting: list[str], variables: Variables, role: str) -> list[str]:
    """X_test goes with y_test, and flux with flux_err. Of mjd and hjd in cells, either will do."""
    if role == "errors":
        return _errors_of(name, variables)
    suffix = name.rpartition("_")[2] if "_" in name else ""
    own = [other for other in fitting if other.endswith(f"_{suffix}")]
    return own or [other for other in fitting if _are_cells(variables[other])]


def _settled(layout: Layout, array: Array, beside: Variables) -> Layout:
    """A matrix with its names, labels or times beside it has none inside, and lies their way."""
    for role, vector in beside.items():
        layout = replace(layout, **{role: NONE})  # type: ignore[arg-type]
        if not layout.signals_in and array.shape[0] != array.shape[1]:
            in_rows = (len(vector) == len(array)) != (role == "time")
            layout = replace(layout, signals_in="rows" if in_rows else "columns")
    return replace(layout, header=False) if beside and layout.header is None else layout


def attach(
    records: list[Record], role: str, name: str, vector: Array, layout: Layout, notes: Notes
) -> None:
    """Give each record its part of a variable that describes the signals, if that fits."""
    is_tag = role in ("names", "labels", "period")
    items = list(vector) if is_tag or vector.dtype == object else [vector] * len(records)
    shapes = [() if is_tag else record.values.shape[-1:] for record in records]
    fits = len(items) == len(records) and (is_tag or list(map(np.shape, items)) == shapes)
    if not fits or (role == "time" and items[0].dtype.kind not in "iufmM"):
        cause = f"variable {quoted(name)} does not fit the signals"
        if getattr(layout, role) or (_are_cells(vector) and len(items) == len(records)):
            raise FileError(f"--{role}: {cause}", {role: (NONE,) if role == "errors" else NONE})
        return
    notes.append(f"variable {quoted(name)} holds the {role}")
    for record, item in zip(records, items, strict=True):
        if role in BESIDE:
            record.beside[role] = np.atleast_2d(item)
        elif role == "time":
            record.times, record.is_dated = _as_numbers(item), item.dtype.kind in "mM"
        else:
            setattr(record, role.removesuffix("s"), spell(item))


def _as_numbers(times: Array) -> Array:
    if times.dtype.kind in "mM":
        return (times.astype(f"{times.dtype.kind}8[us]").view("m8[us]")) / np.timedelta64(1, "s")
    return np.asarray(times, float)


def _by_band(record: Record) -> Iterator[Record]:
    """Part the samples of each band. `regrid` makes them channels instead."""
    bands = np.ravel(record.beside.get("bands", []))
    if len(distinct := np.unique(bands)) < 2:
        yield record
        return
    for band in distinct:
        name, own = f"{record.name or record.place}:{spell(band)}", bands == band
        times = None if record.times is None else record.times[own]
        place = Place(f"signal {name!r}")
        yield replace(record, values=record.values[..., own], name=name, place=place, times=times)


def read_vectors(
    variables: Variables, axes: dict[str, str], layout: Layout, notes: Notes
) -> list[Record]:
    """Read a file in which each signal is a variable. `axes` names their declared coordinates."""
    vectors = {n: a for n, a in variables.items() if is_numeric(a) and n not in layout.ignore}
    time, records = _shared_axis(vectors, layout), []
    clocks = [name for name in vectors if name == time or name in axes.values()]
    for name, array in vectors.items():
        if name in clocks or _is_tag(name, vectors):
            continue
        place, axis = Place(f"variable {quoted(name)}"), axes.get(name, time)
        if not (layout.time or axis) and len(array) >= MANY and is_even(array.real * 1.0):
            cause = f"{place} is evenly spaced, so it may be a time axis or a signal"
            raise either(cause, "time", name, NONE)
        fits = axis is not None and len(variables[axis]) == len(array)
        times = variables[axis].real.astype(np.float64) if axis and fits else None
        records.append(Record(array, place, name=name, times=times))
    if not records:
        raise FileError("it holds no array of numbers")
    notes += [f"variable {quoted(name)} is the time axis" for name in clocks]
    taken = {*clocks, *(record.name for record in records)}
    if rest := [name for name in variables if name not in taken]:
        notes.append(f"left out, as not signals: {listed(rest)}")
    notes.arrangement = "one in each variable"
    return records


def _shared_axis(vectors: Variables, layout: Layout) -> str | None:
    if layout.time is None and len(vectors) > 1:
        axes = (n for n, a in vectors.items() if role_in(n) == "time" and is_monotone(a.real))
        return next(axes, None)
    if layout.time not in (None, NONE, *vectors):
        raise FileError(f"--time: it has no vector {quoted(layout.time or '')}")
    return layout.time if layout.time in vectors else None


def _is_tag(name: str, vectors: Variables) -> bool:
    array = vectors[name]
    is_coded = role_in(name) in ("names", "labels") and is_whole(array.real.astype(np.float64))
    return is_coded and (name != "y" or len(array) == len(vectors) - 1)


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
