"""Each kernel of the flow solver against an independent answer."""

from functools import cache
from itertools import product

import numba
import numpy as np
import pytest

import hv_numba as hv
from hv_numba._jit.spans import FLOAT32, FLOAT64, INT64, QUAD, view
from hv_numba._kernels.flow import guides, prices, sweeps, warps
from hv_numba._kernels.flow.action import horizontal, trace
from hv_numba._kernels.flow.blur import blur
from hv_numba._kernels.flow.clock import CLOCK, basis, radau
from hv_numba._kernels.flow.hessian import factor, precondition
from hv_numba._kernels.flow.lattice import make_lattice
from hv_numba._kernels.flow.layout import KNOT, ROOM, TRACK, Curves, Grid, Pair, Search
from hv_numba._kernels.flow.mismatch import cut, exact_mismatch, sampled_mismatch
from hv_numba._kernels.flow.refine import split
from hv_numba._solver.flow.path import FlowPath
from tests.oracles import action_parts, integral, values, wavy

pytestmark = pytest.mark.small
WEIGHTS = (0.7, 0.03, 0.004)


@numba.njit
def _grid(knots, tracks, cells, panels):
    return Grid(view(knots, KNOT), view(tracks, TRACK), view(CLOCK, QUAD), cells, panels)


@numba.njit
def _evaluate(modes, knots, tracks, exact, rounded, n0, n1, edges, gradient, solved, sampled):
    grid, shape = (
        _grid(knots, tracks, len(knots) - 1, len(tracks)),
        (exact.shape[1], len(exact) // 2),
    )
    trace(grid, view(modes, QUAD))
    if sampled:
        vertical = sampled_mismatch(grid, Curves(view(rounded, FLOAT32), *shape, n0, n1), 6.0)
    else:
        cut(grid, n0, n1, view(edges, FLOAT64))
        curves = Curves(view(exact, FLOAT64), *shape, n0, n1)
        vertical = exact_mismatch(grid, curves, view(edges, FLOAT64))
    sideways = horizontal(grid, WEIGHTS, view(gradient, QUAD))
    factor(grid, WEIGHTS)
    precondition(grid, 1.0, view(solved, QUAD))
    return sideways, vertical


def lines(f0, f1):
    """Return the channels of both signals as `Curves` holds them."""
    rows = [*np.atleast_2d(f0), *np.atleast_2d(f1)]
    pitch = max(map(len, rows)) + ROOM
    return np.array([np.pad(row, (0, pitch - len(row))) for row in rows])


def evaluate(x, modes, f0, f1, vector=None, sampled=False):
    """Return both energies, the gradient, and the preconditioner times `vector`."""
    knots, tracks = np.zeros(len(x), KNOT), np.zeros((len(modes) // 4, len(x)), TRACK)
    knots["x"] = x
    packed, gradient = pack(modes), pack(modes)
    solved, exact = pack(modes if vector is None else vector), lines(f0, f1)
    signals = exact, exact.astype(np.float32), f0.shape[-1], f1.shape[-1]
    energies = _evaluate(packed, knots, tracks, *signals, np.zeros(4000), gradient, solved, sampled)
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


@pytest.mark.parametrize(("n0", "n1"), [(40, 40), (400, 170), (90, 500)])
def test_sampled_rule_agrees_with_the_exact_one(rng, n0, n1):
    (x, modes), f0, f1 = random_flow(rng, 1), wavy(rng, n0, 2), wavy(rng, n1, 2)
    (exact, gradient, _), (sampled, estimate, _) = (
        evaluate(x, modes, f0, f1, sampled=sampled) for sampled in (False, True)
    )
    assert sampled == pytest.approx(exact, rel=1e-3)
    assert np.linalg.norm(estimate - gradient) < 0.01 * np.linalg.norm(gradient)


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
    grid = _grid(knots, tracks, cells, 1)
    trace(grid, view(modes, QUAD))
    return split(grid, view(modes, QUAD), view(spare, QUAD), 0.5, 19)


def test_splitting_cells_keeps_the_end_map(rng):
    x, modes = random_flow(rng, 1)
    knots, room = np.zeros(20, KNOT), np.zeros((20, 4))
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
def _blur(exact, n, lattice, scratch, out):
    curves = Curves(view(exact, FLOAT64), exact.shape[1], 1, n, n)
    blur(curves, lattice, 0.0, view(scratch, FLOAT64), view(out, FLOAT32))


@numba.njit
def _lattice(stages, rise, rows, guided):
    return make_lattice(stages, rise, rows, 1, guided)


@pytest.mark.parametrize("length", [2, 17, 500])
def test_blur_is_a_sharpened_hat_on_the_mirrored_signal(rng, length):
    f, lattice = rng.normal(size=length), _lattice(4, 8, 1, False)
    blurred = np.zeros((4, lattice.pitch), np.float32)
    _blur(lines(f, f), length, lattice, np.zeros(2000), blurred)
    out = blurred[:2, lattice.margin :].T.ravel()
    s = np.linspace(-1, 1, 8001)

    def hat(centre, radius):
        folded = 1 - np.abs(1 - np.abs(centre + radius * s))
        return integral(values(f, folded)[0] * (1 - np.abs(s)), s)

    expected = [1.75 * hat(j / 64, 5 / 64) - 0.75 * hat(j / 64, 10 / 64) for j in range(65)]
    assert out[:65] == pytest.approx(expected, abs=1e-4)


@numba.njit
def _search(floats, guide, integers, lattice, paths):
    blurred, table, blocks, ahead, behind, onward, through = floats
    search = Search(
        view(blurred, FLOAT32),
        view(guide, FLOAT64),
        view(table, FLOAT32),
        view(integers[0], INT64),
        view(blocks, FLOAT32),
        view(ahead, FLOAT32),
        view(behind, FLOAT32),
        view(onward, FLOAT32),
        view(through, FLOAT32),
        view(integers[1], INT64),
        view(integers[2], INT64),
    )
    prices.tabulate(search, lattice, WEIGHTS, 1.0)
    least = sweeps.sweep_ahead(
        search, lattice, sweeps.Charge(0.0, 0.0, 1.0), True, view(integers[3], INT64)
    )
    found, count = sweeps.sweep_back(search, lattice, 3 * least), 0
    while found > 0 and count < len(paths):
        warps.trace_cheapest(search, lattice, found)
        found = warps.drop_minima(search, lattice, found, 1)
        for i in range(paths.shape[1]):
            paths[count, i] = search.path[i]
        count += 1
    return least, count


@pytest.mark.parametrize(("seed", "guided"), [(0, False), (1, False), (2, True), (3, True)])
def test_lattice_search_equals_trying_every_warp(seed, guided):
    rng, stages, paths = np.random.default_rng(seed), 5, np.zeros((3, 6), np.int64)
    lattice, signals = _lattice(stages, 8, 3, guided), wavy(rng, 16 * stages + 1, channels=2)
    guide = guided * np.array([0, 1.3, 3.1, 2.23, -0.6, 0])
    floats = tuple(np.zeros(20000, np.float32) for _ in range(7))
    for index, phase in enumerate(f[k::2] for f in signals for k in (0, 1)):
        floats[0][index * lattice.pitch + lattice.margin :][: len(phase)] = phase
    least, count = _search(floats, guide, np.zeros((4, 500), np.int64), lattice, paths)
    kappa, lam, eps = WEIGHTS

    def shape(i, m):
        """Return a cell's widths at both ends and on average, and its mass."""
        slope = (guide[i + 1] - guide[i] + m) / 8
        h, L = (1 - slope) / stages, (1 + slope) / stages
        mean = integral(h * (L / h) ** (t := np.linspace(0, 1, 2001)), t)
        return h, L, mean, h * L / mean

    @cache
    def cell(i, u, m):
        if abs(guide[i + 1] - guide[i] + m) > 7:
            return np.inf
        along, (h, L, mean, mass) = (np.arange(4) + 0.5) / 4, shape(i, m)
        guided = guide[i] + along * (guide[i + 1] - guide[i])
        shift = (np.floor(2 * guided + 0.5) + np.floor(2 * (u + along * m) + 0.5)).astype(int)
        s = (16 * (i + along)).astype(int)
        gaps = signals[1].take(s + shift, mode="clip") - signals[0].take(s - shift, mode="clip")
        travel = (2 * u + m + guide[i] + guide[i + 1]) / (8 * stages)
        sideways = kappa * (h + L + mean) / 3 * travel**2 + 4 * lam * (L**0.5 - h**0.5) ** 2
        return mass * np.mean(gaps**2) + 1.4 * sideways

    @cache
    def turn(i, before, m):
        (h0, L0, _, mass0), (h, L, _, mass) = shape(i - 1, before), shape(i, m)
        return eps * np.log(L * h0 / (h * L0)) ** 2 / ((mass0 + mass) / 2)

    def cost(slopes):
        cells = sum(map(cell, range(stages), np.cumsum([0, *slopes[:-1]]), slopes))
        return (
            cells
            if cells == np.inf
            else cells + sum(map(turn, range(1, stages), slopes, slopes[1:]))
        )

    every = (np.cumsum(steps) for steps in product(range(-7, 8), *[range(-3, 4)] * (stages - 1)))
    costs = [cost(w) for w in every if w.sum() == 0 and np.abs(w).max() <= 7]
    assert least == pytest.approx(min(costs), rel=1e-5)
    found = [cost(np.diff(path)) for path in paths[:count]]
    assert found[0] == pytest.approx(least, rel=1e-5)
    assert found == sorted(found)


@numba.njit
def _guides(modes, knots, tracks, exact, lattice, scratch, out):
    grid = _grid(knots, tracks, len(knots) - 1, 1)
    trace(grid, view(modes, QUAD))
    guides.follow_flow(grid, lattice, view(out[0], FLOAT64))
    curves = Curves(view(exact, FLOAT64), exact.shape[1], 1, lattice.steps + 1, lattice.steps + 1)
    pair = Pair(curves, curves, WEIGHTS, 1.0, 1.0, 255)
    guides.follow_count(pair, lattice, view(scratch, FLOAT64), view(out[1], FLOAT64))


def test_guides_follow_a_flow_and_count_its_cycles():
    x, modes, knots = np.linspace(0, 1, 13), np.zeros((4, 13)), np.zeros(13, KNOT)
    knots["x"], modes[0] = x, 0.3 * np.cos(np.pi * x)
    lattice, out, start = _lattice(50, 32, 4, True), np.zeros((2, 51)), np.linspace(0, 1, 1601)
    end = FlowPath(None, None, x, modes, False).flow(start, np.ones(1))[0]
    tones = lines(np.sin(600 * start), np.sin(600 * np.interp(start, end, start)))
    _guides(pack(modes), knots, np.zeros(13, TRACK), tones, lattice, np.zeros(4000), out)
    u = 1600 * np.interp(np.linspace(0, 1, 51), (start + end) / 2, (end - start) / 2)
    assert u.max() > 70
    assert out[0] == pytest.approx(u, abs=0.01)
    assert out[1] == pytest.approx(u, abs=3)
