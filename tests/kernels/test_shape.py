"""The kernels of alignment by shape, against brute force and SciPy."""

import signal
from itertools import product

import numba
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d, map_coordinates
from scipy.optimize import minimize

from hv_numba._kernels.shape.polish import polish
from hv_numba._kernels.shape.sweep import _RISES, CELL, sweep

pytestmark = pytest.mark.small
KAPPA = 0.003


def stretching(slope):
    return (slope - 1) * (slope - 1 / slope) / 2


@pytest.mark.parametrize(("pinned", "wraps"), [(True, False), (False, False), (False, True)])
def test_the_sweep_finds_the_cheapest_of_all_warps(pinned, wraps, rng):
    lowest, rows, n = np.array([-3, -2, 0, -3]), 7, 3 * CELL + 1
    (m, g), lam = rng.normal(size=(2, 2, n)), rng.uniform(0.1, 0.5, n)

    def agreement(knot, u):
        steps = [i for i in range(n) if abs(i - knot) <= CELL / 2 and (wraps or 0 <= i + u < n)]
        return sum(m[:, i] @ g[:, (i + u) % n] / (1 + (abs(i - knot) == CELL / 2)) for i in steps)

    def cost(u):
        if not set(np.diff(u)) <= set(_RISES) or (pinned and (u[0] or u[-1])):
            return np.inf
        slopes, at = 1 + np.diff(u) / CELL, np.array([agreement(CELL * k, u[k]) for k in range(4)])
        price = lam[:-1].reshape(-1, CELL).sum(axis=1) @ stretching(slopes) + KAPPA * CELL * u @ u
        return price - np.sqrt(slopes) @ (at[1:] + at[:-1]) / 2

    best = min((lowest + choice for choice in product(range(rows), repeat=4)), key=cost)
    found = sweep(m, g, lam, KAPPA, lowest, rows, pinned, wraps, drift := np.empty(4))
    assert drift.tolist() == best.tolist()
    assert found == pytest.approx(cost(best), rel=1e-5)


@pytest.mark.parametrize("pinned", [True, False])
def test_the_polish_ends_at_a_minimum(pinned, rng):
    x, lam = np.arange(40.0), rng.uniform(0.2, 0.6, 40)
    m = 4 * gaussian_filter1d(rng.normal(size=(2, 40)), 2) * (np.abs(x - 20) < 14)
    g = np.array([np.interp(x - 1.3 * np.sin(np.pi * x / 39), x, row) for row in m])

    def spline(rows, at):
        return np.array([map_coordinates(r, [at], prefilter=False, mode="nearest") for r in rows])

    def cost(u):
        slopes, middles = np.diff(x + u).clip(1e-6), x[1:] - 0.5
        at = middles + (u[1:] + u[:-1]) / 2
        agreement = (spline(g, at) * spline(m, middles)).sum(axis=0) @ np.sqrt(slopes)
        return KAPPA * u @ u + lam[:-1] @ stretching(slopes) - agreement

    bounds = [(0, 0) if pinned and i in (0, 39) else (None, None) for i in range(40)]
    best = minimize(cost, np.zeros(40), bounds=bounds, tol=1e-12).x
    assert best.max() > 1
    polish(m, g, lam, KAPPA, drift := np.zeros(40), pinned)
    assert drift == pytest.approx(best, abs=0.02)


def test_a_nan_leads_the_polish_to_no_wild_index():
    flat, drift = np.ones((1, 20)), np.zeros(20)
    polish(np.nan * flat, flat, flat[0], KAPPA, drift, False)
    assert not drift.any()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_ctrl_c_in_a_kernel_is_a_keyboard_interrupt():
    """Numba runs Python to hand back an array, and a signal there can end as a SystemError."""
    if numba.config.DISABLE_JIT:
        pytest.skip("needs the JIT")
    flat = np.ones((2, 2000 * CELL + 1))
    lowest, drift = np.full(2001, -512), np.empty(2001)
    sweep(flat, flat, flat[0], KAPPA, lowest, 1, False, False, drift)

    def interrupted():
        signal.setitimer(signal.ITIMER_REAL, 1e-3)
        while True:
            sweep(flat, flat, flat[0], KAPPA, lowest, 1025, False, False, drift)

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interrupted()
    finally:
        signal.signal(signal.SIGALRM, before)
