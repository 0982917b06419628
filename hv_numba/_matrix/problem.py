"""The pairs of a matrix as a job, and the piece of them that goes to a worker."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats, Ints, Stop
from .._engine.job import Job, Task, Work
from .._engine.layout import Layout, Tile
from .._input.signals import Signals
from .._params import Params, ends_of, resolve_params
from .._solver.methods import Method, check_method, pair_seconds, solve_pairs, warm_up

MAX_BAND = 128
BAND_BYTES = 3e6


@dataclass(frozen=True, eq=False)
class Problem:
    """The distances from signals of `a`, the rows, to signals of `b`, the columns."""

    a: Signals
    b: Signals
    params: Params
    method: Method

    @classmethod
    def checked(cls, a: Signals, b: Signals, params: Params | None, method: Method) -> "Problem":
        """Check the user's `params` and `method`. The default weights come from `b`."""
        longest = int(max(a.lengths.max(), b.lengths.max()))
        method = check_method(method, longest, a.channels, ends_of(params))
        return cls(a, b, resolve_params(params, b), method)

    @property
    def pair_seconds(self) -> float:
        """The estimated time of an average pair."""
        length = (self.a.mean_length + self.b.mean_length) / 2
        return pair_seconds(self.method, length, self.a.channels)

    @property
    def nbytes(self) -> int:
        return sum(side.values.nbytes + side.offsets.nbytes for side in (self.a, self.b))

    def part(self, tile: Tile) -> "Problem":
        """Keep only the signals that `tile` needs, to be indexed by `tile.local_pairs()`."""
        a, b = self.a.block(*tile.row_range), self.b.block(*tile.column_range)
        return Problem(a, b, self.params, self.method)

    def solve(self, rows: Ints, columns: Ints, stop: Stop) -> tuple[Floats, int]:
        """Return the distances of some pairs, and how many of them did not converge."""
        distances, converged = solve_pairs(
            self.a, self.b, rows, columns, self.params, self.method, stop
        )
        return distances, len(converged) - int(np.count_nonzero(converged))


class PairJob(Job):
    """A job whose items are the positions of a layout. Each task carries the signals it needs."""

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self.problem, self.layout = problem, layout
        self.size, self.item_seconds = layout.size, problem.pair_seconds

    @abstractmethod
    def work(self, tile: Tile, part: Problem) -> Work:
        """Return the work of a tile."""

    def task(self, start: int, stop: int) -> Task:
        tile = self.tile(start, stop)
        part = self.problem.part(tile)
        seconds = len(tile) * part.pair_seconds
        return Task(start, tile.stop, self.work(tile, part), seconds, part.nbytes, tile)

    def warm_up(self) -> None:
        warm_up(self.problem.method)

    def tile(self, start: int, stop: int) -> Tile:
        """Keep a tile in one band or make it whole bands: else it would need every column."""
        band_start, band_stop = self.layout.band_range(start)
        if stop <= band_stop or start > band_start:
            stop = min(stop, band_stop)
        elif stop < self.size:
            stop = self.layout.band_range(stop)[0]
        return self.layout.tile(start, stop)


def choose_band(rows: Signals) -> int:
    """Return a height of band whose signals are few enough to send with every tile."""
    return max(1, min(MAX_BAND, int(BAND_BYTES * len(rows) / rows.values.nbytes)))
