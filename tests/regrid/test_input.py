"""The ways to give `regrid` its signals, and its errors."""

import datetime as dt
import warnings

import numpy as np
import pandas as pd
import pytest

import hv_numba as hv
from tests.regrid.sets import seasons, with_holes

pytestmark = pytest.mark.filterwarnings("error")

DATES = pd.date_range("2023-01-01", periods=20, freq="8D", name="date")
IDS = ["a", "b", "c", "d"]
_rng = np.random.default_rng(0)
HOLED = with_holes(_rng, seasons(_rng, 4, np.linspace(0, 1, 20)))
SERIES = [pd.Series(f, DATES, name=name).dropna() for name, f in zip(IDS, HOLED, strict=True)]
LONG = pd.concat([s.rename("ndvi").reset_index().assign(field=s.name) for s in SERIES])
WIDE = pd.DataFrame(HOLED, IDS, DATES)


@pytest.fixture(scope="module")
def expected():
    return hv.regrid(HOLED).signals


def in_polars(frame):
    polars = pytest.importorskip("polars")
    return polars.DataFrame({name: column.tolist() for name, column in frame.items()})


FORMS = {
    "an array and its dates": lambda: (HOLED, DATES),
    "a masked array": lambda: (np.ma.masked_invalid(HOLED), DATES.to_numpy()),
    "falling dates": lambda: (HOLED[:, ::-1], DATES[::-1]),
    "Python's dates": lambda: (HOLED.tolist(), [day.date() for day in DATES]),
    "dates as text": lambda: (HOLED, DATES.strftime("%Y-%m-%d")),
    "a time zone": lambda: (HOLED, DATES.tz_localize("UTC").tz_convert("Asia/Tokyo")),
    "periods": lambda: (HOLED, DATES.to_period("D")),
    "lists": lambda: ([s.tolist() for s in SERIES], [list(s.index) for s in SERIES]),
    "series": lambda: (SERIES,),
    "a generator": lambda: (iter(SERIES),),
    "frames": lambda: ([s.to_frame() for s in SERIES],),
    "rows under dates": lambda: (WIDE,),
    "columns beside dates": lambda: (WIDE.T,),
    "a column of dates": lambda: (WIDE.T.reset_index(),),
    "a long frame": lambda: (LONG,),
    "a shuffled one": lambda: (LONG.sample(frac=1, random_state=0),),
    "its times named": lambda: (LONG.rename(columns={"date": "when"}), "when"),
    "its ids numbers": lambda: (LONG.assign(field=LONG.field.map(ord))[["field", "date", "ndvi"]],),
    "with labels": lambda: (LONG.assign(crop=LONG.field.str.upper(), area=LONG.field.map(ord)),),
    "with repeats": lambda: (pd.concat([LONG, LONG]),),
    "indexed by date": lambda: (LONG.set_index("date"),),
    "a panel": lambda: (LONG.set_index(["field", "date"]),),
    "series under keys": lambda: (pd.concat([s.rename_axis(None) for s in SERIES], keys=IDS),),
    "coarser ids first": lambda: (
        LONG.assign(farm=LONG.field < "c").astype({"farm": str}).iloc[:, ::-1],
    ),
    "a stacked series": lambda: (LONG.set_index(["field", "date"]).ndvi,),
    "lists in cells": lambda: (LONG.groupby("field").agg(list), "date"),
    "polars": lambda: (in_polars(LONG),),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_signals(expected, form):
    even = hv.regrid(*FORMS[form]())
    np.testing.assert_allclose(even.signals, expected, atol=0.02 if "repeats" in form else 1e-9)
    np.testing.assert_array_equal(even.grid, DATES.to_numpy())
    assert even.ids in (None, IDS, [*map(ord, IDS)])


def test_ids_keep_their_order_where_their_rows_stand_together():
    assert hv.regrid(LONG[::-1]).ids == IDS[::-1]
    assert hv.regrid(LONG[::-1].sort_values("date")).ids == IDS


def test_further_times_are_no_channels(expected):
    with pytest.warns(hv.InputWarning, match=r"more times, \['doy'\]"):
        even = hv.regrid(LONG.assign(doy=LONG.date.dt.day_of_year), "date")
    np.testing.assert_allclose(even.signals, expected)


def test_one_signal_is_a_set_of_one():
    assert hv.regrid(SERIES[0]).signals.shape[0] == 1
    assert hv.regrid([1, np.nan, 3]).signals.tolist() == [[1, 2, 3]]


def test_channels_may_be_sampled_apart_and_are_matched_by_name():
    both = np.stack([HOLED, 2 * HOLED[::-1]], axis=1)
    expected = hv.regrid(both).signals
    rows = [
        [pd.Series(f, DATES, name=b).dropna() for b, f in zip("gr", s, strict=True)] for s in both
    ]
    tall = pd.concat(
        s.rename("flux").reset_index().assign(id=k, band=s.name)
        for k, signal in enumerate(rows)
        for s in signal
    )
    wide = tall.pivot(index=["id", "date"], columns="band", values="flux")
    plain = [
        [[list(getattr(s, part)) for s in signal] for signal in rows] for part in ("array", "index")
    ]
    for given in ([rows[0], *(signal[::-1] for signal in rows[1:])],), (tall,), (wide,), plain:
        np.testing.assert_allclose(hv.regrid(*given).signals, expected)

    even = hv.regrid(wide)
    np.testing.assert_allclose(even.transform(wide[["r", "g"]]), expected)
    with pytest.warns(hv.InputWarning, match="signal 0, .*a channel"):
        assert even.transform(wide[["r"]]).shape == expected.shape
    with pytest.raises(ValueError, match="the channel 'i'"):
        even.transform(wide.rename(columns={"r": "i"}))
    last = hv.regrid(both.swapaxes(1, 2), DATES, channel_axis=-1)
    np.testing.assert_allclose(last.signals, expected.swapaxes(1, 2))


def test_complex_signals_come_back_complex():
    even = hv.regrid(HOLED * (1 + 2j))
    np.testing.assert_allclose(even.signals.imag, 2 * even.signals.real, rtol=1e-6)
    np.testing.assert_array_equal(even.observed, ~np.isnan(HOLED))


def test_errors_come_from_a_column_that_is_named_or_headed_so(rng):
    errors = rng.uniform(0.01, 0.3, len(LONG))
    expected = hv.regrid(LONG, errors=errors).signals
    assert not np.allclose(expected, hv.regrid(LONG).signals)
    np.testing.assert_array_equal(hv.regrid(LONG.assign(ndvi_err=errors)).signals, expected)
    np.testing.assert_array_equal(hv.regrid(LONG.assign(q=errors), errors="q").signals, expected)


@pytest.mark.parametrize("period", ["24 h", "1d", np.timedelta64(1, "D"), dt.timedelta(days=1)])
def test_dates_fold_from_midnight(period):
    hours = pd.date_range("2024-03-01 07:00", periods=60, freq="h")
    even = hv.regrid([pd.Series(hours.hour, hours)], period=period)
    assert even.signals.tolist() == [list(range(24))]
    np.testing.assert_array_equal(even.grid, np.arange(24) * np.timedelta64(1, "h"))
    again = hv.regrid([pd.Series(hours.hour, hours)], grid=even.grid[::2], period=period)
    assert again.signals.tolist() == [list(range(0, 24, 2))]


def test_the_default_grid_is_about_as_dense_as_the_samples(rng):
    warnings.simplefilter("ignore", hv.InputWarning)
    times = np.linspace(0, 9, 200) + rng.uniform(-0.02, 0.02, (3, 200))
    assert 195 <= len(hv.regrid(np.sin(times), times).grid) <= 207
    bursts = np.add.outer([0, 1e6], rng.uniform(size=50)).ravel()
    assert len(hv.regrid([bursts], [bursts]).grid) == 400


ONE, TWO = [[1, 2, 3.0]], [[1, 2, 3.0], [2, 3, 4]]
DAYS = np.arange(3).astype("M8[D]")


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (TWO, {"times": [[0, 1, 2], [0, np.inf, 2]]}, r"values\[1\]: sample 1, .* not finite"),
        (ONE, {"times": [0, np.nan, 2]}, "time that is missing or not finite"),
        (ONE, {"times": np.array([0, 1, "NaT"], "M8[D]")}, "time that is missing"),
        (ONE, {"times": [0, 1]}, "3 samples, but 2 times"),
        (TWO, {"times": [[0, 1, 2]] * 3}, "times has 3 rows"),
        (TWO, {"times": [[0, 1, 2], DAYS]}, "mixes dates and numbers"),
        ([SERIES[0], [1, 2]], {}, "only some of the signals have times"),
        (ONE, {"times": ["a", "b", "c"]}, "times must hold numbers"),
        (ONE, {"times": [4, 4, 4]}, "all the samples are of one time"),
        (ONE, {"errors": [1, 0, 1]}, "sample 1, .* error that is not positive"),
        (ONE, {"errors": -1}, "error that is not positive"),
        (ONE, {"errors": [1, np.nan, 1]}, "error that is not positive"),
        (ONE, {"errors": [1, 1]}, "3 samples, but 2 errors"),
        ([[1, 2], [np.nan, np.nan]], {}, r"values\[1\]: no sample"),
        ([[1, 2], []], {}, r"values\[1\]: no sample"),
        ([[1, np.inf]], {}, "infinite"),
        ([], {}, "holds no signal"),
        ({"a": [1, 2]}, {}, "not dict"),
        ([[1, 2], 3], {}, r"values\[1\] is not a signal"),
        (np.ones((2, 2, 2, 2)), {}, "too many axes"),
        ([[[1, 2], [np.nan] * 2]], {}, "channel 1 has no sample in any signal"),
        ([[[1, 2], [1, 2]], [1, 2]], {}, "has 2 channel"),
        (ONE, {"grid": 1}, "grid must be from 2"),
        (ONE, {"grid": 10**7}, "grid must be from 2"),
        (ONE, {"grid": 2.5}, "grid must be a number of points"),
        (ONE, {"grid": [0, 0.1, 2]}, "evenly spaced"),
        (ONE, {"grid": DAYS}, "grid must be numbers"),
        (ONE, {"grid": [10, 11]}, "no sample lies within the grid"),
        (ONE, {"grid": np.linspace(0, 3, 9), "period": 3}, "not repeat its first point"),
        (ONE, {"grid": [0, 0.1, 0.2], "period": 3}, "once round the period"),
        (ONE, {"period": 0}, "above 0"),
        (ONE, {"period": [1, 2]}, "there are 1 signals"),
        (ONE, {"period": "1 d"}, "Give a number"),
        (ONE, {"times": DAYS, "period": 2}, "Give a duration"),
        (ONE, {"times": DAYS, "period": "1 fortnight"}, "not a number with a unit"),
        (LONG[:0], {}, "holds no signal"),
        (WIDE.reset_index(names="id"), {}, "make the ids the index"),
        (LONG, {"times": "day"}, "no column 'day'"),
        (LONG, {"errors": "sd"}, "no column 'sd'"),
        (LONG.drop(columns="date").rename(columns={"field": "id"}), {}, "but no times"),
        (LONG.assign(year=2023), {}, "keep one"),
        (LONG.assign(field=LONG.field.where(LONG.field != "b")), {}, "id is missing"),
    ],
)
def test_bad_input_gets_a_clear_error(values, options, message):
    with pytest.raises(ValueError, match=message):
        hv.regrid(values, **options)


