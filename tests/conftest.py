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
