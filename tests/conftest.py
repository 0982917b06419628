import os
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def data_folder():
    """The folder of real signals and reference values, which the repository does not hold."""
    folder = os.environ.get("HV_NUMBA_DATA")
    if not folder:
        pytest.skip("needs real data: set HV_NUMBA_DATA to its folder")
    return Path(folder)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _no_missing_packages((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _no_missing_packages((yield))


def _no_missing_packages(report):
    """Under HV_NUMBA_NO_SKIPS, fail what skips for any reason but the real data."""
    if report.skipped and os.environ.get("HV_NUMBA_NO_SKIPS"):
        reason = str(report.longrepr)
        if "HV_NUMBA_DATA" not in reason:
            report.outcome, report.longrepr = "failed", f"HV_NUMBA_NO_SKIPS is set: {reason}"
    return report
