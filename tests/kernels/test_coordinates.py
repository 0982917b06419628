"""The features of planted warps and heights, against the integrals that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hv_numba as hv
from hv_numba._charts.timing import edges_from, timing_of, timing_size
from hv_numba._input.signals import Signals, places, resample, sample
from hv_numba._kernels.charts.heights import REMAINDER, write_heights, write_signals

pytestmark = pytest.mark.small

EDGES = np.linspace(0, 1, 201)
MOVES = [
    ("fixed", lambda x: np.sin(np.pi * x) - 0.3 * np.sin(4 * np.pi * x)),
    ("free", np.ones_like),
    ("free", lambda x: x - 0.2),
    ("free", lambda x: np.sin(np.pi * x)),
    ("free", lambda x: 0.4 + np.sin(2 * np.pi * x)),
    ("periodic", lambda x: 0.7 + np.cos(2 * np.pi * x + 1) + 0.2 * np.sin(6 * np.pi * x)),
]


def samples(ends):
    return len(EDGES) - (ends == "periodic")


@pytest.mark.parametrize(("ends", "move"), MOVES)
@pytest.mark.parametrize("weights", [(1, 0, 1e-12), (1e-9, 1, 1e-12), (1e-9, 1e-3, 1)])
def test_a_small_warp_has_the_action_of_its_velocity(ends, move, weights):
    x = np.linspace(0, 1, 20_001)
    derivatives = [np.diff(1e-4 * move(x), order) / x[1] ** order for order in range(3)]
    action = sum(w * np.mean(d * d) for w, d in zip(weights, derivatives, strict=True)) / 2
    features = timing_of((EDGES + 1e-4 * move(EDGES))[None], hv.Params(*weights, ends))
    assert features.shape == (1, timing_size(samples(ends), ends))
    assert np.sum(features**2) == pytest.approx(action, rel=0.003, abs=1e-20)


@pytest.mark.parametrize(("ends", "move"), MOVES)
def test_a_large_warp_comes_back(ends, move):
    edges, params = (EDGES + 0.09 * move(EDGES))[None], hv.Params(2, 0.1, 0.01, ends)
    assert_allclose(edges_from(timing_of(edges, params), samples(ends), params), edges, atol=1e-13)


@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
@pytest.mark.parametrize("size", [1, 1e3, 1e300])
def test_any_features_give_a_strictly_rising_warp(ends, size, rng):
    features = size * rng.normal(size=(20, timing_size(50, ends)))
    edges = edges_from(features, 50, hv.Params(1, 0, 1e-30, ends))
    moved = edges - edges[:, :1]
    assert np.isfinite(edges).all()
    assert (np.diff(moved) > 0).all() if ends != "free" else (np.diff(moved) >= 0).all()
    assert ends == "free" or np.allclose(moved[:, -1], 1)


def twin(f, base, edges, ends):
    """The height features of one signal, in NumPy."""
    n, period = base.shape[1], 1 if ends == "periodic" else None
    x, warp = places(n, ends), edges[:n]

    def carried(values):
        return np.array([np.interp(x, warp, row, period=period) for row in values])

    def shares(edges):
        half = np.diff(edges) / 2
        return half + np.roll(half, 1) if period else np.append(half, 0) + np.append(0, half)

    g = resample(f, n, ends) - carried(base)
    heights = sample(g, warp, ends)
    if ends == "free":
        heights[:, : max(np.sum(warp <= 0) - 1, 0)] = heights[:, np.sum(warp < 1) + 1 :] = 0
    weights = np.sqrt(np.sqrt(shares(edges) * shares(EDGES)) / 2)
    return np.hstack([heights * weights, (g - carried(heights)) * REMAINDER / np.sqrt(2 * n)])


@pytest.mark.parametrize(("ends", "move"), MOVES)
def test_heights_match_their_twin_and_come_back(ends, move, rng):
    n = samples(ends)
    base, X = rng.normal(size=(2, n)), [rng.normal(size=(2, length)) for length in (n, 77)]
    edges = EDGES + np.outer([0.09, -0.07], move(EDGES))
    signals, features, back = Signals.pack(X), np.zeros((2, 3 + 4 * n)), np.empty((2, 2, n))
    write_heights(signals.values, signals.offsets, base, edges, features)
    wanted = [twin(f, base, own, ends).ravel() for f, own in zip(X, edges, strict=True)]
    assert_allclose(features, np.pad(wanted, ((0, 0), (3, 0))), atol=1e-12)
    write_signals(features, base, edges, back)
    assert_allclose(back, [resample(f, n, ends) for f in X], atol=1e-12)
