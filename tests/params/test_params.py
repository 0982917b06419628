from dataclasses import astuple

import numpy as np
import pytest

import hv_numba as hv
from tests.oracles import l2, wavy

pytestmark = pytest.mark.small


def test_the_rule_gives_the_weights_of_the_papers_heartbeats():
    assert astuple(hv.Params.from_scales(300, 0.1, 0.1)) == pytest.approx((90000, 1800, 180))


@pytest.mark.parametrize("lengths", [(300, 300), (300, 300, 300, 300), (300, 211, 400)])
def test_height_is_the_mean_squared_distance_between_signals(rng, lengths):
    X = [wavy(rng, n, 2) + 1e6 for n in lengths]
    height = np.sqrt(np.mean([l2(f, g) ** 2 for f in X for g in X]))
    expected = astuple(hv.Params.from_scales(height, 0.2, 0.3))
    assert astuple(hv.Params.from_data(X, 0.2, 0.3)) == pytest.approx(expected, rel=1e-3)


def test_equal_signals_fall_back_on_their_own_spread():
    assert hv.Params.from_data([[1, 3]] * 3) == hv.Params.from_scales(np.sqrt(2))
    assert hv.Params.from_data([[5, 5]]) == hv.Params.from_scales(1)


@pytest.mark.parametrize("name", ["kappa", "lam", "eps"])
@pytest.mark.parametrize("value", [-1, np.nan, np.inf, "1", None, [1, 2]])
def test_bad_weights_are_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        hv.Params(**{"kappa": 1, "lam": 1, "eps": 1, name: value})


def test_only_lam_may_be_zero():
    assert hv.Params(1, 0, 1).lam == 0
    for weights in ((0, 1, 1), (1, 1, 0)):
        with pytest.raises(ValueError, match="above 0"):
            hv.Params(*weights)
    with pytest.raises(ValueError, match="width must be"):
        hv.Params.from_scales(1, 0)
