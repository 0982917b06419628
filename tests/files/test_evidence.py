"""Evidence, or a question: what stops a reading, what only warns, and what each of them shows."""

import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from hv_numba._files import read as reader
from hv_numba._files.model import FileError
from hv_numba._synthetic import bump
from tests.files.test_layouts import DAYS, LEADS, long_frame
from tests.files.test_tables import (  # noqa: F401
    COUNTS,
    LABELS,
    NAMES,
    STRETCHED,
    TIMES,
    X,
    beside,
    doubts,
    load,
    signals,
    text,
)

# ruff: noqa: F811 (`load` is a fixture)
pytestmark = pytest.mark.small

RNG = np.random.default_rng(0)
NOISE = RNG.random((9, 14)).round(3)
PLACES = RNG.uniform(4e5, 5e5, (9, 2)).round(1)
SITES = [f"site {letter}" for letter in "abcdefghi"]
SCENES = [f"S2_{2015 + k}0701_B4" for k in range(14)]
GROWTH = (70 + np.outer([9.5, 10.25, 11.5], np.sqrt(STRETCHED))).round(2)
DEPTHS = np.r_[:30, 29:59] / 2 + 900


def frame(*blocks):
    return pd.concat([pd.DataFrame(block) for block in blocks], axis=1).to_csv(index=False)


def columns(headings, values):
    return dict(zip(headings, np.transpose(values), strict=True))


