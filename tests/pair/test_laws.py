"""What the mathematics says of the distance, on seeded random signals."""

import os
import subprocess
import sys
from itertools import permutations, product

import numpy as np
import pytest
from benchmarks import corpus
from scipy.spatial.distance import squareform

import hv_numba as hv
from hv_numba._synthetic import bump, heartbeats, ricker
from tests.oracles import l2, path_length, wavy

PARAMS = hv.Params.from_scales(1.5, 0.1, 0.1)
EFFORTS = ["fast", "balanced", "thorough"]


@pytest.fixture(params=range(6))
def pair(request):
    rng = np.random.default_rng(request.param)
    channels, lengths = [None, 2, None][request.param % 3], (80, 80 if request.param < 4 else 53)
    noise = 0.2 * (request.param % 2)
    return [(f := wavy(rng, n, channels)) + noise * rng.normal(size=f.shape) for n in lengths]


@pytest.mark.parametrize(
    ("change", "tolerance"),
    [(np.negative, 0), (lambda f: f + 1000.0, 1e-6), (lambda f: f[..., ::-1], 0.01)],
    ids=["sign", "offset", "reversal"],
)
def test_invariance(pair, change, tolerance):
    changed = hv.distance(*map(change, pair), PARAMS)
    assert changed == pytest.approx(hv.distance(*pair, PARAMS), rel=tolerance, abs=0)


@pytest.mark.parametrize("c", [1e-100, 0.3, 1e100])
def test_scaling(pair, c):
    scaled = hv.Params(*(c * c * w for w in (PARAMS.kappa, PARAMS.lam, PARAMS.eps)))
    assert hv.distance(c * pair[0], c * pair[1], scaled) / c == pytest.approx(
        hv.distance(*pair, PARAMS)
    )
    assert hv.distance(c * pair[0], c * pair[1]) / c == pytest.approx(hv.distance(*pair))


@pytest.mark.parametrize("method", EFFORTS)
@pytest.mark.parametrize("params", [PARAMS, None])
def test_one_pair_has_one_value(pair, method, params):
    found = {hv.distance(*order, params, method=method) for order in (pair, pair[::-1])}
    found |= {
        hv.geodesic(*pair, params, method=method).distance,
        *hv.pdist(pair, params, method=method),
    }
    if params:
        found |= {*hv.cdist(pair, pair, params, method=method)[[0, 1], [1, 0]]}
    assert len(found) == 1


@pytest.mark.parametrize(
    "other",
    [np.negative, lambda f: f + 1, lambda f: 2 - f, lambda f: f[::-1], lambda f: np.roll(f, 9)],
)
def test_order_and_sign_do_not_matter_when_the_keys_tie(other):
    f = bump(100, 0.3, 0.03) - 0.5 * bump(100, 0.55, 0.04)
    d = hv.distance(f, other(f), PARAMS)
    assert hv.distance(other(f), f, PARAMS) == d
    assert hv.distance(-f, -other(f), PARAMS) == pytest.approx(d, rel=1e-6)


@pytest.mark.parametrize("method", EFFORTS)
def test_equal_signals_are_at_exactly_zero(pair, method):
    assert hv.distance(pair[0], pair[0].copy(), PARAMS, method=method) == 0


@pytest.mark.parametrize("method", EFFORTS)
def test_distance_is_the_length_of_its_path(pair, method):
    path = hv.geodesic(*pair, PARAMS, method=method)
    assert path.distance == pytest.approx(path_length(*pair, path), rel=3e-3)


def test_more_effort_is_never_worse(pair):
    assert hv.distance(*pair, PARAMS, method="thorough") <= hv.distance(*pair, PARAMS)


def test_l2_bounds_it_and_is_its_limit(pair):
    bound = l2(*pair) / np.sqrt(2)
    assert hv.distance(*pair, PARAMS) < bound
    for weight in (1e9, 1e200):
        assert hv.distance(*pair, hv.Params(weight, weight, weight)) == pytest.approx(
            bound, rel=1e-5
        )


def test_l2_bounds_it_when_the_blurred_signals_mislead(rng):
    noise = 5 * rng.normal(size=3000)
    f0, f1 = noise + bump(3000, 0.4), noise + bump(3000, 0.6)
    assert hv.distance(f0, f1, hv.Params.from_scales(0.3)) <= l2(f0, f1) / np.sqrt(2) * (1 + 1e-6)


@pytest.mark.small
@pytest.mark.parametrize("delta", [1e-3, 1e-8])
@pytest.mark.parametrize(("slope", "k"), [(0, 1), (1, 1), (3, 2), (5, 3)])
def test_small_ripple_on_a_ramp(slope, k, delta):
    x, params = np.linspace(0, 1, 201), hv.Params(0.5, 0.01, 0.001)
    price = params.kappa + params.lam * (k * np.pi) ** 2 + params.eps * (k * np.pi) ** 4
    found = hv.distance(slope * x, slope * x + delta * np.sin(k * np.pi * x), params)
    assert found / delta == pytest.approx(np.sqrt(price / (price + slope**2)) / 2, rel=5e-3)


