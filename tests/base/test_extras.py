"""The hint about a missing extra."""

from importlib import metadata

import pytest

from hv_numba._base.extras import require


def test_the_hint_needs_no_clone():
    if not [*metadata.distributions(name="hv_numba")]:
        pytest.skip("hv_numba is not installed")
    with pytest.raises(ImportError, match=r'Run: pip install .*"dask-jobqueue>=[\d.]+".* \(or, in'):
        require("no_such_module", "cluster")


def test_the_hint_of_a_copy_that_was_never_installed(monkeypatch):
    monkeypatch.setattr(metadata, "requires", lambda _: metadata.distribution("no such package"))
    with pytest.raises(ImportError, match=r'In a clone of hv_numba, run: pip install "\.\[plot\]"'):
        require("no_such_module", "plot")
