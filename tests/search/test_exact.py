"""kneighbors and the lower bound that lets it skip pairs."""

import logging
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hv_numba import Params, cdist, kneighbors
from hv_numba._engine import tiling
from hv_numba._input.door import as_signals
from hv_numba._input.signals import sample
from hv_numba._matrix import problem
from hv_numba._search.exact import bounds
from hv_numba._search.exact.search import SLACK
from hv_numba._synthetic import bump, heartbeats

pytestmark = pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning")

PARAMS = Params.from_scales(0.3)


def bound_matrix(XA, XB, params):
    a, b = (bounds.Sketches.of(as_signals(X, "X"), params) for X in (XA, XB))
    rows, columns = np.indices((len(XA), len(XB))).reshape(2, -1)
    return bounds.lower_bounds(a, b, rows, columns)[0].reshape(len(XA), len(XB))


def assert_sorted_cdist(queries, reference, k, params=None, method="balanced", **options):
    matrix = cdist(queries, reference, params, method=method)
    order = np.argsort(matrix, axis=1, kind="stable")[:, :k]
    distances, indices = kneighbors(queries, reference, k, params, method=method, **options)
    assert indices.dtype == np.int64
    assert np.array_equal(indices, order)
    assert np.array_equal(distances, np.take_along_axis(matrix, order, axis=1))


def varied(rng):
    """Beats of many sizes and levels, each twice, so that there are ties and pairs to skip."""
    beats = heartbeats(15, 40) * rng.uniform(0.2, 5, (15, 1)) + rng.normal(size=(15, 1))
    return rng.permutation(np.concatenate([beats, beats]))


@pytest.mark.parametrize("tile", [7, 1000])
@pytest.mark.parametrize("k", [1, 2, 5, 30])
def test_equal_to_a_stable_sort_of_cdist(k, tile, rng, monkeypatch):
    monkeypatch.setattr(tiling, "MAX_ITEMS", tile)
    monkeypatch.setattr(problem, "MAX_BAND", 4)
    reference = varied(rng)
    queries = np.concatenate([reference[:4], reference[4:9] + 0.05])
    assert_sorted_cdist(queries, reference, k, n_jobs=1)
    assert_sorted_cdist(queries, reference, k, PARAMS, n_jobs=3)
    with ThreadPoolExecutor(2) as pool:
        assert_sorted_cdist(queries, reference, k, executor=pool)


@pytest.mark.small
def test_channels_and_unequal_lengths(rng):
    signals = [rng.normal(size=(2, n)) + n for n in (2, 9, 5, 9)]
    assert_sorted_cdist(signals[:1], signals[1:], 2)


@pytest.mark.small
def test_all_signals_equal():
    distances, indices = kneighbors(np.ones((2, 5)), np.ones((6, 5)), 3)
    assert not distances.any()
    assert indices.tolist() == [[0, 1, 2]] * 2


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_extreme_amplitudes(scale, rng):
    signals = scale * varied(rng)
    assert_sorted_cdist(signals[:3], signals[3:], 2)


@pytest.mark.small
@pytest.mark.parametrize("k", [0, -1, 4, 1.0, True, None, PARAMS])
def test_bad_k(k):
    with pytest.raises(ValueError, match=r"k must be an integer from 1 to len\(reference\) = 3"):
        kneighbors(np.eye(3), np.eye(3), k)


def test_far_pairs_are_skipped(rng, caplog):
    signals = varied(rng)
    with caplog.at_level(logging.INFO, "hv_numba"):
        kneighbors(signals[:10] + 0.01, signals, 1, n_jobs=1)
    solved, pairs = caplog.records[-1].args
    assert 10 <= solved < pairs / 2


def test_the_papers_scheme_skips_nothing(caplog):
    signals = [bump(20, 0.5, 0.2) + level for level in (0, 0.01, 5, 9)]
    with caplog.at_level(logging.INFO, "hv_numba"):
        assert_sorted_cdist(signals[:1], signals[1:], 1, method="paper")
    assert caplog.records[-1].args == (3, 3)


