"""Signals that share a column are read apart, and one signal stays whole."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hv_numba._files.model import FileError
from hv_numba._files.tables.times import parse_times
from tests.files.test_tables import NAMES, TIMES, X, beside, doubts, load, names, signals, text  # noqa: F401

# ruff: noqa: F811 (`load` is a fixture)
pytestmark = pytest.mark.small

APART = X + 5 * np.arange(4)[:, None]


def by_name(contents):
    return [record.values for record in sorted(contents.records, key=lambda r: r.name)]


def in_turns(heading, bands, stars=(None,)):
    samples = [(4 * j + k, bands[k], APART[k, j]) for j in range(60) for k in range(4)]
    rows = [[star, *sample] for star in stars for sample in samples]
    return text(row[stars == (None,) :] for row in [["id", "time", heading, "flux"], *rows])


@pytest.mark.parametrize(("heading", "bands"), [("band", "giry"), ("passband", range(4))])
def test_bands_that_take_turns(load, heading, bands):
    assert_array_equal(signals(load(in_turns(heading, bands))), APART)
    for flags in {}, {"id": ("id",), "value": ("flux",)}:
        contents = load(in_turns(heading, bands, "ab"), **flags)
        assert_array_equal(by_name(contents), [*APART, *APART])
        assert names(contents)[0] == f"a:{bands[0]}"
    assert len(load(in_turns(heading, bands), ignore=(heading,)).records) == 1


@pytest.mark.parametrize("stars", [(None,), "ab"])
@pytest.mark.parametrize("bands", ["giry", range(4)])
def test_turns_under_any_other_heading_are_asked_about(load, stars, bands):
    content = in_turns("probe", bands, stars)
    (doubt,) = (d for d in load(content).notes.doubts if "series that take turns" in d.cause)
    assert_array_equal(by_name(load(content, **doubt.remedies[0])), [*APART] * len(stars))


def test_a_column_that_cycles_beside_one_signal_leaves_no_doubt(load):
    rows = beside(TIMES, beside(["day", "night"] * 30, np.sin(TIMES / 3)[:, None]))
    assert not doubts(load(text([["time", "shift", "level"], *rows])))


@pytest.mark.parametrize("heading", ["oid", "thing"])
def test_a_light_curve_with_long_ids_and_flags(load, heading):
    ids = [str(686103400034440000 + k) for k in range(4)]
    rows = [[ids[k], j, "gr"[j % 2], X[k, j], 0.1, j % 3] for k in range(4) for j in range(60)]
    header = [heading, "mjd", "filtercode", "mag", "magerr", "catflags"]
    contents = load(text([header, *rows]), as_written=True)
    assert_array_equal(signals(contents), X)
    assert names(contents) == ids


STACKS = {
    "titles": "[Trace {}]\nUnits,mV\nTime,Intensity\n",
    "headers": "Time,Intensity\n",
    "units": "Time,Intensity\ns,mV\n",
    "empty rows": "\n",
    "comments": "# trace {}\n",
}


@pytest.mark.parametrize("stack", STACKS)
def test_stacked_traces(load, stack):
    def stacked(times):
        blocks = (text(zip(times, x[: 60 - k], strict=False)) for k, x in enumerate(X))
        return "".join(STACKS[stack].format("abcd"[k]) + block for k, block in enumerate(blocks))

    for contents in load(stacked(TIMES)), load(stacked(TIMES**2), time="1", uneven="ignore"):
        for k, (signal, x) in enumerate(zip(signals(contents), X, strict=True)):
            assert_array_equal(signal, x[: 60 - k])
        assert len(set(names(contents))) == 4


def test_dated_files_that_were_joined_end_to_end(load):
    days = np.datetime64("2024-01-01") + np.arange(60)
    content = "".join(text([["date", "level"], *zip(days, x, strict=True)]) for x in X)
    assert_array_equal(signals(load(content)), X)


def test_groups_of_numbered_rows_are_no_stack(load):
    contents = load("\n".join([text(beside(range(1, 5)))] * 2), labels="first")
    assert_array_equal(signals(contents), [*X, *X])
    assert contents.notes.arrangement == "in rows"


def test_parts_of_one_recording_stay_joined(load):
    parts = (
        text([["time", "a"], *beside(TIMES[k : k + 30], X[:1, k : k + 30].T)]) for k in (0, 30)
    )
    assert_array_equal(signals(load("".join(parts))), X[:1])
    again = text([["time", "a"], *beside(TIMES, X[:1].T)]) * 2
    contents = load(again, uneven="ignore")
    assert_array_equal(signals(contents), [[*X[0], *X[0]]])
    assert "joins the parts" in doubts(contents)


def test_a_second_table_of_another_kind_is_named(load):
    tables = (text([heads, *beside(TIMES, X[:1].T)]) for heads in (["Time", "a"], ["Mass", "b"]))
    with pytest.raises(FileError, match="a second table follows, and --skip-rows drops all above"):
        load("".join(tables))


@pytest.mark.parametrize("stray", ["Zoë\xa0b", "Zoë b\xa0", "Zoe\u0308 b", "Zoë\u202fb\u200e"])
def test_an_id_is_one_however_it_is_spaced(load, stray):
    ids = ["Zoë b"] * 20 + [stray] * 40 + ["other"] * 60
    rows = beside(ids, np.c_[np.tile(TIMES, 2), X[:2].ravel()])
    assert_array_equal(signals(load(text([["id", "time", "v"], *rows]))), X[:2])


@pytest.mark.parametrize("stray", ["7\xa0", "\xa07"])
def test_a_numbered_id_with_a_stray_space(load, stray):
    rows = beside([7] * 59 + [stray] + [8] * 60, np.c_[np.tile(TIMES, 2), X[:2].ravel()])
    assert_array_equal(signals(load(text([["id", "time", "v"], *rows]))), X[:2])


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        ("12:30:8 12:30:9 12:30:10", [45008, 45009, 45010]),
        ("9:9:59 9:10:0 9:10:1", [32999, 33000, 33001]),
        ("12:34.5 12:35 12:35.5", [754.5, 755, 755.5]),
        ("59:58 59:59 1:00:00", [3598, 3599, 3600]),
        ("12:30 12:30:30 12:31", [45000, 45030, 45060]),
        ("0:00:01:5 0:00:01:50 0:00:01:500", [1.005, 1.05, 1.5]),
        ("1:02:0 1:02:50 1:02:100", [62, 62.05, 62.1]),
    ],
)
def test_a_column_of_clock_times_is_read_one_way(cells, seconds):
    assert_allclose(parse_times(cells.split()), seconds, rtol=1e-12)


@pytest.mark.parametrize("name", ["a_TESTBENCH.csv", "a_TEST.csv", "a_TRAIN.tsv", "a_TEST_2.txt"])
@pytest.mark.parametrize("first", [range(60), np.arange(60) // 20])
def test_the_archives_name_counts_only_where_the_contents_agree(load, name, first):
    content = text(beside(first, np.sin(TIMES[:, None] / 4 + [0, 1, 2]).round(3)))
    assert_array_equal(signals(load(content, name)), signals(load(content)))


@pytest.mark.parametrize("corner", ["material", "sample", "Öl"])
@pytest.mark.parametrize("end", ["\n", ",\n"])
def test_positions_head_a_table_under_any_word(load, corner, end):
    contents = load(text([[corner, *range(400, 1000, 10)], *beside(NAMES)]).replace("\n", end))
    assert_array_equal(signals(contents), X)
    assert not doubts(contents)


def test_an_error_holds_its_place(load):
    rows = [["time", "row 40"], *beside(TIMES, X[:1].T)]
    rows[9][1] = "row 55"
    with pytest.raises(FileError) as caught:
        load(text(rows))
    assert caught.value.at[1:] == (10, 2)
    assert sorted(caught.value.lines) == [1, 9, 10, 11]
