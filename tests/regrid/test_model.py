"""The banded solve, against the dense formulas of a Gaussian."""

import numpy as np
import pytest

from hv_numba._regrid.model import Model, Settings
from hv_numba._regrid.samples import Between, Samples, Shape


def scattered(rng, shape, count=3, each=7):
    rows = np.repeat(np.arange(count * shape.channels), each)
    span = shape.n - (not shape.is_circle)
    places = np.sort(rng.uniform(0, span, (count * shape.channels, each))).ravel()
    values, weights = rng.normal(size=len(rows)), rng.uniform(0.2, 2, len(rows))
    return Samples(rows, places, values, np.zeros(len(rows)), weights, count, shape)


def dense(model, samples, settings, misfit):
    """Return mean + C Aᵀ (A C Aᵀ + noise)⁻¹ r for one signal."""
    channels, n, is_circle = samples.shape
    same = np.eye(n)
    slope = np.roll(same, 1, axis=1) - same if is_circle else np.diff(same, axis=0)
    bend = slope @ slope if is_circle else np.diff(same, 2, axis=0)
    Q = same / (settings.memory * n) ** 2 + slope.T @ slope + settings.smoothing**2 * bend.T @ bend
    remainder = np.kron(np.eye(channels), np.linalg.inv(Q / (1 + settings.smoothing)))
    C = settings.belief * model.modes @ model.modes.T + misfit * remainder

    A = np.zeros((len(samples.rows), channels, n))
    for row, channel, place in zip(A, samples.rows, samples.places, strict=True):
        row[channel] = [
            np.interp(place, range(n), e, period=n if is_circle else None) for e in same
        ]
    A, past = A.reshape(len(A), -1), samples.places % 1
    stray = past * (1 - past) / (2 + 2 * settings.smoothing) ** 2
    noise = np.diag(misfit * (settings.noise + stray) / samples.weights)
    r = samples.values / model.units[samples.rows] - A @ model.mean
    f = model.mean + C @ A.T @ np.linalg.solve(A @ C @ A.T + noise, r)
    return f.reshape(channels, n) * model.units[:, None]


@pytest.mark.parametrize("is_circle", [False, True])
@pytest.mark.parametrize(("channels", "n"), [(1, 2), (1, 3), (2, 5), (1, 20), (3, 21)])
@pytest.mark.parametrize("settings", [Settings(0, 10, 1e-3, 1), Settings(8, 0.1, 10, 0.1)])
def test_the_conditional_mean_is_that_of_the_dense_formula(rng, channels, n, is_circle, settings):
    samples = scattered(rng, Shape(channels, n, is_circle))
    model = Model.of(rng.normal(size=(6, channels, n)), rng.uniform(0.5, 2, channels))
    signals, misfits = model.expected(samples, settings)
    for k, misfit in enumerate(misfits):
        own = dense(model, samples.take(np.array([k])), settings, misfit)
        np.testing.assert_allclose(signals[k], own, atol=1e-6)


@pytest.mark.parametrize("count", [5, 50])
def test_the_modes_hold_the_covariance_of_the_set(rng, count):
    signals = rng.normal(size=(count, 1, 12))
    modes = Model.of(signals, np.ones(1)).modes[:, :-1]
    np.testing.assert_allclose(modes @ modes.T, np.cov(signals[:, 0].T, bias=True), atol=1e-12)


@pytest.mark.parametrize("is_circle", [False, True])
def test_the_lines_are_those_of_numpy(rng, is_circle):
    samples = scattered(rng, Shape(2, 30, is_circle))
    rows = zip(samples.places.reshape(6, -1), samples.values.reshape(6, -1), strict=True)
    lines = [np.interp(range(30), *row, period=30 if is_circle else None) for row in rows]
    np.testing.assert_allclose(Between.of_grid(samples).lines(samples.values), np.ravel(lines))
