"""A signal's *radius*: its entries are solved wherever their estimates lie within it.

The radius holds the signal's nearest few, and all that could be its very nearest. It grows for as
long as solved *probes* show the estimates to be poor, as within a tight cluster that has no pivot,
or all along the row of an outlier. A sample of the whole matrix would miss those.
"""

from dataclasses import dataclass

import numpy as np

from ..._base.arrays import Floats, Ints, Singles, Stop
from ..._engine import Engine
from .distinct import Distinct, Sample
from .estimates import Estimates

NEAREST = 5  # The probes have ranks 1 and this, and then each doubling of it.
# An entry could be the nearest if its estimate exceeds the nearest probe by up to so many mean
# errors, as the errors of near pairs have a long tail. The margin is at most this share.
MARGIN, WIDEST_MARGIN = 7.0, 0.15
SCANNED = 1 / 6  # The share of the charts, the nearest, that rank a row. Fewer give longer radii.
SCAN_ENTRIES, SCAN_ROWS = 2**22, 16  # So many entries are scanned at once, or these rows if more.


def find_radii(
    distinct: Distinct, estimates: Estimates, signals: Ints, others: Ints, engine: Engine
) -> tuple[Floats, Sample]:
    """Return the radius of each of `signals` among `others`, and the probes."""
    scan = _Scan(distinct, estimates, others)
    # Signals that go together then share their charts, and the others are expanded in fewer.
    order = np.lexsort(estimates.charts.to_pivots[signals].argsort()[:, : scan.nearest].T[::-1])
    seconds = len(others) * scan.nearest * estimates.charts.seconds
    seconds += 2 * distinct.problem.pair_seconds
    parts = engine.map(_Scan.radii, scan, signals[order], seconds, unit="signals")
    radii = np.empty(len(signals))
    radii[order] = np.concatenate([[], *(own for own, _ in parts)])
    return radii, Sample.join([probes for _, probes in parts])


@dataclass(frozen=True, eq=False)
class _Scan:
    distinct: Distinct
    estimates: Estimates
    others: Ints

    @property
    def nearest(self) -> int:
        return max(1, round(SCANNED * len(self.estimates.charts)))

    def radii(self, signals: Ints, stop: Stop) -> tuple[Floats, Sample]:
        step, radii = max(SCAN_ROWS, SCAN_ENTRIES // len(self.others)), []
        probes: list[Sample] = []
        for start in range(0, len(signals), step):
            rows = signals[start : start + step]
            energies = self.estimates.charts.across(rows, self.others, self.nearest, stop)
            energies[rows[:, None] == self.others] = np.inf
            radii.append(self._probe(rows, energies, probes, stop))
        return np.concatenate(radii), Sample.join(probes)

    def _probe(self, rows: Ints, energies: Singles, probes: list[Sample], stop: Stop) -> Floats:
        """Probe each row until two probes running are not poor. Its radius holds the first of them.

        These energies come from fewer charts than an entry's, so no entry's estimate is higher.
        """
        radii, least = np.zeros(len(rows)), np.full(len(rows), np.inf)
        active, was_poor, rank = np.arange(len(rows)), np.ones(len(rows), bool), 1
        while len(active) and rank < len(self.others):
            energy = np.partition(energies, rank - 1, axis=1)[:, rank - 1]
            columns = self.others[(energies == energy[:, None]).argmax(axis=1)]
            probes.append(probe := self.distinct.solve(rows[active], columns, stop))
            found = self.estimates.along(rows[active], columns, stop)
            is_poor = probe.errors(found) > self.estimates.tolerance
            goes_on = was_poor | is_poor
            inside = goes_on | (rank <= NEAREST)
            radii[active[inside]] = self.estimates.distances(energy[inside])
            least[active[inside]] = np.minimum(least[active], probe.distances)[inside]
            active, energies, was_poor = active[goes_on], energies[goes_on], is_poor[goes_on]
            rank = max(2 * rank, NEAREST)
        radii[active] = np.inf
        margin = min(MARGIN * self.estimates.error, WIDEST_MARGIN)
        return np.maximum(radii, least * (1 + margin))
