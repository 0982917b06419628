"""Answering queries: rounds of proposed pairs, until no floor is under a query's ceiling."""

import itertools
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Stop, as_flag
from ..._input.signals import Signals
from ..._kernels.search.propose import PROPOSED, propose
from ..estimates import estimate, packed
from .guide import Guide

ESTIMATE_SECONDS = 0.4e-6
# A neighbour's coarse floor above this share of its distance casts doubt on the coarse floors.
USUAL_COARSE_FLOOR = 0.5
MOST_DOUBT = 4.0
# The floors were measured on signals whose neighbours lie within the guide's reach. Farther off, a
# query raises its ceilings by this power of its nearest distance over the reach.
WARINESS = 0.5
MAX_PAIRS = 2**20  # Of the queries that go through the rounds together.


class Found(NamedTuple):
    """Each query's neighbours in turn, by distance and then by index, and what they cost."""

    counts: Ints
    columns: Ints
    distances: Floats
    solved: int
    unconverged: int

    @classmethod
    def join(cls, parts: list["Found"]) -> "Found":
        counts, columns, distances, solved, unconverged = zip(*parts, strict=True)
        arrays = np.concatenate(counts), np.concatenate(columns), np.concatenate(distances)
        return cls(*arrays, sum(solved), sum(unconverged))


def search(k: int, radius: float, guide: Guide, queries: Signals, stop: Stop) -> Found:
    """Find for each query the `k` nearest signals that are within `radius`."""
    step, parts = max(1, MAX_PAIRS // len(guide.reference)), []
    for start in range(0, len(queries), step):
        parts.append(_search(k, radius, guide, queries.block(start, start + step), stop))
        if stop is not None and stop[0]:
            break
    return Found.join(parts)


def warm_up(guide: Guide) -> None:
    """Compile the kernels, and fill the guide's tables before threads share it."""
    nothing, one = np.empty(0, np.int64), guide.reference.block(0, 1)
    estimate(guide.model, one, guide.sketches, (nothing, nothing), 0)
    search(1, 0.0, guide, one, np.ones(1, np.uint8))


def _search(k: int, radius: float, guide: Guide, queries: Signals, stop: Stop) -> Found:
    count, size = len(queries), len(guide.reference)
    flag = as_flag(stop)
    tally = _Tally(count, k, radius)
    distances, converged, _ = guide.pivot_signals.solve(queries, stop)
    rows = np.arange(count).repeat(len(guide.pivots))
    tally.add(rows, np.tile(guide.pivots, count), distances.ravel(), converged.ravel())
    floors = guide.floors(guide.bounds(guide.in_units(distances)), 0)
    stages, warps = np.zeros((count, size), np.uint8), np.empty((count, size), np.int16)
    stages[:, guide.pivots] = PROPOSED

    tables = guide.model, guide.ratios[1:], guide.reach, *packed(queries), guide.sketches
    state = floors, stages, warps
    active, ceilings = np.arange(count), np.full((count, PROPOSED), np.inf)
    # A query unlike the reference set has floors that are too high. Where its solved pairs show
    # that, its ceilings rise: those of the coarse estimate, or all of them.
    coarse_doubt, doubt = np.ones((count, PROPOSED)), np.ones(count)
    nearest = np.full(count, np.inf)  # It shows most, so it is sought even beyond the radius.
    for turn in itertools.count():
        most = 1 if turn == 0 else min(max(k - 1, 1) if turn == 1 else 3 ** (turn - 1), size)
        places = np.empty(len(active) * most, np.int64)
        places = places[: propose(*tables, *state, active, ceilings, most, flag, places)]
        if flag[0] or not len(places):
            break
        rows, columns = np.divmod(places, size)
        distances, converged = guide.solve(queries, rows, columns, stop)
        tally.add(rows, columns, distances, converged)
        units = guide.in_units(distances).clip(1e-3, 1e30)
        np.minimum.at(nearest, rows, distances)
        limits = np.maximum(tally.ceilings, nearest)
        kept = distances <= limits[rows]
        coarse = estimate(guide.model, queries, guide.sketches, (rows[kept], columns[kept]), 0)
        excess = guide.floors(guide.in_units(coarse), 1) / units[kept] / USUAL_COARSE_FLOOR
        np.maximum.at(coarse_doubt[:, 1], rows[kept], np.square(excess.clip(1, MOST_DOUBT)))
        np.maximum.at(doubt, rows, np.square((floors.ravel()[places] / units).clip(1, MOST_DOUBT)))
        with np.errstate(over="ignore"):
            far = np.minimum(nearest, radius) / guide.unit / (guide.reach or np.inf)
            raised = limits / guide.unit * doubt * far.clip(1) ** WARINESS
            ceilings = raised[:, None] * coarse_doubt
        active = np.unique(rows)
    return tally.found()


class _Tally:
    """The solved pairs that are still among each query's `k` nearest within `radius`."""

    def __init__(self, count: int, k: int, radius: float) -> None:
        self.ceilings, self._k = np.full(count, radius), k
        self._rows = self._columns = np.empty(0, np.int64)
        self._distances: Floats = np.empty(0)
        self._solved = self._unconverged = 0

    def add(self, rows: Ints, columns: Ints, distances: Floats, converged: Mask) -> None:
        self._solved += len(rows)
        self._unconverged += len(rows) - int(np.count_nonzero(converged))
        near = distances <= self.ceilings[rows]
        if not near.any():
            return
        rows = np.concatenate([self._rows, rows[near]])
        columns = np.concatenate([self._columns, columns[near]])
        distances = np.concatenate([self._distances, distances[near]])
        order = np.lexsort((columns, distances, rows))
        ranks = np.arange(len(order)) - np.searchsorted(rows[order], rows[order])
        kept, last = order[ranks < self._k], order[ranks == self._k - 1]
        self._rows, self._columns, self._distances = rows[kept], columns[kept], distances[kept]
        self.ceilings[rows[last]] = distances[last]

    def found(self) -> Found:
        counts = np.bincount(self._rows, minlength=len(self.ceilings))
        return Found(counts, self._columns, self._distances, self._solved, self._unconverged)