def test_the_matrix_is_never_held(rng, monkeypatch):
    def level_gap(a, b, rows, columns, *rest):
        gaps = np.abs(a.values[2 * rows] - b.values[2 * columns])
        return gaps, np.ones(len(rows), bool)

    monkeypatch.setattr(problem, "solve_pairs", level_gap)
    monkeypatch.setattr(problem, "warm_up", lambda method: None)  # Its workspace would count.
    monkeypatch.setattr(tiling, "MAX_ITEMS", 4000)
    levels = rng.normal(size=(700, 1)).repeat(2, axis=1)
    tracemalloc.start()
    try:
        indices = kneighbors(levels, levels, 1, PARAMS, n_jobs=1)[1]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert indices.ravel().tolist() == list(range(700))
    assert peak < 8 * 700**2 / 2


@pytest.mark.small
def test_sketches_agree_with_quadrature(rng):
    signal, params = rng.normal(size=(2, 7)), Params(1.0, 0.02, 0.002)
    sketch = bounds.Sketches.of(as_signals([signal], "X"), params)
    x, waves = (np.arange(6000) + 0.5) / 6000, np.pi * np.arange(400)[:, None]
    f, cosines, sines = sample(signal, x), 2**0.5 * np.cos(waves * x), 2**0.5 * np.sin(waves * x)
    cosines[0] = 1
    series = cosines[: bounds.MODES] @ f.T / len(x)
    np.testing.assert_allclose(sketch.series[0], series, atol=1e-6)

    ease = 1 / (params.kappa + params.lam * waves**2 + params.eps * waves**4)
    assert 1 <= sketch.C / np.sqrt(2 * (waves**2 * ease).sum()) < 1.01
    for c, cut in enumerate(bounds.CUTS):
        g, slope = series[:cut].T @ cosines[:cut], series[:cut].T @ (waves * sines)[:cut]
        G = np.sqrt((slope**2 * (ease * sines**2).sum(axis=0)).mean(axis=1).sum())
        assert sketch.rest[0, c] == pytest.approx(((f - g) ** 2).mean(axis=1).sum(), rel=1e-4)
        assert sketch.G[0, c] == pytest.approx(G, rel=1e-4)


@pytest.mark.small
def test_the_bound_is_sharp_when_moving_is_dear():
    f0 = bump(200, 0.4, 0.15)
    f1 = f0 + 0.3 * np.cos(np.linspace(0, 2 * np.pi, 200))
    bound = bound_matrix([f0], [f1], Params(1e9, 1e9, 1e9))[0, 0]
    assert 0.99 < bound / (0.3 / 2) <= 1


@pytest.mark.small
@pytest.mark.parametrize("weight", [1e-3, 1.0, 1e3])
def test_the_bound_is_below_the_distance_of_a_ripple_on_a_ramp(weight):
    x, slope, ripple = np.linspace(0, 1, 400), 5.0, 1e-2
    params = Params(weight, 0.02 * weight, 0.002 * weight)
    stiffness = params.kappa + params.lam * np.pi**2 + params.eps * np.pi**4
    distance = ripple / 2 * np.sqrt(stiffness / (stiffness + slope**2))
    assert bound_matrix([slope * x], [slope * x + ripple * np.sin(np.pi * x)], params) <= distance


@pytest.mark.parametrize("method", ["fast", "balanced", "thorough"])
@pytest.mark.parametrize("height", [0.1, 1, 10, 1e4])
def test_the_bound_is_below_computed_distances(height, method, rng):
    signals = [
        *heartbeats(3, 60),
        *(bump(50, centre, 0.1, size) for centre, size in [(0.3, 1), (0.5, 1), (0.5, 3), (0, -1)]),
        *(rng.normal(size=n) for n in (2, 3, 30, 300)),
        np.zeros(2),
        np.full(40, 2.0),
        np.linspace(0, 1, 9),
        np.resize([1.0, -1.0], 101),
    ]
    params = Params.from_scales(height)
    bound = bound_matrix(signals, signals, params)
    assert (SLACK * bound <= cdist(signals, signals, params, method=method)).all()
    assert (bound > 0).mean() > 0.8


@pytest.mark.parametrize("name", ["GunPoint", "ECG200", "Trace", "CBF"])
def test_real_signals(name, data_folder):
    signals = np.loadtxt(data_folder / "ucr" / f"{name}_TRAIN.tsv")[:30, 1:]
    params = Params.from_data(signals)
    assert (bound_matrix(signals, signals, params) <= cdist(signals, signals, params)).all()
    assert_sorted_cdist(signals[:8], signals[8:], 1)
