import numpy as np
import pytest
from scipy.spatial.distance import squareform

import hv_numba as hv
from tests.helpers import LABELS, TEST, TRAIN, TRUTH, waves

pytest.importorskip("sklearn", reason="scikit-learn is not installed")

from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier, KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from hv_numba.sklearn import HVAligner, HVEmbedding, HVKMeans, HVKNeighborsClassifier, HVTransformer


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore::hv_numba.AlignmentWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        HVTransformer(),
        HVTransformer(approximate=True),
        HVTransformer(3),
        HVKNeighborsClassifier(),
        HVKMeans(3, max_iter=3),
        HVEmbedding(),
        HVAligner(),
    ],
    ids=repr,
)
def test_check_estimator(estimator):
    assert any(result["status"] == "passed" for result in check_estimator(estimator))


def test_transformer_learns_the_weights_from_the_training_set():
    model = HVTransformer(width=0.05, shift=0.2)
    params = hv.Params.from_data(TRAIN, 0.05, 0.2)
    assert np.array_equal(model.fit_transform(TRAIN), hv.cdist(TRAIN, TRAIN, params))
    assert np.array_equal(model.transform(TEST), hv.cdist(TEST, TRAIN, params))
    assert model.params_ == params


def test_graph_is_the_one_that_scikit_learn_builds():
    ours = HVTransformer(3).fit_transform(TRAIN)
    theirs = KNeighborsTransformer(n_neighbors=3, metric="precomputed")
    theirs = theirs.fit_transform(hv.cdist(TRAIN, TRAIN))
    for part in ("data", "indices", "indptr"):
        assert np.array_equal(getattr(ours, part), getattr(theirs, part))


@pytest.mark.parametrize("n_neighbors", [None, 3])
def test_pipeline_with_a_precomputed_estimator(n_neighbors):
    model = make_pipeline(HVTransformer(n_neighbors), KNeighborsClassifier(3, metric="precomputed"))
    assert np.array_equal(model.fit(TRAIN, LABELS).predict(TEST), TRUTH)


@pytest.mark.parametrize("weights", ["uniform", "distance"])
def test_votes_equal_those_of_scikit_learn(weights):
    labels, queries = np.array(list("abc" * 4)), np.vstack([TEST, TRAIN[:2]])
    ours = HVKNeighborsClassifier(5, weights=weights).fit(TRAIN, labels)
    theirs = KNeighborsClassifier(5, weights=weights, metric="precomputed")
    theirs.fit(hv.cdist(TRAIN, TRAIN), labels)
    assert ours.predict_proba(queries) == pytest.approx(
        theirs.predict_proba(hv.cdist(queries, TRAIN))
    )


def test_grid_search_tunes_width_and_shift():
    search = GridSearchCV(
        HVKNeighborsClassifier(), {"width": [100, 0.1], "shift": [1e-4, 0.1]}, cv=2
    )
    noisy = TRAIN * np.where(LABELS, 1, 1.5)[:, None]
    best = search.fit(noisy, LABELS).best_estimator_
    assert best.params_ == hv.Params.from_data(noisy, **search.best_params_)
    assert search.best_score_ == 1


def test_ragged_and_multichannel_signals():
    ragged = [np.array([f, -f])[:, : 60 - k] for k, f in enumerate(TRAIN)]
    model = HVKNeighborsClassifier().fit(ragged, LABELS)
    assert np.array_equal(model.predict(np.stack([TEST, -TEST], axis=1)), TRUTH)
    assert HVKMeans(2, random_state=0).fit(ragged).cluster_centers_.shape == (2, 2, 60)


def test_k_means_finds_the_classes_with_sharp_centres():
    model = HVKMeans(2, random_state=0).fit(TRAIN)
    assert len(set(model.labels_ ^ LABELS)) == 1
    assert model.cluster_centers_.max(axis=1) == pytest.approx(1, abs=0.1)
    assert model.inertia_ == pytest.approx(-model.score(TRAIN))
    assert np.array_equal(model.predict(TRAIN), model.labels_)


def test_the_transformer_approximates_its_matrices():
    X = waves(400)
    transformer = HVTransformer(approximate=True)
    found = transformer.fit_transform(X[:200])
    assert np.array_equal(found, squareform(hv.pdist(X[:200], approximate=True)))
    found = transformer.transform(X[200:])
    assert np.array_equal(found, hv.cdist(X[200:], X[:200], approximate=True))
    assert not np.array_equal(found[:3], hv.cdist(X[200:203], X[:200]))
    with pytest.raises(ValueError, match="cannot go with n_neighbors"):
        HVTransformer(3, approximate=True).fit(X)
