"""Text tables: their layouts, the ways people save them, and the ones that must be asked about."""

import codecs

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hv_numba._cli.report import summary
from hv_numba._files.model import FileError, Layout
from hv_numba._files.read import read
from hv_numba._synthetic import heartbeats

pytestmark = pytest.mark.small

X = heartbeats(4, 60).round(4)
NAMES = ["Zoë", "beat two", "Müller", "007"]
LABELS = [2, 1, 2, 1]
TIMES = np.arange(60) * 0.25


@pytest.fixture
def load(tmp_path):
    def load(content, name="data.csv", **flags):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(str(path), Layout(**flags))

    return load


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def beside(column, rows=X):
    return [[cell, *row] for cell, row in zip(column, rows, strict=True)]


def signals(contents):
    return [record.values for record in contents.records]


def names(contents):
    return [record.name for record in contents.records]


def doubts(contents):
    return "\n".join(map(str, contents.notes.doubts))


IN_ROWS = text([["name", *(f"t{k}" for k in range(60))], *beside(NAMES)])
IN_COLUMNS = text([["time (s)", *NAMES], *beside(TIMES, X.T)])

SAVED = {
    "clean": lambda s: s,
    "byte-order mark": lambda s: s.encode("utf-8-sig"),
    "UTF-16": lambda s: s.replace(",", "\t").encode("utf-16"),
    "UTF-16 big-endian": lambda s: codecs.BOM_UTF16_BE + s.encode("utf-16-be"),
    "UTF-16 unmarked": lambda s: s.encode("utf-16-le"),
    "UTF-32": lambda s: s.encode("utf-32"),
    "code page": lambda s: s.encode("cp1252"),
    "Windows lines": lambda s: s.replace("\n", "\r\n"),
    "old Mac lines": lambda s: s.replace("\n", "\r"),
    "decimal commas": lambda s: s.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda s: s.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": lambda s: text(
        [f'"{cell.replace(".", ",")}"' for cell in line.split(",")] for line in s.splitlines()
    ),
    "declared delimiter": lambda s: "sep=|\n" + s.replace(",", "|"),
    "title": lambda s: "Ward 3, spring 2024\n\n" + s,
    "settings": lambda s: "Report,,,\nRate,250\nOperator,Ann\n" + s,
    "comments": lambda s: "# made by hand\n% and checked\n" + s + "# the end\n",
    "empty rows": lambda s: "\n" + s.replace("\n", "\n\n,,,\n", 3) + "\n \n",
    "margins": lambda s: "".join(f",{line},\n" for line in s.splitlines()),
    "spaces": lambda s: s.replace(",", " , "),
    "typographic minus": lambda s: s.replace("-0", "\u22120"),
    "footnote": lambda s: s + "Source: our lab\n",
    "total": lambda s: s + "Total," + s.splitlines()[-1].partition(",")[2],
    "units": lambda s: s.replace("\n", "\n" + "mV," * s.splitlines()[0].count(",") + "mV\n", 1),
    "repeated header": lambda s: (
        text([[(r := s.splitlines())[k]] for k in (0, 1, 0)]) + "\n".join(r[2:])
    ),
}


@pytest.mark.parametrize("clean", [IN_ROWS, IN_COLUMNS], ids=["rows", "columns"])
@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(load, clean, form):
    contents = load(SAVED[form](clean))
    assert_array_equal(signals(contents), X)
    assert not doubts(contents)
    assert names(contents) == NAMES


