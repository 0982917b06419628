"""Deciding how a matrix is made: with how many charts, or by solving every pair."""

import math
from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._charts.charts import Charts
from ..._charts.pivots import draw_pivots
from ..._engine import Engine
from ..._solver.flow.efforts import EFFORTS
from ..problem import Problem
from .aim import Report
from .distinct import Distinct, Sample
from .entries import Entries
from .estimates import Estimates
from .radii import NEAREST, find_radii

CHARTS = (12, 24, 48, 96)  # Each doubling takes about a fifth off the error.
FITTED = 500  # Pairs that the estimates are first fitted to, at least.
TESTED = 1000  # Fresh pairs that measure the error of each number of charts.
POOR_SHARE = 0.012  # A larger share of poor entries calls for more charts, if any are left.
WORTHWHILE = 0.5  # Charts are tried while they cost under this share of solving every pair.


def make_plan(
    problem: Problem, condensed: bool, aim: float, engine: Engine
) -> tuple[Entries, Report]:
    """Add charts until the mean error is under the aim by two standard errors."""
    distinct = Distinct.of(problem, condensed)
    counts = [count for count in CHARTS if _cost(distinct, count) < WORTHWHILE * distinct.pairs]
    if not counts:
        return Entries(distinct), Report()
    rng, pivots = np.random.default_rng(0), draw_pivots(distinct.signals, counts[-1])
    charts = Charts.empty(distinct.signals, problem.params)
    brief = replace(engine, progress=None) if engine.progress else engine  # A bar only if it drags.
    fitted = distinct.sample(_fitted(distinct), rng, brief)
    for count in counts:
        charts = charts.with_more(pivots[len(charts) : count], engine)
        estimates = Estimates.fitted(charts, aim, fitted)
        tested = distinct.sample(TESTED, rng, brief)
        found = estimates.along(tested.rows, tested.columns, None)
        # A radius matters to the error only where that is large, so the other radii can wait.
        poor = tested.errors(found) > estimates.tolerance
        entries = _entries(distinct, estimates, (tested.rows[poor], tested.columns[poor]), brief)
        report, poor_share = _measure(entries, estimates, tested, found)
        meets_aim = report.error + report.margin <= aim and report.solved < WORTHWHILE
        is_last = len(charts) == len(pivots)
        if meets_aim and (poor_share <= POOR_SHARE or is_last):
            entries = _entries(distinct, estimates, distinct.sides, engine)
            report, _ = _measure(entries, estimates, tested, found)
            return entries, replace(report, is_estimated=True)
        if is_last:
            break
        fitted = Sample.join([fitted, tested])
    return Entries(distinct), report


def _fitted(distinct: Distinct) -> int:
    """Return the size of the first sample, which grows with the signals to meet their outliers."""
    return max(FITTED, math.isqrt(distinct.pairs) // 2)


def _cost(distinct: Distinct, charts: int) -> float:
    """Return about how many solved pairs the set-up is worth. Pricing costs little beside them."""
    chart = EFFORTS["fast"].cost / EFFORTS[str(distinct.problem.method)].cost
    samples = _fitted(distinct) + TESTED * (1 + CHARTS.index(charts))
    return len(distinct.signals) * (charts * chart + NEAREST) + samples


def _entries(
    distinct: Distinct, estimates: Estimates, wanted: tuple[Ints, Ints], engine: Engine
) -> Entries:
    """Return the entries under the radii of these rows and columns. The other radii are 0."""
    radii, (rows, columns), probes = np.zeros((2, len(distinct.signals))), distinct.sides, []
    scans = [(np.s_[:1], np.unique(wanted[0]), columns), (np.s_[1:], np.unique(wanted[1]), rows)]
    if distinct.condensed:  # A signal's row is also its column.
        scans = [(np.s_[:], np.union1d(*wanted), columns)]
    for sides, signals, others in scans:
        found, own = find_radii(distinct, estimates, signals, others, engine)
        radii[sides, signals] = found
        probes.append(own)
    return Entries.estimated(distinct, estimates, radii, Sample.join(probes))


def _measure(
    entries: Entries, estimates: Estimates, sample: Sample, found: Floats
) -> tuple[Report, float]:
    """Return the report on a sample's entries, and the share of them that are poor.

    A sample of a matrix with copies has two halves, of which the worse counts.
    """
    is_trusted = entries.is_trusted(sample.rows, sample.columns, found)
    errors = np.where(is_trusted, sample.errors(found), 0).reshape(-1, TESTED)
    means, margins = errors.mean(axis=1), 2 * errors.std(axis=1) / math.sqrt(TESTED)
    worse = np.argmax(means + margins)
    figures = map(float, (means[worse], margins[worse], 1 - is_trusted[:TESTED].mean()))
    report = Report(False, len(estimates.charts), *figures)
    return report, float(np.mean(errors > estimates.tolerance, axis=1).max())
