"""The kernels behind plain slides, seams and detours, against independent answers."""

import numba
import numpy as np
import pytest
from scipy.optimize import minimize

import hv_numba as hv
from hv_numba._input.geometry import ENDS
from hv_numba._jit.lanes import store
from hv_numba._jit.spans import FLOAT64, INT64, view
from hv_numba._kernels.flow.energy.quadrature import basis, radau
from hv_numba._kernels.flow.layout import FREE, PERIODIC, Curves
from hv_numba._kernels.flow.prepare.circle import _greatest_turn
from hv_numba._kernels.flow.retries.correlation import price_slides
from hv_numba._kernels.flow.retries.fourier import convolve
from hv_numba._kernels.flow.starts.detours import end_modes
from tests.kernels.test_flow import WEIGHTS, _pair, lines, new_arena
from tests.oracles import slide_energies

pytestmark = pytest.mark.small


@numba.njit
def _convolve(a, b, spare):
    convolve(view(a, FLOAT64), view(b, FLOAT64), view(spare, FLOAT64))


@pytest.mark.parametrize("size", [4, 8, 64, 2048])
def test_convolution_agrees_with_numpy(rng, size):
    a, b = rng.normal(size=(2, size))
    expected = np.fft.irfft(np.fft.rfft(a) * np.fft.rfft(b))
    _convolve(a, b, np.empty(size // 2))
    assert b == pytest.approx(expected, abs=1e-11)


@numba.njit
def _prices(arena, exact, n0, n1, ends):
    curves = Curves(view(exact, FLOAT64), exact.shape[1], len(exact) // 2, n0, n1)
    energies = price_slides(_pair(curves, ends), view(arena, INT64))
    return np.array([energies[k] for k in range(len(energies))])


@pytest.mark.parametrize("ends", [FREE, PERIODIC], ids=ENDS[1:])
@pytest.mark.parametrize(("n0", "n1"), [(2, 2), (16, 16), (17, 17), (33, 32), (61, 21), (50, 3)])
def test_each_slide_has_the_energy_of_its_path(rng, ends, n0, n1):
    pair = rng.normal(size=(2, n0)), rng.normal(size=(2, n1))
    closed = [np.hstack([f, f[:, : int(ends == PERIODIC)]]) for f in pair]
    found = _prices(new_arena(), lines(*closed), *(f.shape[1] for f in closed), ends)
    expected = slide_energies(*pair, hv.Params(*WEIGHTS, ENDS[ends]))
    shifts, priced = np.abs(np.linspace(-1, 1, len(found))), found < np.inf
    assert priced[shifts <= (0.5 if ends == PERIODIC else 0.99)].all()
    assert found[priced] == pytest.approx(expected[priced], abs=1e-12)


@numba.njit
def _turn(keys, first, stride):
    return _greatest_turn(view(keys, FLOAT64), first, stride)


@pytest.mark.parametrize("stride", [1, 2, 3])
def test_the_greatest_turn_of_a_ring_and_its_period(rng, stride):
    for _ in range(200):
        keys = np.tile(rng.integers(0, 2, stride * rng.integers(1, 6)), rng.integers(1, 4)) * 1.0
        starts = range(rng.integers(stride), len(keys), stride)
        readings = {start: np.roll(keys, -start).tolist() for start in starts}
        best = [start for start in starts if readings[start] == max(readings.values())]
        assert _turn(keys, starts[0], stride) == (best[0], len(keys) // len(best))


@numba.njit
def _end_modes(weights, gaps, out):
    left, right = end_modes(weights, gaps[0], gaps[1], gaps[2], gaps[3])
    store(view(out, FLOAT64), 0, left)
    store(view(out, FLOAT64), 4, right)


@pytest.mark.parametrize("gaps", [(0.1, 0.2, 0, 0.1), (0.3, 0, 0.2, 0.05), (0.1, 0.15, 0.2, 0.1)])
def test_ends_on_detours_touch_their_edges_at_the_least_price(gaps):
    (x0, y0, x1, y1), kappa, lam = gaps, 1.0, 0.5
    values = basis(radau(4)[0], 4)[0]
    _end_modes((kappa, lam, 1.0), np.array(gaps, float), found := np.zeros((2, 4)))

    def distances(modes):
        return np.array([x0 + modes[0] @ values, x1 - modes[1] @ values])

    def price(modes):
        mean, growth = modes.mean(axis=0), modes[1] - modes[0]
        return kappa * mean @ mean + (lam + kappa / 12) * growth @ growth

    def cheapest(times):
        def touches(flat):
            gap = distances(flat.reshape(2, 4))
            out = [gap[end, times[end]] for end in (0, 1) if min(gaps[2 * end : 2 * end + 2])]
            return [*out, *(gap[:, 3] - (y0, y1))]

        constraint = {"type": "eq", "fun": touches}
        return minimize(lambda m: price(m.reshape(2, 4)), np.zeros(8), constraints=constraint).fun

    assert distances(found)[:, 3] == pytest.approx([y0, y1])
    assert np.minimum(distances(found).min(axis=1), [x0, x1]) == pytest.approx(0, abs=1e-12)
    assert price(found) == pytest.approx(min(map(cheapest, np.ndindex(3, 3))), rel=1e-4)
