"""Alignment in a pipeline."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import hv_numba as hv
from tests.fit.spectra import spectra

pytest.importorskip("sklearn", reason="scikit-learn is not installed")

from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from hv_numba.sklearn import HVAligner

PLACES, HEIGHTS, draw = spectra(400, 4, span=3, count=24)
X = draw(PLACES, HEIGHTS)


@pytest.mark.parametrize(
    "options", [{}, {"by": "values"}, {"max_stretch": 1.05}, {"keep_areas": True, "ends": "free"}]
)
def test_the_test_fold_is_aligned_to_the_training_folds_template(options):
    model, result = HVAligner(**options), hv.align(X[:6], **options)
    assert_array_equal(model.fit_transform(X[:6]), result.signals)
    assert_array_equal(model.transform(X[6:9]), result.transform(X[6:9]))
    assert_array_equal(model.template_, result.template)
    assert model.stiffness_ == result.stiffness


def test_it_lets_a_linear_model_read_a_concentration():
    aligned, raw = (
        cross_val_score(make_pipeline(step, Ridge(0.01)), X, HEIGHTS[:, 1], cv=3).mean()
        for step in (HVAligner(), "passthrough")
    )
    assert aligned > 0.99 > 0.7 > raw


def test_frames_channels_and_other_lengths():
    frame = pd.DataFrame(X[:5], columns=[f"{ppm} ppm" for ppm in range(400)])
    out = HVAligner().set_output(transform="pandas").fit_transform(frame)
    assert out.columns.equals(frame.columns)
    assert HVAligner().fit(frame).transform([X[0, ::2], X[1, ::2]]).shape == (2, 400)
    cube = np.stack([X[:3], -X[:3]], axis=2)
    model = HVAligner(channel_axis=-1).fit(cube)
    assert (model.transform(cube).shape, model.template_.shape) == (cube.shape, (400, 2))
    with pytest.raises(ValueError, match="X has 1 channel"):
        model.transform(cube[..., :1])
