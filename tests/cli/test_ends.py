import numpy as np
import pytest

import hv_numba as hv
from tests.test_ends import X, cycles


@pytest.fixture(autouse=True)
def _signals(_in_a_new_folder):
    np.save("x.npy", X)


@pytest.mark.parametrize("ends", ["free", "periodic"])
def test_the_printed_weights_repeat_the_ends(run, ends):
    out, err = run(f"distance x.npy --pair 1 3 --ends {ends}")
    assert float(out) == hv.distance(X[0], X[2], hv.Params.from_data(X[[0, 2]], ends=ends))
    flags = err.partition("kappa, lam, eps: ")[2].splitlines()[0]
    assert flags.endswith(f" --ends {ends}")
    assert f"distance: {out.strip()} " in run(f"geodesic x.npy --pair 1 3 {flags}")[1]
    run(f"pdist x.npy --height 2 --ends {ends} -o d.npy")
    assert np.load("d.npy").tolist() == hv.pdist(X, hv.Params.from_scales(2, ends=ends)).tolist()


def test_learning_chooses_the_ends(run):
    signals, y = cycles(20, spread=0.5)
    np.savetxt("Waves_TRAIN.tsv", np.c_[y + 1, signals], delimiter="\t")
    assert "--ends" not in run("learn Waves_TRAIN.tsv")[0]
    flags = run("learn Waves_TRAIN.tsv --ends auto")[0]
    assert flags.endswith(" --ends periodic\n")
    assert flags in run("neighbors Waves_TRAIN.tsv --learn --ends auto")[1]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("pdist x.npy --ends auto", "--ends auto needs labels"),
        ("pdist x.npy --ends free --method paper", "--method paper has only fixed ends"),
        ("find x.npy x.npy --ends periodic", "find cannot take --ends periodic"),
    ],
)
def test_ends_that_have_no_meaning_are_refused(fail, command, message):
    assert message in fail(command, 2)


@pytest.mark.parametrize("gaps", ["interpolate", "fill"])
def test_a_gap_across_the_seam_is_filled_round_the_circle(run, gaps):
    x = np.arange(40) / 40
    pair = np.sin(2 * np.pi * (x - np.array([[0], [0.1]])))
    pair[0, :4] = pair[0, -5:] = np.nan
    np.save("seam.npy", pair)
    np.save("turned.npy", np.roll(pair, 20, axis=1))
    seam, turned = (
        run(f"distance {f}.npy --ends periodic --height 1 --gaps {gaps}")
        for f in ("seam", "turned")
    )
    assert seam[0] == turned[0]
    assert "warning" not in seam[1]


def test_an_unknown_period_gives_a_warning(run, rng):
    x = np.sort(rng.uniform(0.2, 0.9, 15))
    curves = np.sin(2 * np.pi * (x - np.array([[0], [0.1]])))
    for heading in "time", "phase":
        np.savetxt(
            f"{heading}.csv",
            np.vstack([x, curves]).T,
            delimiter=",",
            header=f"{heading},a,b",
            comments="",
        )
    flags = "--ends periodic --height 1 --uneven resample --time 1"
    assert "hv-numba regrid --period" in run(f"distance time.csv {flags}")[1]
    out, err = run(f"distance phase.csv {flags}")
    folded = [np.interp(np.arange(15) / 15, x, curve, period=1) for curve in curves]
    assert float(out) == pytest.approx(
        hv.distance(*folded, hv.Params.from_scales(1, ends="periodic"))
    )
    assert "warning" not in err

    curves[0, -3:] = np.nan
    np.save("padded.npy", curves)
    assert "pass --gaps fill" in run("distance padded.npy --ends periodic --gaps interpolate")[1]
