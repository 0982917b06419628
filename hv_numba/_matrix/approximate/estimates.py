"""Estimates of distances: the least price over some charts, corrected by a curve.

A composed warp is not the best, and a path can squeeze a large mismatch. So prices are too high,
by a share that depends on the distance. The curve takes that share off.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Singles, Stop
from ..._charts.charts import Charts
from ..._kernels.charts.curve import KNOTS, follow_curve
from ..._solver.flow.solver import cap
from .distinct import Sample

# The curve passes through the medians of the prices between these quantiles.
BINS = (0.02, 0.1, 0.3, 0.7, 0.9, 0.98)
assert len(BINS) + 2 == KNOTS
OWN_CHARTS = 0.25  # The share of the charts, the nearest, that price a signal's pairs.
POOR = 4.0  # An estimate is poor if it errs by more than this many times the aim.
# Estimates are trusted up to this factor beyond the highest in the sample that is not poor. Past
# that lie the outliers, whose prices can be many times too high.
BEYOND = 1.25


@dataclass(frozen=True, eq=False)
class Estimates:
    charts: Charts
    tolerance: float  # The relative error past which an estimate is poor.
    knots: Floats  # As in `follow_curve`.
    slopes: Floats
    highest: float = math.inf  # No estimate above this is trusted.

    @classmethod
    def fitted(cls, charts: Charts, aim: float, sample: Sample) -> "Estimates":
        """Return the estimates that fit a sample."""
        straight = cls(charts, POOR * aim, np.append(np.arange(KNOTS), np.inf), np.ones(KNOTS))
        energies = straight._energies(sample.rows, sample.columns, None)
        knots, slopes = _fit_curve(np.sqrt(energies, dtype=float), sample.distances)
        curved = replace(straight, knots=knots, slopes=slopes)
        found = curved.distances(energies)
        trusted = found[~curved.is_poor(found, sample.distances)]
        return replace(curved, highest=BEYOND * float(trusted.max(initial=0)))

    @property
    def nearest(self) -> int:
        """The number of each signal's charts that are tried."""
        return math.ceil(OWN_CHARTS * len(self.charts))

    @property
    def pair_seconds(self) -> float:
        return 2 * self.nearest * self.charts.seconds

    def across(self, rows: Ints, columns: Ints, stop: Stop) -> Floats:
        """Return the matrix of estimates between these signals."""
        by_rows = self.charts.across(rows, columns, self.nearest, stop)
        by_columns = self.charts.across(columns, rows, self.nearest, stop)
        return self.distances(np.minimum(by_rows, by_columns.T))

    def along(self, rows: Ints, columns: Ints, stop: Stop) -> Floats:
        """Return the estimates for the pairs of `rows[k]` and `columns[k]`."""
        return self.distances(self._energies(rows, columns, stop))

    def distances(self, energies: Singles) -> Floats:
        """Turn energies into estimates. A higher energy never gives a lower one."""
        out = np.empty(energies.shape)
        follow_curve(energies.flatten(), self.knots.copy(), self.slopes.copy(), out.ravel())
        params = self.charts.params
        return out.clip(max=cap(params)) if params.ends == "free" else out

    def is_poor(self, estimates: Floats, distances: Floats) -> Mask:
        return ~(np.abs(estimates - distances) <= self.tolerance * distances)

    def _energies(self, rows: Ints, columns: Ints, stop: Stop) -> Singles:
        by_rows = self.charts.along(rows, columns, self.nearest, stop)
        return np.minimum(by_rows, self.charts.along(columns, rows, self.nearest, stop))


def _fit_curve(roots: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """Return the knots and slopes of a rising curve from the roots of energies to distances."""
    usable = np.flatnonzero((roots > 0) & (roots < np.inf))
    order = usable[np.argsort(roots[usable], kind="stable")]
    x, y = np.zeros(KNOTS), np.zeros(KNOTS)
    for k, own in enumerate(np.split(order, (len(order) * np.array(BINS)).astype(int)), 1):
        x[k] = np.median(roots[own]) if len(own) else x[k - 1]
        y[k] = x[k] * np.median(distances[own] / roots[own]) if len(own) else 0
        y[k] = max(y[k], y[k - 1]) if x[k] > x[k - 1] else y[k - 1]
    slopes = np.divide(np.diff(y), np.diff(x), out=np.zeros(KNOTS - 1), where=np.diff(x) > 0)
    return np.append(x, np.inf), np.append(slopes, slopes[-1])
