"""Each kernel of the flow solver against an independent answer."""

from functools import cache
from itertools import product

import numba
import numpy as np
import pytest

import hv_numba as hv
from hv_numba._input.geometry import ENDS
from hv_numba._jit.spans import FLOAT32, FLOAT64, INT64, LINE_ITEMS, QUAD, take, view
from hv_numba._kernels.flow.energy.action import energy_and_gradient, lay_flow, take_grid
from hv_numba._kernels.flow.energy.exact import exact_mismatch, take_edges
from hv_numba._kernels.flow.energy.quadrature import basis, radau
from hv_numba._kernels.flow.energy.sampled import BUFFER, sampled_mismatch
from hv_numba._kernels.flow.lattice import backtrack, bands, prices, sweeps
from hv_numba._kernels.flow.lattice.blur import blur
from hv_numba._kernels.flow.lattice.tables import make_lattice, take_tables
from hv_numba._kernels.flow.layout import FIXED, FREE, PERIODIC, ROOM, TALLY, Curves, Pair
from hv_numba._kernels.flow.polish.hessian import factor, precondition
from hv_numba._kernels.flow.polish.refine import split
from hv_numba._kernels.flow.prepare.detail import measure_detail, steady_period
from hv_numba._kernels.flow.result import resized
from hv_numba._kernels.flow.starts import detours
from hv_numba._solver.flow.path import FlowPath
from tests.oracles import action_parts, integral, values, wavy

pytestmark = pytest.mark.small
WEIGHTS = (0.7, 0.03, 0.004)
every_kind = pytest.mark.parametrize("ends", [FIXED, FREE, PERIODIC], ids=ENDS)


def new_arena():
    """Its items are NaN as floats, so a read of what was never written shows."""
    arena = np.full(60_000, -1, np.int64)
    arena[0] = LINE_ITEMS
    return arena


@numba.njit
def _laid(arena, x, modes, panels, ends):
    grid = resized(take_grid(view(arena, INT64), 30, ends), len(x) - 1, panels)
    for i in range(len(x)):
        grid.knots[i].x = x[i]
    lay_flow(grid, view(modes, QUAD))
    return grid


@numba.njit
def _pair(curves, ends):
    return Pair(curves, curves, WEIGHTS, ends, 0, 1.0, 1.0, np.inf, 255, curves.values)


