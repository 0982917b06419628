"""What `regrid` puts into gaps."""

import pickle
import warnings

import numpy as np
import pytest

import hv_numba as hv
from tests.regrid.sets import X, by_lines, cycle, rms, seasons, with_holes

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def even():
    rng = np.random.default_rng(1)
    return hv.regrid(with_holes(rng, seasons(rng)))


def test_gaps_are_filled_from_the_set_and_samples_stay(rng, even):
    truth = seasons(rng)
    holed = with_holes(rng, truth)
    filled, is_known = even.transform(holed), ~np.isnan(holed)
    assert rms(filled - truth) < 0.05 * rms(by_lines(holed) - truth)
    np.testing.assert_array_equal(filled[is_known], truth[is_known])


def test_transform_repeats_the_fit_and_takes_each_signal_alone(rng):
    holed = with_holes(rng, seasons(rng, 12) + 0.02 * rng.normal(size=(12, 60)))
    even = pickle.loads(pickle.dumps(hv.regrid(holed)))
    np.testing.assert_array_equal(even.observed, ~np.isnan(holed))
    np.testing.assert_array_equal(even.transform(holed), even.signals)
    np.testing.assert_allclose(even.transform(holed[5:6]), even.signals[5:6], atol=1e-9)
    np.testing.assert_array_equal(hv.regrid(holed).signals, even.signals)


@pytest.mark.parametrize(
    "times",
    [
        None,
        np.arange(24) * 0.1,
        np.round(np.arange(24) / 120, 3) + 5e4,
        np.arange("2020-01", "2022-01", dtype="M8[M]"),
        np.datetime64("2024-05-01T12:00") + np.arange(24) * np.timedelta64(50, "ns"),
    ],
)
def test_whole_signals_on_one_even_axis_come_back_unchanged(rng, times):
    signals = rng.normal(size=(3, 2, 24))
    even = hv.regrid(signals, times)
    np.testing.assert_array_equal(even.signals, signals)
    np.testing.assert_array_equal(even.grid, np.arange(24) if times is None else times)
    assert even.observed.all()


def test_a_run_that_stops_early_gets_the_peak_that_the_others_show(rng):
    truth = seasons(rng, 8)
    even = hv.regrid([*truth[:7], truth[7, :35]], [*[X] * 7, X[:35]])
    np.testing.assert_allclose(even.signals, truth, atol=0.02)


def test_exact_signals_of_low_rank_do_not_run_away_beyond_their_ends():
    rng, x = np.random.default_rng(3), np.linspace(0, 1, 150)
    for _ in range(4):
        truth = rng.normal(size=(30, 1)) + rng.normal(size=(30, 1)) * x
        holed = np.where(np.arange(150) >= rng.integers(90, 210, (30, 1)), np.nan, truth)
        assert rms(hv.regrid(holed).signals - truth) < 0.5 * rms(by_lines(holed) - truth)


def test_a_few_whole_runs_show_what_most_lack(rng):
    truth = seasons(rng) + 0.02 * rng.normal(size=(40, 60))
    holed = truth.copy()
    holed[10:, 36:] = np.nan
    assert rms(hv.regrid(holed).signals - truth) < 0.15 * rms(by_lines(holed) - truth)


@pytest.mark.parametrize("count", [1, 5, 50])
@pytest.mark.parametrize("kind", ["steps", "walks"])
def test_where_the_set_shows_nothing_the_fill_is_as_good_as_lines(rng, kind, count):
    steps, walks = 1.0 * (rng.uniform(size=(250, 1)) < X), rng.normal(size=(250, 60)).cumsum(axis=1)
    holed = with_holes(rng, truth := steps if kind == "steps" else walks)
    filled = hv.regrid(holed[:count]).transform(holed[50:])
    assert rms(filled - truth[50:]) < 1.1 * rms(by_lines(holed[50:]) - truth[50:])


def test_signals_unlike_the_set_keep_their_lines(rng, even):
    truth = 1000 + 0.3 * rng.normal(size=(50, 60)).cumsum(axis=1)
    holed = with_holes(rng, truth)
    assert rms(even.transform(holed) - truth) < 1.1 * rms(by_lines(holed) - truth)


def test_a_wild_signal_does_not_spoil_the_others(rng):
    holed = with_holes(rng, truth := seasons(rng))
    holed[0, ::3] = -9999
    filled = hv.regrid(holed).signals
    assert rms((filled - truth)[1:]) < 0.05 * rms((by_lines(holed) - truth)[1:])


def test_sharp_peaks_between_the_points_are_not_smoothed_away(rng):
    def peaks(x, heights):
        return heights @ np.exp(-(((x - np.linspace(0.1, 0.9, 5)[:, None]) / 0.03) ** 2))

    heights, times = rng.lognormal(size=(10, 5)), X + rng.uniform(-0.007, 0.007, (10, 1))
    values, truth = list(map(peaks, times, heights)), peaks(X, heights)
    lines = [np.interp(X, *own) for own in zip(times, values, strict=True)]
    assert rms(hv.regrid(values, times, X).signals - truth) < rms(lines - truth)


