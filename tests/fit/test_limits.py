"""What a user can hold the warps to: landmarks, and a limit on their slope."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from tests.fit.spectra import landings, peak, spectra

pytestmark = pytest.mark.filterwarnings("ignore::hv_numba.AlignmentWarning")
EVERY_END = pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
PLACES, HEIGHTS, draw = spectra(600, 5, span=3, own=12, count=5)
X = draw(PLACES, HEIGHTS)
COMB = peak(400, np.arange(60, 340, 40), 4).sum(axis=0)


def slopes(result):
    warps, n = result.warps, result.warps.shape[1]
    if result._ends == "periodic":
        return np.diff(warps, append=warps[:, :1] + 1) * n
    return np.diff(warps) * (n - 1)


@EVERY_END
@pytest.mark.parametrize("limit", [1, 1.03, 1.2])
@pytest.mark.parametrize("template", [None, X[0]])
def test_no_slope_passes_max_stretch(ends, limit, template):
    assert slopes(hv.align(X, template=template, ends=ends)).max() > 1.2
    found = slopes(hv.align(X, template=template, ends=ends, max_stretch=limit))
    assert 1 / limit - 1e-12 <= found.min() <= found.max() <= limit + 1e-12


def test_a_limit_finer_than_the_lattice_still_lets_a_peak_move():
    runs = peak(1000, [480, 520], 4)
    assert hv.align(runs[1:], template=runs[0], max_stretch=1.1).signals.argmax() == 480


@EVERY_END
@pytest.mark.parametrize("limit", [None, 2.5])
def test_a_landmark_outranks_a_better_match(ends, limit):
    result = hv.align([COMB], template=COMB, landmarks=[180, 220], ends=ends, max_stretch=limit)
    assert_allclose(landings(result, [[220]]), 180, atol=0.01)
    assert_allclose(landings(result, [[180, 260]]), [[140, 220]], atol=0.5)


@EVERY_END
def test_landmarks_meet_though_signals_lack_some(ends, rng):
    marks = rng.normal([100, 230, 390, 500], 12, (5, 4))  # Against the peaks.
    marks[0] = marks[1, :2] = marks[2, 3] = marks[3, 1] = np.nan
    result = hv.align(X, landmarks=marks, ends=ends)
    landed = landings(result, marks)
    assert (np.nanmax(landed, axis=0) - np.nanmin(landed, axis=0) < 0.5).all()
    assert_allclose(np.nanmean(landed, axis=0), np.nanmean(marks, axis=0), atol=8)
    assert (slopes(result) > 0).all()
    assert_array_equal(result.transform(X, landmarks=marks), result.signals)


def test_landmarks_may_need_any_slope():
    result = hv.align([COMB], template=COMB, landmarks=[[100, 110], [50, 350]])
    assert_allclose(landings(result, [[50, 350]]), [[100, 110]], atol=0.5)
    assert (slopes(result) > 0).all()


def test_landmarks_go_round_a_circle():
    turns = np.array([[-30], [10], [60]])
    circles = [np.roll(X[0], turn) for turn in turns]
    marks = (np.array([300, 570]) + turns) % 600
    result = hv.align(circles, ends="periodic", landmarks=marks)
    assert_allclose((result.warps - result.warps[0]) * 600 - turns, 30, atol=0.5)


def test_shares_are_read_as_the_samples_are():
    warps = hv.align(X, landmarks=PLACES + 3).warps
    assert_allclose(hv.align(X, landmarks=pd.DataFrame(PLACES + 3) / 599).warps, warps)


@pytest.mark.parametrize("marks", [[np.nan] * 5, [np.nan] * 4 + [300], [0] * 5, [599] * 5])
def test_landmarks_that_match_nothing_change_nothing(marks):
    assert_allclose(hv.align(X, landmarks=marks).warps, hv.align(X).warps, atol=1e-12)


def test_landmarks_that_could_be_times_give_a_warning():
    timed = [pd.Series(f, np.linspace(2, 30, 600)) for f in X]
    with pytest.warns(hv.InputWarning, match="could be the signals' times"):
        hv.align(timed, landmarks=2 + PLACES * 28 / 599)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"landmarks": PLACES[:, ::-1]}, r"landmarks of X\[0\] are out of order: number 0 is at"),
        ({"landmarks": [[9, np.nan, 9]] * 5}, "out of order: number 0 is at 9, and number 2 at 9"),
        ({"landmarks": [[9, 300, 99]] * 5, "ends": "periodic"}, "out of order"),
        ({"landmarks": PLACES[1:]}, r"in 5 row\(s\), one for each signal"),
        ({"landmarks": PLACES, "template": X[0]}, "6 row.*the template and then"),
        ({"landmarks": [5, 5, 5, 600, 5]}, r"landmark 0 of X\[3\] is 600, outside its samples"),
        ({"landmarks": [-np.inf, *[5] * 5], "template": X[0]}, "of the template is -inf"),
        ({"landmarks": [5, 0, 5, 5, 5]}, r"an end of X\[1\].*ends='free'"),
        ({"landmarks": [["a"]] * 5}, "landmarks must hold numbers"),
        ({"landmarks": PLACES, "max_stretch": 1.01}, "need a warp beyond max_stretch"),
        ({"landmarks": PLACES, "max_shift": 0.001}, "need a warp beyond max_shift"),
    ],
)
def test_bad_landmarks_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        hv.align(X, **options)


def test_new_signals_need_the_same_landmarks():
    with pytest.raises(ValueError, match=r"has 5 column\(s\), but the alignment was made with 0"):
        hv.align(X).transform(X, landmarks=PLACES)
