"""Index arithmetic: the order in which pairs are solved, and where their distances go.

Rows are grouped in bands. Pairs are numbered band by band, in a band column by column, and in a
column row by row; a pair's number is its *position*. A range of positions, a *tile*, is then
nearly a rectangle, so it needs few signals, and finished work is a few ranges whatever sizes the
tiles had. Records on disk hold positions: this order is part of the file format.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isqrt
from typing import TypeAlias, TypeVar

import numpy as np

from .._base.arrays import Floats, Ints

Range: TypeAlias = tuple[int, int]
Index = TypeVar("Index", int, Ints)


@dataclass(frozen=True, eq=False)
class Tile:
    """Positions `start` to `stop`: in row `rows[k]`, columns `first[k]` to `last[k]`, exclusive."""

    start: int
    stop: int
    rows: Ints
    first: Ints
    last: Ints

    def __len__(self) -> int:
        return self.stop - self.start

    @property
    def row_range(self) -> Range:
        return int(self.rows[0]), int(self.rows[-1]) + 1

    @property
    def column_range(self) -> Range:
        return int(self.first.min()), int(self.last.max())

    def pairs(self) -> tuple[Ints, Ints]:
        """Return the row and the column of each pair, row by row."""
        widths = self.last - self.first
        shifts = (self.last - widths.cumsum()).repeat(widths)
        return self.rows.repeat(widths), np.arange(len(self), dtype=np.int64) + shifts

    def local_pairs(self) -> tuple[Ints, Ints]:
        """Return `pairs`, counted from the starts of `row_range` and `column_range`."""
        rows, columns = self.pairs()
        return rows - self.rows[0], columns - self.first.min()


@dataclass(frozen=True)
class Layout:
    """A `rows` by `columns` matrix or, if `condensed`, the part of it above the diagonal."""

    rows: int
    columns: int
    condensed: bool
    band: int

    @property
    def size(self) -> int:
        return self.row_start(self.rows)

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.size,) if self.condensed else (self.rows, self.columns)

    def row_start(self, row: Index) -> Index:
        """Return the number of pairs in the rows before `row`."""
        return row * (2 * self.columns - row - 1) // 2 if self.condensed else row * self.columns

    def flat_index(self, row: Index, column: Index) -> Index:
        """Return the place of a pair in the flattened result."""
        return self.row_start(row) + (column - row - 1 if self.condensed else column)

    def band_range(self, position: int) -> Range:
        """Return the positions of the band that holds `position`."""
        top, bottom = self._band_rows(position)
        return self.row_start(top), self.row_start(bottom)

    def pair_at(self, position: int) -> tuple[int, int]:
        """Return the row and the column of the pair at `position`."""
        top, bottom = self._band_rows(position)
        height, within, left = bottom - top, position - self.row_start(top), 0
        if self.condensed:
            wedge = height * (height - 1) // 2  # The pairs in columns that the diagonal cuts short.
            if within < wedge:
                column = _triangular_root(within)
                return top + within - column * (column + 1) // 2, top + column + 1
            within, left = within - wedge, bottom
        column, row = divmod(within, height)
        return top + row, left + column

    def tile(self, start: int, stop: int) -> Tile:
        """Return the tile of a range of positions that is not empty."""
        (row0, column0), (row1, column1) = self.pair_at(start), self.pair_at(stop - 1)
        top0, top1 = row0 - row0 % self.band, row1 - row1 % self.band
        rows = np.arange(top0, min(top1 + self.band, self.rows), dtype=np.int64)
        first = np.where(rows < top0 + self.band, column0 + (rows < row0), 0)
        last = np.where(rows >= top1, column1 + (rows <= row1), self.columns)
        if self.condensed:
            first = np.maximum(first, rows + 1)
        used = first < last
        return Tile(start, stop, rows[used], first[used], last[used])

    def runs(self, tile: Tile, distances: Floats) -> Iterator[tuple[int, Floats]]:
        """Cut a tile's distances into runs of neighbouring entries, each after its flat index."""
        starts, sizes = self.flat_index(tile.rows, tile.first), tile.last - tile.first
        firsts = np.flatnonzero(np.append(True, starts[1:] != (starts + sizes)[:-1]))
        sizes = np.add.reduceat(sizes, firsts)
        for start, size in zip(starts[firsts].tolist(), sizes.tolist(), strict=True):
            yield start, distances[:size]
            distances = distances[size:]

    def _band_rows(self, position: int) -> Range:
        # A band's positions are a permutation of its flat indices, so either finds the band.
        if self.condensed:
            row = self.rows - 2 - _triangular_root(self.size - 1 - position)
        else:
            row = position // self.columns
        top = row - row % self.band
        return top, min(top + self.band, self.rows)


def join(ranges: tuple[Range, ...], new: Range) -> tuple[Range, ...]:
    """Add a range to sorted ranges that it does not overlap, and fuse those that touch."""
    fused: list[Range] = []
    for start, stop in sorted((*ranges, new)):
        if fused and fused[-1][1] == start:
            start = fused.pop()[0]
        fused.append((start, stop))
    return tuple(fused)


def complement(ranges: tuple[Range, ...], size: int) -> list[Range]:
    """Return what sorted `ranges` leave of 0 to `size`."""
    edges = [0, *(edge for pair in ranges for edge in pair), size]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]


def _triangular_root(count: int) -> int:
    """Return the largest t with t (t + 1) / 2 ≤ count."""
    return (isqrt(8 * count + 1) - 1) // 2
