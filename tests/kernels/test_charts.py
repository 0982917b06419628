"""Warps read from the solver, and prices of composed warps, against slow and obvious twins."""

import numpy as np
import pytest

from hv_numba import Params, cdist, geodesic
from hv_numba._charts.charts import Charts
from hv_numba._charts.pivots import Pivots, draw_pivots
from hv_numba._engine import Engine
from hv_numba._input.door import as_signals
from hv_numba._input.geometry import ENDS
from hv_numba._input.signals import Signals
from hv_numba._kernels.charts.curve import KNOTS, follow_curve
from hv_numba._synthetic import bump

HERE = Engine(1, None, False)


def bumps(count, rng, channels=1):
    """Smooth signals of unequal lengths."""
    return [
        np.array([bump(n, place + 0.1 * c, 0.1, rng.uniform(0.8, 1.2)) for c in range(channels)])
        for n, place in zip(rng.integers(20, 50, count), rng.uniform(0.3, 0.6, count), strict=True)
    ]


def slow_energy(tables, i, j, chart):
    """The formula of `_kernels/charts`, cell by cell in float64, trying every pair of detours."""
    (kappa, lam, eps), h, ends = tables.weights, tables.cell_width, ENDS[tables.ends]
    terms = []
    for signal in (i, j):
        f = tables.values[tables.offsets[signal] : tables.offsets[signal + 1]]
        f, Y = f.reshape(tables.channels, -1), tables.warps[signal, chart].astype(float)
        y = Y[:-1, None] + np.diff(Y)[:, None] * (np.arange(tables.points) + 0.5) / tables.points
        y = y % 1 if ends == "periodic" else y
        a = np.array([np.interp(y, np.linspace(0, 1, len(c)), c) for c in f])
        q = np.sqrt(np.diff(Y) / h)
        q_next = np.append(q[1:], q[0 if ends == "periodic" else -1])
        q_edge = np.sqrt(q * q_next)
        inside = np.diff(Y.clip(0, 1)) / np.diff(Y) if ends == "free" else np.ones(len(q))
        terms.append((a, Y[1:], q, 2 * (q_next - q) / q_edge / h, q_edge, inside))
    a, Y, q, b, q_edge, inside = map(np.array, zip(*terms, strict=True))
    gap = Y[0] - Y[1] - (np.round(Y[0] - Y[1]) if ends == "periodic" else 0)
    moving = kappa * gap**2 * q.prod(0) + 4 * lam * (q[0] - q[1]) ** 2
    horizontal = inside.mean(0) @ moving + inside.min(0) @ (
        eps * (b[0] - b[1]) ** 2 / q_edge.prod(0)
    )
    mismatch = h * inside.min(0) * q.prod(0) * ((a[0] - a[1]) ** 2).mean(axis=2).sum(axis=0)
    if ends != "free":
        return h * horizontal + mismatch.sum()
    left, right = 4 * kappa * Y.clip(0).prod(0), 4 * kappa * (1 - Y).clip(0).prod(0)
    cuts = zip(*np.triu_indices(len(left)), strict=True)
    return h * horizontal + min(left[m] + mismatch[m + 1 : n + 1].sum() + right[n] for m, n in cuts)


@pytest.mark.parametrize("ends", ENDS)
def test_the_warps_of_a_batch_are_those_of_the_geodesics(ends, rng):
    X, params = bumps(12, rng), Params.from_scales(0.5, ends=ends)
    X = [np.roll(f, 9 * k) for k, f in enumerate(X)] if ends == "periodic" else X
    x = np.linspace(0, 1, 17)
    signals = as_signals(X, "X")
    solved = Pivots(signals.block(0, 2), params, "balanced", x).solve(signals, None)
    for i, pivot in np.ndindex(12, 2):
        path = geodesic(X[pivot], X[i], params)
        assert solved.distances[i, pivot] == path.distance
        np.testing.assert_allclose(solved.warps[i, pivot], path.warp(x), atol=2e-7)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("channels", [1, 2])
def test_prices_follow_the_formula(ends, channels, rng):
    signals = Signals.pack(bumps(23, rng, channels))
    charts = Charts.empty(signals, Params.from_scales(0.3, ends=ends)).with_more(np.arange(3), HERE)
    rows, columns = np.array([20, 3, 4, 9, 0, 11]), np.arange(4, 23)
    found = charts.across(rows, columns, 2, None)
    for i, j in zip(rng.integers(6, size=12), [*range(8, 19), 0], strict=True):
        own = np.argsort(charts.to_pivots[rows[i]])[:2]
        wanted = min(slow_energy(charts.tables, rows[i], columns[j], chart) for chart in own)
        assert found[i, j] == pytest.approx(wanted, rel=1e-4, abs=1e-12)
    # A pair has the same bits in any lane, alone or among others.
    pairs = rows.repeat(len(columns)), np.tile(columns, len(rows))
    assert np.array_equal(charts.along(*pairs, 2, None), found.ravel())


@pytest.mark.parametrize("ends", ENDS)
def test_prices_are_near_the_distances_of_smooth_signals(ends, rng):
    """With no curve fitted, but for the one unit of the energies."""
    X, params = bumps(20, rng), Params.from_scales(1, ends=ends)
    charts = Charts.empty(Signals.pack(X), params).with_more(np.arange(3), HERE)
    energies = charts.across(np.arange(3, 10), np.arange(10, 20), 3, None)
    prices = np.sqrt(energies / 2 * params.kappa / charts.tables.weights[0])
    assert np.abs(prices / cdist(X[3:10], X[10:], params) - 1).mean() < 0.025


def test_the_curve_is_linear_between_its_knots(rng):
    knots, slopes = np.append(0, rng.random(KNOTS).cumsum()), rng.random(KNOTS)
    energies, out = rng.uniform(0, knots[-1] ** 2, 99).astype(np.float32), np.empty(99)
    follow_curve(energies, np.append(knots[:-1], np.inf), slopes, out)
    heights = np.append(0, np.cumsum(slopes * np.diff(knots)))
    np.testing.assert_allclose(out, np.interp(np.sqrt(energies), knots, heights), rtol=1e-6)


def test_pivots_reach_every_cluster_and_outliers_take_few(rng):
    clusters = rng.normal(size=(6, 30)).repeat(50, axis=0) + 0.01 * rng.normal(size=(300, 30))
    pivots = draw_pivots(as_signals([*clusters, *1e3 * rng.normal(size=(3, 30))], "X"), 12)
    assert len(set(pivots)) == 12
    assert set(pivots // 50) >= set(range(6))
    plain = draw_pivots(as_signals([*rng.normal(size=(300, 30)), *1e3 * clusters[::25]], "X"), 12)
    assert np.count_nonzero(plain >= 300) <= 3