@pytest.mark.parametrize("has_own_periods", [False, True])
def test_cycles_seen_at_a_few_times_are_folded(rng, has_own_periods):
    warnings.simplefilter("ignore", hv.InputWarning)  # By chance, one may be half empty.
    grid, curves = np.arange(48) / 48, [cycle(rng) for _ in range(80)]
    period = rng.uniform(0.3, 3, 80) if has_own_periods else 2.5
    times = rng.uniform(-50, 50, (80, 20))
    phases = times / np.reshape(period, (-1, 1))
    values = np.array([f(x) for f, x in zip(curves, phases, strict=True)])
    values += 0.02 * rng.normal(size=values.shape)
    even = hv.regrid(values, times, 48, period)
    truth = np.array([f(grid) for f in curves])
    lines = [np.interp(grid, *own, period=1) for own in zip(phases, values, strict=True)]
    assert rms(even.signals - truth) < 0.4 * rms(lines - truth)
    np.testing.assert_allclose(even.grid, grid * (1 if has_own_periods else 2.5))
    own = {"period": period[:3]} if has_own_periods else {}
    np.testing.assert_allclose(even.transform(values[:3], times[:3], **own), even.signals[:3])


@pytest.mark.parametrize("is_on_the_grid", [True, False])
def test_samples_with_large_errors_count_for_little(rng, is_on_the_grid):
    times = X if is_on_the_grid else np.sort(rng.uniform(size=60))
    errors = np.where(rng.uniform(size=(40, 60)) < 0.2, 1, 0.01)
    values = seasons(np.random.default_rng(1), x=times) + errors * rng.normal(size=errors.shape)
    truth = seasons(np.random.default_rng(1))
    weighed, plain = (hv.regrid(values, times, X, errors=e).signals for e in (errors, None))
    assert rms(weighed - truth) < 0.3 * rms(plain - truth)
    dropped = hv.regrid(np.where(errors < 1, values, np.nan), times, X).signals
    assert rms(weighed - truth) < 1.5 * rms(dropped - truth)


def test_tall_peaks_stand_though_their_errors_are_the_largest(rng):
    places, widths = rng.uniform(size=(20, 4, 1)), rng.uniform(0.01, 0.03, (20, 4, 1))
    truth = 100 + 1e5 * np.exp(-(((np.linspace(0, 1, 200) - places) / widths) ** 2)).sum(axis=1)
    counts = rng.poisson(truth)
    signals = hv.regrid(counts, errors=np.sqrt(counts)).signals
    assert (np.abs(signals - counts) <= 3 * np.sqrt(counts)).all()
    assert rms(signals - truth) < 1.1 * rms(counts - truth)


def test_samples_of_one_time_are_joined_by_their_weights():
    values, times = [[1, 5, 2, 7.0], [0, 0, 4, 4]], [2, 0, 0, 1]
    assert hv.regrid(values, times).signals.tolist() == [[3.5, 7, 1], [2, 4, 0]]
    weighed = hv.regrid(values, times, errors=[1, 1, 2, 1]).signals
    np.testing.assert_allclose(weighed[:, 0], [4.4, 0.8])


def test_a_missing_channel_is_told_by_the_others_with_a_warning(rng):
    first = seasons(rng)
    truth = np.stack([first, 5000 - 300 * first], axis=1)
    holed = truth.copy()
    holed[3, 1] = np.nan
    with pytest.warns(hv.InputWarning, match=r"^values\[3\]: most of a channel is filled"):
        even = hv.regrid(holed)
    assert rms(even.signals[3, 1] - truth[3, 1]) < 0.1 * rms(truth[:, 1].mean(axis=0) - truth[3, 1])


def test_signals_that_are_mostly_filled_are_named(rng, even):
    signals = seasons(rng, 5)
    signals[1, 25:] = signals[4, np.arange(60) % 5 > 0] = signals[2, 35:] = np.nan
    with pytest.warns(hv.InputWarning, match=r"^values\[1\], values\[4\]: most of") as caught:
        even.transform(signals)
    assert (caught[0].message.signals, caught[0].filename) == ((1, 4), __file__)


def test_a_finer_or_narrower_grid_is_quiet_and_right(rng):
    truth = seasons(np.random.default_rng(1), 6, fine := np.linspace(0.2, 0.8, 400))
    even = hv.regrid(seasons(np.random.default_rng(1), 6), X, fine)
    lines = [np.interp(fine, X, f) for f in seasons(np.random.default_rng(1), 6)]
    assert rms(even.signals - truth) <= rms(lines - truth)


@pytest.mark.parametrize("scale", [1e-140, 1e140, 0])
def test_the_unit_does_not_matter(rng, scale):
    holed = with_holes(rng, seasons(rng, 6) + 0.05 * rng.normal(size=(6, 60)))
    scaled = hv.regrid(scale * holed).signals
    np.testing.assert_allclose(scaled, scale * hv.regrid(holed).signals, rtol=1e-6)


@pytest.mark.parametrize("period", [None, 3])
def test_tiny_sets_give_finite_signals(rng, period):
    warnings.simplefilter("ignore", hv.InputWarning)
    for _ in range(10):
        count, channels, n = rng.integers([1, 1, 2], [5, 3, 6])
        values = rng.integers(0, 3, (count, channels, n)) * 1.0
        values[1:, :, 1:][rng.uniform(size=(count - 1, channels, n - 1)) < 0.6] = np.nan
        grid = rng.choice([None, 2, 3, 9])
        assert np.isfinite(hv.regrid(values, grid=grid, period=period).signals).all()
