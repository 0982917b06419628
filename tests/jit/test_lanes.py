"""Compiled lanes against their Python bodies."""

import numba
import numpy as np
import pytest

from hv_numba._jit import lanes
from hv_numba._jit.spans import QUAD, view

pytestmark = pytest.mark.small


def _lane_functions(f, x, out):
    v = lanes.load(x, 0)
    value, slope = lanes.lookup(f, v)
    mixed = lanes.combine(v, view(out, QUAD), 4) / lanes.sqrt(lanes.maximum(v, 2.0))
    both = lanes.joined(value, slope)
    mixed = mixed + lanes.totals(both, both * both, both + 1, both) * lanes.lower(both * 2)
    for index, result in enumerate((value, slope, lanes.exp(8 * v - 20), mixed + lanes.total(v))):
        lanes.store(out[index], 0, result)


def test_compiled_lanes_equal_their_python_bodies(rng):
    f, x, table = rng.normal(size=6), np.array([0.0, 1.3, 4.99, 5.0]), rng.normal(size=(8, 4))
    plain, compiled = table.copy(), table.copy()
    _lane_functions(f, x, plain)
    numba.njit(_lane_functions)(f, x, compiled)
    assert compiled == pytest.approx(plain, rel=1e-13, abs=0)
    assert plain[0] == pytest.approx(np.interp(x, range(6), f))


def _float32_functions(f, at, out):
    value, slope = lanes.lookup(f, lanes.load_octet(at, 0))
    lanes.store(out, 0, lanes.ramp(value) + lanes.octet(2.0))
    lanes.store(out, 8, lanes.floor(lanes.totals(value, slope, value * slope, value + 3) * 100))
    lanes.store(out, 12, lanes.backwards(lanes.sqrt(lanes.load(at, 0))))


def test_compiled_octets_and_rows_equal_their_python_bodies(rng):
    f, at = rng.normal(size=41).astype(np.float32), rng.uniform(0, 40, 16).astype(np.float32)
    plain, compiled = np.zeros((2, 28), np.float32)
    _float32_functions(f, at, plain)
    numba.njit(_float32_functions)(f, at, compiled)
    assert compiled == pytest.approx(plain, abs=1e-5)
    assert plain[:8] == pytest.approx(np.interp(at[:8], range(41), f) + range(2, 10), abs=1e-5)
    assert plain[12:] == pytest.approx(at[::-1] ** 0.5)
