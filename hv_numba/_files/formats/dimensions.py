"""Signals along the named dimensions of a NetCDF or HDF5 variable."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._input.patterns import MANY, is_monotone, is_whole, role_of, words_of
from ..model import NONE, FileError, Layout, Notes, Place, Record, quoted
from ..tables.numbers import spell
from ..tables.orientation import find_orientation
from ..tables.reading import Reading
from ..tables.table import Table
from .variables import attach, choose, is_numeric, read_variables, read_vectors, role_in

_SEVERAL = re.compile(r"n? ?(station|site|prof|member|ens|realization|traj|run|channel).*")
_ON_A_MAP = re.compile(r"lat(itude)?|lon(gitude)?|x|y")
_TIME, _AXIS, _COORDINATE = 3, 2, 1  # The ranks of a dimension that signals may run along.


class Variable(NamedTuple):
    data: Any  # An array, or a dataset that is still on disk.
    dimensions: tuple[str, ...]  # "" is one without a name.
    attributes: Mapping[str, Any]

    def text(self, attribute: str) -> str:
        return spell(self.attributes.get(attribute))


def choose_declared(variables: dict[str, Variable], layout: Layout) -> str | None:
    """Choose among the variables that are not the coordinates or the bounds of another."""
    if any(v.text("sample_dimension") or v.text("instance_dimension") for v in variables.values()):
        raise FileError("ragged arrays are not read; save a long table, or a padded matrix")
    keys = ("coordinates", "bounds")
    aids = {name for v in variables.values() for key in keys for name in v.text(key).split()}
    aids = (aids | {layout.time or ""}) - {layout.variable}
    # Vectors stay, as each is a signal of its own name only beside others.
    candidates = {n: v.data for n, v in variables.items() if n not in aids or v.data.ndim < 2}
    return choose(candidates, layout.variable)


def read_declared(
    variables: dict[str, Variable], name: str | None, layout: Layout, notes: Notes
) -> list[Record]:
    """Read variable `name` along its axis. Where no dimension tells, read it as any array."""
    arrays = {other: variable.data for other, variable in variables.items()}
    file = _File(variables, layout)
    if name is None:
        axes = {n: v.dimensions[0] for n, v in variables.items() if file.is_along_coordinate(n)}
        return read_vectors(arrays, axes, layout, notes)
    if not is_numeric(arrays[name]) or (axis := file.axis(name, notes)) is None:
        return read_variables(arrays, replace(layout, variable=name), notes, "rows")
    variable, samples = variables[name], np.moveaxis(arrays[name], axis, -1)
    others = [*variable.dimensions[:axis], *variable.dimensions[axis + 1 :]]
    is_map = axis == 0 or len(others) > 2 or all(_ON_A_MAP.fullmatch(_leaf(d)) for d in others)
    if is_map and not (layout.channel_axis and samples.ndim == 3):
        samples = samples.reshape(-1, samples.shape[-1])
    if samples.ndim == 2 and _speaks_of_cells(layout, {*variables, *variable.dimensions}, axis):
        arrays[name], way = (samples.T, "columns") if axis == 0 else (samples, "rows")
        if coordinate := file.coordinate(name, axis):
            arrays[layout.time or "time"] = arrays.pop(coordinate)
        way = layout.signals_in or ("columns" if str(layout.time).isdecimal() else way)
        return read_variables(arrays, replace(layout, variable=name, signals_in=way), notes, "rows")
    layout.check_size(len(samples), samples.shape[-1])
    records = [Record(values, Place(f"signal {k}")) for k, values in enumerate(samples, 1)]
    notes.append(f"variable {quoted(name)}")
    notes.arrangement = f"along {quoted(variable.dimensions[axis] or f'axis {axis + 1}')}"
    for role, other in file.companions(name, axis).items():
        cells = arrays[other]
        if cells.ndim > 1:  # Each signal has its own times.
            cells = np.fromiter(np.moveaxis(cells, axis, -1).reshape(-1, cells.shape[axis]), object)
        attach(records, role, other, cells, layout, notes)
    return records


def _speaks_of_cells(layout: Layout, names: set[str], axis: int) -> bool:
    """Tell whether the flags take the variable for a table, as it is stored."""
    columns = {layout.names, layout.labels, layout.time} - {None, NONE, *names}
    turns = layout.signals_in not in (None, "rows" if axis else "columns")
    choices = layout.value, layout.ignore, layout.id, layout.header, layout.skip_rows
    return bool(columns or turns or any(choices))


class _File:
    def __init__(self, variables: dict[str, Variable], layout: Layout) -> None:
        self.variables, self.layout = variables, layout
        self.timed = [n for n, v in variables.items() if is_numeric(v.data) and self._is_timed(n)]

    def coordinate(self, name: str, axis: int) -> str | None:
        """Return the variable that places the samples of `name` along this axis."""
        array, own = self.variables[name][:2]

        def fits(other: str) -> bool:
            if other == name or not (v := self.variables.get(other)) or not is_numeric(v.data):
                return False
            is_loose = v.dimensions == ("",) and len(v.data) == array.shape[axis]
            return is_loose or v.dimensions in (own[axis : axis + 1], own)

        timed = sorted(self.timed, key=lambda other: other != own[axis])
        candidates = [self.layout.time] if self.layout.time else [*timed, own[axis]]
        return next(filter(fits, candidates), None) if own[axis] else None

    def _is_timed(self, name: str) -> bool:
        """A name such as count_time is not enough, unless the values run one way."""
        data = self.variables[name].data
        may_be_times = self._rank_of(name) == _TIME and data.ndim == 1
        return role_in(name) == "time" or (may_be_times and is_monotone(data))

    def is_along_coordinate(self, name: str) -> bool:
        own = self.variables[name].dimensions
        return len(own) == 1 and own[0] != name and self.coordinate(name, 0) == own[0]

    def axis(self, name: str, notes: Notes) -> int | None:
        """Return the dimension that signals run along: by the flags, or else by rank."""
        array, layout = self.variables[name].data, self.layout
        ranks = [self._rank(name, axis) for axis in range(array.ndim)]
        if layout.time in (own := self.variables[name].dimensions):
            return own.index(layout.time)
        if max(ranks) <= 0 and (sorted(ranks) != [-1, 0] or min(array.shape) < 2):
            return None
        if layout.signals_in and array.ndim == 2:
            return int(layout.signals_in == "rows")
        if layout.channel_axis and array.ndim == 3:
            return 1 if layout.channel_axis == "last" else 2
        if layout.time in self.variables:
            fitting = [k for k in range(array.ndim) if self.coordinate(name, k)]
            return max(fitting, key=lambda k: (ranks[k], k), default=None)
        if array.ndim == 2 and self._is_unclear(name, ranks):
            return self._either_axis(name, notes)
        return array.ndim - 1 if ranks[-1] == max(ranks) else ranks.index(max(ranks))

    def companions(self, name: str, axis: int) -> dict[str, str]:
        """Return the variables of the times, the names and the labels."""
        own, found = self.variables[name].dimensions, {"time": self.coordinate(name, axis)}
        along = {(d,) for k, d in enumerate(own) if k != axis} | {("",)}
        vectors = {n: v for n, v in self.variables.items() if v.dimensions[:1] in along}
        vectors = {n: v for n, v in vectors.items() if v.data.ndim == 1}
        for role in ("names", "labels"):
            fitting = [n for n in vectors if role_in(n) == role and not _is_map_axis(n, own)]
            if role == "names":
                is_text = {n: v.data.dtype.kind == "S" and n in own for n, v in vectors.items()}
                fitting += [n for n, v in vectors.items() if v.text("cf_role") or is_text[n]]
            found[role] = getattr(self.layout, role) or next(iter(fitting), None)
        return {role: other for role, other in found.items() if other and other in self.variables}

    def _rank_of(self, name: str) -> int:
        """Rank a dimension or a coordinate by its attributes and its name."""
        variable = self.variables.get(name, Variable(None, (), {}))
        if " since " in variable.text("units") or variable.text("axis") == "T":
            return _TIME
        return {"time": _TIME, "clock": _TIME, "axis": _AXIS}.get(role_of(_leaf(name)) or "", 0)

    def _rank(self, name: str, axis: int) -> int:
        """Rank a dimension: below 0 if it counts the signals, and 0 if nothing tells."""
        array, own = self.variables[name][:2]
        words, coordinate = words_of(_leaf(own[axis])), self.coordinate(name, axis)
        if _SEVERAL.fullmatch(words) or role_of(words) == "names" or array.shape[axis] < 2:
            return -1
        if role_of(words) == "index" and axis == array.ndim - 1 > 1:  # (time, channel, sample)
            return _TIME
        rank = self._rank_of(own[axis])
        if coordinate is None:
            return _COORDINATE if rank == _AXIS else rank
        places = self.variables[coordinate].data
        if places.ndim == 1:
            rank = max(rank, self._rank_of(coordinate))
        else:  # It places each signal, so it runs one way along their axis only.
            places = np.moveaxis(places, axis, -1).reshape(-1, array.shape[axis])[0]
        is_long = array.shape[axis] >= min(MANY, max(array.shape))
        return max(rank, _COORDINATE * (is_long and is_monotone(places[~np.isnan(places)])))

    def _is_unclear(self, name: str, ranks: list[int]) -> bool:
        """Both dimensions may be axes, as time and depth are, or the only coordinate may be ids."""
        if sorted(ranks) != [0, _COORDINATE]:
            return min(ranks) >= min(max(ranks), _AXIS)
        shape, axis = self.variables[name].data.shape, ranks.index(_COORDINATE)
        places = self.variables.get(self.coordinate(name, axis) or "")
        may_be_ids = places and is_whole(places.data) and places.data.flat[0] < places.data.flat[-1]
        return bool(may_be_ids) and shape[axis] < max(shape)

    def _either_axis(self, name: str, notes: Notes) -> int:
        """Go by the values of a matrix, and warn."""
        array, own = self.variables[name][:2]
        bare = Layout(header=False, names=NONE, labels=NONE, time=NONE)
        reading = Reading(Table.of_array(array), bare, Notes(), "rows")
        axis = int(find_orientation(reading, len(array)) == "rows")
        cause = f"signals may run along {quoted(own[1 - axis])} or {quoted(own[axis])}"
        remedies = ({"signals_in": ("columns", "rows")[k]} for k in (1 - axis, axis))
        notes.conflict(cause, *remedies, stops=False)
        return axis


def _leaf(name: str) -> str:
    return name.rpartition("/")[2]


def _is_map_axis(name: str, dimensions: tuple[str, ...]) -> bool:
    return name in dimensions and bool(_ON_A_MAP.fullmatch(_leaf(name)))
