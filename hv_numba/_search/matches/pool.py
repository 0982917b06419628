"""The windows that have been solved, and which of them are the matches."""

import math
from bisect import bisect
from collections.abc import Iterable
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
SAMPLED = 24  # Of the other seeds, to learn how much moving their ends can gain.
SURPLUS = 2  # Within a radius, matches wanted for each one found.

Request: TypeAlias = tuple[int, ...]  # A window and its room.
Move: TypeAlias = Literal["stay", "by estimates", "by distances"]  # Of a window's ends.
PAIRS = {"stay": 1, "by estimates": 8, "by distances": 30}  # What that costs.


class Pool:
    """The search for `k` matches within `radius`."""

    def __init__(self, pattern: Pattern, k: int, radius: float, engine: Engine) -> None:
        self._pattern, self._k, self._radius, self._engine = pattern, k, radius, engine
        self.windows, self.distances = np.empty((0, 2), np.int64), np.empty(0)
        self.converged = np.empty(0, bool)
        self._asked: dict[Move, dict[Request, float]] = {}  # With the distances reached.
        self._profile = scan(pattern, engine)

    def search(self) -> list[int]:
        """Fill the pool, and return the places in it of the matches."""
        sieve = Sieve(self._pattern, self._engine)
        minima, others = self._profile.leaders(self._pattern.spacing // 6)
        self._seed(others, 0)  # A place can hold several valleys.
        seeded, chosen = 0, list[int]()
        while True:
            wanted = self._k if self._radius == math.inf else SURPLUS * len(chosen) + 1
            wanted = min(wanted, self._k)
            if seeded < wanted:
                seeded = max(wanted, min(SURPLUS * seeded, self._k))
                seeds = self._seed(minima, seeded)
            elif not self._reseed(*seeds, chosen) and not self._rescue(sieve, chosen, wanted):
                return chosen
            self._polish()
            chosen = self._arranged()

    def _seed(self, cells: Ints, k: int) -> tuple[list[Request], Floats]:
        """Settle the likeliest windows of these cells, enough for `k` matches.

        Return the others, with their estimates.
        """
        windows = self._profile.windows(cells[: ESTIMATED[0] + ESTIMATED[1] * k])
        windows -= np.maximum(windows[:, 1:] - self._pattern.size, 0)
        estimates = np.concatenate([[], *self._map(Pattern.estimate, windows, 0.1)])
        order = np.argsort(estimates, kind="stable")
        requests = self._anywhere(windows[order])
        rest = requests[_settled(k) :] if k else []
        self._add(requests[: _settled(k)] + rest[:: len(rest) // SAMPLED + 1], "by estimates")
        return rest, estimates[order[len(order) - len(rest) :]]

    def _reseed(self, requests: list[Request], estimates: Floats, chosen: list[int]) -> bool:
        """Settle more seeds, if they would be matches by gaining as much as any other has.

        Where places are much alike, an estimate says mostly how well the scan has placed the ends.
        """
        asked = self._asked.get("by estimates", {})
        reached = np.array([asked.get(request, np.nan) for request in requests])
        if not (known := (reached < np.inf) & (estimates > 0)).any():
            return False
        floors = (reached[known] / estimates[known]).min() * estimates
        hopeful = np.flatnonzero(np.isnan(reached) & (floors < self._limit(chosen)))
        return self._add([requests[index] for index in hopeful[: known.sum()]], "by estimates")

    def _limit(self, chosen: list[int]) -> float:
        return float(self.distances[chosen[-1]]) if len(chosen) == self._k else self._radius

    def _rescue(self, sieve: Sieve, chosen: list[int], k: int) -> bool:
        """Add windows that their L² bounds alone put among the matches. Tell if there were any."""
        limit, is_full = self._limit(chosen), len(chosen) == self._k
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

    def _choose(self, k: int, radius: float) -> tuple[list[int], list[Request]]:
        """Take the nearest windows whose cores are apart, and ask for those that might do better.

        A window that meets a better one asks to be moved into the room beside it. If the pool runs
        out, each room that is left asks for a window.
        """
        pattern, chosen, requests = self._pattern, list[int](), list[Request]()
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

    def _anywhere(self, windows: Ints) -> list[Request]:
        return [(*window, 0, self._pattern.size) for window in windows.tolist()]

    def _add(self, requests: Iterable[Request], move: Move) -> bool:
        """Solve the requests that are new, and tell if there were any."""
        asked = self._asked.setdefault(move, {})
        if not (fresh := [request for request in dict.fromkeys(requests) if request not in asked]):
            return False
        parts = self._map(partial(_settle, move), np.array(fresh), PAIRS[move])
        windows, distances, converged = (
            np.concatenate(arrays) for arrays in zip(*parts, strict=True)
        )
        asked.update(zip(fresh, distances.tolist(), strict=True))
        if move == "by distances":  # Those have arrived.
            asked.update(zip(self._anywhere(windows), distances.tolist(), strict=True))
        kept = distances < np.inf
        self.windows, first = np.unique(
            np.vstack([self.windows, windows[kept]]), return_index=True, axis=0
        )
        self.distances = np.append(self.distances, distances[kept])[first]
        self.converged = np.append(self.converged, converged[kept])[first]
        return True

    def _map(self, work: Any, rows: Ints, pairs: float) -> list[Any]:
        """Run work that takes about the time of so many solved `pairs` for each row."""
        pattern = self._pattern
        seconds = pairs * pair_seconds(pattern.method, pattern.length, pattern.query.channels)
        return self._engine.map(
            work, pattern, rows, seconds, unit="places", warm_up=pattern.warm_up
        )


def _settled(k: int) -> int:
    return int(SETTLED[0] + SETTLED[1] * k)


def _settle(move: Move, pattern: Pattern, requests: Ints, stop: Stop) -> tuple[Ints, Floats, Mask]:
    """A request that finds no allowed place gets an infinite distance."""
    windows, allowed = requests[:, :2], np.ones(len(requests), bool)
    if move != "stay":
        windows, allowed = pattern.settle(windows, requests[:, 2:], move == "by distances", stop)
    distances, converged = np.full(len(windows), np.inf), np.ones(len(windows), bool)
    distances[allowed], converged[allowed] = pattern.solve(windows[allowed], stop)
    return windows, distances, converged
