"""Parquet, through pyarrow: a table, or a signal in each cell of a column of lists."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO

import numpy as np

from ..._base.extras import require
from ..._input.patterns import Array
from ..model import Layout, Notes, Record
from ..tables.layout import foresee, read_table
from ..tables.numbers import spell
from ..tables.table import Table
from .variables import Variables, read_variables


def read_parquet(file: BinaryIO, layout: Layout, notes: Notes) -> list[Record]:
    source = require("pyarrow.parquet", "parquet").ParquetFile(file)
    height = source.metadata.num_rows
    levels = (source.schema_arrow.pandas_metadata or {}).get("index_columns", [])

    def variables(part: Any) -> Variables:
        names = sorted(part.schema.names, key=lambda name: name not in levels)
        return dict(pair for name in names for pair in _flatten(name, part.column(name)))

    def table(columns: Variables) -> Table:
        rows = len(next(iter(columns.values())))
        ranges = {name: np.array(steps[:rows]) for name, steps in _ranges(levels, height)}
        columns = {name: steps for name, steps in ranges.items() if name not in columns} | columns
        index = [k for k, name in enumerate(columns) if name in levels or name in ranges]
        header = ["" if name.startswith("__index_level_") else name for name in columns]
        return replace(Table.of_columns(columns, layout.missing), header=header, index=index)

    for first in map(variables, islice(source.iter_batches(1000), 1)):
        if any(array.dtype == object for array in first.values()):
            return read_variables(variables(source.read()), layout, notes, "rows")
        foresee(table(first), [height], layout, None)
    return read_table(table(variables(source.read())), layout, notes, None)


def _ranges(levels: list[Any], height: int) -> Iterator[tuple[str, range]]:
    """pandas stores an even index by its ends. One that rises and has no name says nothing."""
    for level in (level for level in levels if isinstance(level, dict)):
        steps = range(level["start"], level["stop"], level["step"])
        if len(steps) == height and (level["name"] is not None or steps.step < 0):
            yield spell(level["name"]), steps


def _flatten(name: str, column: Any) -> Iterator[tuple[str, Array]]:
    """Open structs, also within lists. A null is NaN, NaT, an empty word or an empty list."""
    types, compute = (require(f"pyarrow.{part}", "parquet") for part in ("types", "compute"))
    if types.is_dictionary(column.type):  # As it is, a null would become one of its words.
        yield from _flatten(name, column.cast(column.type.value_type))
    elif types.is_struct(column.type):
        for field, inner in zip(column.type, column.flatten(), strict=True):
            yield from _flatten(f"{name}.{field.name}", inner)
    elif hasattr(column.type, "value_field"):
        ends = np.cumsum(compute.list_value_length(column).fill_null(0))
        for part, items in _flatten(name, compute.list_flatten(column)):
            yield part, np.fromiter(np.split(items, ends)[:-1], object)
    else:
        array = column.to_numpy(zero_copy_only=False)
        yield name, np.array([spell(item) for item in array]) if array.dtype == object else array
