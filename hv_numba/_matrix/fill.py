"""The jobs of filling a matrix, in memory and on disk."""

from dataclasses import astuple, replace
from functools import partial
from pathlib import Path

import numpy as np

from .._base.arrays import Floats, Stop
from .._engine import Engine, Task
from .._engine.job import Work
from .._engine.layout import Layout, Range, Tile
from .._engine.machine import allocating
from .._input.door import warn_user
from .._params import Params
from .._params.height import measure_height
from .._store.disk import Writer, open_matrix, stored_record
from .._store.record import fingerprint
from .problem import PairJob, Problem


def solve_tile(tile: Tile, part: Problem, shared: None, stop: Stop) -> tuple[Floats, int]:
    """Return a tile's distances row by row, and how many did not converge, on any worker."""
    return part.solve(*tile.local_pairs(), stop)


class Matrix(PairJob):
    """Solves every pair."""

    def work(self, tile: Tile, part: Problem) -> Work:
        return partial(solve_tile, tile, part)


class MatrixInMemory(Matrix):
    """Fills `array`."""

    def __init__(self, problem: Problem, layout: Layout, array: Floats) -> None:
        super().__init__(problem, layout)
        self.array, self.unconverged = array, 0

    def accept(self, task: Task, result: tuple[Floats, int]) -> None:
        distances, unconverged = result
        pairs = task.tile.pairs()
        self.array[self.layout.flat_index(*pairs) if self.layout.condensed else pairs] = distances
        self.unconverged += unconverged


class MatrixOnDisk(Matrix):
    """Gives a writer the tiles that it lacks."""

    def __init__(self, problem: Problem, writer: Writer) -> None:
        super().__init__(problem, writer.layout)
        self._writer = writer

    @property
    def missing(self) -> list[Range]:
        return self._writer.missing

    def accept(self, task: Task, result: tuple[Floats, int]) -> None:
        self._writer.accept(task.tile, result)

    def tick(self) -> None:
        self._writer.tick()


def fill_file(path: Path, problem: Problem, layout: Layout, engine: Engine) -> tuple[Floats, int]:
    """Start, resume or reopen a matrix. Return it mapped, with its count of unconverged pairs."""
    problem = _with_stored_height(path, problem)
    identity = fingerprint(problem.a, problem.b, problem.params, problem.method, layout)
    array, record = open_matrix(
        path, layout, identity, lambda writer: engine.run(MatrixOnDisk(problem, writer))
    )
    return array, record.unconverged


def _with_stored_height(path: Path, problem: Problem) -> Problem:
    """Keep the weights of a matrix from release 0.1.0, whose height counted wild samples."""
    record = stored_record(path)
    if (
        record is None
        or record.fingerprint["solver_revision"] != 1
        or problem.params.ends != "fixed"
    ):
        return problem
    height, spoiled, wild = measure_height(problem.b)
    stored, factor = record.fingerprint["params"], (spoiled / height) ** 2
    if not (wild and np.allclose(stored, factor * np.array(astuple(problem.params)), 1e-9, 0)):
        return problem
    warn_user(
        f"{path} keeps the weights that it was begun with, whose height the wild samples raised "
        f"to {spoiled:.3g}. To recompute it with the height {height:.3g}, delete its files"
    )
    return replace(problem, params=Params(*stored))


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
