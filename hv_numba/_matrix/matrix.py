"""The job of filling a matrix, and its form in memory."""

from functools import partial

import numpy as np

from .._signals import Floats
from .layout import Layout, Range, Tile, complement
from .machine import allocating
from .problem import Problem, Stop
from .remote import Task


def solve_tile(tile: Tile, part: Problem, stop: Stop) -> tuple[Floats, int]:
    """Return a tile's distances row by row, and how many did not converge, on any worker."""
    return part.solve(*tile.local_pairs(), stop)


class MatrixInMemory:
    """Fills `array`: the caller's `out`, or a new one."""

    def __init__(self, layout: Layout, out: object) -> None:
        self.layout, self.unconverged = layout, 0
        self.array = _allocate(layout) if out is None else _check_array(out, layout)

    @property
    def missing(self) -> list[Range]:
        return complement((), self.layout.size)

    def task(self, tile: Tile, part: Problem) -> Task:
        return partial(solve_tile, tile, part)

    def accept(self, tile: Tile, result: tuple[Floats, int]) -> None:
        distances, unconverged = result
        pairs = tile.pairs()
        self.array[self.layout.flat_index(*pairs) if self.layout.condensed else pairs] = distances
        self.unconverged += unconverged

    def tick(self) -> None:
        pass


def _allocate(layout: Layout) -> Floats:
    remedy = "Pass out='matrix.npy' to write it to disk, or use kneighbors"
    with allocating(8 * layout.size, f"A matrix of {layout.size:,} distances", remedy):
        return np.empty(layout.shape)


def _check_array(out: object, layout: Layout) -> Floats:
    if not isinstance(out, np.ndarray):
        raise ValueError(f"out must be a float64 array or a .npy path, not {type(out).__name__}")
    if out.dtype != np.float64:
        raise ValueError(f"out must have dtype float64, not {out.dtype}")
    if out.shape != layout.shape:
        raise ValueError(f"out must have shape {layout.shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    return out