def test_triangle_inequality(rng):
    X = [*heartbeats(8, 120), *(0.3 * wavy(rng, 120) for _ in range(8))]
    D = squareform(hv.pdist(X))
    assert max(D[i, k] / (D[i, j] + D[j, k]) for i, j, k in permutations(range(16), 3)) < 1.01


@pytest.fixture(params=product(corpus.KINDS, corpus.ENDS, corpus.WEIGHTS), ids=" ".join)
def group(request):
    """Signals of the corpus's kinds from another seed, their weights, and their matrix."""
    kind, ends, weights = request.param
    X = corpus.signals(kind, 9, 90, seed=1)
    params = hv.Params(*np.multiply(corpus.WEIGHTS[weights], 2 * X.var(axis=0).mean()), ends)
    return X, params, hv.cdist(X, X, params)


def test_every_kind_of_signal_has_a_metric(group):
    X, _, matrix = group
    assert np.array_equal(matrix, matrix.T)
    assert np.array_equal(matrix == 0, (X[:, None] == X).all(axis=2))
    # A pair that misses its least minimum can lose to a way round. docs/method.md admits it.
    direct, indirect = matrix[:, None], matrix[:, :, None] + matrix
    assert (direct <= 1.02 * indirect).mean() >= 0.98
    assert (direct <= 1.1 * indirect).all()


def test_every_kind_of_signal_keeps_the_invariances(group):
    X, params, matrix = group
    distances = squareform(matrix)
    assert hv.pdist(3 - X, params) == pytest.approx(distances, rel=1e-6)
    if params.ends == "periodic":
        assert np.array_equal(hv.pdist(np.roll(X, 31, axis=1), params), distances)
    # A mirror image gets another search, which now and then ends in another minimum.
    assert np.isclose(hv.pdist(X[:, ::-1], params), distances, rtol=0.05).mean() >= 0.85


def test_every_kind_of_signal_has_the_length_of_its_path(group):
    X, params, matrix = group
    for j in 1, 4:
        path = hv.geodesic(X[0], X[j], params)
        # Between two quadrature times a free end can pass the edge, which frees a little more.
        most = 1.03 if params.ends == "free" else 1.02
        assert 0.98 <= matrix[0, j] / path_length(X[0], X[j], path, points=3001) <= most


@pytest.mark.parametrize("t", [0.25, 0.5, 0.8])
def test_geodesic_has_constant_speed(t):
    f0, f1 = bump(400, 0.35), bump(400, 0.6, 0.08, 1.4)
    path = hv.geodesic(f0, f1, hv.Params.from_scales(0.5))
    assert hv.distance(f0, path.at(t), path.params) == pytest.approx(t * path.distance, rel=0.01)
    assert hv.distance(path.at(t), f1, path.params) == pytest.approx(
        (1 - t) * path.distance, rel=0.01
    )


@pytest.mark.parametrize("gap", [2.0, 4.0, 6.0])
def test_far_constants_leave_the_saddle(gap):
    f0, f1 = np.zeros(2), np.full(2, gap)
    path = hv.geodesic(f0, f1, hv.Params.from_scales(1, 0.1, 0.1))
    assert path.distance < 0.99 * gap / np.sqrt(2)
    assert path.distance == pytest.approx(
        path_length(f0, f1, path, points=40001, times=201), rel=0.01
    )


def test_oscillating_trace_is_matched_cycle_by_cycle(rng):
    centres, heights = np.linspace(0.15, 0.75, 16), rng.normal(size=16)
    f0, f1 = (
        sum(h * ricker(700, c + delay, 0.005) for c, h in zip(centres, heights, strict=True))
        for delay in (0, 0.06)
    )
    path = hv.geodesic(f0, f1, hv.Params.from_data([f0, f1], 0.03, 0.1))
    assert path.warp(centres) == pytest.approx(centres + 0.06, abs=0.002)


@pytest.mark.parametrize("k", [2, 7])
def test_the_same_function_on_more_samples_is_as_far(k):
    f0, f1 = heartbeats(2, 150, seed=3)
    finer = np.interp(np.linspace(0, 1, 149 * k + 1), np.linspace(0, 1, 150), f1)
    params = hv.Params.from_data([f0, f1])
    assert hv.distance(f1, finer, params) < 1e-14
    assert hv.distance(f0, finer, params) == pytest.approx(hv.distance(f0, f1, params), rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
def test_plain_python_finds_what_the_compiled_solver_finds(ends):
    """Lanes are arrays when the JIT is off, so `+=` on one that is shared would change them all."""
    code = f"""
import numpy as np, hv_numba as hv
f0, f1 = np.sin(2 * np.pi * np.linspace(0, 1, 20) ** np.array([[1], [1.4]]))
found = hv.geodesic(f0, f1, hv.Params.from_scales(1, ends="{ends}"))
print(found.distance, len(found.history))
"""
    plain, compiled = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | jit).split()
        for jit in ({"NUMBA_DISABLE_JIT": "1"}, {})
    )
    assert list(map(float, plain)) == pytest.approx(list(map(float, compiled)), rel=1e-5)
