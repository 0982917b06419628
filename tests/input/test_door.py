import warnings

import numpy as np
import pandas as pd
import pytest

import hv_numba as hv
from hv_numba._base.arrays import MAX_SAMPLES
from tests.oracles import l2, wavy

A, B = np.array([0.0, 1, 5, 2, 0, 0, 1]), np.array([0.0, 0, 1, 4, 3, 0, 0])
PARAMS = hv.Params.from_scales(2)
NAN = float("nan")


def read_only(f):
    f = f.copy()
    f.flags.writeable = False
    return f


FORMS = {
    "list": np.ndarray.tolist,
    "int8": lambda f: f.astype(np.int8),
    "uint16": lambda f: f.astype(np.uint16),
    "float32": lambda f: f.astype(np.float32),
    "big-endian": lambda f: f.astype(">f8"),
    "object": lambda f: f.astype(object),
    "strided": lambda f: np.repeat(f, 3, axis=-1)[..., ::3],
    "fortran": np.asfortranarray,
    "read-only": read_only,
    "pandas": lambda f: pd.Series(f) if f.ndim == 1 else pd.DataFrame(f),
    "nullable": lambda f: (pd.Series(f) if f.ndim == 1 else pd.DataFrame(f)).astype("Int64"),
    "padded": lambda f: np.concatenate([f, np.full((*f.shape[:-1], 3), NAN)], axis=-1),
    "masked": lambda f: np.ma.masked_equal(np.concatenate([f, 0 * f + 99], axis=-1), 99),
}


@pytest.mark.small
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_value_of_float64(form):
    expected = hv.distance(A, B, PARAMS, method="fast")
    assert hv.distance(form(A), form(B), PARAMS, method="fast") == expected
    assert hv.pdist(form(np.array([A, B])), PARAMS, method="fast")[0] == expected


def test_memory_maps_and_series_of_signals(tmp_path):
    np.save(tmp_path / "x.npy", [A, B])
    mapped, expected = np.load(tmp_path / "x.npy", mmap_mode="r"), hv.distance(A, B)
    assert hv.distance(*mapped) == hv.pdist(mapped)[0] == hv.pdist(pd.Series([A, B]))[0] == expected


def test_channels_add_and_complex_is_two_channels():
    two = hv.distance([A, B], [B, A], PARAMS)
    assert hv.distance(A + 1j * B, B + 1j * A, PARAMS) == two
    assert hv.distance(np.c_[A, B], np.c_[B, A], PARAMS, channel_axis=-1) == two
    rotated = hv.distance([0.6 * A, 0.8 * A], [0.6 * B, 0.8 * B], PARAMS)
    assert rotated == pytest.approx(hv.distance(A, B, PARAMS), rel=1e-5)


@pytest.mark.parametrize("method", ["fast", "balanced", "thorough", "paper"])
def test_constant_and_two_sample_signals(method):
    stiff = hv.Params(100, 1, 1)
    assert hv.distance([1, 1], [3, 3, 3], stiff, method=method) == pytest.approx(np.sqrt(2))
    assert hv.distance([2, 2], [2, 2, 2], method=method) == 0
    assert 0 < hv.distance([0, 1], [1, 0], method=method) <= 1.001 * l2([0, 1], [1, 0]) / np.sqrt(2)


def test_gaps_are_filled_on_request():
    holed = [NAN, 1, NAN, 3, 0, NAN]
    assert hv.distance(holed, B, PARAMS, gaps="interpolate") == hv.distance(
        [1, 1, 2, 3, 0], B, PARAMS
    )


def test_a_million_samples():
    f0, f1 = (wavy(np.random.default_rng(seed), 1_000_000) for seed in (0, 1))
    coarse = hv.distance(f0[::999], f1[::999], PARAMS)
    assert hv.distance(f0, f1, PARAMS) == pytest.approx(coarse, rel=5e-3)


