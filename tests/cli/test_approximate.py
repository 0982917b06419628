"""--approximate, with and without its number."""

import numpy as np
import pytest

from hv_numba import cdist, pdist
from tests.helpers import waves

X = waves(200)


@pytest.fixture(autouse=True)
def _signals(_in_a_new_folder):
    np.save("X.npy", X)


@pytest.mark.parametrize(
    ("words", "aim"),
    [
        ("X.npy --approximate", True),
        ("--approximate X.npy", True),
        ("--approximate 0.05 X.npy", 0.05),
        ("X.npy --approximate=5e-2", 0.05),
    ],
)
def test_pdist(run, words, aim):
    _, err = run(f"pdist -o matrix.npy --signals-in rows {words}")
    assert f"(aim {'2.50' if aim is True else '5.00'}%)" in err
    assert np.array_equal(np.load("matrix.npy"), pdist(X, approximate=aim))


def test_cdist(run):
    out, err = run("cdist X.npy X.npy --approximate --signals-in rows --no-progress")
    assert "approximate matrix: 12 charts give a mean error" in err
    assert np.array_equal(
        np.loadtxt(out.splitlines(), delimiter=","), cdist(X, X, approximate=True)
    )


def test_refusals_come_before_a_file_is_read(fail):
    assert "Leave out --method or" in fail("pdist absent.csv --approximate --method paper")
    assert "Give --approximate no number" in fail("pdist absent.csv --approximate 5")
    assert "--approximate" in fail("pdist absent.csv --approximate 5%", 2)