WELLS = long_frame(times=DEPTHS, headings=("Well Name", "Depth", "GR"))
QUESTIONS = {
    "coordinates beside scenes": (
        frame({"site_id": SITES}, columns("xy", PLACES), columns(SCENES, NOISE)),
        NOISE,
    ),
    "coordinates of another size": (
        frame({"site": SITES}, columns(["east", "north"], PLACES), columns(SCENES, NOISE)),
        NOISE,
    ),
    "a second axis": (
        text([["cm-1", *(1e7 / (900 + TIMES)).round(2)], ["nm", *900 + TIMES], *beside(NAMES)]),
        X,
    ),
    "an uneven second axis": (
        text([["nm", *900 + TIMES], ["cm-1", *(1e7 / (900 + TIMES)).round(2)], *beside(NAMES)]),
        X[:, ::-1],  # The axis that is left falls.
    ),
    "a repeated depth": (WELLS.to_csv(index=False), X),
    "a repeated depth, in turns": (WELLS.sort_index(key=lambda k: k % 60).to_csv(index=False), X),
    "a repeated depth, and no id": (
        WELLS.rename(columns={"Well Name": "Well"}).to_csv(index=False),
        X,
    ),
    "a depth out of order": (frame({"Depth": np.r_[:30, 28, 31:60]}, columns(LEADS, X.T)), X),
    "a table above": (
        "[Peaks]\nNo\tTime\tArea\n1\t0.4\t95\n2\t0.8\t12\n\n[Trace]\nTime (min)\tCounts\n"
        + text(beside(TIMES, X[:1].T), "\t"),
        X[:1],
    ),
    "settings under their names": (
        "Sample\tDetector\tBatch\n12\tUV\tfirst\n" + text(beside(TIMES, X[:1].T), "\t"),
        X[:1],
    ),
    "a header on two rows": (
        "Rate,Frames,Markers,Units\n50,60,1,mm\nFrame,Time,Hip,\n,,X1,Y1\n"
        + text(beside(range(1, 61), beside(TIMES, X[:2].T))),
        X[:2],
    ),
    "a mistyped last sample": (
        text([["t", "a"], *zip(TIMES, [*X[0, :-1], "0.o"], strict=True)]),
        X[:1, :-1],
    ),
    "a mistyped first time": (text([["time", "a"], *beside(["O.O", *TIMES[1:]], X[:1].T)]), X[:1]),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_conflicting_evidence_stops_and_the_first_remedy_is_right(load, case):
    content, wanted = QUESTIONS[case]
    with pytest.raises(FileError, match="; pass --") as caught:
        load(content)
    assert_array_equal(signals(load(content, **caught.value.remedies[0])), wanted)
    for remedy in caught.value.remedies:
        assert signals(load(content, **remedy))
    lines = content.splitlines()
    assert 2 <= len(caught.value.lines) <= 7
    assert all(line == lines[number - 1] for number, line in caught.value.lines.items())


DOUBTS = {
    "a covariate": (beside([61.5, 80.25, 72.5, 55.75]), X),
    "uneven ages above growth": ([STRETCHED, *GROWTH], GROWTH),
    "uneven ages beside growth": (np.transpose([STRETCHED, *GROWTH]), GROWTH),
    "labels under the names": ([NAMES, LABELS, *X.T], X),
    "a ramp under the header": ([["", *TIMES], *beside(["ramp", *NAMES], [TIMES / 15, *X])], X),
    "a total above its parts": (
        [
            ["name", *range(1960, 2020)],
            *beside(["all", *NAMES], [RNG.random(60).cumsum() + 50, *X]),
        ],
        None,
    ),
    "a label beside one signal": ([[1, *NOISE[1]]], NOISE[1:2]),
    "the heading of a series": ([[0], *NOISE[0, :, None]], NOISE[:1]),
    "only the times": ([["time", "volts"], *([time, ""] for time in TIMES)], None),
    "a mistyped time": (beside(["O.O", *TIMES[1:]], NOISE.reshape(-1, 1)[:60]), None),
    "an empty row": ([*X[0, :9, None], [], *X[0, 9:, None]], None),
}


@pytest.mark.parametrize("case", DOUBTS)
def test_a_reading_that_may_be_right_is_kept_with_a_doubt(load, case):
    rows, wanted = DOUBTS[case]
    (doubt,) = load(text(rows)).notes.doubts
    assert doubt.lines
    results = [load(text(rows), **remedy) for remedy in doubt.remedies]
    assert not any(doubt.cause in doubts(result) for result in results)
    assert wanted is None or any(np.array_equal(signals(result), wanted) for result in results)


def test_wavelengths_against_smoothness(load):
    waves = np.array([bump(60, centre, 0.1) for centre in RNG.uniform(0.3, 0.7, 12)]).round(4)
    contents = load(frame({"": range(60)}, columns(range(400, 424, 2), waves.T)))
    assert_array_equal(signals(contents), waves)
    assert "its header holds positions, though its columns are smoother" in doubts(contents)


def test_targets_beside_spectra_do_not_turn_the_table(load):
    spectra = (RNG.uniform(2, 4, (40, 1)) + np.linspace(0, 0.5, 14)).round(4)
    targets = {"water": np.sort(RNG.uniform(40, 80, 40)).round(1), "oil": np.arange(40) * 1.1}
    contents = load(
        frame({"sample_id": range(1, 41)}, columns(range(900, 928, 2), spectra), targets)
    )
    assert_array_equal(signals(contents), spectra)
    assert not doubts(contents)


@pytest.mark.parametrize("unknown", ["", "?"])
def test_the_last_sample_is_no_label_where_no_class_is_known(load, unknown):
    content = frame(columns(map("t{}".format, range(60)), X), {"class": [unknown] * 4})
    assert_array_equal(signals(load(content, labels="last")), X)


def test_a_channel_that_would_drown_the_others(load):
    content = long_frame().assign(odometer=RNG.random(240) * 1e6).to_csv(index=False)
    (doubt,) = load(content).notes.doubts
    assert_array_equal(signals(load(content, **doubt.remedies[0])), X)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("times", [DAYS.date, TIMES], ids=["dates", "numbers"])
def test_a_first_row_without_its_sample_is_no_header(load, header, times):
    table = long_frame(times=times)
    table.loc[0, "value"] = np.nan
    with pytest.raises(FileError, match=f"row {1 + header}, column 3: a sample is missing"):
        load(table.to_csv(index=False, header=header, na_rep="NaN"))


ORDINARY = {
    "counts in rows": text(COUNTS[:5]),
    "counts in columns": text([LEADS, *COUNTS[:4].T]),
    "growth in rows": text(GROWTH),
    "growth in columns": text([LEADS[:3], *GROWTH.T]),
    "walks from 0": text(np.c_[np.zeros(5), RNG.normal(size=(5, 99)).cumsum(axis=1).round(3)]),
    "a long table": long_frame(headings=("Chick", "Time", "weight")).to_csv(index=False),
    "two channels": long_frame().assign(other=-X.ravel()).to_csv(index=False),
    "an axis under any heading": text([["Potential/V", *LEADS], *beside(TIMES, X.T)]),
}


@pytest.mark.parametrize("case", ORDINARY)
def test_an_ordinary_file_leaves_no_doubt(load, case):
    assert not doubts(load(ORDINARY[case]))


@pytest.mark.parametrize(
    ("times", "steps"),
    [
        (pd.date_range("2021", periods=61, freq="8D").date, "16 days where 8 days"),
        (pd.date_range("2021", periods=61, freq="8D").strftime("%Y%m%d"), "16 days where 8 days"),
        (pd.date_range("2021", periods=61, freq="30min"), "1 hour where 30 minutes"),
        (np.arange(61) * 25_000_000, "50000000 where 25000000"),
    ],
)
@pytest.mark.parametrize("is_long", [False, True])
def test_a_step_is_spelled_in_the_files_terms(load, times, steps, is_long):
    times = np.delete(np.array(times.astype(str)), 20)
    table = long_frame(times=times, headings=("id", "date", "value"))
    table = table if is_long else table[["value", "date"]][:60]
    with pytest.raises(
        FileError, match=f"row 22, column 2: .*a step of {steps} is usual"
    ) as caught:
        load(table.to_csv(index=False))
    assert times[19] in caught.value.lines[21]
    assert times[20] in caught.value.lines[22]


@pytest.mark.parametrize("count", [1, 4])
def test_no_remedy_throws_away_the_signals(load, count):
    cells = [[f"({-x})" if x < 0 else x for x in row] for row in X[:count].T]
    with pytest.raises(FileError, match=r"is not a number$"):
        load(text([["time", *LEADS[:count]], *beside(TIMES, cells)]))


def test_flags_that_were_not_tried_are_said_to_be(load, monkeypatch):
    monkeypatch.setattr(reader, "_TRIED_UP_TO", 10)
    with pytest.raises(FileError, match="too large to try the flags"):
        load("0.5,0.1,0.7\n0.2,,0.3\n")


@pytest.mark.parametrize("start", [b"", b"t,a\n0,0.5\n", b"@data\n", b"##JCAMP-DX=5\n"])
def test_an_endless_line_is_refused_as_it_is_read(load, start):
    packed = gzip.compress(start) + gzip.compress(b"1," * 500_000) * 200
    tracemalloc.start()
    with pytest.raises(FileError, match="a line is longer than the limit of 640,000 bytes"):
        load(packed, longest=10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000