FRAME = pd.DataFrame(X)
LAYOUTS = {
    "bare rows": text(X),
    "bare columns": text(X.T),
    "spaces": text(X, "   "),
    "names": text(beside(NAMES)),
    "labels first": text(beside(LABELS)),
    "labels last": text([*row, label] for row, label in zip(X, LABELS, strict=True)),
    "labels in words": text([*row, label] for row, label in zip(X, "abab", strict=True)),
    "index and labels": text(beside(range(4), beside(LABELS))),
    "id and name": text(beside([17, 4, 95, 60], beside(NAMES))),
    "times": text(beside(TIMES, X.T)),
    "times twice": text([["t1", "a", "b", "t2", "c", "d"], *np.c_[TIMES, X[:2].T, TIMES, X[2:].T]]),
    "rounded times": text(beside((np.arange(60) / 360).round(3), X.T)),
    "NumPy header": "# t a b c d\n" + text(beside(TIMES, X.T), " "),
    "R": '"a" "b" "c" "d"\n' + text(beside([f'"{k}"' for k in range(1, 61)], X.T), " "),
    "pandas": FRAME.to_csv(),
    "pandas without index": FRAME.to_csv(index=False),
    "pandas transposed": FRAME.T.to_csv(),
    "pandas transposed without index": FRAME.T.to_csv(index=False),
    "pandas with target": FRAME.assign(target=[0.5, 0.25, 1.5, 2.5]).to_csv(index=False),
    "pandas with index and time": FRAME.T.set_axis(NAMES, axis=1).assign(time=TIMES).to_csv(),
    "wavelengths": text([["sample", *range(400, 700, 5)], *beside(NAMES)]),
    "covariates": text([["age", *(f"V{k}" for k in range(60))], *beside([1.5, 7.25, 3.5, 2.5])]),
    "dates": FRAME.T.set_axis(pd.date_range("2024-01-25", periods=60)).to_csv(),
    "day first": text(beside(pd.date_range("2024-01-02", periods=60).strftime("%d/%m/%Y"), X.T)),
    "months": text(beside(pd.date_range("2020", periods=60, freq="MS").date, X.T)),
    "midnight": text(beside(pd.date_range("23:30", periods=60, freq="min").time, X.T)),
    "annotated": FRAME.T.set_axis(NAMES, axis=1).assign(label=[0, 1] * 30).to_csv(index=False),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_samples_are_read_as_samples(load, layout):
    contents = load(LAYOUTS[layout])
    assert_array_equal(signals(contents), X)
    assert not doubts(contents)


def test_the_summary_says_what_was_set_aside(load):
    contents = load(LAYOUTS["index and labels"])
    assert [record.label for record in contents.records] == ["2", "1", "2", "1"]
    assert summary(contents) == (
        "4 signals of 60 samples, in rows; column 1 holds the names; column 2 holds the labels"
    )


@pytest.mark.parametrize("delimiter", [",", "\n", " "])
def test_one_signal(load, delimiter):
    assert_array_equal(signals(load(text(X[:1], delimiter))), X[:1])


def test_one_column_with_decimal_commas(load):
    assert_array_equal(signals(load(text(X[:1], "\n").replace(".", ","))), X[:1])


@pytest.mark.parametrize(
    "rows", [[[0, 1, 0], [1, 0, 0]], [[1, 5, 2, 0], [0, 1, 5, 2], [3, 3, 3, 3]]]
)
def test_a_few_typed_numbers(load, rows):
    assert_array_equal(signals(load(text(rows))), rows)


def test_signals_that_run_smoothly_from_whole_numbers_have_no_labels(load):
    waves = [np.sin(np.arange(50) / 8), np.cos(np.arange(50) / 8)]
    assert_array_equal(signals(load(text(waves))), waves)
    assert_array_equal(signals(load(text(np.transpose(waves)))), waves)


@pytest.mark.parametrize("form", ["short rows", "NaN", "empty cells", "columns"])
def test_unequal_lengths(load, form):
    ragged = [row[:length] for row, length in zip(X, (41, 60, 35, 52), strict=True)]
    padded = pd.DataFrame(map(pd.Series, ragged))
    content = {
        "short rows": text(ragged),
        "NaN": text(padded.to_numpy()),
        "empty cells": padded.to_csv(header=False, index=False),
        "columns": padded.T.to_csv(header=False, index=False),
    }[form]
    assert [list(signal) for signal in signals(load(content))] == [list(row) for row in ragged]


COUNTS = np.random.default_rng(0).poisson(20, (12, 30))
STRETCHED = np.geomspace(1.1, 9.3, 60).round(3)
DOUBTFUL = {
    "wavelengths": (text([400.5 + TIMES, *X]), "--header or --no-header", {"header": True}, X),
    "one class": (text(beside([1] * 4)), "--labels 1 or --labels none", {"labels": "1"}, X),
    "labelled counts": (text(beside([1, 2] * 6, COUNTS)), "--labels 1", {"labels": "1"}, COUNTS),
    "labels on top": (text([LABELS, *X.T]), "--header or --no-header", {"header": True}, X),
    "uneven axis": (
        text(beside(STRETCHED, X.T)),
        "--time 1 --uneven ignore or --time none",
        {"time": "1", "uneven": "ignore"},
        X,
    ),
    "noise": (text(COUNTS.T), "--signals-in", {"signals_in": "rows", "labels": "none"}, COUNTS.T),
    "comma": ("1,5\n2,25\n1,75\n", "--decimal comma", {"decimal": "comma"}, [[1.5, 2.25, 1.75]]),
    "thousands": ("1,500\t2,250\t1,750\n", "--decimal", {"decimal": "point"}, [[1500, 2250, 1750]]),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_an_ambiguous_file_names_the_flag_that_settles_it(load, case):
    content, advice, flags, expected = DOUBTFUL[case]
    with pytest.raises(FileError, match=advice):
        load(content)
    assert_array_equal(signals(load(content, **flags)), expected)


def test_flags_overrule_guesses(load):
    assert_array_equal(signals(load(LAYOUTS["labels first"], labels="none")), beside(LABELS))
    assert_array_equal(signals(load(LAYOUTS["times"], time="none")), [TIMES, *X])
    assert_array_equal(signals(load(IN_COLUMNS, ignore=("müller", "last"))), X[:2])
    assert_array_equal(signals(load("1,2\n" + text(X), skip_rows=1)), X)
    assert_array_equal(signals(load(IN_COLUMNS, as_channels=True)), [X])
    assert names(load(text(beside("абвг")).encode("cp1251"), encoding="cp1251")) == list("абвг")


def test_a_guessed_code_page_is_reported(load):
    assert "--encoding" in summary(load(IN_ROWS.encode("cp1252")))


@pytest.mark.parametrize("in_rows", [False, True])
def test_uneven_times_are_refused_or_resampled(load, in_rows):
    times = np.delete(TIMES, [20, 21])
    table = [["time", "up", "down"], *zip(times, 3 * times + 0.1, 0.1 - times, strict=True)]
    content = text(zip(*table, strict=True) if in_rows else table)
    with pytest.raises(FileError, match=r"a step of 0\.75 where 0\.25 is usual.*--uneven"):
        load(content)
    even = np.linspace(0, times[-1], len(times))
    assert_allclose(signals(load(content, uneven="resample")), [3 * even + 0.1, 0.1 - even])
    assert "uneven, and taken as even" in summary(load(content, uneven="ignore"))


def test_gaps_are_filled_on_request(load):
    contents = load("0.5,,1.5,0.25\n0.5,0.75,NA,0.25\n", gaps="interpolate")
    assert_array_equal(signals(contents), [[0.5, 1, 1.5, 0.25], [0.5, 0.75, 0.5, 0.25]])
    assert "filled 2 missing samples" in summary(contents)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("a,b,c\n", "no numbers"),
        ("\n0.5,0.1,0.7\n0.2,0.o,0.3\n", "row 3, column 2: '0.o' is not a number"),
        ("0.5,oops,0.7,0.1\n0.2,0.1,0.3,0.1\n", "row 1, column 2: 'oops' is not a number"),
        ("0.5,0.1,0.7\n0.2,,0.3\n", "row 2, column 2: a sample is missing; pass --gaps"),
        ('0.5\n""\n0.7\n', "row 2, column 1: a sample is missing"),
        ("#DIV/0!\n0.5\n0.7\n", "row 1, column 1: '#DIV/0!' is not a number"),
        ("0.5,0.1,0.7\n0.2,inf,0.3\n", "row 2, column 2: it is infinite"),
        ("a,0.5,0.1,0.7\nb,0.2\nc,0.1,0.5,0.3\n", "row 2 has 1 sample"),
        ('0.5,0.1,0.7\n"b,0.2,0.1\n0.5,0.1,0.7\n', "row 2: a quotation mark is never closed"),
        ("t,a,b\n0,1.5,3%\n1,2.5,4%\n2,1.5,2%\n", "row 2, column 3: '3%' is not a number"),
        ("id,time,value\na,0,0.5\na,1,0.7\nb,1,0.2\nb,1,0.1\n", "row 5.*repeated"),
        ("date,a\n2024-01-01,0.5\n2024-01-02,0.1\nsoon,0.7\n", "row 4, column 1: 'soon'"),
        (bytes(range(256)), "its format is unknown"),
        (b"0.5,0.1\n0.2,0.3\n0.\0\0\0,0.1\n", "it is damaged: row 3 holds the byte 0x00"),
    ],
)
def test_an_error_names_the_file_the_row_and_the_cause(load, content, message):
    with pytest.raises(FileError, match=rf"data\.csv: .*{message}"):
        load(content)


def test_a_ucr_name_settles_the_labels(load):
    contents = load(text(beside([1, 2] * 6, COUNTS), "\t"), "Counts_TRAIN.tsv")
    assert_array_equal(signals(contents), COUNTS)
    assert_array_equal(signals(load(FRAME.to_csv(), "Beats_TRAIN.csv")), X)


def test_every_ucr_file(data_folder):
    paths = sorted((data_folder / "ucr").glob("*.tsv"))
    assert paths
    for path in paths:
        table = np.loadtxt(path)
        records = read(str(path), Layout(gaps="interpolate")).records
        assert [float(record.label) for record in records] == list(table[:, 0])
        for record, row in zip(records, table[:, 1:], strict=True):
            known = np.flatnonzero(~np.isnan(row))
            assert len(record.values) == known[-1] + 1
            assert_array_equal(record.values[known], row[known])
