"""Free and periodic ends in the solver: closed forms, planted pairs, and the metric's laws."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from benchmarks.ends import planted
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from hv_numba._synthetic import bump
from tests.oracles import integral, path_length, values, wavy

pytestmark = pytest.mark.filterwarnings("error")
both_kinds = pytest.mark.parametrize("ends", ["free", "periodic"])
X = np.linspace(0, 1, 50)


def cap(params):
    """The time that one point takes to cross the window, by the linear v of least price."""
    x = np.linspace(0, 1, 10001)
    ease = 1 / params.kappa + (x - 0.5) ** 2 / (params.kappa / 12 + params.lam)
    return integral(ease**-0.5, x) / np.sqrt(2)


@pytest.mark.parametrize("turn", [1, 37, 100, 163, 199])
def test_a_turn_costs_its_square_the_shorter_way_round(rng, turn):
    f, params = rng.normal(size=200), hv.Params(1e-3, 0.02, 0.01, "periodic")
    path, way = hv.geodesic(f, np.roll(f, turn), params), min(turn, 200 - turn) / 200
    assert path.distance == pytest.approx(way * np.sqrt(params.kappa / 2), rel=2e-3)
    assert np.abs(path.warp() - path.x) == pytest.approx(way, abs=1e-5)
    assert_allclose(path.aligned(), f, atol=0.01)


@pytest.mark.parametrize("slide", [-30, 3, 60])
def test_a_slide_costs_its_square(rng, slide):
    f, params = rng.normal(size=600), hv.Params(0.1, 10, 10, "free")
    path = hv.geodesic(f[100:401], f[100 - slide : 401 - slide], params)
    assert path.distance == pytest.approx(abs(slide) / 300 * np.sqrt(0.05), rel=2e-3)
    assert path.warp([-5, 0.5, 7]) == pytest.approx(np.add([-5, 0.5, 7], slide / 300), abs=0.01)
    assert path.overlap == pytest.approx(1 - abs(slide) / 300, abs=1e-3)


@both_kinds
@pytest.mark.parametrize("kind", ["beats", "pressure", "peaks", "noise"])
@pytest.mark.parametrize(
    ("length", "channels", "samples"), [(300, 1, 0), (700, 3, 1100), (12_000, 1, 0)]
)
def test_no_longer_than_a_planted_path(ends, kind, length, channels, samples):
    for seed in range(2):
        f0, f1, params, known = planted(ends, kind, length, seed, channels, samples)
        assert hv.distance(f0, f1, params) <= 1.02 * known


@pytest.mark.parametrize(
    ("ends", "kind", "length", "seed"),
    [
        ("periodic", "beats", 6000, 6),
        ("periodic", "pressure", 15_000, 10),
        ("periodic", "beats", 50_000, 4),
        ("free", "beats", 50_000, 0),
        ("free", "quake", 20_000, 102),
        ("free", "quake", 20_000, 104),
        ("free", "quake", 30_000, 100),  # The quiet stretches count, and not only the burst.
        ("free", "quake", 100_000, 138),
        pytest.param("periodic", "quake", 100_000, 119, marks=pytest.mark.slow),
        pytest.param("free", "beats", 400_000, 0, marks=pytest.mark.slow),
    ],
)
def test_a_long_recording_finds_its_slide(ends, kind, length, seed):
    f0, f1, params, known = planted(ends, kind, length, seed)
    assert hv.distance(f0, f1, params) <= 1.02 * known


def test_a_long_burst_in_strong_noise_finds_its_slide():
    f0, f1, params, known = planted("free", "quake", 100_000, 238, noise=0.5)
    assert hv.distance(f0, f1, params) <= 1.06 * known


@pytest.mark.slow
def test_a_trim_seldom_misleads_the_bands():
    """The last bits decide this pair. One copy in eight misses; with early trims, most do."""
    f0, f1, params, known = planted("free", "quake", 100_000, 234, noise=0.5)
    copies = f0 * (1 + 1e-14 * np.random.default_rng(0).normal(size=(15, *f0.shape)))
    assert np.count_nonzero(hv.cdist(copies, [f1], params) > 1.06 * known) <= 5


def test_a_detour_sheds_a_wide_mismatch_that_would_otherwise_slide_everything_out():
    x = np.linspace(0, 1, 300)
    shared, params = np.sin(30 * x * x), hv.Params(1, 1.5, 0.02, "free")
    for f0, f1 in (shared, shared + 4 * (x > 0.8)), (shared - 4 * (x < 0.2), shared):
        path = hv.geodesic(f0, f1, params)
        # Sliding out by a fifth and back is a path. Polynomials in t cannot turn back at once.
        assert path.distance < 1.08 * 2 * (0.2 + 1 / 299) * np.sqrt(params.kappa / 2)
        assert path.distance == pytest.approx(path_length(f0, f1, path, times=201), rel=0.02)


def test_a_coarse_lattice_does_not_slide_equal_pulses_by_a_whole_beat():
    for first in np.linspace(0.1, 0.25, 12):
        f0, f1 = (
            sum(bump(300, first + 0.35 * k + s, 0.01) for k in range(3)) for s in (0, 2 / 299)
        )
        params = hv.Params.from_data([f0, f1], ends="free")
        assert hv.distance(f0, f1, params) <= 1.02 * (2 / 299) * np.sqrt(params.kappa / 2)


def test_an_end_goes_out_and_back_to_shed_a_glitch(rng):
    clean = wavy(rng, 500) + np.sin(np.arange(500) / 4)
    glitched, params = clean + 5 * (np.arange(500) >= 495), hv.Params.from_scales(1, ends="free")
    # Sliding everything out by five samples and back is a path.
    assert hv.distance(clean, glitched, params) < 2 * (5 / 499) * np.sqrt(params.kappa / 2)


@both_kinds
@pytest.mark.parametrize("method", ["fast", "balanced", "thorough"])
def test_a_distance_is_the_length_of_its_path(rng, ends, method):
    for height in (1.5, 4):
        f0, f1, params = (
            wavy(rng, 70, 2),
            wavy(rng, 45, 2),
            hv.Params.from_scales(height, ends=ends),
        )
        f1 += values(f0, np.linspace(0.1, 1, 45)) - 0.6 * f1
        path = hv.geodesic(f0, f1, params, method=method)
        assert path.distance == pytest.approx(path_length(f0, f1, path, times=201), rel=0.015)
        assert path.distance == hv.distance(f1, f0, params, method=method)


@both_kinds
@pytest.mark.parametrize("order", [1, -1])
def test_the_fields_solve_the_equation_of_motion(ends, order):
    x = np.arange(800) / 800
    pair = np.sin(2 * np.pi * x), 1.2 * np.sin(2 * np.pi * (x - 0.1) + 0.3 * np.sin(2 * np.pi * x))
    f0, f1 = pair[::order]
    path = hv.geodesic(f0, f1, hv.Params.from_scales(0.7, ends=ends))
    assert_allclose(path.f[[0, -1]], [f0, f1], atol=1e-9)
    f_t = (path.at(0.501) - path.at(0.499)) / 0.002
    residual = f_t + path.v[16] * np.gradient(path.f[16], path.x) - path.z[16]
    assert np.quantile(np.abs(residual), 0.98) < 0.01 * np.abs(f_t).max()
    assert hv.distance(f0, path.at(0.5), path.params) <= 0.52 * path.distance


def test_a_flow_on_a_circle_is_unwrapped(rng):
    f = wavy(rng, 60)
    path = hv.geodesic(f, np.roll(f, 25) * 1.1, hv.Params.from_scales(1, shift=5, ends="periodic"))
    assert_array_equal(path.x, np.linspace(0, 1, 60, endpoint=False))
    assert_allclose(path.flow(X - 3, [0.4, 1]), path.flow(X, [0.4, 1]) - 3, atol=1e-12)
    assert_allclose(path.at(0.3, X + 1), path.at(0.3, X), atol=1e-9)
    with pytest.raises(ValueError, match="x must be"):
        path.flow([np.inf], 1)


@pytest.mark.parametrize("weights", [(1, 0.02, 0.008), (1, 0, 1e-4), (1e-6, 5, 1)])
def test_far_signals_lie_at_the_cap_and_their_path_says_so(weights):
    params = hv.Params(*weights, "free")
    with pytest.warns(hv.ConvergenceWarning, match="next to no overlap"):
        path = hv.geodesic(X, X + 1e3, params)
    assert path.distance == pytest.approx(cap(params)) == hv.distance(X, X - 1e9, params)
    assert path.distance <= np.sqrt(params.kappa / 2)
    assert path.overlap == 0
    assert_allclose(path.flow([-1, 0.3, 2], 0), [[-1, 0.3, 2]], atol=1e-7)
    assert path.distance == pytest.approx(path_length(X, X + 1e3, path, points=6000), rel=0.01)


@both_kinds
def test_the_triangle_inequality(rng, ends):
    signals = [wavy(rng, n) for n in rng.integers(30, 90, 14)]
    matrix = hv.cdist(signals, signals, hv.Params.from_data(signals, ends=ends))
    assert (matrix[:, None] <= 1.02 * (matrix[:, :, None] + matrix)).all()
    assert_array_equal(matrix, matrix.T)
    assert np.count_nonzero(matrix) == 14 * 13


def test_freeing_the_ends_raises_no_distance(rng):
    signals = [wavy(rng) + 0.1 * rng.normal(size=80) for _ in range(14)]
    params = hv.Params.from_data(signals)
    assert (
        hv.pdist(signals, replace(params, ends="free")) <= 1.01 * hv.pdist(signals, params)
    ).all()


def tied_sets(rng):
    """Sets whose steepest places tie: a few, then all, and in the last all that follow them too."""
    signs = rng.choice([-1, 1], (8, 1, 12))
    yield rng.normal(size=(6, 2, 50))
    yield rng.poisson(0.3, (8, 2, 36))
    yield np.repeat(rng.integers(0, 2, (8, 1, 9)), 4, axis=2)
    yield [np.roll([[0] * 20 + [1] * 20], k) for k in (0, 3, 10, 20)]
    yield np.concatenate([signs, -signs], axis=2).cumsum(axis=2)


def test_turning_both_signals_changes_no_bit(rng):
    params = hv.Params.from_scales(0.5, ends="periodic")
    for signals in tied_sets(rng):
        matrix = hv.cdist(signals, signals, params)
        for turn in 1, 7, 13, 20:
            turned = np.roll(signals, turn, axis=2)
            assert_array_equal(hv.cdist(turned, turned, params), matrix.T)


def test_an_offset_and_a_gain_break_no_tie_for_the_seam(rng):
    signals = rng.poisson(0.5, (10, 60)).astype(float)
    plain = hv.pdist(signals, hv.Params.from_scales(1, ends="periodic"))
    moved = hv.pdist(0.7 - 0.3 * signals, hv.Params.from_scales(0.3, ends="periodic"))
    assert_allclose(moved, 0.3 * plain, rtol=1e-5)


def test_unequal_lengths_turn_together_where_both_have_a_sample(rng):
    f0, f1, params = rng.poisson(1, 60), rng.poisson(1, 90), hv.Params(1, 0.1, 1e-3, "periodic")
    value, d0, d1 = hv.value_and_grad(f0, f1, params)
    turned = hv.value_and_grad(np.roll(f0, 14), np.roll(f1, 21), params)
    assert turned[0] == value
    assert_array_equal(np.hstack(turned[1:]), np.hstack([np.roll(d0, 14), np.roll(d1, 21)]))


def test_a_detour_at_the_edge_of_a_lattice_stays_on_it():
    """The bounds-checked run of this test is the one that tells."""
    rng = np.random.default_rng(48)
    X = rng.normal(size=(24, 17)).cumsum(axis=1)
    for kappa in 0.3, 6:
        params = hv.Params(kappa, 0, 1e-3, "free")
        with warnings.catch_warnings(action="ignore", category=hv.ConvergenceWarning):
            found = hv.pdist(X, params, method="thorough")
        assert ((found > 0) & (found <= cap(params) * (1 + 1e-6))).all()


@both_kinds
@pytest.mark.parametrize("scale", [1e-40, 1e-6, 1, 1e40])
def test_extreme_weights_and_tiny_signals_stay_within_the_bounds(rng, ends, scale):
    signals = [rng.normal(size=n) for n in (2, 2, 3, 5, 17, 130)] + [np.ones(4)]
    for weights in ([1, 0, 1], [1, 1, 1e-9], [1e-9, 1, 1]):
        with warnings.catch_warnings(action="ignore", category=hv.ConvergenceWarning):
            found = hv.pdist(signals, hv.Params(*np.multiply(weights, scale), ends))
        assert ((found > 0) & (found < 4)).all()
