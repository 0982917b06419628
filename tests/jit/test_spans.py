"""Spans are checked when Numba checks bounds, and an arena always is."""

import numba
import numpy as np
import pytest

from hv_numba._jit.compile import lean
from hv_numba._jit.lanes import load, total
from hv_numba._jit.spans import FLOAT64, INT64, LINE_ITEMS, part, take, view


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


@numba.njit
def take_twice(arena, count):
    take(view(arena, INT64), 1, FLOAT64)[0] = 1.0
    take(view(arena, INT64), count, FLOAT64)[count - 1] = 2.0


def test_an_arena_gives_whole_cache_lines_and_no_more_than_it_has():
    arena = np.zeros(4 * LINE_ITEMS, np.int64)
    arena[0] = LINE_ITEMS
    take_twice(arena, 16)
    assert arena.view(float)[[8, 31]].tolist() == [1, 2]
    arena[0] = LINE_ITEMS
    with pytest.raises(MemoryError):
        take_twice(arena, 17)
