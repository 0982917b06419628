"""A rectangle of cells, whatever format it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._signals import Floats, Ints
from .model import FileError, quoted
from .numbers import parse

MARKS = {"point": ".", "comma": ","}
_JOINT = "\0"  # A row's spelling is one string, which takes far less memory than one for each cell.


@dataclass(frozen=True)
class Grid:
    """Cells by row and column. `values` is NaN where a cell is empty, missing or text.

    `row_numbers` are those of the file, from 1. `imaginary` completes a complex array.
    """

    values: Floats
    is_text: NDArray[np.bool_]
    row_numbers: Ints
    spellings: list[str] | None = None
    imaginary: Floats | None = None

    @classmethod
    def of_cells(cls, rows: Iterable[tuple[int, list[str]]], decimal: str = ".") -> "Grid":
        """Build a grid from numbered rows, leaving out the empty ones."""
        parsed: list[Floats] = []
        numbers, spellings, texts = [], [], []
        for number, cells in rows:
            spelling = _JOINT.join(cells)
            if not spelling.replace(_JOINT, "").strip():
                continue
            values = _plain_numbers(cells) if decimal == "." and "_" not in spelling else None
            if values is None:
                values = [parse(cell, decimal) for cell in cells]
                texts += [(len(parsed), k) for k, value in enumerate(values) if value is None]
            numbers.append(number)
            spellings.append(spelling)
            parsed.append(np.array(values, dtype=np.float64))
        table = np.full((len(parsed), max(map(len, parsed), default=0)), np.nan)
        for target, row in zip(table, parsed, strict=True):
            target[: len(row)] = row
        is_text = np.zeros(table.shape, bool)
        if texts:
            is_text[tuple(np.transpose(texts))] = True
        return cls(table, is_text, np.array(numbers, np.int64), spellings)

    @classmethod
    def of_array(cls, array: NDArray[Any]) -> "Grid":
        """Wrap a 2-D array of numbers."""
        return cls(
            np.asarray(array.real, np.float64),
            np.zeros(array.shape, bool),
            np.arange(1, len(array) + 1),
            imaginary=np.asarray(array.imag, np.float64) if np.iscomplexobj(array) else None,
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @property
    def is_number(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.values)

    def used_columns(self) -> NDArray[np.bool_]:
        """Tell for each column whether it holds a number or text."""
        return np.asarray((self.is_number | self.is_text).any(axis=0))

    def row(self, row: int) -> list[str]:
        """Return the cells of a row as they were written; a short row gives fewer."""
        if self.spellings is None:
            return [spell(value) for value in self.values[row]]
        return [cell.strip() for cell in self.spellings[row].split(_JOINT)]

    def cell(self, row: int, column: int) -> str:
        if self.spellings is None:
            return spell(self.values[row, column])
        cells = self.spellings[row].split(_JOINT, column + 1)
        return cells[column].strip() if column < len(cells) else ""

    def column(self, column: int) -> list[str]:
        return [self.cell(row, column) for row in range(len(self))]

    def address(self, row: int, column: int) -> str:
        return f"row {self.row_numbers[row]}, column {column + 1}"

    def take(self, rows: Sequence[int] | Ints) -> "Grid":
        """Return the grid of these rows."""
        index = np.asarray(rows, np.int64)
        return replace(
            self,
            values=self.values[index],
            is_text=self.is_text[index],
            row_numbers=self.row_numbers[index],
            spellings=None if self.spellings is None else [self.spellings[k] for k in index],
            imaginary=None if self.imaginary is None else self.imaginary[index],
        )

    def samples(self, columns: list[int]) -> NDArray[Any]:
        """Return these columns, in which text is an error."""
        for row, k in np.argwhere(self.is_text[:, columns])[:1]:
            raise self.not_a_number(row, columns[k])
        if self.imaginary is None:
            return self.values[:, columns]
        return self.values[:, columns] + 1j * self.imaginary[:, columns]

    def not_a_number(self, row: int, column: int) -> FileError:
        remedy = "; if that row is a header, pass --header" if self.row_numbers[row] == 1 else ""
        return FileError(
            f"{self.address(row, column)}: {quoted(self.cell(row, column))} is not a number{remedy}"
        )


def spell(value: Any) -> str:
    """Write an array's item as a cell: whole numbers without a point, NaN as nothing."""
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    return str(value).strip()


def _plain_numbers(cells: list[str]) -> list[float | None] | None:
    try:
        return list(map(float, cells))
    except ValueError:
        return None
