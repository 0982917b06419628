"""The layouts of instruments and data services, long tables, large files, and errors' remedies."""

import bz2
import gzip
import lzma
import re
import shlex
import tracemalloc
from itertools import permutations

import click
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from hv_numba._cli import inputs, options
from hv_numba._cli.report import summary
from hv_numba._files.formats import text as text_reader
from hv_numba._files.model import FileError
from hv_numba._synthetic import bump
from tests.files import test_tables as tables
from tests.files.test_tables import TIMES, X, beside, doubts, load, names, signals, text  # noqa: F401

# ruff: noqa: F811 (`load` is a fixture)
pytestmark = pytest.mark.small

N = range(60)
LEADS = ["I", "II", "V5", "aVR"]
DAYS = pd.date_range("2023-12-30", periods=60)
HOURS = pd.date_range("2024-02-28 09:00", periods=60, freq="h")
MONTHS = pd.date_range("2001-11", periods=60, freq="MS")
AXES = {
    "PhysioNet": {"'Elapsed time'": [f"'0:00.{4 * k:03}'" for k in N]},
    "PhysioNet, dated": {"Time and date": HOURS.strftime("'[%H:%M:%S.000 %d/%m/%Y]'")},
    "past an hour": {"t": [f"59:{30 + k}.000" if k < 30 else f"1:00:{k - 30:02}.000" for k in N]},
    "quarters": {"when": [f"{2000 + k // 4} Q{k % 4 + 1}" for k in N]},
    "quarters first": {"": [f"Q{k % 4 + 1}-{2000 + k // 4}" for k in N]},
    "weeks": {"period": pd.date_range("2020-11-02", periods=60, freq="7D").strftime("%G-W%V")},
    "months": {"obs": MONTHS.strftime("%YM%m")},
    "month names": {"obs": MONTHS.strftime("%B %Y")},
    "digits": {"date": DAYS.strftime("%Y%m%d")},
    "American": {"at": HOURS.strftime("%m/%d/%Y %I:%M %p")},
    "summer time": {"": pd.date_range("2024-03-30", periods=60, freq="h", tz="Europe/Paris")},
    "with a unit": {"time": [f"{time} s" for time in TIMES]},
    "two clocks": {"time": 1_700_000_000 * 10**9 + np.arange(60) * 10**7, "seconds_elapsed": TIMES},
    "three clocks": {"Sample": N, "SensorTimestamp": 5 * np.arange(60) + 9, "millis": TIMES},
    "date and time": {"Date": HOURS.strftime("%d.%m.%Y"), "Time": HOURS.strftime("%H:%M")},
    "date and hour": {"date": HOURS.date, "hour": HOURS.hour},
    "year to day": {"year": DAYS.year, "month": DAYS.month, "day": DAYS.day},
    "buoy": {"YY": HOURS.year, "MM": HOURS.month, "DD": HOURS.day, "hh": HOURS.hour, "mm": 50},
    "day first": {"Day": DAYS.day, "Mo": DAYS.month, "Yr": DAYS.year},
    "year and month": {"year": MONTHS.year, "month": MONTHS.strftime("%b")},
    "year and quarter": {"year": [2000 + k // 4 for k in N], "quarter": [k % 4 + 1 for k in N]},
    "year and period": {"Year": MONTHS.year, "Period": MONTHS.strftime("M%m")},
    "seasons": {"Year": [f"{2000 + k}/{k + 1:02}" for k in N]},
    "counter and year": {"Obs": N, "YEAR": range(1900, 1960)},
    "compact": {"at": HOURS.strftime("%Y%m%dT%H%M%S")},
    "file names": {"at": HOURS.strftime("%Y-%m-%d_%H-%M-%S")},
    "SAS": {"at": HOURS.strftime("%d%b%Y:%H:%M:%S")},
    "day of the year": {"at": DAYS.strftime("%Y-%j")},
    "hours in digits": {"timestamp": HOURS.strftime("%Y%m%d%H")},
    "months in digits": {"DATE": MONTHS.strftime("%Y%m")},
    "short quarters": {"when": [f"{k % 4 + 1}Q{10 + k // 4}" for k in N]},
    "fiscal quarters": {"when": [f"FY{2000 + k // 4} Q{k % 4 + 1}" for k in N]},
    "initials": {"Y": DAYS.year, "M": DAYS.month, "D": DAYS.day},
    "prefixes": {"obs_year": DAYS.year, "obs_month": DAYS.month, "DayOfMonth": DAYS.day},
    "qtr": {"year": [2000 + k // 4 for k in N], "qtr": [k % 4 + 1 for k in N]},
    "wavenumbers": {"Wavenumber (1/cm)": 400 + 60 * np.arange(60)},
}


@pytest.mark.parametrize("falls", [False, True], ids=["rising", "falling"])
@pytest.mark.parametrize("headings", [LEADS, ["ECG", "Lead_1", "Lead_2", "Lead_3"]], ids=["", "1"])
@pytest.mark.parametrize("axis", AXES)
def test_time_axes(load, axis, headings, falls):
    frame = pd.DataFrame(AXES[axis] | dict(zip(headings, X, strict=True)))
    contents = load(frame[:: -1 if falls else 1].to_csv(index=False))
    assert_array_equal(signals(contents), X)
    assert names(contents) == headings
    assert ("turned round" in summary(contents)) == falls
    assert not doubts(contents)


@pytest.mark.parametrize("heading", ["date", "when"])
def test_a_series_without_a_name_as_pandas_writes_it(load, heading):
    assert_array_equal(signals(load(pd.Series(X[0], DAYS.rename(heading)).to_csv())), X[:1])


def test_falling_times_of_an_unknown_style(load):
    halves = [f"{2000 + k // 2} H{k % 2 + 1}" for k in N]
    contents = load(text([["date", *LEADS], *beside(halves, X.T)[::-1]]))
    assert_array_equal(signals(contents), X)
    assert "cannot be read" in doubts(contents)


@pytest.mark.parametrize(
    ("rows", "other"),
    [
        ([["date", *(f"h{k}" for k in range(6))], *beside(DAYS.date[:4], X[:, :6])], "rows"),
        (beside(DAYS.date[:4], X[:, :6]), "rows"),
        (beside(TIMES[:6], tables.COUNTS[:6]), "columns"),
        (np.sin(np.arange(1, 65) / 9).round(3).reshape(4, 16), "wrapped"),
    ],
)
def test_a_small_table_that_could_lie_another_way_says_so(load, rows, other):
    assert f"pass --signals-in {other} or" in doubts(load(text(rows)))


@pytest.mark.parametrize("heading", ["T", "T (K)", "HR", "min", "reaction time", "ArcticClassIce"])
def test_signals_whose_headings_look_like_times_or_labels(load, heading):
    table = [["sec", heading], *zip(N, values := 70 + tables.COUNTS.ravel()[:60], strict=True)]
    assert_array_equal(signals(load(text(table))), [values])


@pytest.mark.parametrize("delimiter", ",;\t")
def test_dates_with_spaces_beside_short_numbers(load, delimiter):
    table = [["Month", "sold"], *zip(MONTHS.strftime("%Y %b"), np.arange(60) % 7, strict=True)]
    assert_array_equal(signals(load(text(table, delimiter))), [np.arange(60) % 7])


def test_a_falling_header_and_a_falling_axis_with_holidays(load):
    table = [["sample", *range(4000, 400, -60)], *beside("abcd", X[:, ::-1])]
    assert_array_equal(signals(load(text(table))), X)
    prices = pd.DataFrame(X.T, pd.bdate_range("2024", periods=60), LEADS)[::-1].to_csv()
    assert_array_equal(signals(load(prices, uneven="ignore")), X)


def test_many_like_leads_beside_a_clock_and_one_day_in_each_row(load):
    leads = np.array([bump(60, centre, 0.1) for centre in np.linspace(0.3, 0.7, 12)]).round(4)
    frame = pd.DataFrame(leads.T, AXES["PhysioNet"]["'Elapsed time'"]).add_prefix("Lead_")
    assert_array_equal(signals(load(frame.to_csv())), leads)
    days = pd.DataFrame(X, DAYS[:4]).add_prefix("h")
    assert_array_equal(signals(load(days.to_csv())), X)


@pytest.mark.parametrize(
    ("top", "wanted"),
    [
        ("x-axis,1,2,3,4\nsecond,Volt,Volt,Volt,Volt", list("1234")),
        ("'sample interval','I','II','V5','aVR'\n'0.008 sec','mmHg','NU','mV','uV'", LEADS),
        ("#time,I,II,V5,aVR\n#s,V,V,V,V", LEADS),
        ("Time,I,II,V5,aVR\nticks,furlong,ell,rod,perch", LEADS),
        ("TOA5,site,CR1000\nTIMESTAMP,I,II,V5,aVR\nTS,degC,%,hPa,m/s\n,Avg,Smp,Avg,Max", LEADS),
        ("Model,DPO\nInterval,0.25\n\nTIME,I,II,V5,aVR\n(s),(V),(V),(V),(V)", LEADS),
        ("X,I,II,V5,aVR,Start,Increment\nSequence,Volt,Volt,Volt,Volt,-6e-3,1e-5", LEADS),
    ],
)
def test_rows_of_units(load, top, wanted):
    contents = load(f"{top}\n{text(beside(TIMES, X.T))}")
    assert_array_equal(signals(contents), X)
    assert names(contents) == wanted


@pytest.mark.parametrize(
    "header", ["Elapsed time   I  II  V5  aVR", "t (s) I II V5 aVR", "'t 1' 'I' 'II' 'V5' 'aVR'"]
)
def test_headings_with_spaces_over_columns_parted_by_spaces(load, header):
    contents = load(f"{header}\n{text(beside(TIMES, X.T), '  ')}")
    assert_array_equal(signals(contents), X)
    assert names(contents) == LEADS


@pytest.mark.parametrize("unit", ["", "Points"])
@pytest.mark.parametrize("count", [3, 18, 45])
def test_settings_beside_the_table(load, count, unit):
    panel = [[f"Setting {k}", "CH1" if k == 2 else k + 0.5, unit * (k < 2)] for k in range(count)]
    panel += [["", "", ""]] * (60 - count)
    contents = load(text([*p, t, x, ""] for p, t, x in zip(panel, TIMES, X[0], strict=True)))
    assert_array_equal(signals(contents), X[:1])
    assert "settings: columns 1, 2" in summary(contents)
    twice = ([*p, t, a, "", t, b, *p] for p, t, a, b in zip(panel, TIMES, *X[:2], strict=True))
    assert_array_equal(signals(load(text(twice))), X[:2])


@pytest.mark.parametrize("hole", ["", "NA", "***", "M"])
@pytest.mark.parametrize("late", [1, 40])
@pytest.mark.parametrize("axis", [DAYS.date, range(1950, 2010)], ids=["dates", "years"])
def test_a_late_start_loses_no_row(load, axis, late, hole):
    cells = X[:3].astype(object)
    cells[1:, :late] = hole
    content = text([["Year", "a", "b", "c"], *beside(axis, cells.T)])
    with pytest.raises(FileError, match=r"row 2, column 3.*--gaps interpolate"):
        load(content)
    a, b, _ = signals(load(content, missing=(hole,), gaps="interpolate"))
    assert_array_equal([*a, *b[late:]], [*X[0], *X[1, late:]])


def test_a_number_that_marks_a_missing_sample(load):
    content = text([["t", "a"], *zip(TIMES, [*X[0, :-1], "-999.0"], strict=True)])
    assert "pass --missing -999" in doubts(load(content))
    assert_array_equal(signals(load(content, missing=("-999",))), X[:1, :-1])


def long_frame(ids=("s1", "s2", "s3", "s4"), times=N, headings=("id", "time", "value")):
    columns = np.repeat(ids, 60), np.tile(times, 4), X.ravel()
    return pd.DataFrame(dict(zip(headings, columns, strict=True)))


@pytest.mark.parametrize("order", ["by id", "by time", "shuffled"])
@pytest.mark.parametrize("ids", [["s1", "s2", "s3", "s4"], [1, 2, 3, 4]], ids=["words", "numbers"])
@pytest.mark.parametrize(
    ("headings", "times"),
    [
        (("id", "time", "value"), TIMES),
        (("series", "idx", "y"), N),
        (("Chick", "Time", "weight"), N),
        (("station", "obs", "level"), DAYS.date),
        (("engine", "age", "wear"), N),
        (None, N),
    ],
)
def test_long_tables_in_any_order(load, headings, times, ids, order):
    frame = long_frame(ids, times, headings or "abc")
    frame = frame.sample(frac=1, random_state=0) if order == "shuffled" else frame
    frame = frame.sort_values(frame.columns[1], kind="stable") if order == "by time" else frame
    for columns in permutations(frame.columns):
        contents = load(frame[list(columns)].to_csv(index=False, header=bool(headings)))
        assert_array_equal(signals(contents), X)
        assert names(contents) == list(map(str, ids))


def test_long_tables_with_more_columns(load):
    frame = long_frame().assign(diet=np.repeat([2, 1, 2, 1], 60), other=-X.ravel())
    contents = load(frame.to_csv())
    assert_array_equal(signals(contents), np.stack([X, -X], axis=1))
    assert [record.label for record in contents.records] == ["2", "1", "2", "1"]
    assert_array_equal(signals(load(frame.to_csv(), value=("other",))), -X)
    frame = long_frame(["NA", "NA", "007", "007"]).assign(event=np.repeat(["cue", "go"] * 2, 60))
    assert names(load(frame.to_csv(index=False))) == ["NA:cue", "NA:go", "007:cue", "007:go"]


def test_the_shuffled_index_of_a_long_table_is_no_channel(load):
    assert_array_equal(signals(load(long_frame().sample(frac=1, random_state=0).to_csv())), X)


def test_long_tables_of_unequal_lengths_or_without_times(load):
    frame = long_frame().drop(range(70, 120))
    for content in (frame.to_csv(index=False), frame[["id", "value"]].to_csv(index=False)):
        assert [list(s) for s in signals(load(content))] == [*map(list, [X[0], X[1, :10], *X[2:]])]


def test_flags_name_the_columns_of_a_long_table(load):
    content = long_frame([1, 2, 3, 4], headings="abc").to_csv(index=False)
    assert_array_equal(signals(load(content, id=("b",), time="a", value=("c",))), X.T)
    assert len(signals(load(content, id=("none",), time="none"))) == 3


PADDED = np.c_[X[:, :30], np.zeros((4, 12))]
RAGGED = [row[:length] for row, length in zip(X, (41, 60, 35, 52), strict=True)]
WAVE = np.sin(np.arange(1, 121) / 9).round(3)
QUESTIONS = {
    "label past padding": (text([*row, 1] for row in PADDED), PADDED),
    "label past each end": (text([*row, 1] for row in RAGGED), RAGGED),
    "wrapped": (text(WAVE.reshape(-1, 6), " "), [WAVE]),
    "wrapped noise": (
        text(np.split(tables.COUNTS.ravel()[:100], range(8, 100, 8)), " "),
        [tables.COUNTS.ravel()[:100]],
    ),
    "ids one after another": (
        long_frame(headings=("rig", "t", "v"))
        .assign(t=np.r_[:60, 99:159, 200:260, 900:960])
        .to_csv(index=False),
        X,
    ),
    "years beside counts": (text(beside(range(1900, 1912), tables.COUNTS)), tables.COUNTS.T),
    "marker": (text([["t", "a"], *zip(TIMES, [*X[0, :-1], "***"], strict=True)]), X[:1, :-1]),
    "baseline": (text([["base", *(f"w{k}" for k in range(1, 120))], WAVE, -WAVE]), [WAVE, -WAVE]),
    "fiscal": (text([["when", *LEADS], *beside([f"FY{1950 + k}" for k in N], X.T)]), X),
    "grid": (
        text([*divmod(k, 12), v] for k, v in enumerate(tables.COUNTS.T.flat)),
        tables.COUNTS.T,
    ),
    "percentages": (text([["t", "a", "b"], *zip(TIMES, X[0], ["3%"] * 60, strict=True)]), X[:1]),
    "counts above": ("4,60\nt,I,II,V5,aVR\n" + text(beside(TIMES, X.T)), X),
    "delimiter": (text(X, ":"), X),
    "late decimal commas": (
        "t|a\n" + "".join(f"{k}|{k % 7}\n" for k in range(2000)) + "2000|1,500\n",
        None,
    ),
    "clock stands still": (text([["t", "a"], *zip(TIMES // 1, X[0], strict=True)]), X[:1]),
} | {case: (content, wanted) for case, (content, _, _, wanted) in tables.DOUBTFUL.items()}


@pytest.mark.parametrize("case", QUESTIONS)
def test_every_suggested_flag_works_and_one_is_right(tmp_path, case):
    content, wanted = QUESTIONS[case]
    (path := tmp_path / "a.csv").write_text(content)

    @click.command()
    @options.reading
    def command(**flags):
        return [list(signal) for signal in inputs.values(inputs.load([str(path)], flags)[0])]

    with pytest.raises(FileError, match="; pass --") as error:
        command([], standalone_mode=False)
    remedies = re.split(" or (?=--)", str(error.value).rpartition("; pass ")[2])
    results = [command(shlex.split(remedy), standalone_mode=False) for remedy in remedies]
    assert wanted is None or list(map(list, wanted)) in results


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_text(load, module):
    packed = module.compress(text(beside([1, 2] * 6, tables.COUNTS), "\t").encode())
    assert_array_equal(signals(load(packed, "Counts_TRAIN.tsv.gz")), tables.COUNTS)
    with pytest.raises(FileError, match="damaged or cut short"):
        load(packed[:-20])


@pytest.mark.parametrize("clean", [tables.IN_ROWS, tables.IN_COLUMNS], ids=["rows", "columns"])
@pytest.mark.parametrize("form", tables.SAVED)
def test_small_blocks_give_the_same(load, monkeypatch, clean, form):
    blocks = text_reader._blocks
    monkeypatch.setattr(text_reader, "_blocks", lambda *given: blocks(*given, size=200))
    contents = load(tables.SAVED[form](clean))
    assert_array_equal(signals(contents), X)
    assert names(contents) == tables.NAMES


LARGE = np.sin(np.arange(150_000) / 40).round(6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("", "a sample is missing"),
        ("oops", "'oops' is not a number"),
        ("1,2", "column 3: a sample"),
    ],
)
def test_a_fault_far_past_the_sample(load, cell, message):
    rows = [[k, cell if k == 140_000 else value] for k, value in enumerate(LARGE)]
    with pytest.raises(FileError, match=message if "," in cell else f"row 140002.*{message}"):
        load(text([["t", "a"], *rows]))


@pytest.mark.parametrize("count", [60, 12_000])
@pytest.mark.parametrize("zone", ["", "Z", "+01:00"])
@pytest.mark.parametrize("word", [None, "oops", "2024-13-45T00:00:00"])
def test_iso_dates_with_a_zone_or_a_word(load, count, zone, word):
    """NumPy's cast from bytes crashes on each: in 1.26 always, and later on long columns."""
    dates = [f"{date}{zone}" for date in np.datetime64("2024-01-01T00:00:00") + np.arange(count)]
    dates[-9] = word or dates[-9]
    content = text([["time", "a"], *zip(dates, LARGE, strict=False)])
    if word:
        with pytest.raises(FileError, match=f"row {count - 7}"):
            load(content)
    else:
        (record,) = load(content).records
        assert_array_equal(record.values, LARGE[:count])
        assert_array_equal(np.diff(record.times), 1)


def test_long_signals_in_a_long_table(load):
    frame = pd.DataFrame({"unit": np.repeat([5, 9], 75_000), "t": [*range(75_000)] * 2, "v": LARGE})
    assert_array_equal(
        signals(load(frame.to_csv(index=False), longest=80_000)), LARGE.reshape(2, -1)
    )


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(-1, 3), (300, -1)])
def test_memory_stays_under_four_times_the_file(load, shape):
    content = text(
        np.tile(LARGE, 4).reshape(shape[::-1]).T
        if shape[0] < 0
        else np.tile(LARGE, 4).reshape(shape)
    ).encode()
    tracemalloc.start()
    load(content, signals_in="columns" if shape[0] < 0 else "rows")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * len(content)


def test_limits_are_met_before_the_file_is_parsed(load):
    def admit(count):
        assert count > 0
        if count > 2000:
            raise FileError("too many")

    broken = '"never closed\n'
    with pytest.raises(FileError, match="more samples than the limit of 90,000"):
        load(text(LARGE[:, None]) + broken, longest=90_000, admit=admit)
    with pytest.raises(FileError, match="too many"):
        load(text(X) * 1000 + broken, admit=admit)


@pytest.mark.parametrize("ids", ["a", "ab"])
def test_a_long_table_is_refused_once_a_signal_passes_the_limit(load, ids):
    rows = ([name, k, value] for k, value in enumerate(LARGE) for name in ids)
    with pytest.raises(FileError, match="more samples than the limit of 30,000"):
        load("id,t,v\n" + text(rows) + '"never closed\n', longest=30_000)


@pytest.mark.slow
def test_many_ids_at_each_time_are_not_one_long_signal(load):
    rows = ([k // 25_000, k % 25_000, "north", value] for k, value in enumerate(LARGE[:75_000]))
    contents = load("t,id,site,v\n" + text(rows), longest=1000)
    assert_array_equal(signals(contents), LARGE[:75_000].reshape(3, -1).T)


def test_a_signal_that_starts_flat_is_not_an_id(load):
    rows = zip(range(150_000), np.r_[np.zeros(20_000), LARGE], LARGE, strict=False)
    with pytest.raises(FileError, match="more samples than the limit of 90,000"):
        load("t,a,b\n" + text(rows) + '"never closed\n', longest=90_000)
