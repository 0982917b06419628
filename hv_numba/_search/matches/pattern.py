"""A query beside a recording: the estimates and distances of windows, and moving their ends."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Stop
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

    Windows are rows of (start, stop). A window's *core* is what it may not share with another
    match, and a *room* is a row that the core must stay within.
    """

    query: Signals
    recording: Floats
    params: Params
    method: Effort
    normalize: bool
    shortest: int
    longest: int
    overlap: float
    holes: Ints  # The samples that lie in gaps,
    tolerance: float  # and the largest share of a window that they may make up.

    @property
    def size(self) -> int:
        return self.recording.shape[1]

    @cached_property
    def spacing(self) -> int:
        """The length of the shortest core."""
        lengths = np.arange(self.shortest, self.longest + 1)
        return int((lengths - 2 * self.trim(lengths)).min())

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

    def trim(self, lengths: Ints | int) -> Ints:
        """Return the samples between an end of a window and its core."""
        return (np.asarray(lengths) * (self.overlap / 2)).astype(np.int64)

    def cores(self, windows: Ints) -> Ints:
        return windows + self.trim(np.diff(windows)) * np.array([1, -1])

    def is_open(self, starts: Ints, low: Ints | int, high: Ints | int) -> Mask:
        """Tell if the end and the gaps may allow a window of `low` to `high` samples."""
        is_inside = (starts >= 0) & (starts + low <= self.size)
        if not len(self.holes):
            return is_inside
        holes = np.searchsorted(self.holes, starts + low) - np.searchsorted(self.holes, starts)
        return is_inside & (holes <= self.tolerance * np.asarray(high))

    def estimate(self, windows: Ints, stop: Stop) -> Floats:
        """Return an estimate of the distance to each window."""
        estimates = np.zeros(len(windows))
        for part, signals, pairs in self._batches(windows, stop):
            sketches = sketch(signals, self.points)
            estimates[part] = estimate(self.model, self.query, sketches, pairs, FIT_STEPS)
        return estimates

    def solve(self, windows: Ints, stop: Stop) -> tuple[Floats, Mask]:
        """Return the distance to each window, and whether it converged."""
        distances, converged = np.zeros(len(windows)), np.ones(len(windows), bool)
        for part, signals, pairs in self._batches(windows, stop):
            distances[part], converged[part] = solve_pairs(
                self.query, signals, *pairs, self.params, self.method, stop
            )
        return distances, converged

    def settle(self, windows: Ints, rooms: Ints, exact: bool, stop: Stop) -> tuple[Ints, Mask]:
        """Move the ends of windows while that lowers their estimates, or else their distances.

        Return them, and which have found an allowed place.
        """
        windows = self._moved_into(windows, rooms)

        def costs_of(tries: Ints, rooms: Ints) -> Floats:
            costs = np.full(tries.shape[:-1], np.inf)
            allowed = self._is_allowed(tries, rooms)
            tries = tries[allowed]
            costs[allowed] = self.solve(tries, stop)[0] if exact else self.estimate(tries, stop)
            return costs

        costs = costs_of(windows, rooms)
        stride = max(int(FIRST_STRIDE * self.length / (4 if exact else 1)), 1)
        while stride:
            moving = np.arange(len(windows))
            for _ in range(MOST_MOVES):
                tries = windows[moving, None] + stride * MOVES
                tried = costs_of(tries, rooms[moving, None])
                better = np.flatnonzero(tried.min(axis=1) < costs[moving])
                moving, move = moving[better], tried[better].argmin(axis=1)
                if not len(moving):
                    break
                windows[moving], costs[moving] = tries[better, move], tried[better, move]
            stride = (stride + 1) // 3
        return windows, costs < np.inf

    def warm_up(self) -> None:
        """Compile the kernels."""
        self.estimate(np.array([[0, 2]]), None)
        warm_up()

    def _moved_into(self, windows: Ints, rooms: Ints) -> Ints:
        """Slide each window into its room, and shorten it if it is too long for that."""
        lengths = np.diff(windows)[:, 0]
        for _ in range(2):  # A window that has to shrink has less trim.
            trims = self.trim(lengths)
            lows = np.maximum(rooms[:, 0] - trims, 0)
            highs = np.minimum(rooms[:, 1] + trims, self.size)
            fits = lengths <= highs - lows
            starts = np.clip(windows[:, 0], lows, highs - lengths)
            lengths = np.where(fits, lengths, np.maximum(np.diff(rooms)[:, 0], self.shortest))
        return np.stack([starts, starts + lengths], axis=1)

    def _is_allowed(self, windows: Ints, rooms: Ints) -> Mask:
        lengths, cores = np.diff(windows)[..., 0], self.cores(windows)
        allowed = (self.shortest <= lengths) & (lengths <= self.longest)
        allowed &= (rooms[..., 0] <= cores[..., 0]) & (cores[..., 1] <= rooms[..., 1])
        return allowed & self.is_open(windows[..., 0], lengths, lengths)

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
