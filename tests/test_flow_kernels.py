"""Each kernel of the flow solver against an independent answer."""

from functools import cache
from itertools import pairwise, product

import numba
import numpy as np
import pytest
from oracles import action_parts, integral, values, wavy

import hv_numba as hv
from hv_numba._flow.efforts import EFFORTS
from hv_numba._flow.path import FlowPath
from hv_numba._kernels import lanes
from hv_numba._kernels.flow import lattice
from hv_numba._kernels.flow.action import horizontal, trace
from hv_numba._kernels.flow.blur import MARGIN, blur, integrate_twice
from hv_numba._kernels.flow.clock import basis, radau
from hv_numba._kernels.flow.hessian import factor, precondition
from hv_numba._kernels.flow.layout import KNOT, TRACK, Search
from hv_numba._kernels.flow.mismatch import SPARE_EDGES, cut, mismatch
from hv_numba._kernels.flow.refine import split
from hv_numba._kernels.lanes import as_quads, with_quads

pytestmark = pytest.mark.small
WEIGHTS = (0.7, 0.03, 0.004)


@numba.njit
def _evaluate(modes, knots, tracks, f0, f1, edges, gradient, solved, weights):
    cells, panels, tracks = len(knots) - 1, len(tracks), with_quads(tracks)
    trace(as_quads(modes), knots, tracks, cells, panels)
    cut(knots, cells, len(f0), len(f1), 0, edges)
    vertical = mismatch(knots, cells, f0, f1, edges, True)
    sideways = horizontal(as_quads(gradient), knots, tracks, cells, panels, weights)
    factor(knots, tracks, cells, panels, weights)
    precondition(as_quads(solved), tracks, cells, panels)
    return sideways, vertical


