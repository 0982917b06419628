"""`inspect`, and what any command prints about a file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hv_numba._cli import preview
from hv_numba._cli.outputs import new_figure
from hv_numba._files.read import read
from hv_numba._synthetic import heartbeats

pytestmark = pytest.mark.small

X = heartbeats(4, 60).round(4)
DAYS = pd.date_range("2024", periods=60, name="date")


def test_inspect_shows_the_lines_the_decisions_and_the_signals(run):
    pd.DataFrame(X.T, DAYS, ["a", "b", "c", "d\x1b"]).to_csv("beats.csv")
    out, err = run("inspect beats.csv")
    summary, top, decisions, table = (part.splitlines() for part in out.split("\n\n"))
    assert summary == ["beats.csv: 4 signals of 60 samples, in columns"]
    assert top[1] == "row 2 | " + Path("beats.csv").read_text().splitlines()[1]
    assert decisions == [
        "- row 1 is the header",
        "- the time axis: column 1 ('date')",
        "- the data start in row 2: its first cell is like those below",
        "- signals in columns, by its column of times",
    ]
    assert table[1].split()[:6] == ["a", "60", "1", "day", f"{X[0].min():g}", f"{X[0].max():g}"]
    assert "\x1b" not in out
    assert not err


@pytest.mark.parametrize("array", [X, X.reshape(2, 2, 60), X + 1j * X[::-1], np.tile(X, (40, 1))])
def test_inspect_draws_the_signals(run, array):
    pytest.importorskip("matplotlib", reason="needs the extra 'plot'")
    np.save("a.npy", array)
    run("inspect a.npy -o a.png")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    preview.draw(figure := new_figure(4, 4), read("a.npy").records)
    assert len(figure.axes[0].lines) == min(len(array), 100)
    assert np.array_equal(figure.axes[0].lines[0].get_ydata(), X[0])


def test_names_are_drawn_as_text(run):
    pytest.importorskip("matplotlib", reason="needs the extra 'plot'")
    pd.DataFrame(X[:2].T, columns=["$\\nope$", "_b"]).to_csv("a.csv", index=False)
    run("inspect a.csv -o a.svg")
    assert "<!-- _b -->" in Path("a.svg").read_text("utf-8")


def test_an_ordinary_file_has_one_line_and_a_doubt_is_a_warning(run):
    np.savetxt("a.csv", np.c_[[2, 1, 2, 1], X], "%g", ",")
    assert run("pdist a.csv --weights 1 1 1")[1].count("a.csv") == 1
    np.savetxt("a.csv", np.c_[[61.5, 80.25, 72.5, 55.75], X], "%g", ",")
    lines = run("inspect a.csv")[1].splitlines()
    assert lines[0].startswith("row 1 | 61.5,")
    assert lines[-1].startswith("warning: a.csv: the numbers in column 1 are of another size")
    assert lines[-1].endswith("pass --labels 1 or --labels none")


@pytest.mark.parametrize("mark", ",;\t ")
def test_a_long_line_is_shown_where_its_fault_is(fail, mark):
    cells = X.astype(str)
    cells[2, 40] = "oops"
    np.savetxt("a.csv", cells, "%s", mark)
    *lines, error = fail("pdist a.csv").splitlines()
    assert [line[:11] for line in lines] == [f"row {k} | ..." for k in range(1, 5)]
    assert "oops" in lines[2]
    assert max(map(len, lines)) <= 105
    assert error.endswith("'oops' is not a number; pass --missing oops --gaps interpolate")