@pytest.mark.parametrize("method", ["fast", "balanced", "thorough"])
def test_hostile_pairs_give_a_bounded_value_or_say_so(method, recwarn):
    rng = np.random.default_rng(5)
    warnings.simplefilter("always")
    for _ in range(40):
        channels, lengths = rng.integers(1, 4), rng.choice([2, 3, 9, 65, 400], 2)
        f0, f1 = (
            rng.standard_cauchy((channels, n)) * (rng.random(n) < rng.random()) for n in lengths
        )
        params = hv.Params(*(10.0 ** rng.uniform(-8, 4, 3) * [1, rng.integers(2), 1]))
        path = hv.geodesic(f0, f1 + 1, params, method=method)
        assert 0 < path.distance <= 1.001 * l2(f0, f1 + 1) / np.sqrt(2)
        assert np.isfinite(path.at(0.5)).all()
        assert bool(recwarn.list) == (path.status is not hv.Status.CONVERGED)
        recwarn.clear()


def test_weights_too_small_to_resolve_give_one_warning_with_a_count(rng):
    X = rng.normal(size=(3, 50)) + np.arange(3)[:, None] * 50
    with pytest.warns(hv.ConvergenceWarning, match="3 of 3 pairs") as caught:
        hv.pdist(X, hv.Params(1e-12, 0, 1e-14))
    assert len(caught) == 1


@pytest.mark.small
@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ([], "is empty"),
        ([1.0], "has one sample"),
        ([1.0, NAN], "has one sample"),
        ([NAN, NAN], "every sample is NaN"),
        ([1, 2, NAN, 3], r"gap \(NaN\) at sample 2"),
        ([1, None, 3], r"gap \(NaN\) at sample 1"),
        ([[1, 2, 3], [1, NAN, 3]], "sample 1 of channel 1"),
        ([1, -np.inf, 3], "infinite value at sample 1"),
        ([1, 2, 1e200], "exceeds the limit"),
        ([A, B], "has 2"),
        (3.0, "has shape"),
        (np.zeros((2, 2, 2)), "has shape"),
        (["1", "2"], "must hold numbers"),
        ([[1, 2], [3]], "not a rectangular array"),
        (np.broadcast_to(0.0, MAX_SAMPLES + 1), "the limit is"),
    ],
)
def test_bad_signals_are_named_with_the_cause(bad, cause):
    with pytest.raises(ValueError, match=f"f1.*{cause}"):
        hv.distance(A, bad)
    with pytest.raises(ValueError, match=rf"X\[1\].*{cause}"):
        hv.pdist([A, bad])


@pytest.mark.small
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"params": (1, 1, 1)}, "params must be"),
        ({"method": "best"}, "method must be"),
        ({"gaps": "skip"}, "gaps must be"),
        ({"channel_axis": 2}, "channel_axis must be"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ValueError, match=cause):
        hv.distance(A, B, **options)


def test_fill_takes_trailing_nans_for_missing_readings():
    holed, filled = [NAN, 1, NAN, 3, 2, NAN, NAN], [1, 1, 2, 3, 2, 2, 2]
    assert hv.distance(holed, filled, PARAMS, gaps="fill") == 0
    assert hv.distance(holed, filled[:5], PARAMS, gaps="interpolate") == 0
    assert hv.pdist(np.array([holed, filled]), PARAMS, gaps="fill").tolist() == [0]
    assert hv.barycenter([holed], PARAMS, gaps="fill").shape == (7,)
    with pytest.raises(ValueError, match="gaps='fill' if trailing ones are missing readings"):
        hv.distance(holed, filled, PARAMS)
    with pytest.raises(ValueError, match="gaps must be 'raise', 'interpolate' or 'fill'"):
        hv.distance(holed, filled, PARAMS, gaps="skip")


class Variable:
    """As a variable of a netCDF file is: no masked array, until it is converted."""

    def __array__(self, dtype=None, copy=None):
        return np.ma.masked_equal([[1, -9999, 3], [0, 0, 0]], -9999)


@pytest.mark.parametrize(
    "form",
    [
        lambda masked: Variable(),
        list,
        lambda masked: [list(channel) for channel in masked],
        lambda masked: masked.view(type("Subclass", (np.ma.MaskedArray,), {})),
    ],
)
def test_no_container_loses_a_mask(form):
    masked = form(Variable().__array__())
    assert hv.distance(masked, [[1, 2, 3], [0, 0, 0]], PARAMS, gaps="interpolate") == 0


def test_a_masked_weight_is_refused():
    with pytest.raises(ValueError, match="weights must be finite"):
        hv.barycenter([A, B], weights=np.ma.masked_equal([1, 9], 9))
