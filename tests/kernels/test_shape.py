"""The kernels of alignment by shape, against brute force and SciPy."""

import signal
from itertools import product

import numba
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d, map_coordinates
from scipy.optimize import minimize

from hv_numba._kernels.shape.polish import Prices, polish
from hv_numba._kernels.shape.sweep import _RISES, CELL, Lattice, sweep

pytestmark = pytest.mark.small
KAPPA = 0.003


def stretching(slope):
    return (slope - 1) * (slope - 1 / slope) / 2


def lattice(lowest, rows, **others):
    """Return a lattice with no pin, limit or toll but those given."""
    ones, whole = np.ones(len(lowest)), np.ones(len(lowest), np.int64)
    plain = Lattice(
        lowest, rows, -9 * whole, 99 * whole, KAPPA * ones, 0 * ones, 0 * ones, whole, 0
    )
    return plain._replace(**others)


@pytest.mark.parametrize("wraps", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kappa": np.array([99, KAPPA, 99, KAPPA]), "rest": np.array([0, 0.5, 3, 1])},
        {"least": np.array([0, 0, -1, -2]), "most": np.array([0, 1, 2, 0])},
        {"toll": np.array([9, 9, 0, 9.0]), "taken": np.array([13, 1, 1, -2]), "radius": 2},
    ],
    ids=["plain", "pins", "limits", "toll"],
)
def test_the_sweep_finds_the_cheapest_of_all_warps(options, wraps, rng):
    grid, n = lattice(np.array([-3, -2, 0, -3]), 7, **options), 3 * CELL + 1
    (m, g), lam = rng.normal(size=(2, 2, n)), rng.uniform(0.1, 0.5, n)

    def agreement(knot, u):
        steps = [i for i in range(n) if abs(i - knot) <= CELL / 2 and (wraps or 0 <= i + u < n)]
        return sum(m[:, i] @ g[:, (i + u) % n] / (1 + (abs(i - knot) == CELL / 2)) for i in steps)

    def cost(u):
        rises = np.diff(u)
        if not set(rises) <= set(_RISES) or any(rises != rises.clip(grid.least[1:], grid.most[1:])):
            return np.inf
        slopes, at = 1 + rises / CELL, np.array([agreement(CELL * k, u[k]) for k in range(4)])
        price = lam[:-1].reshape(-1, CELL).sum(axis=1) @ stretching(slopes)
        price += CELL * grid.kappa @ (u - grid.rest) ** 2
        apart = (u - grid.taken + n // 2) % n - n // 2 if wraps else u - grid.taken
        price += grid.toll @ (np.abs(apart) <= grid.radius)
        return price - np.sqrt(slopes) @ (at[1:] + at[:-1]) / 2

    best = min((grid.lowest + choice for choice in product(range(7), repeat=4)), key=cost)
    found = sweep(m, g, lam, grid, wraps, drift := np.empty(4))
    assert drift.tolist() == best.tolist()
    assert found == pytest.approx(cost(best), rel=1e-5)


@pytest.mark.parametrize(
    ("pinned", "stretch", "extra"), [([0, 39], np.inf, 0), ([], np.inf, 5), ([0, 22], 1.03, 0)]
)
def test_the_polish_ends_at_a_minimum(pinned, stretch, extra, rng):
    x, lam, rest = np.arange(40.0), rng.uniform(0.2, 0.6, 40), np.full(40, 0.5)
    m = 4 * gaussian_filter1d(rng.normal(size=(2, 40)), 2) * (np.abs(x - 20) < 14)
    g = np.array([np.interp(x - 1.3 * np.sin(np.pi * x / 39), x, row) for row in m])
    g = np.pad(g, ((0, 0), (0, extra)))

    def spline(rows, at):
        return np.array([map_coordinates(r, [at], prefilter=False, mode="nearest") for r in rows])

    def cost(u):
        slopes, middles = np.diff(x + u).clip(1e-6), x[1:] - 0.5
        at = middles + (u[1:] + u[:-1]) / 2
        agreement = (spline(g, at) * spline(m, middles)).sum(axis=0) @ np.sqrt(slopes)
        wall = 50 * np.sum((slopes - slopes.clip(1 / stretch, stretch)) ** 2)
        return KAPPA * np.sum((u - rest) ** 2) + lam[:-1] @ stretching(slopes) + wall - agreement

    bounds = [(0, 0) if i in pinned else (None, None) for i in range(40)]
    best = minimize(cost, np.zeros(40), bounds=bounds, tol=1e-12).x
    assert best.max() > 0.5
    kappa = np.where(np.isin(x, pinned), np.inf, KAPPA)
    polish(m, g, Prices(lam, kappa, rest, stretch, 50.0), drift := np.zeros(40))
    assert drift == pytest.approx(best, abs=0.02)


def test_a_nan_leads_the_polish_to_no_wild_index():
    flat, drift = np.ones((1, 20)), np.zeros(20)
    polish(np.nan * flat, flat, Prices(flat[0], flat[0], flat[0], np.inf, 1.0), drift)
    assert not drift.any()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_ctrl_c_in_a_kernel_is_a_keyboard_interrupt():
    """Numba runs Python to hand back an array, and a signal there can end as a SystemError."""
    if numba.config.DISABLE_JIT:
        pytest.skip("needs the JIT")
    flat = np.ones((2, 2000 * CELL + 1))
    lowest, drift = np.full(2001, -512), np.empty(2001)
    sweep(flat, flat, flat[0], lattice(lowest, 1), False, drift)

    def interrupted():
        signal.setitimer(signal.ITIMER_REAL, 1e-3)
        while True:
            sweep(flat, flat, flat[0], lattice(lowest, 1025), False, drift)

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interrupted()
    finally:
        signal.signal(signal.SIGALRM, before)
