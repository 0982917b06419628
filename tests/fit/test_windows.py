"""Free ends hold on to noisy signals that match, where the warp is the result."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hv_numba as hv
from hv_numba._synthetic import well_logs

X = np.linspace(0, 1, 400)


def windows(seed, slide, noise=0.6):
    """Return two windows of noisy layers. The second has a baseline, and its layers lie later."""
    rng = np.random.default_rng(seed)
    layers = np.repeat(rng.normal(size=90), rng.integers(4, 25, 90))
    f0, f1 = (layers[s : s + 400] + noise * rng.normal(size=400) for s in (200, 200 - slide))
    return f0, f1 + noise * (1 + np.sin(6 * X))


def error(warp, slide):
    return np.median(np.abs(399 * (warp - X) - slide))


@pytest.mark.parametrize("seed", range(4))
def test_noisy_windows_stay_matched(seed):
    f0, f1 = windows(seed, 20)
    with warnings.catch_warnings():
        warnings.simplefilter("error", hv.ConvergenceWarning)
        warnings.simplefilter("ignore", hv.AlignmentWarning)
        assert error(hv.geodesic(f0, f1, ends="free").warp(), 20) < 4
        for by in ("shape", "values"):
            assert error(hv.align([f1], template=f0, ends="free", by=by).warps[0], 20) < 4


def test_weights_that_let_them_slide_apart_give_a_warning():
    pair = windows(0, 20)
    rule = hv.Params.from_data(pair, ends="free")
    for call in (hv.geodesic, lambda a, b, p: hv.align([b], p, template=a)):
        with pytest.warns(hv.ConvergenceWarning, match="slid far apart") as caught:
            call(*pair, rule)
        assert {warning.filename for warning in caught} == {__file__}
    path = hv.geodesic(*pair, ends="free")
    assert path.params.kappa > rule.kappa
    assert path.distance == hv.distance(*pair, path.params)


@pytest.mark.filterwarnings("error")
def test_clean_windows_keep_the_rule_and_may_slide_as_far_as_the_shift_allows():
    near, far = windows(1, 40, noise=0), windows(1, 150, noise=0)
    assert hv.geodesic(*near, ends="free").params == hv.Params.from_data(near, ends="free")
    path = hv.geodesic(*far, hv.Params.from_data(far, shift=0.5, ends="free"))
    assert error(path.warp(), 150) < 1


@pytest.mark.filterwarnings("error::hv_numba.ConvergenceWarning")
@pytest.mark.filterwarnings("ignore::hv_numba.AlignmentWarning")
def test_a_barycenter_holds_on_as_a_geodesic_does():
    pair = windows(0, 20)
    path = hv.geodesic(*pair, ends="free")
    assert_allclose(hv.barycenter(pair, ends="free"), hv.barycenter(pair, path.params))
    with pytest.warns(hv.ConvergenceWarning, match="1 of 2 cases slid far apart"):
        hv.barycenter(pair, hv.Params.from_data(pair, ends="free"), init=pair[0], max_iter=0)


def test_ends_cannot_contradict_the_weights():
    for call in (lambda **o: hv.geodesic(X, X, **o), lambda **o: hv.barycenter([X, X], **o)):
        with pytest.raises(ValueError, match="cannot go with params"):
            call(params=hv.Params(1, 1, 1), ends="free")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("start", "stop"), [(90, 360), (0, 150), (300, 420)])
def test_a_piece_is_placed_within_the_whole(start, stop, rng):
    log = well_logs(1)[0][0][:, :420]
    piece, n = log[:, start:stop] + 0.3 * rng.normal(size=(4, stop - start)), stop - start
    warp = hv.align([piece], template=log, ends="free").warps[0]
    assert_allclose(warp[start:stop] * (n - 1), np.arange(n), atol=2)
    warp = hv.align([log], template=piece, ends="free").warps[0]
    assert_allclose(warp * 419, np.arange(start, stop), atol=2)
    whole, _, part = hv.align([log, log, piece], ends="free").warps
    inside = (part > 0) & (part < 1)
    assert_allclose(whole[inside] * 419, start + part[inside] * (n - 1), atol=2)


def test_the_same_window_at_another_rate_is_no_piece():
    log = well_logs(1)[0][0][:, :421]
    warp = hv.align([log[:, ::2]], template=log, ends="free").warps[0]
    assert_allclose(warp, np.linspace(0, 1, 421), atol=0.005)
