"""Alignment by shape puts peaks of known places together, and leaves them whole."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from hv_numba._synthetic import heartbeats
from tests.fit.spectra import landings, peak, spectra

pytestmark = pytest.mark.filterwarnings("error::hv_numba.AlignmentWarning")


def assert_lined_up(result, places, present=True, width=5, within=0.5):
    landed = np.where(present, landings(result, places), np.nan)
    assert np.nanmax(np.abs(landed - np.nanmean(landed, axis=0))) < within
    kept = (landings(result, places + width) - landings(result, places - width)) / (2 * width)
    assert np.abs(np.where(present, kept, 1) - 1).max() < 0.15


@pytest.mark.small
@pytest.mark.parametrize("scales", [(1, 2, 3, 4), (1, 1, 1, 5), (1e-3, 1, 1e3)])
def test_scaled_copies_stay_as_they_are(scales):
    X = np.outer(scales, peak(200, 120, 5) + 0.6 * peak(200, 150, 5))
    result = hv.align(X)
    assert (result.by, result.template.argmax()) == ("shape", 120)
    assert_allclose(result.warps, np.tile(np.linspace(0, 1, 200), (len(X), 1)), atol=2e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["plain", "clean", "signed", "baseline", "counts", "lacking"])
def test_peaks_land_together(kind, seed, rng):
    places, heights, draw = spectra(seed=seed)
    if kind == "signed":
        heights *= rng.choice([-1, 1], heights.shape[1])
    if kind == "lacking":
        heights[:7, 4] = heights[3:5, 7] = 0
    X = draw(places, heights, noise=0 if kind == "clean" else 0.01)
    if kind == "baseline":
        X += 10 * np.sin(np.linspace(0, 4, X.shape[1]) + rng.uniform(0, 6, (len(X), 1)))
    result = hv.align(np.round(30 * X) if kind == "counts" else X)
    assert_lined_up(result, places, heights != 0)
    assert_allclose(result.warps.mean(axis=0), np.linspace(0, 1, X.shape[1]), atol=1e-12)


def test_stray_counts_on_an_empty_baseline_are_noise(rng):
    places, heights, draw = spectra()
    X = np.round(20 * draw(places, heights, noise=0)) + rng.poisson(0.03, (10, 1500))
    assert np.ptp(landings(hv.align(X), places), axis=0).max() < 0.25


def test_small_peaks_keep_apart_from_tall_neighbours_that_drift_past_them():
    places, heights, draw = spectra(3000, 12, width=4, span=3, own=0, common=70)
    jitter = np.random.default_rng(1).uniform(-1.5, 1.5, places.shape)
    places = np.hstack([places, places + 25 + jitter, places - 22 - jitter])
    X = draw(places, np.hstack([100 * heights, 2 * heights, 10 * heights]))
    assert_lined_up(hv.align(X), places, width=4, within=1.5)


def test_an_extra_peak_does_not_take_the_place_of_a_smaller_one():
    places, heights, draw = spectra(span=3)
    X = draw(places, heights)
    X[2] += 60 * peak(1500, places[2, 5] + 35, 5)
    result = hv.align(X)
    assert_lined_up(result, places)
    assert result.signals[2].sum() == pytest.approx(X[2].sum(), rel=0.05)


@pytest.mark.parametrize("blanks", [1, 6])
def test_blank_runs_are_left_alone(blanks):
    places, heights, draw = spectra()
    heights[:blanks] = 0
    X = draw(places, heights)
    X[0] = 0
    result = hv.align(X)
    assert_allclose(result.signals[:blanks], X[:blanks], atol=1e-12)
    assert_lined_up(result, places, heights != 0)


def test_a_blank_may_have_a_baseline_or_a_solvent_peak(rng):
    places, heights, draw = spectra(3000, 24)
    heights[0] = heights[1, 1:] = 0
    X = draw(places, heights) + 3 * np.sin(np.linspace(0, 2, 3000) + rng.uniform(0, 6, (10, 1)))
    with pytest.warns(hv.AlignmentWarning, match=r"^X\[1\]: too little"):  # One peak of 24.
        result = hv.align(X)
    assert_allclose(result.signals[0], X[0], atol=1e-9)
    assert_lined_up(result, places, heights != 0)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_template_may_be_in_other_units(unit):
    places, heights, draw = spectra()
    X = draw(places, heights, noise=0.05)
    assert_allclose(
        hv.align(X, template=unit * X[0]).warps, hv.align(X, template=X[0]).warps, atol=1e-6
    )


def test_a_narrow_small_peak_counts_among_broad_tall_ones(rng):
    places = rng.normal([500, 1200, 1800, 2500], 9, (8, 4))
    X = np.einsum("p,kpn->kn", [50, 0.5, 80, 60], peak(3000, places, np.c_[[80, 3, 80, 80]]))
    assert np.ptp(landings(hv.align(X + 0.01 * rng.normal(size=X.shape)), places)[:, 1]) < 1


def test_channels_count_alike_whatever_their_units():
    places, heights, draw = spectra()
    X = np.stack([draw(places[:, k::2], heights[:, k::2]) * 1e9**k for k in (0, 1)], axis=1)
    assert_lined_up(hv.align(X), places)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_units_and_order_change_nothing():
    X = heartbeats(6, 150)
    warps = hv.align(X).warps
    for other in (1e140 * X, 1e-200 * X, 1e6 - X):
        assert_allclose(hv.align(other).warps, warps, atol=1e-6)
    assert_allclose(hv.align(X[::-1]).warps[::-1], warps, atol=1e-6)


@pytest.mark.parametrize(
    ("curve", "n", "noise"),
    [
        (lambda x: np.sin(5 * np.pi * x) * (1 + x), 120, 0),
        (lambda x: np.sin(6 * np.pi * x), 300, 0.2),
        (lambda x: np.sin(4 * np.pi * x), 20, 0),
        (lambda x: x + 0.1 * np.tanh(15 * x - 9), 100, 0),
    ],
    ids=["wave", "noisy", "short", "growth"],
)
def test_smooth_curves_line_up(curve, n, noise, rng):
    x = np.linspace(0, 1, n)
    bent = x + np.linspace(-0.07, 0.07, 8)[:, None] * np.sin(np.pi * x)
    result = hv.align(curve(bent) + noise * rng.normal(size=bent.shape))
    assert result.apply(curve(bent)).var(axis=0).sum() < 0.1 * curve(bent).var(axis=0).sum()


@pytest.mark.parametrize("cycles", [75, 50, 35, 20])
def test_a_tone_is_not_taken_for_noise(cycles):
    x = np.linspace(0, 1, 300)
    X = np.sin(2 * np.pi * (cycles * x + np.linspace(-0.25, 0.25, 6)[:, None] * np.sin(np.pi * x)))
    assert hv.align(X).signals.var(axis=0).sum() < 0.03 * X.var(axis=0).sum()


def test_peaks_one_sample_wide_meet():
    assert_array_equal(hv.align(np.eye(200)[[90, 97, 104, 113]]).signals.argmax(axis=1), 101)


def test_a_circle_turns_any_way():
    beat = heartbeats(1, 200, noise=0)[0]
    turns = np.array([-60, -20, 15, 65])
    result = hv.align([np.roll(beat, turn) for turn in turns], ends="periodic")
    assert_allclose(result.warps * 200, np.arange(200) + turns[:, None], atol=0.5)


def test_windows_of_a_smooth_wave_slide_at_their_edges_too():
    x, starts = np.linspace(0, 1, 200), np.c_[[-0.1, -0.03, 0.04, 0.09]]
    X = np.sin(6 * np.pi * (x + starts)) + 0.4 * np.sin(10.2 * np.pi * (x + starts) + 1)
    assert_allclose(hv.align(X, ends="free").warps, x - starts, atol=0.015)


def test_windows_slide():
    places, heights, draw = spectra(count=1)
    starts, stream = np.array([0, 90, 230, 400]), draw(places, heights)[0]
    result = hv.align([stream[start : start + 1000] for start in starts], ends="free")
    assert_allclose(result.warps * 999, np.arange(1000) + 180 - starts[:, None], atol=2)
    assert_allclose(result.template, stream[180:1180], atol=0.05 * stream.max())


@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
def test_narrow_peaks_are_followed_past_the_reach_of_a_sweep(ends):
    places, heights, draw = spectra(12_000, 9, width=3, span=5, own=0, common=0, count=2)
    places[1] += 900 * (np.sin(np.pi * places[1] / 12_000) if ends == "fixed" else 1)
    X = draw(places, heights)
    result = hv.align(X[1:], template=X[0], ends=ends)
    assert_allclose(landings(result, places[1:]), places[:1], atol=1)


def test_signals_beyond_those_that_make_the_reference_are_centred_too():
    places, heights, draw = spectra(300, 3, count=80)
    assert_allclose(landings(hv.align(draw(places, heights)), places) - places.mean(0), 0, atol=0.5)


def test_stiffness_and_max_shift_hold_the_warps_back():
    X, x = peak(300, [120, 180], 6), np.linspace(0, 1, 300)
    assert_array_equal(hv.align(X[1:], template=X[0]).signals.argmax(axis=1), 120)
    for options in ({"stiffness": 1e4}, {"max_shift": 0.02}):
        with pytest.warns(hv.AlignmentWarning, match=r"X\[0\]: too little matches"):
            assert np.abs(hv.align(X[1:], template=X[0], **options).warps - x).max() <= 0.02


def test_noise_is_followed_where_two_signals_share_it(rng):
    noise = rng.normal(size=2100)
    first, second = hv.align([noise[:2000], noise[100:]], ends="free").warps * 1999
    assert np.median(np.abs(first - second - 100)) < 1


def test_what_cannot_be_followed_gives_a_warning(rng):
    walks = rng.normal(size=(2, 4, 2000)).cumsum(axis=2)
    for X, template in ((walks, None), (heartbeats(2, 100), np.ones(50))):
        with pytest.warns(hv.AlignmentWarning, match=r"X\[0\], X\[1\]: too little") as caught:
            hv.align(X, template=template)
        assert [(w.filename, w.message.signals) for w in caught] == [(__file__, (0, 1))]


@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
def test_the_least_signals_get_rising_warps(ends, rng):
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", hv.AlignmentWarning)
    for X in (np.ones((2, 9)), rng.normal(size=(1, 40)), [rng.normal(size=n) for n in (2, 3, 7)]):
        assert (np.diff(hv.align(X, ends=ends).warps) > 0).all()


def test_the_minor_peaks_of_wines(data_folder):
    data = np.load(data_folder / "wine_nmr.npz")
    X, regions = data["spectra"].astype(float), [slice(*ends) for ends in data["regions"]]
    aligned, others = hv.align(X).signals, ~np.eye(len(X), dtype=bool)
    assert np.mean([np.corrcoef(aligned[:, r])[others].mean() for r in regions]) > 0.86
    assert np.mean([np.abs(aligned[:, r].sum(1) / X[:, r].sum(1) - 1) for r in regions]) < 0.04


@pytest.mark.parametrize("rows", [[0, 1, 2], [2, 0, 1]])
@pytest.mark.parametrize("direction", [1, -1])
def test_the_crowded_peaks_of_lc_ms_runs(data_folder, rows, direction):
    data = np.load(data_folder / "lcms.npz")
    apexes = data["apexes"][rows] if direction == 1 else 1999 - data["apexes"][rows]
    result = hv.align(data["runs"][rows, ::direction])
    assert np.sum(np.ptp(landings(result, apexes), axis=0) > 15) <= 8


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_unrelated_signals_do_not_all_leave_a_free_window():
    X = np.random.default_rng(4).normal(size=(4, 32, 70)).cumsum(2)
    with pytest.warns(hv.AlignmentWarning, match=r"X\[3\]: too little"):
        result = hv.align(X, ends="free")
    assert np.isfinite(result.signals).all()
    assert ((result.warps > 0) & (result.warps < 1)).any(axis=1).all()
