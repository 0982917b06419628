import numpy as np
import pandas as pd
import pytest
from scipy.signal import find_peaks

import hv_numba as hv
from hv_numba._synthetic import bump, heartbeats
from tests.fit.spectra import peak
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


@pytest.mark.parametrize("n", [200, 201, 300])
@pytest.mark.parametrize("width", [1e-3, 1, 2])
def test_narrow_peaks_reach_the_middle(n, width):
    X = peak(n, [90, 97, 104, 111], width)
    middle = np.mean(hv.cdist(peak(n, [100], width), X) ** 2)
    for init in (None, X[0]):
        average, history = hv.barycenter(X, init=init, return_history=True)
        assert average.argmax() in (100, 101)
        assert history[-1] < 1.02 * middle


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("scales", "weights"),
    [([1, 2, 3, 4], None), ([1, 2, 3, 4], [3, 1, 0, 2]), ([0.2, 1, 3, 8], None)],
)
def test_an_average_that_has_swung_warns_and_can_be_centred(scales, weights):
    X = np.outer(scales, peak(200, 120, 5) + 0.6 * peak(200, 150, 5))
    with pytest.warns(hv.AlignmentWarning, match="away from all.*center=True") as caught:
        assert hv.barycenter(X, weights=weights).argmax() > 125
    assert [warning.filename for warning in caught] == [__file__]
    centred = hv.barycenter(X, weights=weights, center=True)
    assert find_peaks(centred, prominence=0.1 * centred.max())[0].tolist() == [120, 150]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("weights", "place"), [(None, 100), ([3, 1], 90)])
def test_a_feature_between_the_signals_own_is_no_stray(weights, place):
    assert hv.barycenter(peak(200, [80, 120], 5), weights=weights).argmax() == place


@pytest.mark.filterwarnings("error")
def test_a_feature_between_two_batches_is_no_stray():
    assert hv.barycenter(peak(300, np.repeat([120, 180], 8), 4)).argmax() == 150


@pytest.mark.filterwarnings("error")
def test_unlike_signals_need_not_share_their_averages_features(rng):
    for _ in range(8):
        X = [wavy(rng, 60) for _ in range(5)]
        assert len(hv.barycenter(X)) == 60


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
