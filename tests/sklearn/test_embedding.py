"""Coordinates in a pipeline."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from tests.fit.test_embed import GRID, bumps

pytest.importorskip("sklearn", reason="scikit-learn is not installed")

from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from hv_numba.sklearn import HVEmbedding

X = bumps(30)


@pytest.mark.parametrize("ends", ["fixed", "periodic"])
def test_the_base_comes_from_the_training_fold(ends):
    model = HVEmbedding(width=0.1, ends=ends)
    space = hv.embed(X[:20], hv.Params.from_data(X[:20], 0.1, ends=ends))
    assert_array_equal(model.fit_transform(X[:20]), space.coordinates)
    assert_array_equal(model.transform(X[20:]), space.transform(X[20:]))
    for name in "base", "timing", "params", "rank_correlation", "mean_error":
        assert_array_equal(getattr(model, f"{name}_"), getattr(space, name))


def test_two_components_tell_a_linear_model_the_place_and_lead_back():
    centres = X @ GRID / X.sum(axis=1)
    ours, raw = (
        cross_val_score(make_pipeline(step, PCA(2), LinearRegression()), X, centres, cv=3).mean()
        for step in (HVEmbedding(), "passthrough")
    )
    assert ours > 0.995 > 0.96 > raw
    pipeline = make_pipeline(HVEmbedding(), PCA(3))
    assert_allclose(pipeline.inverse_transform(pipeline.fit_transform(X)), X, atol=0.06)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "check",
    [
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_get_feature_names_out_error",
        "check_set_output_transform_pandas",
    ],
)
def test_the_checks_of_feature_names(check):
    getattr(estimator_checks, check)("HVEmbedding", HVEmbedding())


def test_names_frames_and_channels():
    model = HVEmbedding().set_output(transform="pandas")
    frame = model.fit_transform(pd.DataFrame(X))
    assert list(frame.columns[[0, 94, -1]]) == ["timing0", "height0", "remainder95"]
    assert_array_equal(frame.columns.str.startswith("timing"), model.timing_)
    assert_allclose(model.inverse_transform(frame), X, atol=1e-9)
    cube = np.stack([X, X * X], axis=2)
    model = HVEmbedding(channel_axis=-1, base=cube[0]).fit(cube)
    assert_array_equal(model.base_, cube[0])
    assert model.get_feature_names_out()[94 + 2 * 96] == "height0_channel1"
    assert_allclose(model.inverse_transform(model.transform(cube)), cube, atol=1e-9)
    with pytest.raises(NotFittedError):
        HVEmbedding().inverse_transform(frame)
