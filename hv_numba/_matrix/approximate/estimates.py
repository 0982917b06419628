"""Estimates of distances: the least price over some charts, corrected by a curve.

A composed warp is not the best, and a path can squeeze a large mismatch. So prices are too high,
by a share that depends on the distance. The curve takes that share off.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import Floats, Ints, Singles, Stop
from ..._charts.charts import Charts
from ..._kernels.charts.curve import KNOTS, follow_curve
from ..._solver.flow.solver import cap
from .distinct import Sample

OWN_CHARTS = 0.25  # The share of the charts, the nearest, that price a signal's pairs.
# The curve has a knot at 0, and one at the median price of each bin between these quantiles.
BINS = (0, 0.02, 0.1, 0.3, 0.7, 0.9, 0.98, 1)
assert len(BINS) == KNOTS
POOR = 4.0  # An estimate is poor if it errs by more than this many times the aim.
BEYOND = 1.25  # The curve is trusted up to this factor beyond the sample's well-estimated range.


@dataclass(frozen=True, eq=False)
class Estimates:
    charts: Charts
    tolerance: float  # The relative error past which an estimate is poor.
    knots: Floats  # As in `follow_curve`.
    slopes: Floats
    # Outside this range lie near copies and outliers, whose prices can be many times too high.
    lowest: float = 0.0
    highest: float = math.inf
    error: float = 0.0  # The mean relative error within it, on the pairs that were fitted.

    @classmethod
    def fitted(cls, charts: Charts, aim: float, sample: Sample) -> "Estimates":
        """Fit the curve and its range to a sample. Outliers bend the first curve, so fit twice."""
        fit = cls(charts, POOR * aim, np.append(np.arange(KNOTS), np.inf), np.ones(KNOTS))
        energies = fit._energies(sample.rows, sample.columns, None)
        roots, kept = np.sqrt(energies, dtype=float), np.argsort(energies, kind="stable")
        order = kept = kept[(roots[kept] > 0) & (roots[kept] < np.inf)]
        for _ in range(2):
            knots, slopes = _fit_curve(roots[kept], sample.distances[kept])
            fit = replace(fit, knots=knots, slopes=slopes)
            found = fit.distances(energies)
            errors = sample.errors(found)
            kept = order[_sound_stretch(errors[order], fit.tolerance)]
        lowest, highest = found[kept].min(initial=np.inf), found[kept].max(initial=0)
        error = errors[kept].sum() / max(len(kept), 1)
        return replace(fit, lowest=lowest / BEYOND, highest=highest * BEYOND, error=error)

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
        follow_curve(energies.ravel(), self.knots.copy(), self.slopes.copy(), out.ravel())
        params = self.charts.params
        return out.clip(max=cap(params)) if params.ends == "free" else out

    def _energies(self, rows: Ints, columns: Ints, stop: Stop) -> Singles:
        by_rows = self.charts.along(rows, columns, self.nearest, stop)
        return np.minimum(by_rows, self.charts.along(columns, rows, self.nearest, stop))


def _fit_curve(roots: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """Return the knots and slopes of a rising curve from sorted roots of energies to distances."""
    x, y = np.zeros(KNOTS), np.zeros(KNOTS)
    edges = len(roots) * np.array(BINS)
    for k in range(1, KNOTS if len(roots) else 0):
        own = slice(math.floor(edges[k - 1]), math.ceil(edges[k]))
        x[k] = np.median(roots[own])
        height = x[k] * np.median(distances[own] / roots[own])
        y[k] = max(height, y[k - 1]) if x[k] > x[k - 1] else y[k - 1]
    slopes = np.divide(np.diff(y), np.diff(x), out=np.zeros(KNOTS - 1), where=np.diff(x) > 0)
    return np.append(x, np.inf), np.append(slopes, slopes[-1])


def _sound_stretch(errors: Floats, tolerance: float) -> slice:
    """Return the stretch whose errors fall short of the tolerance by most in all."""
    slack = np.append(0, np.cumsum(tolerance - errors.clip(max=1)))
    stop = int((slack - np.minimum.accumulate(slack)).argmax())
    return slice(int(slack[: stop + 1].argmin()), stop)
