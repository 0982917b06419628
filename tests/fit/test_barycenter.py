import numpy as np
import pandas as pd
import pytest

import hv_numba as hv
from hv_numba._synthetic import bump, heartbeats
from tests.oracles import wavy


@pytest.mark.small
@pytest.mark.parametrize(("weights", "t"), [(None, 0.5), ([3, 1], 0.25), ([0, 2], 1)])
def test_two_signals_give_a_point_of_their_geodesic(weights, t):
    pair = heartbeats(2, 100)
    expected = hv.geodesic(*pair).at(t)
    assert hv.barycenter(pair, weights=weights) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("init", [None, bump(200, 0.42, 0.03)])
def test_shifted_bumps_average_to_one_sharp_bump(init):
    X = np.array([bump(200, centre, 0.03) for centre in np.linspace(0.38, 0.62, 7)])
    assert X.mean(axis=0).max() < 0.35
    assert hv.barycenter(X, init=init) == pytest.approx(bump(200, 0.5, 0.03), abs=0.08)


def test_history_is_the_weighted_objective_and_falls_to_a_minimum(rng):
    X, weights = [wavy(rng, n) for n in (70, 80, 90, 60, 75)], rng.uniform(0.2, 1, 5)
    params = hv.Params.from_data(X)
    mean, history = hv.barycenter(X, weights=weights, init=X[2], return_history=True, tol=1e-6)

    def objective(signal):
        return np.average(hv.cdist([signal], X, params)[0] ** 2, weights=weights)

    assert len(history) > 2
    assert (np.diff(history) < 0).all()
    assert history[[0, -1]] == pytest.approx([objective(X[2]), objective(mean)], rel=2e-3)
    assert all(objective(mean + 0.05 * wavy(rng, 90)) > history[-1] for _ in range(5))


def test_stiff_weights_give_the_plain_mean(rng):
    X, weights = rng.normal(size=(4, 30)), [1, 2, 3, 4]
    mean = hv.barycenter(X, hv.Params(1e9, 1e9, 1e9), weights=weights)
    assert mean == pytest.approx(np.average(X, axis=0, weights=weights), abs=1e-5)


def test_it_comes_back_in_the_form_given(rng):
    X = np.array([wavy(rng, 30, 2) for _ in range(3)])
    mean = hv.barycenter(X)
    assert np.array_equal(hv.barycenter(X[:, 0] + 1j * X[:, 1]), mean[0] + 1j * mean[1])
    assert np.array_equal(hv.barycenter(X.swapaxes(1, 2), channel_axis=-1), mean.T)
    assert np.array_equal(hv.barycenter(pd.DataFrame(X[:, 0])), hv.barycenter(iter(X[:, 0])))
    assert np.array_equal(hv.barycenter(X[:1]), X[0])


@pytest.mark.small
@pytest.mark.parametrize(
    "options",
    [
        *({"weights": w} for w in ([1, 1], [1, -1, 1], [0, 0, 0], [1, np.nan, 1], "abc")),
        {"max_iter": -1},
        {"tol": "small"},
        {"init": np.ones((2, 5))},
        {"method": "paper"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        hv.barycenter(np.eye(3), **options)
