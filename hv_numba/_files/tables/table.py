"""A rectangle of cells under its headings, whatever format it came from."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import filterfalse
from typing import Any
from unicodedata import normalize

import numpy as np

from ..._base.arrays import Floats
from ..._input.patterns import Array, are_positions, role_of, series
from ..model import Flags, Place, listed, quoted
from .numbers import parse, spell
from .times import parse_times

Rows = list[tuple[int, list[str]]]  # Each row's number in the file, and its cells.

EDGE = 32  # Names, labels and times stand within so many columns of a side.
_MARKERS = 5  # More kinds of text than this do not stand for missing samples.
_EPOCH = np.datetime64("2000")
_SPACES = dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " ")
_SPACES |= dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF], "")  # Invisible.
_LONGEST_CELL = 256  # Bytes. All the cells of a column take the room of its longest.


@dataclass(frozen=True, eq=False)
class Table:
    """Cells by row and column. `data` is NaN where a cell is empty, missing or text.

    `words` holds some columns as they were written, in UTF-8. `numbers` are the file's row numbers,
    from 1. `settings` are the columns of a panel beside the table, and `index` those that the
    format declares to be no samples.
    """

    data: Array
    is_text: Array
    numbers: Array
    words: dict[int, Array] = field(default_factory=dict)
    header: Sequence[str] = ()
    settings: list[int] = field(default_factory=list)
    index: list[int] = field(default_factory=list)

    @classmethod
    def of_array(cls, array: Array) -> "Table":
        data = np.asarray(array, complex if np.iscomplexobj(array) else float)
        return cls(data, np.zeros(data.shape, bool), np.arange(1, len(data) + 1))

    @classmethod
    def of_rows(cls, rows: Rows, decimal: str, missing: Collection[str]) -> "Table":
        """Read cells one by one, leaving out the empty rows."""
        rows = [(number, cells) for number, cells in rows if any(map(str.strip, cells))]
        width = max((len(cells) for _, cells in rows), default=0)
        flat = [cell for _, cells in rows for cell in cells + [""] * (width - len(cells))]
        values, is_text = read_cells(flat, decimal, missing)
        is_text = is_text.reshape(len(rows), width)
        numbers = np.array([number for number, _ in rows], np.int64)
        kept = {*outer(range(width)), *np.flatnonzero(is_text.any(axis=0)).tolist()}
        words = {k: pack(flat[k::width]) for k in kept}
        return cls(values.reshape(is_text.shape), is_text, numbers, words)

    @classmethod
    def of_columns(cls, columns: dict[str, Array], missing: Collection[str]) -> "Table":
        """Join named columns, each of its own type."""
        arrays = list(columns.values())
        kind = complex if any(map(np.iscomplexobj, arrays)) else float
        table = cls.of_array(np.empty((len(arrays[0]), len(arrays)), kind))
        for k, array in enumerate(arrays):
            if array.dtype.kind in "biufc":
                table.data[:, k] = array
                if array.dtype.kind in "iu" and array.max(initial=0) > 2**53:  # Ids, not floats.
                    table.words[k] = array.astype(bytes)
            elif array.dtype.kind in "mM":
                table.data[:, k], table.is_text[:, k] = np.nan, ~np.isnat(array)
                moments = array.astype("m8[us]") + _EPOCH if array.dtype.kind == "m" else array
                table.words[k] = moments.astype(bytes)
            else:
                cells = [spell(item) for item in array]
                table.data[:, k], table.is_text[:, k] = read_cells(cells, ".", missing)
                table.words[k] = pack(cells)
        return replace(table, header=list(columns))

    @classmethod
    def join(cls, parts: Iterable["Table"]) -> "Table":
        """Stack tables as they come, so that their numbers are never held twice."""
        data, numbers, width, count = bytearray(), bytearray(), 1, 0
        texts: dict[int, list[tuple[slice, Array, Array]]] = {}

        def padded(values: Array) -> bytes:
            margin = (0, 0), (0, width - values.shape[1])
            return np.pad(values, margin, constant_values=np.nan).tobytes()

        for part in parts:
            if part.width > width:
                narrow, width = np.frombuffer(data).reshape(-1, width), part.width
                data = bytearray(padded(narrow))
            data += padded(part.data)
            numbers += part.numbers.astype(np.uint32).tobytes()
            rows, count = slice(count, count + len(part)), count + len(part)
            for k, cells in part.words.items():
                texts.setdefault(k, []).append((rows, cells, part.is_text[:, k].copy()))
        is_text, words = np.zeros((count, width), bool), {}
        for k, pieces in texts.items():
            words[k] = np.zeros(count, max(cells.dtype for _, cells, _ in pieces))
            for rows, cells, marks in pieces:
                words[k][rows], is_text[rows, k] = cells, marks
        values = np.frombuffer(data).reshape(-1, width)
        return cls(values, is_text, np.frombuffer(numbers, np.uint32), words)

    def __len__(self) -> int:
        return len(self.data)

    @property
    def width(self) -> int:
        return self.data.shape[1]

    @property
    def values(self) -> Floats:
        return self.data.real

    @cached_property
    def wordy(self) -> list[int]:
        """The columns that hold words, not numbers with some typing errors or markers."""

        def is_wordy(k: int) -> bool:
            is_text, values = self.is_text[:, k], self.values[:, k]
            numbers = values[~np.isnan(values)]
            if np.count_nonzero(is_text) < max(len(numbers) + (k > 0), 1):
                return False
            return not numbers.size or len(set(self.words[k][is_text])) >= len(set(numbers))

        return [k for k in sorted(self.words) if is_wordy(k)]

    @cached_property
    def dated(self) -> list[int]:
        """The columns of dates or clock times."""
        firsts = {k: self.words[k][:200][self.is_text[:200, k]][:20] for k in self.wordy}
        return [k for k, cells in firsts.items() if parse_times(cells) is not None]

    def is_filled(self, column: int) -> bool:
        values, is_text = self.values[:, column], self.is_text[:, column]
        return not (np.isnan(values[:1]).all() and np.isnan(values).all() and not is_text.any())

    def heading(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def role(self, column: int) -> str | None:
        return role_of(self.heading(column))

    def is_numbered(self, columns: list[int]) -> bool:
        """Tell headings such as V1, V2, V3 or Jan, Feb, Mar from names."""
        headings = [self.heading(k) for k in columns]
        return are_positions(headings) or bool(series(headings))

    def describe(self, *columns: int) -> Place:
        named = [f"{k + 1} ({quoted(self.heading(k))})".removesuffix(" ('')") for k in columns]
        return Place(f"column{'s' * (len(columns) > 1)} {listed(named, 4)}", None, columns[0] + 1)

    def cell(self, row: Any, column: int) -> str:
        """Return a cell as it was written, but 2 for NumPy's 2.000000e+00."""
        value = self.values[row, column]
        cell = spell(self.words[column][row]) if column in self.words else ""
        return cell if cell and not ("." in cell and value.is_integer()) else spell(value)

    def address(self, row: Any, column: int) -> Place:
        return Place.of(self.numbers[row], column + 1)

    def lines(self, numbers: set[int]) -> dict[int, str]:
        """Spell out the starts of these rows, under the header as row 0."""
        rows, width = np.flatnonzero(np.isin(self.numbers, list(numbers))), min(self.width, 2000)
        found = {self.numbers[row]: [self.cell(row, k) for k in range(width)] for row in rows}
        return {int(n): ",".join(cells) for n, cells in ({0: self.header} | found).items()}

    def take(self, rows: slice | Array) -> "Table":
        words = {k: cells[rows] for k, cells in self.words.items()}
        parts = {name: getattr(self, name)[rows] for name in ("data", "is_text", "numbers")}
        return replace(self, words=words, **parts)

    def block(self, columns: list[int]) -> Array:
        """Return these columns, without a copy if they are neighbours."""
        is_run = columns == list(range(columns[0], columns[-1] + 1))
        return self.data[:, columns[0] : columns[-1] + 1] if is_run else self.data[:, columns]

    def samples(self, columns: list[int]) -> Array:
        self.check_numbers(columns)
        return self.block(columns)

    def check_numbers(self, columns: list[int]) -> None:
        """Refuse text in these columns."""
        spoilt = [k for k in columns if k in self.words and self.is_text[:, k].any()]
        if not spoilt:
            return
        row, k = min((int(np.argmax(self.is_text[:, k])), k) for k in spoilt)
        cell = self.cell(row, k)
        words = dict.fromkeys(w for j in spoilt for w in self.words[j][self.is_text[:, j]][:1000])
        remedies: list[Flags] = [{"header": True}] * (row == 0 and not self.header)
        if parse(cell, ",") is not None:
            remedies.append({"decimal": "comma"})
        elif len(words) <= _MARKERS:
            remedies.append({"missing": tuple(map(spell, words))})
        remedies += [{"ignore": (k + 1,)}] * (
            len(columns) > 1 and (k in self.wordy or not remedies)
        )
        raise self.address(row, k).error(f"{quoted(cell)} is not a number", *remedies)


