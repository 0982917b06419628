"""Gaps and uneven times under periodic ends, through each function that reads signals."""

import numpy as np
import pandas as pd
import pytest

import hv_numba as hv
from tests.helpers import needs

pytestmark = pytest.mark.filterwarnings("error")

PHASE = np.arange(40) / 40
PARAMS = hv.Params.from_scales(1, ends="periodic")
WHOLE = np.sin(2 * np.pi * (PHASE - np.array([[0], [0.03], [0.1], [0.05]])))
HOLED = np.where((PHASE < 0.1) | (PHASE > 0.85), np.nan, WHOLE)
FILLED = np.array([np.interp(PHASE, PHASE[f == f], f[f == f], period=1) for f in HOLED])


def estimator(name, **options):
    return getattr(needs("hv_numba.sklearn"), name)(**options)


CALLS = {
    "distance": lambda X, **o: hv.distance(X[0], X[1], PARAMS, **o),
    "geodesic": lambda X, **o: hv.geodesic(X[0], X[1], PARAMS, **o).f0,
    "pdist": lambda X, **o: hv.pdist(X, PARAMS, **o),
    "cdist": lambda X, **o: hv.cdist(X, WHOLE, PARAMS, **o),
    "kneighbors": lambda X, **o: hv.kneighbors(X, WHOLE, 1, PARAMS, **o)[0],
    "Index": lambda X, **o: hv.Index(X, PARAMS, **o).extended(X, **o).query(X[:, ::-1], **o)[0],
    "Metric": lambda X, **o: hv.Metric(PARAMS, **o).pairwise(X),
    "from_data": lambda X, **o: hv.Params.from_data(X, ends="periodic", **o).kappa,
    "barycenter": lambda X, **o: hv.barycenter(X, PARAMS, init=X[0], max_iter=1, **o),
    "align": lambda X, **o: hv.align(X, PARAMS, template=X[0], **o).transform(X),
    "embed": lambda X, **o: hv.embed(X, PARAMS, X[0], **o).transform(X),
    "sklearn": lambda X, **o: estimator("HVTransformer", ends="periodic", **o).fit(X).transform(X),
}


@pytest.mark.parametrize("gaps", ["interpolate", "fill"])
@pytest.mark.parametrize("name", CALLS)
def test_a_gap_across_the_seam_is_filled_round_the_circle(name, gaps):
    expected = CALLS[name](FILLED)
    np.testing.assert_allclose(CALLS[name](HOLED, gaps=gaps), expected, rtol=1e-4, atol=1e-6)


def test_turning_both_signals_keeps_their_distance():
    turned = [np.roll([HOLED[0], WHOLE[2]], turn, axis=1) for turn in range(40)]
    assert len({hv.distance(*pair, PARAMS, gaps="fill") for pair in turned}) == 1


def test_a_classifier_that_chooses_a_circle_fills_round_it(rng):
    shapes = np.sin(2 * np.pi * np.outer([1, 2], PHASE))
    X = np.array([np.roll(shapes[k % 2], rng.integers(40)) for k in range(24)])
    X[:, :2] = X[:, -2:] = np.nan
    X += np.tile(rng.normal(0, 0.05, 40), (24, 1))
    model = estimator("HVKNeighborsClassifier", learn=True, ends="auto", gaps="fill")
    assert model.fit(X, np.arange(24) % 2).params_.ends == "periodic"
    assert not model.kneighbors(X)[0].any()


def test_trailing_nans_alone_stay_padding_and_warn_only_beside_interpolation():
    padded = np.append(WHOLE[0], [np.nan] * 5)
    expected = hv.distance(WHOLE[0], WHOLE[1], PARAMS)
    assert hv.distance(padded, WHOLE[1], PARAMS) == expected
    with pytest.warns(hv.InputWarning, match="f0 are taken as padding.*gaps='fill'.*regrid"):
        assert hv.distance(padded, WHOLE[1], PARAMS, gaps="interpolate") == expected


def test_phases_go_round_the_circle_and_other_uneven_times_warn(rng):
    phases = pd.Index(rng.uniform(0.2, 0.9, 15), name="phase")
    curve = pd.Series(np.sin(2 * np.pi * phases), phases)
    path = hv.geodesic(curve, WHOLE[0], PARAMS, uneven="resample")
    np.testing.assert_allclose(path.f0, np.interp(np.arange(15) / 15, phases, curve, period=1))
    with pytest.warns(hv.InputWarning, match="period of f0 is not known.*regrid"):
        hv.distance(curve.rename_axis("time"), WHOLE[0], PARAMS, uneven="resample")
    hv.distance(curve.rename_axis("time"), WHOLE[0], uneven="resample")
    hv.distance(pd.Series(WHOLE[1], PHASE + WHOLE[0] / 999), WHOLE[0], PARAMS, uneven="resample")


def test_even_phases_that_cover_half_the_circle_are_not_stretched_over_it():
    half = pd.Series(WHOLE[0], pd.Index(PHASE, name="phase")).iloc[:20]
    path = hv.geodesic(half, WHOLE[0], PARAMS, uneven="resample")
    np.testing.assert_allclose(path.f0[:10], WHOLE[0, :20:2], atol=1e-12)
