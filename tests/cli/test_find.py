import csv
import io
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import hv_numba as hv
from tests.search.test_matches import recording, shape  # noqa: F401


@pytest.fixture(autouse=True)
def _files(recording):  # noqa: F811
    np.savetxt("query.txt", shape(100))
    np.savetxt("long.txt", recording)
    np.savetxt("many.csv", recording[:2000].reshape(40, 50), delimiter=",")


@pytest.mark.parametrize("normalize", [False, True])
def test_it_prints_what_the_library_finds(run, normalize):
    out, _ = run("find query.txt long.txt -k 5 --stretch 1.3" + " --normalize" * normalize)
    header, *rows = csv.reader(io.StringIO(out))
    long = np.loadtxt("long.txt")
    distances, starts, stops = hv.find(shape(100), long, 5, stretch=1.3, normalize=normalize)
    assert header == ["rank", "start", "stop", "distance"]
    assert_array_equal(np.array(rows, float).T, [range(1, 6), starts, stops, distances])


def test_it_draws_and_says_when_it_finds_fewer(run):
    pytest.importorskip("matplotlib", reason="matplotlib is not installed")
    assert "only 1 of the 2" in run("find query.txt query.txt -k 2 -o found.png -o found.csv")[1]
    assert Path("found.png").read_bytes().startswith(b"\x89PNG")
    assert Path("found.csv").read_text().splitlines()[1] == "1,0,100,0.0"


@pytest.mark.parametrize("flags", ["", "--height 2"])
def test_learn_is_accepted_and_said_to_have_no_effect(run, flags):
    out, err = run(f"find query.txt long.txt --learn {flags}")
    notice, _, rest = err.partition("\n")
    assert "--learn has no effect" in notice
    assert (out, rest) == run(f"find query.txt long.txt {flags}")
    assert "--learn" not in run("find --help")[0]


def test_a_radius_and_an_overlap(run):
    assert len(run("find query.txt long.txt --radius 0.05")[0].splitlines()) == 6
    out, err = run("find query.txt long.txt --radius 0.05 -k 90 --overlap 0.99")
    assert 6 < len(out.splitlines()) < 91
    assert "room for only" not in err


@pytest.mark.parametrize("gaps", ["skip", "interpolate", "fill"])
def test_the_line_across_a_gap_is_no_match(run, fail, rng, gaps):
    holed = np.concatenate([np.linspace(0, 1, 50) + 0.02 * rng.normal(size=50), [0] * 50, [1] * 9])
    holed[51:100] = np.nan
    np.savetxt("ramp.txt", np.linspace(0, 1, 50))
    np.savetxt("holed.txt", holed)
    assert int(run(f"find ramp.txt holed.txt --gaps {gaps}")[0].splitlines()[1].split(",")[1]) < 3
    assert "a sample is missing" in fail("find holed.txt ramp.txt --gaps skip")


def test_the_error_for_a_gap_names_the_flags_that_suit(fail):
    np.savetxt("holed.txt", [*shape(50), np.nan, *shape(50), np.nan])
    assert "interpolate or --gaps skip or --gaps fill" in fail("find query.txt holed.txt")
    assert "interpolate or --gaps fill" in fail("distance query.txt holed.txt")


def test_two_sampling_rates_warn(run):
    for name, step in ("slow.csv", 0.2), ("quick.csv", 0.1):
        table = np.column_stack([step * np.arange(50), shape(50)])
        np.savetxt(name, table, delimiter=",", header="time,volts", comments="")
    assert "time step of 0.2 and the recording of 0.1" in run("find slow.csv quick.csv")[1]
    assert "time step" not in run("find slow.csv quick.csv --uneven ignore")[1]
    assert "time step" not in run("find slow.csv slow.csv")[1]


def test_channels_in_another_order_are_refused(fail):
    Path("xy.csv").write_text("left,right\n" + "".join(f"{v},{-v}\n" for v in shape(40)))
    Path("yx.csv").write_text(Path("xy.csv").read_text().replace("left,right", "right,left"))
    assert "channels left, right, and yx.csv right, left" in fail(
        "find xy.csv yx.csv --as-channels"
    )


def test_it_takes_one_signal_a_file(fail):
    assert "many.csv: it holds 40 signals" in fail("find many.csv many.csv --signals-in rows")


def test_neighbors_by_an_index(run, caplog):
    caplog.set_level("INFO", "hv_numba")
    command = "neighbors many.csv -k 2 --signals-in rows"
    assert run(f"{command} --index")[0] == run(command)[0]
    assert "Index solved" in caplog.text