def test_padding_needs_no_time_and_no_error():
    padded = [[1, 2, 3.0], [4, 5, np.nan]]
    even = hv.regrid(padded, [[0, 1, 2], [0, 1, np.nan]], errors=[[1, 1, 1], [1, 1, np.nan]])
    assert even.observed.tolist() == [[True] * 3, [True, True, False]]


def test_transform_refuses_what_the_fit_did_not_have():
    even = hv.regrid(TWO, DAYS)
    with pytest.raises(ValueError, match="times must be dates"):
        even.transform(TWO, [0, 1, 2])
    with pytest.raises(ValueError, match="no sample lies within the grid"):
        even.transform(TWO, DAYS + 365)
    with pytest.raises(ValueError, match="has 2 channel"):
        even.transform([TWO], DAYS)
    with pytest.raises(ValueError, match="pass period"):
        hv.regrid(TWO, period=[3, 3]).transform(TWO)


def test_new_signals_need_times_unless_they_can_only_lie_on_the_grid(expected):
    even = hv.regrid(HOLED, DATES)
    np.testing.assert_allclose(even.transform(HOLED), expected)
    with pytest.raises(ValueError, match="need them too"):
        even.transform(HOLED[:, :15])
    with pytest.raises(ValueError, match="need them too"):
        hv.regrid(HOLED, np.arange(20) ** 1.1, 20).transform(HOLED)


def test_a_series_of_periods_is_matched_by_its_index():
    periods = pd.Series(pd.to_timedelta([160, 80, 40, 80], "D"), IDS)
    by_id, in_order = (
        hv.regrid(LONG, grid=5, period=p).signals for p in (periods[::-1], list(periods))
    )
    np.testing.assert_array_equal(by_id, in_order)


def test_a_result_too_large_for_memory_is_refused_at_once():
    with pytest.raises(ValueError, match="more than the free memory"):
        hv.regrid(np.ones((100_000, 2)), grid=4_000_000)
