"""What is to be computed, and the piece of it that goes to a worker."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._pairs import Method, pair_seconds, solve_pairs
from .._params import Params
from .._signals import Floats, Ints, Signals
from .layout import Tile

Stop: TypeAlias = NDArray[np.uint8] | None


@dataclass(frozen=True, eq=False)
class Problem:
    """The distances from signals of `a`, the rows, to signals of `b`, the columns."""

    a: Signals
    b: Signals
    params: Params
    method: Method

    @property
    def pair_seconds(self) -> float:
        """The estimated time of an average pair."""
        values = self.a.values.size / len(self.a) + self.b.values.size / len(self.b)
        return pair_seconds(self.method, values / (2 * self.a.channels), self.a.channels)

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

    def warm_up(self) -> None:
        """Compile the flow solver in this thread, where Ctrl-C can interrupt the compiler."""
        nothing = np.empty(0, np.int64)
        self.solve(nothing, nothing, np.zeros(1, np.uint8))
