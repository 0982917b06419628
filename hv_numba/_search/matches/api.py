"""`find`."""

import math
from bisect import bisect
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Stop
from ..._engine import Engine
from ..._input.door import Gaps, Uneven, as_signal, check_channels
from ..._input.signals import ChannelAxis
from ..._params import Params, check_params, resolve_params
from ..._solver.methods import Effort, check_effort, pair_seconds
from ..._solver.result import warn_unconverged
from .pattern import Pattern, cut_out
from .scan import Profile, scan

MAX_STRETCH = 4.0
# How many places go on to each dearer step: this many, and this many more for each match wanted.
ESTIMATED, SETTLED = (2000, 8), (80, 1.25)
POLISHED = 10  # The best places, whose ends are then moved by the distance itself.


def find(
    query: Any,
    recording: Any,
    k: int = 1,
    params: Params | None = None,
    *,
    stretch: float = 1.25,
    normalize: bool = False,
    method: Effort = "balanced",
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> tuple[Floats, Ints, Ints]:
    """Find the `k` best places, not overlapping, where a short query occurs in a long recording.

    The first is the window nearest to the query, the second is the nearest that does not overlap
    it, and so on. Estimates choose the windows to solve, so a slightly nearer one may exist.

    Parameters
    ----------
    query, recording : array_like
        Signals, `(n,)` or `(channels, n)`, at one sampling rate. The recording may have any length.
    k : int
        The number of matches. Fewer come back if the recording has no room for more.
    params : Params, optional
        The weights, by default `Params.from_data([query])`, after any normalising.
    stretch : float
        From 1 to 4. A match may be this many times longer, or shorter, than the query.
    normalize : bool
        Whether to ignore offset and scale. Each channel of the query and of each window is then
        given mean 0 and standard deviation 1.
    method : {"fast", "balanced", "thorough"}
        The solver, as in `distance`.
    n_jobs, progress, executor, gaps, channel_axis, uneven
        As in `pdist`.

    Returns
    -------
    distances, starts, stops : ndarray
        Nearest first. `distances[i]` is the distance from the query to
        `recording[..., starts[i]:stops[i]]`.

    Examples
    --------
    >>> recording = np.zeros(1000)
    >>> recording[200:250], recording[600:660] = np.hanning(50), np.hanning(60)
    >>> distances, starts, stops = find(np.hanning(50), recording, 2)
    >>> starts.tolist(), stops.tolist()
    ([200, 600], [250, 660])
    """
    engine, effort = Engine(n_jobs, executor, progress), check_effort(method, "find")
    if params is not None and check_params(params).ends == "periodic":
        raise ValueError("find cannot take periodic ends, as a window of a recording is no circle")
    if not isinstance(k, Integral) or isinstance(k, bool) or k < 1:
        raise ValueError(f"k must be an integer of at least 1, not {k!r}")
    if not isinstance(stretch, Real) or not 1 <= float(stretch) <= MAX_STRETCH:
        raise ValueError(
            f"stretch must be a factor from 1 to {MAX_STRETCH:g}, not {stretch!r}. "
            "For matches up to 25% longer than the query, pass 1.25"
        )
    if not isinstance(normalize, bool | np.bool_):
        raise ValueError(f"normalize must be True or False, not {normalize!r}")
    short = as_signal(query, "query", gaps, channel_axis, uneven)
    long = as_signal(recording, "recording", gaps, channel_axis, uneven, limit=math.inf)
    check_channels(len(short), "query", len(long), "recording")
    length, size = short.shape[1], long.shape[1]
    shortest = max(math.ceil(length / stretch - 1e-9), 2)
    longest = min(math.floor(length * stretch + 1e-9), size)
    if size < shortest:
        raise ValueError(
            f"recording has {size:,} samples, and a match of this query needs at least "
            f"{shortest:,}. The query comes first"
        )
    signal = cut_out(short, np.array([[0, length]]), bool(normalize))
    settings = resolve_params(params, signal), effort, bool(normalize)
    pool = _Pool(Pattern(signal, long, *settings, shortest, longest), engine)
    chosen = pool.search(min(int(k), size // shortest))
    warn_unconverged(int((~pool.converged[chosen]).sum()), len(chosen), stacklevel=3)
    return pool.distances[chosen], pool.windows[chosen, 0], pool.windows[chosen, 1]


class _Pool:
    """The windows that have been solved. A *request* is a row of a window and its room."""

    def __init__(self, pattern: Pattern, engine: Engine) -> None:
        self._pattern, self._engine, self._size = pattern, engine, pattern.recording.shape[1]
        self.windows, self.distances = np.empty((0, 2), np.int64), np.empty(0)
        self.converged = np.empty(0, bool)

    def search(self, k: int) -> list[int]:
        """Fill the pool, and return the places in it of the matches."""
        profile = scan(self._pattern, self._engine)
        minima, others = profile.leaders(self._pattern.shortest // 6)
        # A place can hold several valleys, so the best few get more than one seed.
        seeds = np.vstack([self._seeds(profile, minima, k), self._seeds(profile, others, 0)])
        self._add(self._anywhere(seeds), exact=False)
        best = np.argsort(self.distances, kind="stable")[:POLISHED]
        best = np.union1d(best, self._choose(POLISHED, profile)[0])
        self._add(self._anywhere(self.windows[best]), exact=True)
        asked: set[tuple[int, ...]] = set()
        while True:
            chosen, requests = self._choose(k, profile)
            if not (fresh := sorted(set(requests) - asked)):
                return chosen
            asked.update(fresh)
            self._add(np.array(fresh), exact=False)

    def _seeds(self, profile: Profile, cells: Ints, k: int) -> Ints:
        """Return the likeliest windows of these cells, enough for `k` matches."""
        windows = profile.windows(cells[: ESTIMATED[0] + ESTIMATED[1] * k])
        windows -= np.maximum(windows[:, 1:] - self._size, 0)
        estimates = np.concatenate([[], *self._map(Pattern.estimate, windows, 0.1)])
        return windows[np.argsort(estimates, kind="stable")[: int(SETTLED[0] + SETTLED[1] * k)]]

    def _choose(self, k: int, profile: Profile) -> tuple[list[int], list[tuple[int, ...]]]:
        """Take the nearest windows that do not overlap, and ask for those that might do better.

        A window that overlaps a better one asks to be moved into the room beside it. If fewer than
        `k` are taken, each room that is left asks for a window.
        """
        shortest = self._pattern.shortest
        chosen: list[int] = []
        requests: list[tuple[int, ...]] = []
        lows, highs = [0], [self._size]  # Of the rooms between the windows taken.
        order = np.lexsort((self.windows[:, 1], self.windows[:, 0], self.distances))
        for index, (start, stop) in zip(order.tolist(), self.windows[order].tolist(), strict=True):
            room = bisect(lows, (start + stop) // 2) - 1
            low, high = lows[room], highs[room]
            if low <= start and stop <= high:
                chosen.append(index)
                if len(chosen) == k:
                    return chosen, requests
                highs.insert(room, start)
                lows.insert(room + 1, stop)
            elif high - low >= shortest and (start + stop) // 2 < high:
                # Far walls make no difference, and without them equal requests are seen to be so.
                reach = self._pattern.longest
                requests.append((start, stop, max(low, start - reach), min(high, stop + reach)))
        for low, high in zip(lows, highs, strict=True):
            if high - low >= shortest:
                cell = profile.best_between(low, high - shortest)
                requests.append((*profile.windows(np.array([cell]))[0].tolist(), low, high))
        return chosen, requests

    def _anywhere(self, windows: Ints) -> Ints:
        return np.hstack([windows, np.broadcast_to([0, self._size], windows.shape)])

    def _add(self, requests: Ints, exact: bool) -> None:
        parts = self._map(partial(_settle, exact), requests, 30 if exact else 8)
        windows, distances, converged = (
            np.concatenate(arrays)
            for arrays in zip((self.windows, self.distances, self.converged), *parts, strict=True)
        )
        self.windows, first = np.unique(windows, axis=0, return_index=True)
        self.distances, self.converged = distances[first], converged[first]

    def _map(self, work: Any, rows: Ints, pairs: float) -> list[Any]:
        """Run work that takes about the time of so many solved `pairs` for each row."""
        pattern = self._pattern
        seconds = pairs * pair_seconds(pattern.method, pattern.length, pattern.query.channels)
        return self._engine.map(
            work, pattern, rows, seconds, unit="places", warm_up=pattern.warm_up
        )


def _settle(
    exact: bool, pattern: Pattern, requests: Ints, stop: Stop
) -> tuple[Ints, Floats, NDArray[np.bool_]]:
    windows = pattern.settle(requests[:, :2], requests[:, 2:], exact, stop)
    return windows, *pattern.solve(windows, stop)
