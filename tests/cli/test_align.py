import csv
import io
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import hv_numba as hv
from tests.fit.test_align import GRID, X


@pytest.fixture(autouse=True)
def _files():
    np.savetxt("Waves_TRAIN.tsv", np.c_[[1, 2, 1, 2], X], delimiter="\t")
    np.savetxt("runs.csv", np.c_[5 + GRID, X.T], delimiter=",", header="time,=a,b,c,d", comments="")


def test_signals_in_rows_keep_their_labels(run):
    header, *rows = csv.reader(io.StringIO(run("align Waves_TRAIN.tsv")[0]))
    assert header[:2] == ["label", "1"]
    assert_array_equal(np.array(rows, float), np.c_[[1, 2, 1, 2], hv.align(X).signals])


def test_signals_in_columns_keep_their_times(run):
    run("align runs.csv -o out.csv -o out.npz --save-warps warps.csv --save-template mean.csv")
    result = hv.align(X)
    assert Path("out.csv").read_text().startswith("time,'=a,b,c,d\n")
    for name, rows in (("out", result.signals), ("warps", result.warps)):
        table = np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1)
        assert_array_equal(table.T, [5 + GRID, *rows])
    with np.load("out.npz") as stored:
        assert_array_equal(stored["distances"], result.distances)
    assert run("align runs.csv --template mean.csv")[0] == Path("out.csv").read_text()


def test_picture(run):
    pytest.importorskip("matplotlib", reason="needs the extra 'plot'")
    assert not run("align runs.csv -o out.png")[0]
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_failures(fail):
    assert "a template is one" in fail("align runs.csv --template Waves_TRAIN.tsv")
    assert "overwritten" in fail("align runs.csv --save-warps runs.csv")
    assert "same file" in fail("align runs.csv -o a.csv --save-warps a.csv", 2)
    assert "needs --method" in fail("align runs.csv --method paper", 2)
