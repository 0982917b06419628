"""Coordinates keep distances, lead back to signals, and split timing from height."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import find_peaks
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

import hv_numba as hv
from hv_numba._charts import fidelity
from hv_numba._engine import tiling
from hv_numba._input.signals import Signals, places, resample
from tests.helpers import waves

ENDS = ["fixed", "free", "periodic"]
GRID = np.linspace(0, 1, 96)
quietly = pytest.mark.filterwarnings(
    "ignore::hv_numba.AlignmentWarning", "ignore::hv_numba.ConvergenceWarning"
)


def bumps(count, seed=0, x=GRID):
    centres, heights = np.random.default_rng(seed).uniform([0.35, 0.7], [0.65, 1.3], (count, 2)).T
    return heights[:, None] * np.exp(-(((x - centres[:, None]) / 0.06) ** 2))


def embedded(X, ends, **options):
    return hv.embed(X, hv.Params.from_data(X, ends=ends), **options)


def timing_share(space):
    variances = space.coordinates.var(axis=0)
    return variances[space.timing].sum() / variances.sum()


@pytest.fixture(scope="module", params=ENDS)
def space(request):
    return embedded(bumps(30), request.param)


def test_distances_are_kept_as_well_as_it_says(space):
    solved, kept = hv.pdist(bumps(30), space.params), pdist(space.coordinates)
    assert space.rank_correlation == pytest.approx(spearmanr(kept, solved)[0])
    assert space.mean_error == pytest.approx(np.abs(kept / solved - 1).mean())
    assert space.rank_correlation > 0.98
    assert space.mean_error < (0.1 if space.params.ends == "free" else 0.03)


def test_the_base_is_at_zero_and_near_the_mean(space):
    assert_allclose(space.transform([space.base]), 0, atol=1e-9)
    assert_allclose(space.signals(np.zeros(len(space.timing))), space.base, atol=1e-12)
    spread = np.sqrt(space.coordinates.var(axis=0).sum())
    assert np.linalg.norm(space.coordinates.mean(axis=0)) < 0.15 * spread
    assert space.base.max() > 0.9 > 0.5 > bumps(30).mean(axis=0).max()


def test_a_row_depends_on_no_other_signal_or_worker(space, monkeypatch):
    monkeypatch.setattr(tiling, "MAX_ITEMS", 7)
    again = hv.embed(bumps(30), space.params, n_jobs=2)
    assert_array_equal(again.coordinates, space.coordinates)
    assert_array_equal(space.transform(bumps(30)[3:4], n_jobs=1), space.coordinates[3:4])
    opened = pickle.loads(pickle.dumps(space))
    assert_array_equal(opened.transform(bumps(30)), space.coordinates)


@quietly
@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("width", [0.2, 0.01])
@pytest.mark.parametrize("length", [2, 3, 50])
def test_even_noise_comes_back_exactly(ends, width, length, rng):
    X, new = rng.normal(size=(2, 8, length)).cumsum(axis=2)
    space = hv.embed(X, hv.Params.from_data(X, width, ends=ends))
    assert len(space.timing) <= 3 * length + 1
    assert_allclose(space.signals(space.transform(new)), new, atol=1e-7)


@pytest.mark.parametrize("ends", ["fixed", "free"])
@pytest.mark.parametrize("size", [0.01, 1, 1e3, 1e300])
def test_any_timing_keeps_a_rising_base_rising(ends, size, rng):
    space = hv.embed([GRID**2], hv.Params(1, 0, 1e-4, ends))
    warped = space.signals(size * rng.normal(size=(50, len(space.timing))) * space.timing)
    assert np.diff(warped).min() >= -1e-15
    assert -1e-15 <= warped.min() <= warped.max() <= 1 + 1e-15
    assert np.abs(warped - space.base).max() > 0.001


@pytest.mark.parametrize("size", [0.01, 1, 1e300])
def test_any_timing_goes_once_round_the_circle(size, rng):
    wave = np.sin(2 * np.pi * places(96, "periodic"))
    space = hv.embed([wave], hv.Params(1, 0, 1e-4, "periodic"))
    warped = space.signals(size * rng.normal(size=(50, len(space.timing))) * space.timing)
    assert np.abs(warped - np.roll(warped, 1, axis=1)).sum(axis=1).max() <= 4 + 1e-12


def test_a_random_draw_is_a_signal(space, rng):
    drawn = space.signals(rng.normal(size=(2, 3, len(space.timing))))
    assert drawn.shape == (2, 3, 96)
    assert np.isfinite(drawn).all()
    assert space.signals(space.coordinates[:0]).shape == (0, 96)


def test_two_modes_give_clean_bumps_and_those_of_the_samples_ripples(space):
    count = 3 if space.params.ends == "periodic" else 2  # A turn takes two features.

    def from_modes(rows):
        left, sizes, right = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
        return rows.mean(axis=0) + left[:, :count] * sizes[:count] @ right[:count]

    X = bumps(30)
    ours, plain = space.signals(from_modes(space.coordinates)), from_modes(X)
    assert {len(find_peaks(f, prominence=0.01)[0]) for f in ours} == {1}
    assert ours.min() > -0.02 > -0.1 > plain.min()
    assert np.linalg.norm(ours - X) < 0.25 * np.linalg.norm(plain - X)


def test_a_pure_warp_is_timing_and_a_pure_gain_height(rng):
    def shape(x):
        return np.exp(-(((x - 0.33) / 0.05) ** 2)) - 0.7 * np.exp(-(((x - 0.65) / 0.08) ** 2))

    draws = rng.uniform(-1, 1, (30, 1))
    warped, scaled = (
        shape(GRID + 0.08 * draws * np.sin(np.pi * GRID)),
        shape(GRID) * (1 + draws / 3),
    )
    assert timing_share(hv.embed(warped)) > 0.95
    assert timing_share(hv.embed(scaled)) < 0.15
    assert timing_share(hv.embed(scaled, hv.Params.from_scales(np.ptp(shape(GRID))))) < 0.02


def test_the_base_of_peaks_that_differ_in_height_stays_in_place(rng):
    peaks = np.exp(-(((GRID - GRID[30]) / 0.03) ** 2)) * rng.uniform(0.2, 1.8, (30, 1))
    assert hv.embed(peaks).base.argmax() == 30


def test_turns_on_either_side_of_a_half_lie_close():
    x = places(100, "periodic")
    wave = np.exp(3 * np.cos(2 * np.pi * x))
    X = [np.roll(wave, turn) for turn in (48, 52)]
    space = hv.embed(X, hv.Params(0.1, 10, 1, "periodic"), wave)
    assert pdist(space.coordinates)[0] == pytest.approx(hv.distance(*X, space.params), rel=0.05)
    assert_allclose(space.signals(space.coordinates.mean(axis=0)), np.roll(wave, 50), atol=1e-3)


@quietly
def test_windows_of_a_stream_keep_their_order_under_free_ends(rng):
    stream = np.convolve(rng.normal(size=300), np.hanning(25), "valid").cumsum()
    windows = np.array([stream[start : start + 200] for start in range(0, 40, 2)])
    space = embedded(windows, "free")
    assert space.rank_correlation > 0.95
    assert abs(spearmanr(space.coordinates[:, 0], range(20))[0]) == pytest.approx(1)


@quietly
@pytest.mark.parametrize("ends", ENDS)
def test_unequal_lengths_come_back_on_the_samples_of_the_longest(ends):
    X = [bumps(1, n, places(n, ends))[0] for n in range(60, 100, 5)]
    space = embedded(X, ends)
    wanted = [resample(f[None], 95, ends)[0] for f in X]
    assert_allclose(space.signals(space.coordinates), wanted, atol=1e-9)
    assert space.rank_correlation > 0.95


def test_channels_share_the_timing_and_come_back_as_written():
    first, second = bumps(8), bumps(8) ** 2
    cube = np.stack([first, second], axis=1)
    space, last = hv.embed(cube), hv.embed(cube.swapaxes(1, 2), channel_axis=-1)
    joined = hv.embed(first + 1j * second)
    assert (space.timing.sum(), space.coordinates.shape) == (94, (8, 94 + 4 * 96))
    assert space.mean_error < 0.03
    for other, X in (space, cube), (last, cube.swapaxes(1, 2)), (joined, first + 1j * second):
        assert_array_equal(other.transform(X), space.coordinates)
        assert_allclose(other.signals(space.coordinates), X, atol=1e-9)
        assert other.base.shape == X.shape[1:]


@pytest.mark.parametrize("scale", [1e-120, 1e140])
def test_units_do_not_matter(scale):
    plain, scaled = hv.embed(bumps(8)), hv.embed(scale * bumps(8))
    assert_allclose(pdist(scaled.coordinates / scale), pdist(plain.coordinates), rtol=0.01)
    assert_allclose(scaled.signals(scaled.coordinates) / scale, bumps(8), atol=1e-9)


def test_a_given_base_is_kept_and_cannot_be_changed():
    base = bumps(1, x=np.linspace(0, 1, 60))[0]
    space = hv.embed(bumps(8), base=base)
    space.base[:] = 0
    assert_array_equal(space.base, base)
    assert space.signals(space.coordinates).shape == (8, 60)


@pytest.mark.parametrize("X", [bumps(1), bumps(1).repeat(3, axis=0), np.zeros((4, 9)), bumps(2)])
def test_too_few_distinct_signals_have_no_ranks_and_no_warning(X):
    with warnings.catch_warnings(action="error"):
        space = hv.embed(X)
    assert np.isnan(space.rank_correlation)
    assert space.mean_error < 0.02
    assert_allclose(space.signals(space.coordinates), X, atol=1e-9)


def test_signals_with_no_common_shape_give_a_warning(rng):
    unlike = np.exp(-(((GRID - rng.uniform(0.1, 0.9, (3, 30, 1))) / 0.03) ** 2)).sum(axis=0)
    with pytest.warns(hv.AlignmentWarning, match="keep distances badly") as caught:
        space = hv.embed(unlike)
    assert f"{space.rank_correlation:.2f}" in str(caught[0].message)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("offset", [1.1, 5], ids=["nearly", "wholly"])
def test_a_signal_that_slides_out_gives_a_warning(offset):
    space = hv.embed([GRID], hv.Params(0.01, 1, 1, "free"))
    with pytest.warns(hv.ConvergenceWarning, match="next to no overlap") as caught:
        space.transform([GRID + offset])
    assert caught[0].filename == __file__


@pytest.mark.parametrize("count", [2, 32, 33, 10**7])
def test_the_sample_holds_distinct_pairs(count):
    rows, columns = fidelity._draw(count).T
    assert len(set(zip(rows, columns, strict=True))) == min(count * (count - 1) // 2, 500)
    assert ((columns >= 0) & (columns < rows) & (rows < count)).all()


def test_a_large_set_needs_no_object_a_signal_and_little_more_than_the_output(monkeypatch):
    def peak_and_output(X):
        tracemalloc.start()
        try:
            space = hv.embed(X, method="fast", n_jobs=1)
            return np.array([tracemalloc.get_traced_memory()[1], space.coordinates.nbytes])
        finally:
            tracemalloc.stop()

    X, touched, get = waves(20_000), [], Signals.__getitem__
    hv.embed(X[:5])
    monkeypatch.setattr(tiling, "MAX_ITEMS", 500)
    few = peak_and_output(X[:1000])
    monkeypatch.setattr(Signals, "__getitem__", lambda *args: touched.append(0) or get(*args))
    peak, output = peak_and_output(X) - few
    assert peak < 1.5 * output  # The checked copy of the input is a third.
    assert len(touched) < len(X) / 4


def test_progress_is_one_bar(capsys):
    hv.embed(bumps(8), progress=True)
    assert capsys.readouterr().err.count("\n") == 1


def test_bad_input():
    space, frames = hv.embed(bumps(4)), [pd.DataFrame({"x": f, "y": f * f}) for f in bumps(4)]
    with pytest.raises(ValueError, match="an embedding needs method"):
        hv.embed(bumps(4), method="paper")
    with pytest.raises(ValueError, match="params must be"):
        hv.embed(bumps(4), bumps(1)[0])
    with pytest.raises(ValueError, match="base has 2"):
        hv.embed(bumps(4), base=bumps(2))
    with pytest.raises(ValueError, match="X has 2 channel"):
        space.transform([bumps(2)])
    with pytest.raises(ValueError, match="compared by position"):
        hv.embed(frames, channel_axis=-1).transform([frames[0][["y", "x"]]])
    with pytest.raises(ValueError, match=r"shape \(4, 96\), but a point has 286 features"):
        space.signals(bumps(4))
    for bad in np.nan, np.inf, 1j:
        with pytest.raises(ValueError, match="finite, real"):
            space.signals(space.coordinates + bad)
