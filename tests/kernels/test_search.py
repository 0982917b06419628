"""The kernels of the search, against slow NumPy twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import hv_numba as hv
from hv_numba._input.door import as_signals
from hv_numba._kernels.search.estimate import CELLS, MODES
from hv_numba._kernels.search.propose import TRIANGLE_SLACK, pivot_bounds
from hv_numba._kernels.search.windows import slide
from hv_numba._search import estimates

X = np.linspace(0, 1, 300)
PARAMS = hv.Params.from_scales(0.5)
F = np.array([np.sin(7 * X), np.cos(4 * X)])
G = np.array([np.sin(7 * (X + 0.04 * np.sin(np.pi * X))) + 0.1 * X, np.cos(4.1 * X)])
MODEL = estimates.make_model(PARAMS, 0.1, estimates.generic_stock(PARAMS, 0.1, 128), 256)


def twin(a):
    """√(E / 2), as the package of the kernels defines it."""
    waves = np.pi * np.arange(1, MODES + 1)
    u = a @ np.sin(waves[:, None] * X)
    ell = 2 * (PARAMS.kappa + PARAMS.lam * waves**2 + PARAMS.eps * waves**4)
    residuals = [np.interp(X + u, X, g) - np.interp(X - u, X, f) for f, g in zip(F, G, strict=True)]
    return np.sqrt((ell @ a**2 + np.square(residuals).sum(axis=0).mean()) / 2)


def estimate(steps):
    first, sketches = np.zeros(1, np.int64), estimates.sketch(as_signals([G], "G"), 256)
    return estimates.estimate(MODEL, as_signals([F], "F"), sketches, (first, first), steps)[0]


@pytest.mark.small
def test_the_coarse_estimate_is_the_best_of_the_stock():
    assert estimate(0) == pytest.approx(min(map(twin, MODEL.stock)), rel=0.05)
    assert estimate(0) < 0.8 * twin(np.zeros(MODES))


@pytest.mark.small
def test_a_fit_reaches_the_least_energy():
    scale = 1 / np.sqrt(MODEL.prices)
    least = minimize(lambda z: twin(z * scale), np.zeros(MODES)).fun
    assert estimate(5) == pytest.approx(least, rel=0.01)


def test_a_fit_is_close_to_the_distance():
    assert estimate(5) == pytest.approx(hv.distance(F, G, PARAMS), rel=0.02)


@pytest.mark.small
@pytest.mark.parametrize("length", [2, 7, 100])
def test_sketches_are_local_means(rng, length):
    f = rng.normal(size=length)
    coarse, fine = estimates.sketch(as_signals([f], "f"), 64)

    def means(count):
        x = (np.arange(500 * count) + 0.5) / (500 * count)
        return np.interp(x, np.linspace(0, 1, length), f).reshape(count, -1).mean(axis=1)

    assert_allclose(coarse[0, 0], means(CELLS), atol=1e-4)
    hats = np.convolve(np.pad(means(126), 2, "symmetric"), [1, 3, 3, 1], "valid")[::2] / 8
    assert_allclose(fine[0, 0], hats, atol=1e-4)


@pytest.mark.small
def test_pivot_bounds(rng):
    near, far = rng.random((3, 5), np.float32), rng.random((5, 20), np.float32)
    pivot_bounds(near, far, out := np.empty((3, 20), np.float32))
    bounds = (np.abs(near[..., None] - far) - TRIANGLE_SLACK * near[..., None]).clip(0)
    assert_allclose(out, np.sqrt(np.square(bounds).mean(axis=1)), atol=1e-6)


@pytest.mark.small
@pytest.mark.parametrize(("normalize", "wild"), [(False, 0), (True, 0), (True, 1e8), (True, 1e30)])
def test_slide(rng, normalize, wild):
    cells, templates = rng.random((2, 41)), rng.random((2, 8, 2, 9), np.float32)
    costs, spans, expected = rng.random(8, np.float32) / 9, np.array([6, 9]), np.empty((2, 32))
    cells[0, 25] += wild  # Neither a spike nor a jump may blur the windows beside it.
    cells[1, :5] += min(wild, 1e8)
    for index, start in np.ndindex(expected.shape):
        window = cells[:, start : start + spans[index]]
        if normalize:
            window = (window - window.mean(1, keepdims=True)) / window.std(1, keepdims=True)
        squares = np.square(templates[index, ..., : spans[index]] - window)
        expected[index, start] = (costs + squares.mean(axis=2).sum(axis=1)).min()
    energies, choices = np.empty(32, np.float32), np.empty(32, np.int16)
    levels = np.zeros(0 if normalize else 2)
    slide(cells, templates, costs, spans, levels, 1.0, np.zeros(1, np.uint8), energies, choices)
    assert_allclose(energies, expected.min(axis=0), rtol=1e-4)
    assert_allclose(choices, expected.argmin(axis=0))
