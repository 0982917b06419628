import numpy as np

import hv_numba as hv
from tests.params.test_learn import X, Y


def test_the_command_line_prints_what_it_learns(run, fail):
    np.savetxt("Bumps_TRAIN.tsv", np.c_[Y + 1, X], delimiter="\t")
    params, flag = hv.Params.learn(X, Y), run("learn Bumps_TRAIN.tsv")[0]
    assert flag == f"--weights {params.kappa!r} {params.lam!r} {params.eps!r}\n"
    out, err = run("neighbors Bumps_TRAIN.tsv --learn")
    assert flag in err
    assert out == run(f"neighbors Bumps_TRAIN.tsv {flag}")[0]
    assert "cannot go with" in fail("pdist Bumps_TRAIN.tsv --learn --width 0.1", 2)
    np.save("plain.npy", X)
    assert "needs class labels" in fail("learn plain.npy")
