"""A query beside a recording: the estimates and distances of windows, and moving their ends."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Stop
from ..._input.signals import Signals, writable
from ..._kernels.search.estimate import GROUP, Model
from ..._kernels.search.windows import cut
from ..._params import Params
from ..._solver.methods import Effort, solve_pairs, warm_up
from ..estimates import POINTS, Pairs, estimate, generic_stock, make_model, sketch

UNIT = 0.15  # The distance of a typical match, in standard deviations of the query.
STOCK = 2 * GROUP
FIT_STEPS = 3
MAX_VALUES = 2**18  # Of the windows that are cut out together.
MOVES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)])
FIRST_STRIDE = 1 / 16  # Of those moves, as a share of the query's length.
MOST_MOVES = 8  # At one stride.


@dataclass(frozen=True, eq=False)
class Pattern:
    """A query to find in a recording, in windows of `shortest` to `longest` samples.

    Windows are rows of (start, stop), and so are the *rooms* that they must stay within.
    """

    query: Signals
    recording: Floats
    params: Params
    method: Effort
    normalize: bool
    shortest: int
    longest: int

    @property
    def length(self) -> int:
        return int(self.query.lengths[0])

    @property
    def points(self) -> int:
        return next((points for points in POINTS if 2 * points >= self.length), POINTS[-1])

    @cached_property
    def model(self) -> Model:
        deviation = np.sqrt(self.query[0].var(axis=1).sum()) or np.sqrt(self.params.kappa)
        held = replace(self.params, ends="fixed")  # The windows' own ends are moved instead.
        stock = generic_stock(held, UNIT * deviation, STOCK)
        return make_model(held, UNIT * deviation, stock, self.points)

    def estimate(self, windows: Ints, stop: Stop) -> Floats:
        """Return an estimate of the distance to each window."""
        estimates = np.zeros(len(windows))
        for part, signals, pairs in self._batches(windows, stop):
            sketches = sketch(signals, self.points)
            estimates[part] = estimate(self.model, self.query, sketches, pairs, FIT_STEPS)
        return estimates

    def solve(self, windows: Ints, stop: Stop) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the distance to each window, and whether it converged."""
        distances, converged = np.zeros(len(windows)), np.ones(len(windows), bool)
        for part, signals, pairs in self._batches(windows, stop):
            distances[part], converged[part] = solve_pairs(
                self.query, signals, *pairs, self.params, self.method, stop
            )
        return distances, converged

    def settle(self, windows: Ints, rooms: Ints, exact: bool, stop: Stop) -> Ints:
        """Move the ends of windows while that lowers their estimates, or else their distances."""
        lengths = np.minimum(np.diff(windows)[:, 0], np.diff(rooms)[:, 0])
        starts = np.clip(windows[:, 0], rooms[:, 0], rooms[:, 1] - lengths)
        windows = np.stack([starts, starts + lengths], axis=1)
        cost: Callable[[Ints], Floats] = partial(self.estimate, stop=stop)
        if exact:
            cost = lambda windows: self.solve(windows, stop)[0]  # noqa: E731
        costs, stride = cost(windows), max(int(FIRST_STRIDE * self.length / (4 if exact else 1)), 1)
        while stride:
            moving = np.arange(len(windows))
            for _ in range(MOST_MOVES):
                tries = windows[moving, None] + stride * MOVES
                starts, stops, room = tries[..., 0], tries[..., 1], rooms[moving]
                allowed = (self.shortest <= stops - starts) & (stops - starts <= self.longest)
                allowed &= (room[:, :1] <= starts) & (stops <= room[:, 1:])
                tried = np.full(allowed.shape, np.inf)
                tried[allowed] = cost(tries[allowed])
                better = np.flatnonzero(tried.min(axis=1) < costs[moving])
                moving, move = moving[better], tried[better].argmin(axis=1)
                if not len(moving):
                    break
                windows[moving], costs[moving] = tries[better, move], tried[better, move]
            stride = (stride + 1) // 3
        return windows

    def warm_up(self) -> None:
        """Compile the kernels."""
        self.estimate(np.array([[0, 2]]), None)
        warm_up()

    def _batches(self, windows: Ints, stop: Stop) -> Iterator[tuple[slice, Signals, Pairs]]:
        step = max(1, MAX_VALUES // self.query.values.size)
        for part in (slice(start, start + step) for start in range(0, len(windows), step)):
            if stop is not None and stop[0]:
                return
            columns = np.arange(len(windows[part]))
            signals = cut_out(self.recording, windows[part], self.normalize)
            yield part, signals, (np.zeros_like(columns), columns)


def cut_out(recording: Floats, windows: Ints, normalize: bool) -> Signals:
    """Return copies of windows, as they are to be compared."""
    offsets = np.append(0, np.diff(windows).cumsum()) * len(recording)
    values = np.empty(offsets[-1])
    cut(writable(recording), windows[:, 0].copy(), offsets, normalize, values)
    return Signals(values, offsets, len(recording))
