"""The job of filling a matrix, and the array that takes one in memory."""

from functools import partial
from typing import Protocol

import numpy as np

from .._base.arrays import Floats, Stop
from .._engine import Task
from .._engine.job import Work
from .._engine.layout import Layout, Range, Tile, complement
from .._engine.machine import allocating
from .problem import PairJob, Problem


class Sink(Protocol):
    """Takes the tiles that it lacks: an array, or the writer of a file."""

    layout: Layout

    @property
    def missing(self) -> list[Range]: ...

    def accept(self, tile: Tile, result: tuple[Floats, int]) -> None: ...

    def tick(self) -> None: ...


def solve_tile(tile: Tile, part: Problem, shared: None, stop: Stop) -> tuple[Floats, int]:
    """Return a tile's distances row by row, and how many did not converge, on any worker."""
    return part.solve(*tile.local_pairs(), stop)


class Matrix(PairJob):
    """Solves every pair that the sink lacks."""

    def __init__(self, problem: Problem, sink: Sink) -> None:
        super().__init__(problem, sink.layout)
        self._sink = sink

    @property
    def missing(self) -> list[Range]:
        return self._sink.missing

    def work(self, tile: Tile, part: Problem) -> Work:
        return partial(solve_tile, tile, part)

    def accept(self, task: Task, result: tuple[Floats, int]) -> None:
        self._sink.accept(task.tile, result)

    def tick(self) -> None:
        self._sink.tick()


class ArraySink:
    """Fills an array of any strides."""

    def __init__(self, layout: Layout, array: Floats) -> None:
        self.layout, self.unconverged, plain = layout, 0, np.asarray(array)
        self._flat = plain.reshape(-1) if plain.flags.c_contiguous else plain.flat

    @property
    def missing(self) -> list[Range]:
        return complement((), self.layout.size)

    def accept(self, tile: Tile, result: tuple[Floats, int]) -> None:
        distances, unconverged = result
        for start, run in self.layout.runs(tile, distances):
            self._flat[start : start + len(run)] = run
        self.unconverged += unconverged

    def tick(self) -> None:
        pass


def array_for(layout: Layout, out: object) -> Floats:
    """Return the caller's `out` if it fits, or for None a new array."""
    if out is None:
        remedy = "Pass out='matrix.npy' to write it to disk, or use kneighbors"
        flags = "Write it to disk with -o matrix.npy, or use the neighbors command"
        with allocating(8 * layout.size, f"A matrix of {layout.size:,} distances", remedy, flags):
            return np.empty(layout.shape)
    if not isinstance(out, np.ndarray):
        raise ValueError(f"out must be a float64 array or a .npy path, not {type(out).__name__}")
    if out.dtype != np.float64:
        raise ValueError(f"out must have dtype float64, not {out.dtype}")
    if out.shape != layout.shape:
        raise ValueError(f"out must have shape {layout.shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    return out
