"""The hint about a missing extra."""

from importlib import metadata

import pytest

from hv_numba._base.extras import require


def test_the_hint_needs_no_clone():
    wanted = r'Run: pip install "dask-jobqueue>=[\d.]+" "dask\[distributed\]>=[\d.]+" \(or, in a'
    with pytest.raises(ImportError, match=wanted):
        require("no_such_module", "cluster")


def test_the_hint_of_a_copy_that_was_never_installed(monkeypatch):
    monkeypatch.setattr(metadata, "requires", lambda _: metadata.distribution("no such package"))
    with pytest.raises(ImportError, match=r'In a clone of hv_numba, run: pip install "\.\[plot\]"'):
        require("no_such_module", "plot")
