"""What every estimator does with masks, named channels and fits that fail."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tests.helpers import LABELS, TEST, TRAIN

pytest.importorskip("sklearn", reason="scikit-learn is not installed")

from sklearn.exceptions import NotFittedError

from hv_numba.sklearn import HVAligner, HVEmbedding, HVKMeans, HVKNeighborsClassifier, HVTransformer

pytestmark = pytest.mark.filterwarnings("ignore::hv_numba.AlignmentWarning")


@pytest.fixture(
    params=[
        HVTransformer,
        lambda: HVKNeighborsClassifier(3, weights="distance", algorithm="index"),
        lambda: HVKMeans(2, max_iter=1, random_state=0),
        HVAligner,
        HVEmbedding,
    ],
    ids=["transformer", "classifier", "k-means", "aligner", "embedding"],
)
def model(request):
    return request.param()


def output(model, X):
    return model.transform(X) if hasattr(model, "transform") else model.kneighbors(X)[0]


@pytest.mark.parametrize("form", [lambda X: X, list, lambda X: X[:, None]])
def test_a_masked_sample_is_missing(model, form):
    holed = TRAIN.copy()
    holed[2, 30] = holed[3, -5:] = np.nan
    masked = form(np.ma.masked_equal(np.nan_to_num(holed, nan=-9999), -9999))
    with pytest.raises(ValueError, match=r"X\[2\] has a gap"):
        model.fit(masked, LABELS)
    expected = output(model.set_params(gaps="fill").fit(holed, LABELS), holed)
    assert_array_equal(output(model.fit(masked, LABELS), masked).squeeze(), expected)


def test_a_masked_label_is_refused():
    with pytest.raises(ValueError, match="masked labels"):
        HVKNeighborsClassifier().fit(TRAIN, np.ma.masked_equal(LABELS, 1))


def test_channels_in_another_order_are_refused(model):
    frames = [pd.DataFrame({"x": f, "y": 2 * f}) for f in TRAIN]
    model = pickle.loads(pickle.dumps(model.set_params(channel_axis=-1).fit(frames, LABELS)))
    assert_array_equal(output(model, frames[:2]), output(model, [f.to_numpy() for f in frames[:2]]))
    with pytest.raises(ValueError, match=r"\['y', 'x'\] and the training set has \['x', 'y'\]"):
        output(model, [frames[0][["y", "x"]]])


def test_a_fit_that_fails_changes_nothing(model):
    def fail():
        with pytest.raises(ValueError, match="gap"):
            model.fit([[1, np.nan, 2]] * 12, LABELS)
        with pytest.raises(ValueError, match="method"):
            model.set_params(method="none").fit(100 * TRAIN[:, :40], 1 - LABELS)
        model.set_params(method="balanced")

    fail()
    with pytest.raises(NotFittedError):
        output(model, TEST)
    expected = output(model.fit(TRAIN, LABELS), TEST)
    fail()
    assert_array_equal(output(model, TEST), expected)


@pytest.mark.parametrize("y", [LABELS[:5], np.linspace(0, 1, 12)])
def test_bad_labels_leave_the_classifier_its_weights(y):
    model = HVKNeighborsClassifier().fit(TRAIN, LABELS)
    expected = output(model, TEST)
    with pytest.raises(ValueError, match="label"):
        model.fit(100 * TRAIN, y)
    assert_array_equal(output(model, TEST), expected)
