"""What Parquet declares: a stored index, nulls, and lists within rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from hv_numba._files.model import FileError, Layout
from hv_numba._files.read import read
from tests.files.test_libraries import FRAME, NAMES, X, needs, records, signals

STEPS = np.arange(60.0)


@pytest.fixture(autouse=True)
def _needs_pyarrow():
    needs("pyarrow")


def saved(columns):
    (columns if isinstance(columns, pd.DataFrame) else pd.DataFrame(columns)).to_parquet("a")
    return "a"


@pytest.mark.parametrize(
    ("index", "step"),
    [
        (pd.RangeIndex(4000, 3760, -4, name="wavenumber"), -1),
        (pd.RangeIndex(4000, 3760, -4, name="foo"), -1),
        (pd.RangeIndex(60, 0, -1), -1),
        (pd.RangeIndex(5, 125, 2), 1),
        (pd.Index(-STEPS / 7, name="pressure"), -1),
        (pd.Index(np.random.default_rng(0).permutation(60)), 1),
    ],
)
def test_a_stored_index_is_no_signal(index, step):
    assert_array_equal(signals(saved(FRAME.set_axis(index))), X[:, ::step])


def test_a_stored_index_may_be_uneven_or_name_rows_or_have_levels():
    uneven = saved(FRAME.set_axis(pd.Index(STEPS**2, name="pressure")))
    with pytest.raises(FileError, match="the times are uneven"):
        read(uneven)
    assert_array_equal(records(uneven, as_written=True)[0].times, STEPS**2)
    wide = pd.DataFrame(X, pd.RangeIndex(7, 11, name="batch")).add_prefix("v")
    assert_array_equal(signals(saved(wide)), X)
    assert [record.name for record in records("a")] == ["7", "8", "9", "10"]
    long = {"id": np.repeat(NAMES, 60), "time": np.tile(STEPS, 4), "v": X.ravel()}
    assert_array_equal(signals(saved(pd.DataFrame(long).rename_axis("obs"))), X)
    levels = pd.MultiIndex.from_arrays(
        [np.repeat([3, 5, 6, 9], 60), np.arange(240.0)], names=["a", "b"]
    )
    assert_array_equal(signals(saved(pd.DataFrame({"v": X.ravel()}, levels))), X)


def test_a_null_is_none_of_the_categories():
    ids = pd.Categorical([*np.repeat(NAMES, 60)[:-1], None])
    with pytest.raises(FileError, match="row 240, column 1: the id is missing"):
        read(saved({"id": ids, "time": np.tile(STEPS, 4), "v": X.ravel()}))
    labels = pd.Categorical(["a", None, "b", "a"])
    for frame in pd.DataFrame(X).add_prefix("t"), pd.DataFrame({"beat": X.tolist()}):
        assert [r.label for r in records(saved(frame.assign(label=labels)))] == ["a", "", "b", "a"]


def test_ids_that_floats_cannot_tell_apart():
    ids = 2**62 + np.arange(4)
    path = saved({"source_id": np.repeat(ids, 60), "time": np.tile(STEPS, 4), "v": X.ravel()})
    assert [record.name for record in records(path)] == list(map(str, ids))


def nested(form, **lists):
    rows = [pd.DataFrame({name: cells[k] for name, cells in lists.items()}) for k in range(4)]
    if form == "lists":
        return saved({"id": NAMES, **{name: [list(row[name]) for row in rows] for name in lists}})
    return saved({"id": NAMES, "lc": [row.to_dict(form) for row in rows]})


@pytest.mark.parametrize("form", ["lists", "list", "records"])
def test_light_curves_in_cells(form):
    path = nested(form, mjd=[STEPS**2] * 4, flux=X, flux_err=1 + X**2)
    with pytest.raises(FileError, match="the times are uneven"):
        read(path)
    for flags in {}, {"id": ("id",), "time": "mjd", "value": ("flux",), "errors": ("flux_err",)}:
        last = records(path, as_written=True, **flags)[-1]
        found = [last.times, last.values, *last.beside["errors"]]
        assert_array_equal(found, [STEPS**2, X[3], 1 + X[3] ** 2])
        assert last.name == NAMES[3]
    days = pd.date_range("2024", periods=60)[::-1]
    found = records(nested(form, time=[days] * 4, flux=X, band=[["g", "r"] * 30] * 4))
    assert [record.name for record in found[:2]] == ["I:g", "I:r"]
    assert_array_equal(found[1].values, X[0, :0:-2])
    assert np.diff(found[1].times)[0] == -2 * 86400


def test_a_survey_with_two_clocks_and_flags():
    clocks = {"hjd": [STEPS**2] * 4, "mjd": [STEPS**2 + 1] * 4}
    path = nested("records", **clocks, catflags=0 * X, mag=X, magerr=1 + X**2, ra_err=9 + X)
    last = records(path, as_written=True)[-1]
    found = [last.times, last.values, *last.beside["errors"]]
    assert_array_equal(found, [STEPS**2, X[3], 1 + X[3] ** 2])


def test_lists_of_times_that_do_not_fit():
    path = saved({"time": [STEPS[:59]] * 4, "flux": X.tolist()})
    with pytest.raises(FileError, match="'time' does not fit the signals; pass --time none"):
        read(path)
    assert_array_equal([r.values for r in read(path, Layout(time="none")).records], X)
