"""The job of finding the k nearest columns of each row, without the matrix."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real

import numpy as np

from ..._base.arrays import Floats, Ints, Stop
from ..._engine import Task
from ..._engine.job import Work
from ..._engine.layout import Layout, Tile
from ..._engine.machine import allocating
from ..._matrix.problem import PairJob, Problem
from .bounds import Sketches, lower_bounds

# The bound holds for the exact metric; a computed distance may fall short by its quadrature error.
SLACK = 0.9
NOBODY = np.iinfo(np.int64).max


def check_k(k: int, count: int, name: str) -> None:
    """Refuse a number of neighbours that the `count` signals of `name` cannot supply."""
    if not isinstance(k, Integral) or isinstance(k, bool) or not 1 <= k <= count:
        raise ValueError(f"k must be an integer from 1 to len({name}) = {count}, not {k!r}")


def check_radius(radius: float) -> float:
    """Refuse what is no distance."""
    if not isinstance(radius, Real) or isinstance(radius, bool) or not radius >= 0:
        raise ValueError(f"radius must be a number of at least 0, not {radius!r}")
    return float(radius)


def room_for_neighbors(rows: int, k: int, nbytes: int) -> AbstractContextManager[None]:
    """Refuse a result that does not fit in memory at `nbytes` a neighbour."""
    what = f"A result of {rows:,} x {k:,} neighbours"
    return allocating(nbytes * rows * k, what, "Lower k", "Lower -k")


def without_self(distances: Floats, indices: Ints) -> tuple[Floats, Ints]:
    """Drop from a set's neighbours in itself each signal's own, or else its last.

    Among its copies, a signal need not have come first.
    """
    is_self = indices == np.arange(len(indices))[:, None]
    others = np.argsort(is_self, axis=1, kind="stable")[:, :-1]
    return np.take_along_axis(distances, others, 1), np.take_along_axis(indices, others, 1)


class Nearest:
    """The k best columns seen so far in each row, by distance and then by index."""

    def __init__(self, rows: int, k: int) -> None:
        with room_for_neighbors(rows, k, 16):
            self.distances = np.full((rows, k), np.inf)
            self.indices = np.full((rows, k), NOBODY)

    def add(self, rows: Ints, columns: Ints, distances: Floats) -> None:
        """Consider pairs that have not been seen before."""
        k, touched = self.indices.shape[1], np.unique(rows)
        rows = np.concatenate([touched.repeat(k), rows])
        columns = np.concatenate([self.indices[touched].ravel(), columns])
        distances = np.concatenate([self.distances[touched].ravel(), distances])
        order = np.lexsort((columns, distances, rows))
        best = order[np.searchsorted(rows[order], touched)[:, None] + np.arange(k)]
        self.distances[touched], self.indices[touched] = distances[best], columns[best]


@dataclass(frozen=True, eq=False)
class Candidates:
    """The pairs of a tile that may be among the nearest, in the tile's own indices."""

    rows: Ints
    columns: Ints
    distances: Floats
    solved: int
    unconverged: int


def search_tile(
    tile: Tile,
    part: Problem,
    k: int,
    ceilings: Floats,
    sketches: tuple[Sketches, Sketches] | None,
    shared: None,
    stop: Stop,
) -> Candidates:
    """Search a tile. No pair farther than its row's ceiling can be a neighbour.

    Each row's likeliest columns are solved first, in growing rounds, to lower its ceiling early.
    """
    rows, columns = tile.local_pairs()
    bounds, rank = np.zeros(len(tile)), np.zeros(len(tile), np.int64)
    if sketches is not None:
        bounds, guesses = lower_bounds(*sketches, rows, columns)
        rank[np.lexsort((guesses, rows))] = np.arange(len(tile)) - np.searchsorted(rows, rows)
    nearest = Nearest(len(part.a), min(k, len(part.b)))
    solved = unconverged = 0
    low, high = 0, k
    while low <= rank.max():
        limits = np.minimum(ceilings, nearest.distances[:, -1])
        chosen = (low <= rank) & (rank < high) & (SLACK * bounds <= limits[rows])
        if chosen.any():
            distances, failures = part.solve(rows[chosen], columns[chosen], stop)
            if stop is not None and stop[0]:
                break
            nearest.add(rows[chosen], columns[chosen], distances)
            solved, unconverged = solved + len(distances), unconverged + failures
        low, high = high, 8 * high
    kept = (nearest.indices != NOBODY) & (nearest.distances <= ceilings[:, None])
    return Candidates(
        np.nonzero(kept)[0], nearest.indices[kept], nearest.distances[kept], solved, unconverged
    )


class NeighborSearch(PairJob):
    """Merges the tiles' candidates into `nearest`, and tells new tiles what they must beat."""

    def __init__(self, problem: Problem, layout: Layout, k: int) -> None:
        super().__init__(problem, layout)
        self.nearest, self._k = Nearest(layout.rows, k), k
        self.solved = self.unconverged = 0
        self._sketches = None
        # The bound is for paths with fixed ends. The values of a PaperScheme are no paths' lengths.
        bounded = isinstance(problem.method, str) and problem.params.ends == "fixed"
        if bounded and k < layout.columns:
            self._sketches = [Sketches.of(side, problem.params) for side in (problem.a, problem.b)]

    def work(self, tile: Tile, part: Problem) -> Work:
        ceilings = self.nearest.distances[slice(*tile.row_range), -1].copy()
        sketches = None
        if self._sketches is not None:
            a, b = self._sketches
            sketches = a.block(*tile.row_range), b.block(*tile.column_range)
        return partial(search_tile, tile, part, self._k, ceilings, sketches)

    def accept(self, task: Task, result: Candidates) -> None:
        top, left = task.tile.row_range[0], task.tile.column_range[0]
        self.nearest.add(result.rows + top, result.columns + left, result.distances)
        self.solved += result.solved
        self.unconverged += result.unconverged
