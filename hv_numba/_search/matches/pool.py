"""The windows that have been solved, and which of them are the matches."""

import math
from bisect import bisect
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Stop
from ..._engine import Engine
from ..._solver.methods import pair_seconds
from .pattern import Pattern
from .scan import scan
from .sieve import Sieve

# How many places go on to each dearer step: this many, and this many more for each match wanted.
ESTIMATED, SETTLED = (2000, 8), (80, 1.25)
POLISHED = 10  # The best places, whose ends are then moved by the distance itself.
SURPLUS = 2  # Within a radius, matches wanted for each one found.

Move: TypeAlias = Literal["stay", "by estimates", "by distances"]  # Of a window's ends.
PAIRS = {"stay": 1, "by estimates": 8, "by distances": 30}  # What that costs.


class Pool:
    """The search for `k` matches within `radius`. A *request* is a window and its room."""

    def __init__(self, pattern: Pattern, k: int, radius: float, engine: Engine) -> None:
        self._pattern, self._k, self._radius, self._engine = pattern, k, radius, engine
        self.windows, self.distances = np.empty((0, 2), np.int64), np.empty(0)
        self.converged = np.empty(0, bool)
        self._asked: dict[Move, set[tuple[int, ...]]] = {}
        self._profile = scan(pattern, engine)

    def search(self) -> list[int]:
        """Fill the pool, and return the places in it of the matches."""
        sieve = Sieve(self._pattern, self._engine)
        minima, others = self._profile.leaders(self._pattern.spacing // 6)
        self._seed(others, 0)  # A place can hold several valleys.
        seeded, chosen = 0, list[int]()
        while True:
            wanted = self._k if self._radius == math.inf else SURPLUS * len(chosen) + 1
            if seeded < (wanted := min(wanted, self._k)):
                self._seed(minima, seeded := max(wanted, min(SURPLUS * seeded, self._k)))
            elif not self._rescue(sieve, chosen, wanted):
                return chosen
            self._polish()
            chosen = self._arranged()

    def _seed(self, cells: Ints, k: int) -> None:
        """Settle the likeliest windows of these cells, enough for `k` matches."""
        windows = self._profile.windows(cells[: ESTIMATED[0] + ESTIMATED[1] * k])
        windows -= np.maximum(windows[:, 1:] - self._pattern.size, 0)
        estimates = np.concatenate([[], *self._map(Pattern.estimate, windows, 0.1)])
        best = np.argsort(estimates, kind="stable")[: _settled(k)]
        self._add(self._anywhere(windows[best]), "by estimates")

    def _rescue(self, sieve: Sieve, chosen: list[int], k: int) -> bool:
        """Add windows that their L² bounds alone put among the matches. Tell if there were any."""
        is_full = len(chosen) == self._k
        limit = float(self.distances[chosen[-1]]) if is_full else self._radius
        missed = sieve.missed(self.windows[chosen], self.distances[chosen], limit, not is_full)
        known = set(map(tuple, self.windows.tolist()))
        missed = missed[[tuple(window) not in known for window in missed.tolist()]]
        self._add(self._anywhere(missed), "stay")
        self._add(self._anywhere(missed[: _settled(k)]), "by estimates")
        return len(missed) > 0

    def _polish(self) -> None:
        best = np.argsort(self.distances, kind="stable")[:POLISHED]
        best = np.union1d(best, self._choose(POLISHED, math.inf)[0]).astype(np.int64)
        self._add(self._anywhere(self.windows[best]), "by distances")

    def _arranged(self) -> list[int]:
        """Return the matches, once no window is left that wants to move."""
        while True:
            chosen, requests = self._choose(self._k, self._radius)
            if not self._add(sorted(requests), "by estimates"):
                return chosen

    def _choose(self, k: int, radius: float) -> tuple[list[int], list[tuple[int, ...]]]:
        """Take the nearest windows whose cores are apart, and ask for those that might do better.

        A window that meets a better one asks to be moved into the room beside it. If the pool runs
        out, each room that is left asks for a window.
        """
        pattern, chosen, requests = self._pattern, list[int](), list[tuple[int, ...]]()
        lows, highs = [0], [pattern.size]  # Of the rooms between the cores taken.
        order = np.lexsort((self.windows[:, 1], self.windows[:, 0], self.distances))
        windows = self.windows[order]
        rows = zip(order.tolist(), windows.tolist(), pattern.cores(windows).tolist(), strict=True)
        for index, window, (start, stop) in rows:
            if self.distances[index] > radius:
                return chosen, requests
            room = bisect(lows, (start + stop) // 2) - 1
            low, high = lows[room], highs[room]
            if low <= start and stop <= high:
                chosen.append(index)
                if len(chosen) == k:
                    return chosen, requests
                highs.insert(room, start)
                lows.insert(room + 1, stop)
            elif high - low >= pattern.spacing and (start + stop) // 2 < high:
                # Far walls make no difference, and without them equal requests are seen to be so.
                reach = pattern.longest
                requests.append((*window, max(low, start - reach), min(high, stop + reach)))
        trim = int(pattern.trim(pattern.shortest))
        for low, high in zip(lows, highs, strict=True):
            first, last = max(low - trim, 0), min(high + trim, pattern.size) - pattern.shortest
            if first <= last:
                cell = np.array([self._profile.best_between(first, last)])
                requests.append((*self._profile.windows(cell)[0].tolist(), low, high))
        return chosen, requests

    def _anywhere(self, windows: Ints) -> list[tuple[int, ...]]:
        return [(*window, 0, self._pattern.size) for window in windows.tolist()]

    def _add(self, requests: Iterable[tuple[int, ...]], move: Move) -> bool:
        """Solve the requests that are new, and tell if there were any."""
        asked = self._asked.setdefault(move, set())
        if not (fresh := [request for request in dict.fromkeys(requests) if request not in asked]):
            return False
        parts = self._map(partial(_settle, move), np.array(fresh), PAIRS[move])
        asked.update(fresh)
        if move == "by distances":  # Those have arrived.
            asked.update(*(self._anywhere(part[0]) for part in parts))
        windows, distances, converged = (
            np.concatenate(arrays)
            for arrays in zip((self.windows, self.distances, self.converged), *parts, strict=True)
        )
        self.windows, first = np.unique(windows, axis=0, return_index=True)
        self.distances, self.converged = distances[first], converged[first]
        return True

    def _map(self, work: Any, rows: Ints, pairs: float) -> Sequence[Any]:
        """Run work that takes about the time of so many solved `pairs` for each row."""
        pattern = self._pattern
        seconds = pairs * pair_seconds(pattern.method, pattern.length, pattern.query.channels)
        return self._engine.map(
            work, pattern, rows, seconds, unit="places", warm_up=pattern.warm_up
        )


def _settled(k: int) -> int:
    return int(SETTLED[0] + SETTLED[1] * k)


def _settle(move: Move, pattern: Pattern, requests: Ints, stop: Stop) -> tuple[Ints, Floats, Mask]:
    windows = requests[:, :2]
    if move != "stay":
        windows = pattern.settle(windows, requests[:, 2:], move == "by distances", stop)
    return windows, *pattern.solve(windows, stop)
