"""The choice of matches among solved windows: the nearest first, with their cores apart."""

from bisect import bisect
from collections.abc import Container, Iterable
from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.arrays import Floats, Ints
from .pattern import Pattern

Request: TypeAlias = tuple[int, ...]  # A window and its room.
# Windows that are looked at for each request, so that looking takes no longer than solving.
LOOKAHEAD = 50


class Entry(NamedTuple):
    """A solved window. Entries sort as they are to be chosen."""

    distance: float
    # When it was asked for to fill a room, or 0. It then wins no tie with an older window, or on a
    # flat recording each match would push the next aside.
    turn: int
    start: int
    stop: int
    core: tuple[int, int]
    converged: bool


def windows_of(entries: list[Entry]) -> Ints:
    return np.array([(entry.start, entry.stop) for entry in entries], np.int64).reshape(-1, 2)


def distances_of(entries: list[Entry]) -> Floats:
    return np.array([entry.distance for entry in entries], np.float64)


class Choice:
    """Takes up to `k` matches within `radius`, and can pause for more windows to be solved."""

    def __init__(self, pattern: Pattern, entries: Iterable[Entry], k: int, radius: float) -> None:
        self._pattern, self._k, self._radius = pattern, k, radius
        self._queue = list(entries)
        heapify(self._queue)
        self._lows, self._highs = [0], [pattern.size]  # Of the rooms between the cores taken.
        self.matches: list[Entry] = []

    def offer(self, entry: Entry) -> None:
        heappush(self._queue, entry)

    def advance(self, asked: Container[Request] | None = None) -> list[Request]:
        """Take matches, and return the requests that are not yet `asked`. None wants no requests.

        A window that meets a better one asks to be moved into the room beside it. What follows the
        first request may depend on its answer, so it is only looked at, and goes back in the queue.
        """
        requests, ahead, final = list[Request](), list[Entry](), len(self.matches)
        while self._queue and self._is_open() and len(ahead) <= LOOKAHEAD * len(requests):
            entry = heappop(self._queue)
            request = self._place(entry)
            if request and asked is not None and request not in asked:
                requests.append(request)
            if requests:
                ahead.append(entry)
            else:
                final = len(self.matches)
        while len(self.matches) > final:
            room = bisect(self._lows, self.matches.pop().core[0])
            del self._lows[room], self._highs[room - 1]
        for entry in ahead:
            self.offer(entry)
        return requests

    @property
    def rooms(self) -> list[tuple[int, int]]:
        return list(zip(self._lows, self._highs, strict=True))

    @property
    def has_run_out(self) -> bool:
        return not self._queue

    def _is_open(self) -> bool:
        return len(self.matches) < self._k and self._queue[0].distance <= self._radius

    def _place(self, entry: Entry) -> Request | None:
        """Take a window if it fits. If not, return its request, if there is room beside it."""
        (start, stop), pattern = entry.core, self._pattern
        room = bisect(self._lows, (start + stop) // 2) - 1
        low, high = self._lows[room], self._highs[room]
        if low <= start and stop <= high:
            self.matches.append(entry)
            self._highs.insert(room, start)
            self._lows.insert(room + 1, stop)
        elif high - low >= pattern.spacing and (start + stop) // 2 < high:
            # Far walls make no difference, and without them equal requests are seen to be so.
            walls = max(low, start - pattern.longest), min(high, stop + pattern.longest)
            return entry.start, entry.stop, *walls
        return None
