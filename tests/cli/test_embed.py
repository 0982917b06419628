import csv
import io
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import hv_numba as hv
from tests.fit.test_embed import GRID, bumps

X, NEW = bumps(6), bumps(3, seed=1)


@pytest.fixture(autouse=True)
def _files():
    np.savetxt("Bumps_TRAIN.tsv", np.c_[[1, 2] * 3, X], delimiter="\t")
    np.savetxt("new.csv", np.c_[GRID, NEW.T], delimiter=",", header="time,=a,b,c", comments="")
    np.save("one.npy", NEW[0])


def table(text):
    header, *rows = csv.reader(io.StringIO(text))
    first = header.index("timing0")
    return [row[:first] for row in (header, *rows)], np.array([r[first:] for r in rows], float)


def test_the_table_has_names_labels_and_the_coordinates(run):
    (out, err), space = run("embed Bumps_TRAIN.tsv"), hv.embed(X)
    described, coordinates = table(out)
    assert described[:3] == [["name", "label"], ["1", "1"], ["2", "2"]]
    assert_array_equal(coordinates, space.coordinates)
    assert f"rank correlation of {space.rank_correlation:.3f}" in err


@pytest.mark.parametrize("ends", ["fixed", "periodic"])
def test_later_signals_join_the_same_space(run, ends):
    run(f"embed Bumps_TRAIN.tsv --ends {ends} --width 0.1 -o space.npz")
    space = hv.embed(X, hv.Params.from_data(X, 0.1, ends=ends))
    with np.load("space.npz") as stored:
        for name in "coordinates", "timing", "base":
            assert_array_equal(stored[name], getattr(space, name))
    described, coordinates = table(run("embed new.csv --space space.npz")[0])
    assert described == [["name"], ["'=a"], ["b"], ["c"]]
    assert_array_equal(coordinates, space.transform(NEW))


@pytest.mark.parametrize("signals", [np.stack([X, X * X], axis=1), X + 1j * X * X])
def test_a_space_with_channels(run, signals):
    np.save("many.npy", signals)
    run("embed many.npy -o space.npz")
    coordinates = table(run("embed many.npy --space space.npz")[0])[1]
    assert_array_equal(coordinates, hv.embed(signals).coordinates)


def test_a_space_refuses_its_channels_in_another_order(run, fail):
    rows = np.c_[np.arange(6).repeat(96), np.tile(GRID, 6), X.ravel(), X.ravel() ** 2]
    for name in "xy", "yx":
        header = ",".join(["id", "time", *name])
        np.savetxt(f"{name}.csv", rows, "%.9g", ",", header=header, comments="")
    run("embed xy.csv -o space.npz")
    assert "put them in one order" in fail("embed yx.csv --space space.npz")
    assert "the base has 2 channels and new.csv has 1" in fail("embed new.csv --space space.npz")


def test_a_given_base(run):
    coordinates = table(run("embed Bumps_TRAIN.tsv --base one.npy")[0])[1]
    assert_array_equal(coordinates, hv.embed(X, base=NEW[0]).coordinates)


def test_picture(run, fail):
    pytest.importorskip("matplotlib", reason="needs the extra 'plot'")
    assert not run("embed new.csv -o modes.png")[0]
    assert Path("modes.png").read_bytes().startswith(b"\x89PNG")
    assert "a picture of modes needs two" in fail("embed one.npy -o modes.png")


def test_failures(run, fail):
    run("embed new.csv -o space.npz")
    Path("cut.npz").write_bytes(Path("space.npz").read_bytes()[:500])
    Path("empty.npz").touch()
    np.savez("other.npz", base=X[0])
    for name in "cut.npz", "empty.npz", "other.npz", "one.npy", "new.csv":
        assert "not an .npz file that embed wrote" in fail(f"embed new.csv --space {name}")
    assert "No such file" in fail("embed new.csv --space none.npz")
    assert "overwritten" in fail("embed new.csv --space space.npz -o space.npz")
    assert "cannot go with --ends" in fail("embed new.csv --space space.npz --ends fixed", 2)
    assert "a base is one" in fail("embed new.csv --base Bumps_TRAIN.tsv")
    assert "embed needs --method" in fail("embed new.csv --method paper", 2)


def test_too_many_features_for_a_sheet(fail):
    pytest.importorskip("openpyxl", reason="needs the extra 'excel'")
    np.save("long.npy", bumps(2, x=np.linspace(0, 1, 6000)))
    assert "do not fit in a sheet" in fail("embed long.npy -o out.xlsx")
