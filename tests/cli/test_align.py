import csv
import io
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from tests.fit.spectra import peak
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
        assert_array_equal(stored["scores"], result.scores)
    later = np.loadtxt(
        io.StringIO(run("align runs.csv --template mean.csv")[0]), delimiter=",", skiprows=1
    )
    assert_allclose(later.T[1:], result.transform(X), atol=0.03)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--width 0.05", {"params": hv.Params.from_data(X, 0.05)}),
        ("--by values", {"by": "values"}),
        ("--ends free", {"ends": "free"}),
        ("--width 0.05 --by shape", {}),
        ("--max-stretch 1.1", {"max_stretch": 1.1}),
        ("--by values --ends free", {"by": "values", "ends": "free"}),
        (
            "--keep-areas --stiffness 9 --max-shift 0.03",
            {"keep_areas": True, "stiffness": 9, "max_shift": 0.03},
        ),
    ],
)
def test_flags_choose_the_way(run, flags, options):
    out = run(f"align runs.csv {flags}")[0]
    table = np.loadtxt(io.StringIO(out), delimiter=",", skiprows=1)
    assert_array_equal(table.T[1:], hv.align(X, **options).signals)


def test_a_warning_calls_a_signal_by_its_name(run):
    runs = np.outer([1, 1, 1, 1, 1, 5], peak(200, 100, 8))
    np.savetxt("tall.csv", runs.T, delimiter=",", header="a,b,c,d,e,tall", comments="")
    warning = run("align tall.csv --by values")[1].splitlines()[1]
    assert "warning: signal tall: the warp crushes" in warning
    assert warning.endswith("Use --by shape, or a larger --width")


def test_it_reports_what_it_chose(run):
    result = hv.align(X)
    wanted = f"stiffness: {result.stiffness:g}; lowest score: {result.scores.min():.2f}"
    assert wanted in run("align runs.csv")[1]
    assert f"--weights {hv.Params.from_data(X).kappa!r}" in run("align runs.csv --by values")[1]


def test_picture(run):
    pytest.importorskip("matplotlib", reason="needs the extra 'plot'")
    assert not run("align runs.csv -o out.png")[0]
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_failures(fail):
    assert "a template is one" in fail("align runs.csv --template Waves_TRAIN.tsv")
    assert "overwritten" in fail("align runs.csv --save-warps runs.csv")
    assert "same file" in fail("align runs.csv -o a.csv --save-warps a.csv", 2)
    assert "Leave out --stiffness" in fail("align runs.csv --width 0.1 --stiffness 2")
    assert "needs --method" in fail("align runs.csv --method paper", 2)


def test_a_run_that_stops_early_is_named(run):
    time = np.arange(240)
    table = np.column_stack([time, *(k * np.exp(-(((time - 90) / 8) ** 2)) for k in (1, 2, 3))])
    table[180:, 2] = np.nan
    np.savetxt("runs.csv", table, delimiter=",", header="time,a,b,c", comments="")
    err = run("align runs.csv")[1]
    assert "warning: signal b: the times start or stop" in err
    assert "hv-numba regrid" in err
    assert "warning" not in run("align runs.csv --uneven ignore")[1] + run("pdist runs.csv")[1]
    run("regrid runs.csv -o even.csv")
    assert "warning" not in run("align even.csv")[1]