@numba.njit
def _evaluate(arena, x, modes, panels, ends, signals, gradient, solved, sampled):
    (exact, rounded, n0, n1), grid = signals, _laid(arena, x, modes, panels, ends)
    shape, free = (exact.shape[1], len(exact) // 2, n0, n1), view(arena, INT64)
    if sampled:
        floats = Curves(view(rounded, FLOAT32), *shape)
        vertical = sampled_mismatch(grid, floats, 0.25, take(free, BUFFER, FLOAT32))
    else:
        edges = take_edges(free, n0, n1, grid.cells)
        vertical = exact_mismatch(grid, Curves(view(exact, FLOAT64), *shape), edges)
    horizontal = energy_and_gradient(grid, WEIGHTS, view(gradient, QUAD))
    factor(grid, WEIGHTS)
    precondition(grid, 1.0, view(solved, QUAD))
    for i in range(len(x)):
        x[i] = grid.knots[i].x
    return horizontal, vertical


def lines(f0, f1):
    """Return the channels of both signals as `Curves` holds them."""
    rows = [*np.atleast_2d(f0), *np.atleast_2d(f1)]
    pitch = max(map(len, rows)) + ROOM
    return np.array([np.pad(row, (0, pitch - len(row))) for row in rows])


def evaluate(x, modes, f0, f1, vector=None, sampled=False, ends=FIXED):
    """Return both energies, the gradient, the preconditioner times `vector`, and the knots."""
    x, (n0, n1) = x.copy(), (f.shape[-1] + (ends == PERIODIC) for f in (f0, f1))
    packed, gradient = pack(modes), pack(modes)
    laps = (np.tile(f, 3 if ends == PERIODIC else 1) for f in (f0, f1))
    solved, exact = pack(modes if vector is None else vector), lines(*laps)
    flow, signals = (x, packed, len(modes) // 4, ends), (exact, exact.astype("f4"), n0, n1)
    energies = _evaluate(new_arena(), *flow, signals, gradient, solved, sampled)
    return energies, unpack(gradient, modes.shape[1]), unpack(solved, modes.shape[1]), x


def pack(modes):
    return modes.reshape(-1, 4, modes.shape[1]).swapaxes(1, 2).reshape(-1, 4).copy()


def unpack(quads, knots):
    return quads.reshape(-1, knots, 4).swapaxes(1, 2).reshape(-1, knots)


def random_modes(rng, panels, cells, ends):
    sizes = 0.4 ** np.arange(1, 4 * panels + 1)[:, None]
    modes = rng.normal(size=(4 * panels, cells + (1 if ends == FIXED else 3))) * sizes
    modes[:, cells + 1 :] *= 0.25
    if ends == PERIODIC:
        modes[:, cells], modes[:, -1] = modes[:, 0], modes[:, -2]
    return modes


def random_flow(rng, panels, ends=FIXED, cells=9):
    x = np.append(0, np.cumsum(rng.uniform(0.5, 1.5, cells)))
    return x / x[-1] + 0.3 * (ends == PERIODIC), random_modes(rng, panels, cells, ends)


@every_kind
@pytest.mark.parametrize(("panels", "n0", "n1"), [(1, 50, 50), (2, 301, 77), (3, 2, 5)])
def test_energy_is_twice_the_action_of_the_flow(rng, panels, n0, n1, ends):
    (x, modes), f0, f1 = random_flow(rng, panels, ends), rng.normal(size=n0), rng.normal(size=n1)
    energies, _, _, x = evaluate(x, modes, f0, f1, ends=ends)
    flow = FlowPath(f0[None], f1[None], x, modes, False, ENDS[ends]).flow
    expected = action_parts(f0, f1, flow, hv.Params(*WEIGHTS, ENDS[ends]), points=30001)
    # Between two quadrature times a free end can pass the edge, which frees a little more.
    assert np.divide(energies, 2) == pytest.approx(expected, rel=1e-2 if ends == FREE else 3e-3)


@every_kind
@pytest.mark.parametrize(("n0", "n1"), [(40, 40), (400, 170), (90, 500)])
def test_sampled_rule_agrees_with_the_exact_one(rng, n0, n1, ends):
    (x, modes), f0, f1 = random_flow(rng, 1, ends), wavy(rng, n0, 2), wavy(rng, n1, 2)
    if ends == PERIODIC:  # With no jump at the seam.
        f0, f1 = (f * np.hanning(f.shape[1]) for f in (f0, f1))
    (exact, gradient, *_), (sampled, estimate, *_) = (
        evaluate(x, modes, f0, f1, sampled=sampled, ends=ends) for sampled in (False, True)
    )
    assert sampled == pytest.approx(exact, rel=1e-3)
    share = 0.05 if n0 < 50 and ends != FIXED else 0.01  # A whole slide adds up the errors.
    assert np.linalg.norm(estimate - gradient) < share * np.linalg.norm(gradient)


@pytest.mark.parametrize(("n0", "n1"), [(65, 65), (129, 65), (70, 900), (900, 70)])
def test_pieces_that_begin_at_a_sample_of_both_signals_add_up(rng, n0, n1):
    """At rest, samples of the two signals and knots coincide."""
    f0, f1, x = rng.normal(size=n0), rng.normal(size=n1), np.linspace(0, 1, 200_001)
    energies = evaluate(np.linspace(0, 1, 9), np.zeros((4, 9)), f0, f1)[0]
    assert energies[1] == pytest.approx(integral((values(f1, x) - values(f0, x))[0] ** 2, x), 1e-4)


@every_kind
@pytest.mark.parametrize("panels", [1, 2])
def test_gradient_in_the_modes_matches_differences(rng, panels, ends):
    for _ in range(4):
        (x, modes), f0, f1 = (
            random_flow(rng, panels, ends),
            *map(rng.normal, (0, 0), (1, 1), (90, 70)),
        )
        gradient = evaluate(x, modes, f0, f1, ends=ends)[1]
        step = 1e-6 * random_modes(rng, panels, 9, ends)
        up, down = (sum(evaluate(x, modes + s, f0, f1, ends=ends)[0]) for s in (step, -step))
        # The cuts move with the flow, so the two differ by the quadrature's error on noise.
        assert (up - down) / 2 == pytest.approx(
            np.sum(gradient * step), abs=1e-9 * np.linalg.norm(gradient)
        )


@every_kind
def test_preconditioner_inverts_the_hessian_at_rest(rng, ends):
    x, flat, modes = np.linspace(0, 1, 25), np.zeros(2), 2e-6 * random_modes(rng, 1, 24, ends)
    modes[1:] = 0
    gradient = evaluate(x, modes, flat, flat, ends=ends)[1]
    solved = evaluate(x, 0 * modes, flat, flat, gradient, ends=ends)[2]
    assert np.diff(solved[0, :25]) == pytest.approx(np.diff(modes[0, :25]), abs=1e-9)
    assert solved[0, 25:] == pytest.approx(modes[0, 25:], abs=1e-9)


def test_free_ends_that_cross_describe_no_flow(rng):
    x, modes = random_flow(rng, 1, FREE)
    modes[0, -2:] = 0.7, -0.7
    energies, _, _, knots = evaluate(x, modes, x, x, ends=FREE)
    assert energies[0] > 1e200
    assert knots == pytest.approx(x)


@numba.njit
def _split(arena, x, modes, errors, finer):
    grid = _laid(arena, x, modes, 1, FIXED)
    for i in range(len(errors)):
        grid.knots[i].error = errors[i]
    cells = split(grid, view(modes, QUAD), take(view(arena, INT64), 20, QUAD), 0.5, 19)
    for i in range(cells + 1):
        finer[i] = grid.knots[i].x
    return cells


def test_splitting_cells_keeps_the_end_map(rng):
    x, modes = random_flow(rng, 1)
    finer, room, errors = np.zeros(14), np.zeros((20, 4)), np.zeros(9)
    errors[[0, 3, 4, 8]], room[:10] = 1, modes.T
    assert _split(new_arena(), x, room, errors, finer) == 13
    points, end, flat = np.linspace(0, 1, 200), np.ones(1), np.zeros((1, 2))
    before = FlowPath(flat, flat, x, modes, False).flow(points, end)
    after = FlowPath(flat, flat, finer, room[:14].T, False).flow(points, end)
    assert after == pytest.approx(before, abs=1e-13)


@pytest.mark.parametrize("count", [4, 8, 16])
def test_rates_are_orthonormal_under_the_quadrature(count):
    t, weights = radau(count)
    value, rate = basis(t, count)
    assert (rate * weights) @ rate.T == pytest.approx(np.eye(count), abs=1e-11)
    assert value[:, -1] == pytest.approx(np.eye(count)[0], abs=1e-12)


@numba.njit
def _blur(exact, n, ends, lattice, arena, out):
    curves = Curves(view(exact, FLOAT64), exact.shape[1], 1, n, n)
    blur(_pair(curves, ends), lattice, 0.0, True, view(arena, INT64), view(out, FLOAT32))


@numba.njit
def _lattice(segments, run, rows, is_band, ends):
    return make_lattice(segments, run, rows, 1.0, 1, is_band, ends)


@every_kind
@pytest.mark.parametrize("length", [2, 17, 500])
def test_blur_is_a_sharpened_hat_on_the_mirrored_or_repeated_signal(rng, length, ends):
    f, lattice = rng.normal(size=length), _lattice(4, 8, 1, False, ends)
    f = np.append(f, f[:1]) if ends == PERIODIC else f
    blurred = np.zeros((4, lattice.pitch), np.float32)
    _blur(lines(f, f), len(f), ends, lattice, new_arena(), blurred)
    out = blurred[:2, lattice.margin :].T.ravel()
    s = np.linspace(-1, 1, 8001)

    def hat(centre, radius):
        at = centre + radius * s
        folded = at % 1 if ends == PERIODIC else 1 - np.abs(1 - np.abs(at))
        return integral(values(f, folded)[0] * (1 - np.abs(s)), s)

    expected = [1.55 * hat(j / 64, 5 / 64) - 0.55 * hat(j / 64, 10 / 64) for j in range(65)]
    # The kernel has hats of whole steps only, and takes the narrow one from a cubic through four.
    # On noise that errs by a few per cent, so the same cubic is the tight oracle.
    close = pytest.approx(expected, abs=0.04 if length > 2 else 1e-3)
    weights = {2: -1 / 16, 4: 9 / 16, 6: 9 / 16, 8: -1 / 16}
    narrow = [
        sum(w * r * r / 25 * hat(j / 32, r / 64) for r, w in weights.items()) for j in range(33)
    ]
    wide = [hat(j / 32, 10 / 64) for j in range(33)]
    assert out[:65:2] == pytest.approx(1.55 * np.array(narrow) - 0.55 * np.array(wide), abs=1e-4)
    assert out[:65] == close
    if ends == PERIODIC:
        assert out[64:129] == close
    assert np.isnan(out[65:97]).all() == (ends == FREE)


@numba.njit
def _search(arena, blurred, centre, lattice, paths, detour_costs):
    free = view(arena, INT64)
    stop, tally = take(free, 1, INT64), take(free, 1, TALLY)
    tables, stop[0] = take_tables(free, lattice, stop, tally), 0
    for j in range(len(tables.blurred)):
        tables.blurred[j] = blurred[j]
    for i in range(lattice.segments + 1):
        tables.centre[i] = centre[i]
    prices.tabulate(tables, lattice, *WEIGHTS[1:], 1.0)
    charge = prices.charge_of(lattice, _pair(Curves(tables.centre, 0, 1, 2, 2), FIXED), 1.0, 0.0)
    least, found = sweeps.sweep_ahead(tables, lattice, charge, not lattice.is_band), 0
    if not lattice.is_band:
        sweeps.sweep_back(tables, lattice, sweeps.WHOLE if lattice.open else 3 * least)
        found = backtrack.find_minima(tables, lattice, 3 * least)
    if lattice.open:
        detours.rate_detours(tables, lattice, WEIGHTS, 1e9)
        for node in range(1, lattice.segments):
            detour_costs[node] = tables.detours[node].cost
    for count in range(len(paths)):
        found = backtrack.next_warp(tables, lattice, found, 1)
        for i in range(paths.shape[1]):
            paths[count, i] = tables.warp[i]
        if found == 0:
            break
    return least, count + 1


@pytest.mark.parametrize(
    ("seed", "is_band", "ends"),
    [(0, False, FIXED), (1, False, FIXED), (2, True, FIXED), (3, True, FIXED), (4, False, FREE)],
)
def test_lattice_search_equals_trying_every_warp(seed, is_band, ends):
    rng, (segments, rows) = np.random.default_rng(seed), (3, 1) if ends == FREE else (4, 3)
    lattice, signals = _lattice(segments, 8, rows, is_band, ends), wavy(rng, 16 * segments + 1, 2)
    centre, paths = is_band * np.array([0, 1.3, 3.1, 0.63, 0]), np.zeros((3, segments + 1), int)
    blurred = np.full(4 * lattice.pitch, np.nan if ends == FREE else 0, np.float32)
    for index, phase in enumerate(f[k::2] for f in signals for k in (0, 1)):
        blurred[index * lattice.pitch + lattice.margin :][: len(phase)] = phase
    detour_costs = np.zeros(segments)
    least, count = _search(new_arena(), blurred, centre, lattice, paths, detour_costs)
    kappa, lam, eps = WEIGHTS

    def slope(i, m):
        return np.clip((centre[i + 1] - centre[i] + m) / 8, -0.98, 0.98)

    def bend(i):
        return np.clip(np.diff(centre, 2)[i - 1], -1.75, 1.75) if i else 0

    @cache
    def step(i, m):
        """Return ε (Δ log Φ_x)² over the cell's mass, for the turn from slope m to m + 1."""
        s = np.linspace(slope(i, m), slope(i, m + 1), 2001)
        stiffness = eps + 0.15 * lam / segments**2
        return 8 * integral(
            stiffness * (2 / 8 / (1 - s * s)) ** 2 * segments / (1 - s * s) ** 0.5, s
        )

    @cache
    def cell(i, u, m):
        if abs(centre[i + 1] - centre[i] + m) > 7:
            return np.inf
        along, h, L = (np.arange(4) + 0.5) / 4, 1 - slope(i, m), 1 + slope(i, m)
        middle = centre[i] + along * (centre[i + 1] - centre[i])
        shift = (np.floor(2 * middle + 0.5) + np.floor(2 * (u + along * m) + 0.5)).astype(int)
        s = (16 * (i + along)).astype(int)
        gaps = signals[1].take(s + shift, mode="clip") - signals[0].take(s - shift, mode="clip")
        gaps *= (ends == FIXED) | (np.abs(shift) <= np.minimum(s, 16 * segments - s))
        squeezed = gaps**2 / (1 + gaps**2 / (40 * (lam + eps * segments**2) + 1))
        travel = (2 * u + m + centre[i] + centre[i + 1]) / (8 * segments)
        price = (
            (h * L) ** 0.5 * squeezed.mean() + kappa * travel**2 + 4 * lam * (L**0.5 - h**0.5) ** 2
        )
        return price / segments + bend(i) ** 2 * max(step(i, m - 1), step(i, m))

    @cache
    def turn(i, before, m):
        steps = [step(i, k) for k in range(min(before, m), max(before, m))] or [0]
        return (6 + 2 * bend(i) * np.sign(m - before)) * sum(steps) - 2.5 * (steps[0] + steps[-1])

    def cost(first, slopes):
        cells = sum(map(cell, range(segments), np.cumsum([first, *slopes[:-1]]), slopes))
        return cells + sum(map(turn, range(1, segments), slopes, slopes[1:]))

    every = map(np.array, product(range(-7, 8), repeat=segments))
    every = [w for w in every if ends == FREE or w.sum() == 0]
    inside = set(range(-8, 8) if ends == FREE else [0])
    costs = [
        cost(u, w) for w in every for u in inside if ends == FIXED or inside >= set(u + w.cumsum())
    ]
    assert least == pytest.approx(min(costs), rel=1e-5)
    found = [cost(path[0] - lattice.zero, np.diff(path)) for path in paths[:count]]
    assert found[0] == pytest.approx(least, rel=1e-5)
    assert found == sorted(found)

    def detour(first, node, slopes):
        """Return the cost of a core of two cells from node `first`, with a detour to `node`."""
        for u in inside:
            us = np.cumsum([u, *slopes])
            if inside >= set(us) and abs(us[node - first]) < 8:
                at, price = us[node - first] / 24, 4.8 / (1 / kappa + 3 / (kappa + 12 * lam))
                toll = price * (1 / 9 - at * at) + kappa * (2 * at) ** 2 / 3
                core = sum(map(cell, (first, first + 1), us, slopes)) + turn(first + 1, *slopes)
                yield toll + core

    for first, node in ((1, 1), (0, 2)) if ends == FREE else ():
        cheapest = min(c for w in product(range(-7, 8), repeat=2) for c in detour(first, node, w))
        assert detour_costs[node] == pytest.approx(cheapest, rel=1e-5)


@numba.njit
def _period(rounded, n, arena):
    curves = Curves(view(rounded, FLOAT32), rounded.shape[1], 1, n, n)
    details = measure_detail(curves, FIXED, view(arena, INT64))
    return steady_period(Pair(curves, curves, WEIGHTS, FIXED, 0, 1.0, 1.0, np.inf, 255, details))


def period_of(f0, f1):
    return _period(lines(f0, f1).astype("f4"), len(f0), new_arena()) * len(f0)


@pytest.mark.parametrize("period", [4.6, 12.3, 20, 45.5])
def test_only_a_steady_tone_has_a_period(rng, period):
    n = np.arange(5000)
    tone, noise = np.sin(2 * np.pi * n / period), rng.normal(size=5000)
    for pair in (tone + 0.2 * noise, noise), (noise, tone**9):
        cycles = period_of(*pair) / period
        assert cycles == pytest.approx(max(round(cycles), 1), rel=0.025)
    assert period_of(noise, np.sin(n / 70)) == 0


@numba.njit
def _centres(arena, x, modes, exact, lattice, out):
    bands.centre_on_flow(_laid(arena, x, modes, 1, FIXED), lattice, view(out[0], FLOAT64))
    curves = Curves(view(exact, FLOAT64), exact.shape[1], 1, lattice.steps + 1, lattice.steps + 1)
    bands.centre_on_count(_pair(curves, FIXED), lattice, view(arena, INT64), view(out[1], FLOAT64))


def test_a_band_centres_on_a_flow_or_on_a_count_of_cycles():
    x, modes = np.linspace(0, 1, 13), np.zeros((4, 13))
    modes[0] = 0.3 * np.cos(np.pi * x)
    lattice, out, start = (
        _lattice(50, 32, 4, True, FIXED),
        np.zeros((2, 51)),
        np.linspace(0, 1, 1601),
    )
    end = FlowPath(None, None, x, modes, False).flow(start, np.ones(1))[0]
    tones = lines(np.sin(600 * start), np.sin(600 * np.interp(start, end, start)))
    _centres(new_arena(), x, pack(modes), tones, lattice, out)
    u = 1600 * np.interp(np.linspace(0, 1, 51), (start + end) / 2, (end - start) / 2)
    assert u.max() > 70
    assert out[0] == pytest.approx(u, abs=0.01)
    assert out[1] == pytest.approx(u, abs=3)
