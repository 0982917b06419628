"""Spans are checked when Numba checks bounds, which is their only safety net."""

import numba
import numpy as np
import pytest

from hv_numba._jit.compile import lean
from hv_numba._jit.lanes import load, total
from hv_numba._jit.spans import FLOAT64, part, view


def _reach(span, item, quad, length):
    return span[item] + total(load(span, quad)) + len(part(span, 2, length))


reach = lean(_reach) if numba.config.BOUNDSCHECK else numba.njit(boundscheck=True)(_reach)


@numba.njit
def of_array(array, item, quad, length):
    return reach(view(array, FLOAT64), item, quad, length)


@pytest.mark.parametrize("past", [(6, 2, 4), (-1, 2, 4), (5, 3, 4), (5, 2, 5)])
def test_one_step_outside_raises(past):
    assert of_array(np.arange(6.0), 5, 2, 4) == 5 + 14 + 4
    with pytest.raises(IndexError):
        of_array(np.arange(6.0), *past)