def evaluate(x, modes, f0, f1, vector=None):
    """Return both energies, the gradient, and the preconditioner times `vector`."""
    knots, tracks = (
        np.zeros(len(x), KNOT).view(np.recarray),
        np.zeros((len(modes) // 4, len(x)), TRACK),
    )
    knots["x"] = x
    packed, gradient = pack(modes), pack(modes)
    solved = pack(modes if vector is None else vector)
    edges = np.zeros(2 * (len(f0) + len(f1)) + SPARE_EDGES)
    energies = _evaluate(packed, knots, tracks, f0, f1, edges, gradient, solved, WEIGHTS)
    return energies, unpack(gradient, len(x)), unpack(solved, len(x))


def pack(modes):
    return modes.reshape(-1, 4, modes.shape[1]).swapaxes(1, 2).reshape(-1, 4).copy()


def unpack(quads, knots):
    return quads.reshape(-1, knots, 4).swapaxes(1, 2).reshape(-1, knots)


def random_flow(rng, panels, cells=9):
    x = np.append(0, np.cumsum(rng.uniform(0.5, 1.5, cells)))
    return x / x[-1], rng.normal(size=(4 * panels, cells + 1)) * 0.4 ** np.arange(
        1, 4 * panels + 1
    )[:, None]


@pytest.mark.parametrize(("panels", "n0", "n1"), [(1, 50, 50), (2, 301, 77), (3, 2, 5)])
def test_energy_is_twice_the_action_of_the_flow(rng, panels, n0, n1):
    (x, modes), f0, f1 = random_flow(rng, panels), rng.normal(size=n0), rng.normal(size=n1)
    flow = FlowPath(f0[None], f1[None], x, modes, False).flow
    expected = action_parts(f0, f1, flow, hv.Params(*WEIGHTS), points=30001)
    assert np.divide(evaluate(x, modes, f0, f1)[0], 2) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("panels", [1, 2])
def test_gradient_in_the_modes_matches_differences(rng, panels):
    (x, modes), f0, f1 = random_flow(rng, panels), rng.normal(size=90), rng.normal(size=70)
    gradient = evaluate(x, modes, f0, f1)[1]
    for _ in range(4):
        step = 1e-6 * rng.normal(size=modes.shape)
        up, down = (sum(evaluate(x, modes + s, f0, f1)[0]) for s in (step, -step))
        # The cuts move with the flow, so the two differ by the quadrature's error on noise.
        assert (up - down) / 2 == pytest.approx(
            np.sum(gradient * step), abs=3e-9 * np.linalg.norm(gradient)
        )


def test_preconditioner_inverts_the_hessian_at_rest(rng):
    x, flat = np.linspace(0, 1, 25), np.zeros(2)
    modes = 1e-6 * rng.normal(size=(4, 25))
    modes[1:] = 0
    gradient = evaluate(x, modes, flat, flat)[1]
    solved = evaluate(x, 0 * modes, flat, flat, gradient)[2]
    assert np.diff(solved[0]) == pytest.approx(np.diff(modes[0]), abs=1e-9)


@numba.njit
def _split(modes, knots, tracks, spare, cells):
    trace(as_quads(modes), knots, with_quads(tracks), cells, 1)
    return split(as_quads(modes), knots, as_quads(spare), cells, 1, 0.5)


def test_splitting_cells_keeps_the_end_map(rng):
    x, modes = random_flow(rng, 1)
    knots, room = np.zeros(20, KNOT).view(np.recarray), np.zeros((20, 4))
    knots["x"][:10], knots["error"][[0, 3, 4, 8]], room[:10] = x, 1, modes.T
    assert _split(room, knots, np.zeros((1, 20), TRACK), room.copy(), 9) == 13
    points, end, flat = np.linspace(0, 1, 200), np.ones(1), np.zeros((1, 2))
    before = FlowPath(flat, flat, x, modes, False).flow(points, end)
    after = FlowPath(flat, flat, knots["x"][:14], room[:14].T, False).flow(points, end)
    assert after == pytest.approx(before, abs=1e-13)


@pytest.mark.parametrize("count", [4, 8, 16])
def test_rates_are_orthonormal_under_the_quadrature(count):
    t, weights = radau(count)
    value, rate = basis(t, count)
    assert (rate * weights) @ rate.T == pytest.approx(np.eye(count), abs=1e-11)
    assert value[:, -1] == pytest.approx(np.eye(count)[0], abs=1e-12)


@numba.njit
def _blur(f, steps, radius, twice, out):
    integrate_twice(f, steps, twice)
    blur(twice, steps, radius, out)


@pytest.mark.parametrize("length", [2, 17, 500])
def test_blur_is_a_sharpened_hat_on_the_mirrored_signal(rng, length):
    f, out = rng.normal(size=length), np.zeros(68)
    _blur(f, 64, 5, np.zeros(65 + 2 * MARGIN), out)
    s = np.linspace(-1, 1, 8001)

    def hat(centre, radius):
        folded = 1 - np.abs(1 - np.abs(centre + radius * s))
        return integral(values(f, folded)[0] * (1 - np.abs(s)), s)

    expected = [1.5 * hat(j / 64, 5 / 64) - 0.5 * hat(j / 64, 10 / 64) for j in range(65)]
    assert out[:65] == pytest.approx(expected, abs=1e-4)


@numba.njit
def _search(work, blurred, plans, stages, weights):
    grid = lattice.make_lattice(stages, 8, 1.0, 1)
    lattice.tabulate(work, grid, blurred, weights, plans[0])
    least = lattice.sweep_ahead(work, grid, 1.0, 0.0)
    lattice.close_end(work, grid)
    found = lattice.sweep_back(work, grid, 3 * least)
    return least, lattice.trace_back(work, grid, found, 3, 1)


@pytest.mark.parametrize("seed", range(3))
def test_lattice_search_equals_trying_every_warp(seed):
    rng, stages = np.random.default_rng(seed), 5
    blurred = wavy(rng, 16 * stages + 1, channels=2)
    floats = [np.zeros(20000, np.float32) for _ in range(5)]
    work = Search(
        *floats, np.zeros(500, np.int64), np.zeros(500, np.int64), np.zeros((3, 6), np.int64)
    )
    least, count = _search(work, blurred, EFFORTS["balanced"].plans, stages, WEIGHTS)
    prices = work.prices.reshape(-1, lanes.ROW)

    @cache
    def cell(i, u, m):
        along = (np.arange(4) + 0.5) / 4
        x = 2 * (8 * i - u) + np.floor(2 * (8 - m) * along + 0.5).astype(int)
        y = 2 * (8 * i + u) + np.floor(2 * (8 + m) * along + 0.5).astype(int)
        mass, moving, stretching = prices[m + 7, [lattice.MASS, lattice.MOVING, lattice.STRETCHING]]
        return (
            mass * np.sum((blurred[1, y] - blurred[0, x]) ** 2)
            + moving * (u + m / 2) ** 2
            + stretching
        )

    def cost(slopes):
        starts, turns = np.cumsum([0, *slopes[:-1]]), pairwise(slopes)
        cells = sum(map(cell, range(stages), starts, slopes))
        return cells + sum(prices[m + 7, 3 + n - m] for m, n in turns)

    warps = (np.cumsum(steps) for steps in product(range(-7, 8), *[range(-3, 4)] * (stages - 1)))
    costs = [cost(w) for w in warps if w.sum() == 0 and np.abs(w).max() <= 7]
    assert least == pytest.approx(min(costs), rel=1e-5)
    found = [cost(np.diff(path)) for path in work.paths[:count]]
    assert found[0] == pytest.approx(least, rel=1e-5)
    assert found == sorted(found)


def _lane_functions(f, x, out):
    v = lanes.load(x, 0)
    value, slope = lanes.lookup(f, v)
    mixed = lanes.combine(v, as_quads(out), 4) / lanes.sqrt(lanes.maximum(v, 2.0))
    for index, result in enumerate((value, slope, lanes.exp(8 * v - 20), mixed + lanes.total(v))):
        lanes.store(out[index], 0, result)


def test_compiled_lanes_equal_their_python_bodies(rng):
    f, x, table = rng.normal(size=6), np.array([0.0, 1.3, 4.99, 5.0]), rng.normal(size=(8, 4))
    plain, compiled = table.copy(), table.copy()
    _lane_functions(f, x, plain)
    numba.njit(_lane_functions)(f, x, compiled)
    assert compiled == pytest.approx(plain, rel=1e-13, abs=0)
    assert plain[0] == pytest.approx(np.interp(x, range(6), f))
