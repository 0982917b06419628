"""k-means: its starts, its warnings, and the pairs that it skips."""

import numpy as np
import pytest

import hv_numba as hv
from hv_numba._synthetic import heartbeats
from tests.fit.spectra import peak
from tests.helpers import LABELS, TRAIN

pytest.importorskip("sklearn", reason="scikit-learn is not installed")

from sklearn.exceptions import ConvergenceWarning

from hv_numba.sklearn import HVKMeans, HVTransformer, _kmeans


def test_signals_that_are_turns_of_each_other():
    X = [[0, 1] * 10, [1, 0] * 10, [0, 2] * 10]
    labels = HVKMeans(2, ends="periodic", random_state=0).fit(X).labels_
    assert labels[0] == labels[1] != labels[2]


@pytest.mark.filterwarnings("error")
def test_given_centres_set_the_order_of_the_clusters():
    centres = TRAIN[:2].copy()
    assert np.array_equal(HVKMeans(2, init=centres).fit(TRAIN).labels_, LABELS)
    assert np.array_equal(centres, TRAIN[:2])
    shorter = [TRAIN[1, ::2], TRAIN[0]]
    assert np.array_equal(HVKMeans(2, init=shorter).fit(TRAIN).labels_, 1 - LABELS)


@pytest.mark.parametrize(
    ("init", "message"),
    [("random", "init must be"), (TRAIN[:3], "init has 3"), (np.ones((2, 2, 9)), "channel")],
)
def test_bad_centres_are_named(init, message):
    with pytest.raises(ValueError, match=message):
        HVKMeans(2, init=init).fit(TRAIN)


def test_an_empty_cluster_is_refilled():
    model = HVKMeans(2, init=[TRAIN[0], TRAIN[0] + 2]).fit(TRAIN)
    assert len(set(model.labels_ ^ LABELS)) == 1


def test_too_few_clusters_warn():
    with pytest.warns(ConvergenceWarning, match="found 2 distinct.* n_clusters = 3") as caught:
        HVKMeans(3, random_state=0).fit(TRAIN[[0, 1] * 3])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("estimator", [HVKMeans, HVTransformer])
def test_params_void_width_and_shift_with_a_warning(estimator):
    params = hv.Params.from_data(TRAIN)
    with pytest.warns(UserWarning, match="params sets the weights, so it voids width and shift"):
        assert estimator(2, params=params, width=1, shift=1).fit(TRAIN).params_ == params


@pytest.mark.filterwarnings("error")
def test_centres_that_have_swung_warn_and_can_be_centred():
    copies = np.outer([1, 2, 3, 4], peak(200, 120, 5) + 0.6 * peak(200, 150, 5))
    X, params = np.vstack([copies, -copies]), hv.Params.from_data(copies)
    options = {"init": X[[1, 5]], "params": params}
    with pytest.warns(hv.AlignmentWarning, match="centre of cluster 0.*center=True"):
        HVKMeans(2, **options).fit(X)
    model = HVKMeans(2, center=True, **options).fit(X)
    assert np.abs(model.cluster_centers_).argmax(axis=1).tolist() == [120, 120]
    distances = hv.cdist(X, model.cluster_centers_, params)
    assert np.array_equal(model.transform(X), distances)
    assert model.labels_.tolist() == [0] * 4 + [1] * 4
    assert model.inertia_ == pytest.approx(np.square(distances.min(axis=1)).sum())


def test_skipping_pairs_changes_nothing():
    X = heartbeats(40, 50)
    model = HVKMeans(4, init=X[:4], tol=0, max_iter=4).fit(X)
    centres, params = X[:4], model.params_
    for _ in range(model.n_iter_):  # Lloyd's iteration, with every pair.
        labels = hv.cdist(X, centres, params).argmin(axis=1)
        centres = [
            hv.barycenter(X[labels == k], params, init=centre, max_iter=_kmeans._CENTRE_STEPS)
            for k, centre in enumerate(centres)
        ]
    assert model.n_iter_ > 2
    assert np.array_equal(model.cluster_centers_, centres)


@pytest.mark.parametrize("center", [False, True])
def test_a_sample_weight_counts_as_copies(center):
    X, counts = heartbeats(12, 50), np.arange(12) % 4
    X[0] *= 50  # It has no weight.
    weighted = HVKMeans(2, random_state=0, center=center).fit(X, sample_weight=counts)
    repeated = HVKMeans(2, random_state=0, center=center).fit(X.repeat(counts, axis=0))
    assert weighted.params_.kappa == pytest.approx(repeated.params_.kappa, rel=1e-12)
    assert weighted.cluster_centers_ == pytest.approx(repeated.cluster_centers_, abs=1e-3)
    assert np.array_equal(weighted.labels_.repeat(counts), repeated.labels_)
    assert weighted.inertia_ == pytest.approx(counts @ weighted.transform(X).min(axis=1) ** 2)
    assert weighted.score(X, sample_weight=counts) == pytest.approx(-weighted.inertia_)


def test_a_centre_is_the_weighted_mean_of_flat_signals():
    model = HVKMeans(1, params=hv.Params(1e4, 1e4, 1e4))
    model.fit_predict(np.outer([0, 1, 2], np.ones(9)), sample_weight=[1, 1, 8])
    assert model.cluster_centers_ == pytest.approx(1.7, abs=1e-3)


@pytest.mark.parametrize(
    ("weights", "message"),
    [(np.ones(5), "has shape"), (-np.ones(12), "at least 0"), (np.eye(12)[0], "n_samples = 1")],
)
def test_bad_sample_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        HVKMeans(2).fit(TRAIN, sample_weight=weights)
