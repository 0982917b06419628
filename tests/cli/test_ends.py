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
