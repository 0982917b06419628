"""Which entries of a matrix are estimated and which are solved, and the job that fills them in."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Stop
from ..._engine import Task
from ..._engine.layout import Tile
from ..fill import Matrix, Sink
from .distinct import Distinct, Sample
from .estimates import Estimates

_LAST_KEY = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Entries:
    """Without `estimates`, every pair of distinct signals is solved."""

    distinct: Distinct
    estimates: Estimates | None = None
    radii: Floats = field(default_factory=lambda: np.empty((2, 0)))  # [rows or columns, signal]
    # Pairs that are solved already, in the order of their keys. The last stands for no pair.
    keys: Ints = field(default_factory=lambda: np.array([_LAST_KEY]))
    known: Floats = field(default_factory=lambda: np.array([np.nan]))

    @classmethod
    def estimated(
        cls, distinct: Distinct, estimates: Estimates, radii: Floats, probes: Sample
    ) -> "Entries":
        kept = probes.converged  # The others are solved again, and so counted.
        keys, first = np.unique(distinct.keys(probes.rows, probes.columns)[kept], return_index=True)
        known = probes.distances[kept][first]
        return cls(distinct, estimates, radii, np.append(keys, _LAST_KEY), np.append(known, np.nan))

    def is_trusted(self, rows: Ints, columns: Ints, found: Floats) -> Mask:
        """Tell which estimates stand as entries. The arguments broadcast."""
        assert self.estimates is not None
        is_far = (found > self.radii[0, rows]) & (found > self.radii[1, columns])
        return is_far & (found >= self.estimates.lowest) & (found <= self.estimates.highest)

    def of_tile(self, tile: Tile, stop: Stop) -> tuple[Floats, int]:
        """Return a tile's entries row by row, and how many did not converge."""
        span = np.arange(*tile.column_range)
        in_tile = (tile.first[:, None] <= span) & (span < tile.last[:, None])
        rows, columns = self.distinct.rows[tile.rows], self.distinct.columns[span]
        entries = self._estimate(rows, columns, stop)
        i, j = np.divmod(np.flatnonzero(np.isnan(entries) & in_tile), len(span))
        entries[i, j], converged = self._solve(rows[i], columns[j], stop)
        return entries[in_tile], int(np.count_nonzero(~converged))

    def _estimate(self, rows: Ints, columns: Ints, stop: Stop) -> Floats:
        """Return the matrix between these signals, with NaN for the entries to be solved."""
        if self.estimates is None:
            entries = np.full((len(rows), len(columns)), np.nan)
        else:
            entries = self.estimates.across(rows, columns, stop)
            entries[~self.is_trusted(rows[:, None], columns, entries)] = np.nan
        entries[rows[:, None] == columns] = 0
        return entries

    def _solve(self, rows: Ints, columns: Ints, stop: Stop) -> tuple[Floats, Mask]:
        """Look up or solve these pairs."""
        keys = self.distinct.keys(rows, columns)
        places = np.searchsorted(self.keys, keys)
        is_new = self.keys[places] != keys
        solved = self.distinct.solve(rows[is_new], columns[is_new], stop)
        distances = self.known[places]
        distances[is_new] = solved.distances
        return distances, solved.converged


class ApproximateMatrix(Matrix):
    """Each worker gets all the charts once, as those of a tile outweigh its entries."""

    def __init__(self, entries: Entries, sink: Sink) -> None:
        super().__init__(entries.distinct.problem, sink)
        self.shared = entries
        if entries.estimates is not None:
            self.item_seconds = entries.estimates.pair_seconds

    def task(self, start: int, stop: int) -> Task:
        tile = self.tile(start, stop)
        seconds = len(tile) * self.item_seconds
        return Task(start, tile.stop, partial(_fill_tile, tile), seconds, 0, tile)


def _fill_tile(tile: Tile, entries: Entries, stop: Stop) -> tuple[Floats, int]:
    return entries.of_tile(tile, stop)