def outer(columns: Sequence[int]) -> list[int]:
    """Return the columns near either side."""
    return [*columns[:EDGE], *columns[max(EDGE, len(columns) - EDGE) :]]


def without(columns: list[int], others: Iterable[int]) -> list[int]:
    return list(filterfalse(set(others).__contains__, columns))


def tidy(cell: str) -> str:
    """Strip spaces, and quotation marks that the parser left."""
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] in "'\"" else cell


def pack(cells: list[str]) -> Array:
    """Return tidy cells as an array of UTF-8."""
    text = "\0".join(["", *cells, ""])
    if not text.isascii() or any(mark in text for mark in ("\0 ", " \0", "\t", "'", '"')):
        encoded = [_plain(cell).encode(errors="replace")[:_LONGEST_CELL] for cell in cells]
        return np.array(encoded, bytes)
    return np.array(cells, f"S{min(max(map(len, cells), default=1), _LONGEST_CELL)}")


def _plain(cell: str) -> str:
    """Spell alike what looks alike, lest a stray space or a composed letter make a new id."""
    return tidy(cell if cell.isascii() else normalize("NFC", cell).translate(_SPACES))


def read_cells(cells: list[str], decimal: str, missing: Collection[str]) -> tuple[Floats, Array]:
    """Return the cells' numbers, and which cells are text."""
    codes: dict[str, int] = {}
    index = np.array([codes.setdefault(cell, len(codes)) for cell in cells], np.intp)
    parsed = [np.nan if missing and tidy(c) in missing else parse(c, decimal) for c in codes]
    return np.array(parsed, float)[index], np.array([p is None for p in parsed], bool)[index]
