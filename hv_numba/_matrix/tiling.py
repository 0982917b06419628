"""Cutting the unsolved pairs into tiles, one at a time, by their estimated work."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from .._signals import Signals
from .layout import Layout, Range, Tile
from .problem import Problem

MAX_BAND = 128
BAND_BYTES = 3e6
MAX_PAIRS = 2**18
TILES_A_WORKER = 3  # A tile takes a third of a worker's share of what is left: the tail is short.
TOLERANCE = 1.5  # How far a tile may exceed the time and the bytes meant for it.


@dataclass(frozen=True)
class Pace:
    """The size of tile that suits some workers."""

    workers: int
    min_seconds: float
    max_seconds: float
    max_bytes: float = math.inf


def choose_band(rows: Signals) -> int:
    """Return a height of band whose signals are few enough to send with every tile."""
    return max(1, min(MAX_BAND, int(BAND_BYTES * len(rows) / rows.values.nbytes)))


class Tiling:
    """The pairs not yet handed out. `remaining` counts them."""

    def __init__(self, problem: Problem, layout: Layout, missing: Iterable[Range]) -> None:
        self._problem, self._layout, self._missing = problem, layout, deque(missing)
        self._pair_seconds = problem.pair_seconds
        self.remaining = sum(stop - start for start, stop in self._missing)

    @property
    def seconds(self) -> float:
        """The estimated time of the remaining pairs on one core."""
        return self.remaining * self._pair_seconds

    def cut(self, pace: Pace) -> tuple[Tile, Problem]:
        """Take the next tile, with its part of the problem."""
        share = self.seconds / (TILES_A_WORKER * pace.workers)
        seconds = min(max(share, pace.min_seconds), pace.max_seconds)
        start, end = self._missing.popleft()
        count = min(seconds / self._pair_seconds, MAX_PAIRS)
        while True:
            stop = self._align(start, min(start + max(1, int(count)), end))
            tile = self._layout.tile(start, stop)
            part = self._problem.part(tile)
            excess = max(len(tile) * part.pair_seconds / seconds, part.nbytes / pace.max_bytes)
            if excess <= TOLERANCE or len(tile) == 1:
                break
            count = len(tile) / excess
        if stop < end:
            self._missing.appendleft((stop, end))
        self.remaining -= len(tile)
        return tile, part

    def _align(self, start: int, stop: int) -> int:
        """Keep a tile in one band or make it whole bands: else it would need every column."""
        band_start, band_stop = self._layout.band_range(start)
        if stop <= band_stop or start > band_start:
            return min(stop, band_stop)
        return stop if stop == self._layout.size else self._layout.band_range(stop)[0]
