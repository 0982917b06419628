"""Estimates of the distance, each some tens or hundreds of times cheaper than solving the pair."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Singles
from ..._jit.compile import inner, kernel
from ..._jit.lanes import (
    ROW,
    cheaper,
    floor,
    item,
    load,
    lookup,
    maximum,
    minimum,
    quad,
    ramp,
    row,
    splat,
    store,
    total,
)
from .. import FIXED, FREE, PERIODIC
from .sketch import Sketches, blur, cell_means

MODES = ROW - 1  # A row holds one equation: its coefficients, and then its right side.
CELLS = 24
PHASES = 8  # Places in a cell at which a warp can read the query.
GROUP = 4 * ROW  # Warps that are tried together. The stock is a whole number of groups.
SETTLED = 0.01  # A fit ends on a step that saves less than this share of the energy.


class Model(NamedTuple):
    """The tables of the estimates. Those with one axis are flattened, for `load`."""

    unit: float
    ends: int
    cap: float  # On the energy.
    prices: Floats  # ℓ_k
    stock: Floats  # [warp, k]: a_k
    costs: Singles  # [warp]: Σ ℓ_k a_k²
    reads: NDArray[np.uint8]  # [group, cell, warp]: the phase of f that meets this cell of g
    sines: Floats  # [quad of points, k, point]: the shapes of u, at the points where a fit compares
    waves: Singles  # [point, 3 rows]: cos jπs from j = 0, in two rows, and the shapes of u


class Workspace(NamedTuple):
    means: Floats  # [channel]: the query's mean, which is taken off before rounding to float32
    rounding: Floats  # [0]: what that rounding can add to an estimate
    phases: Floats
    halves: Floats
    fine: Floats  # [channel, point]: the query's fine sketch
    warped: Singles  # [channel, group, cell, warp]: the query's coarse sketch under each warp
    slid: Singles  # [channel, 3 points]: its fine sketch, amid what lies beyond its ends
    energies: Singles  # [warp], and a spare row
    a: Floats
    u: Floats
    sums: Floats  # f + g, with a margin of one point
    residuals: Floats
    curvature: Floats  # (∂r / ∂u)², for the residual r
    pull: Floats  # r ∂r / ∂u
    moments: Singles  # Of `curvature`, against cos jπs from j = -ROW
    system: Singles


@kernel()
def allocate(model: Model, channels: int) -> Workspace:
    """Return a workspace, for one thread."""
    points = len(model.sines) // MODES
    return Workspace(
        np.empty(channels),
        np.empty(1),
        np.empty(CELLS * PHASES),
        np.empty(2 * points + 2),
        np.empty((channels, points)),
        _rows(channels * len(model.reads)),
        _rows(channels * 3 * points),
        _rows(max(len(model.costs), 2 * points) + ROW),
        np.empty(MODES),
        np.empty(points),
        np.empty(points + 2),
        np.empty(points),
        np.empty(points),
        np.empty(points),
        _rows(4 * ROW),
        _rows(ROW * ROW),
    )


@kernel()
def _rows(size: int) -> Singles:
    """Return zeros, placed so that no row straddles two cache lines."""
    zeros = np.zeros(size + ROW, np.float32)
    first = -np.int64(zeros.ctypes.data // 4) % ROW
    return zeros[first : first + size]


@kernel()
def estimate_pairs(
    model: Model,
    a: Floats,
    a_offsets: Ints,
    b: Sketches,
    rows: Ints,
    columns: Ints,
    steps: int,
    out: Floats,
    warps: Floats,
) -> None:
    """Estimate each pair of `a[rows[k]]` and `b[columns[k]]`. Equal rows should be adjacent.

    Unless it is empty, `warps[k]` gets the a of the pair's fit.
    """
    work = allocate(model, b.fine.shape[1])
    for k in range(len(rows)):
        if k == 0 or rows[k] != rows[k - 1]:
            take_query(model, work, a[a_offsets[rows[k]] : a_offsets[rows[k] + 1]])
        out[k], warp = try_coarse(model, work, b, columns[k])
        if steps > 0:
            out[k] = fit(model, work, b.fine[columns[k]], warp, steps)
        for mode in range(MODES if len(warps) else 0):
            warps[k, mode] = work.a[mode]


@inner
def take_query(model: Model, work: Workspace, f: Floats) -> None:
    """Make `f` the query of the estimates that follow."""
    phases, reads, warped = work.phases, model.reads, work.warped
    n, work.rounding[0] = len(f) // len(work.means), 0.0
    for c in range(len(work.means)):
        blur(f[c * n : (c + 1) * n], work.halves, work.fine[c])
        cell_means(f[c * n : (c + 1) * n], phases)
        mean = spread = 0.0
        for height in phases:
            mean, spread = mean + height / len(phases), max(spread, abs(height - phases[0]))
        work.means[c] = mean
        work.rounding[0] += 1e-6 * spread + 1e-14 * abs(mean)
        for first in range(len(phases) - PHASES + 1):
            cell = 0.0
            for phase in range(first, first + PHASES):
                cell += item(phases, phase) - mean
            phases[first] = cell / (PHASES * model.unit)
        own = warped[c * len(reads) :]
        for index in range(len(reads)):
            own[index] = phases[reads[index]]
        points = work.fine.shape[1]
        for j in range(0 if model.ends == FIXED else 3 * points):
            height = (work.fine[c, (j - points) % (points - 1)] - mean) / model.unit
            is_known = model.ends == PERIODIC or points <= j < 2 * points - 1
            work.slid[3 * c * points + j] = height if is_known else math.nan


@inner
def try_coarse(model: Model, work: Workspace, b: Sketches, j: int) -> tuple[float, int]:
    """Return the coarse estimate for signal j, and the warp or the slide that gives it."""
    if model.ends == FIXED:
        return _try_stock(model, work, b.coarse[j])
    fine, energies, points = b.fine[j], work.energies, b.fine.shape[2]
    reach = points if model.ends == FREE else points >> 1
    for first in range(points - reach, points + reach, 2 * ROW):
        e0 = e1 = row(0.0)
        for c in range(len(fine)):
            for point in range(points - 1):
                at = 3 * c * points + first + point
                height = row((fine[c, point] - work.means[c]) * (1 / model.unit))
                r0, r1 = load(work.slid, at) - height, load(work.slid, at + ROW) - height
                e0, e1 = e0 + maximum(r0 * r0, row(0.0)), e1 + maximum(r1 * r1, row(0.0))
        for squares in (e0, e1):
            u = ramp(row(first - points)) * (0.5 / (points - 1))
            store(energies, first, squares * (1 / points) + model.prices[0] * u * u)
            first += ROW
    best = _argmin(energies, points - reach, points + reach, 1)
    return _distance(model, work, energies[best]), best


@inner
def _try_stock(model: Model, work: Workspace, coarse: Floats) -> tuple[float, int]:
    warped, energies, costs, heights = work.warped, work.energies, model.costs, work.system
    count, least = len(costs), row(math.inf)
    for c in range(len(coarse)):
        mean, scale = work.means[c], 1 / model.unit
        for cell in range(CELLS):
            heights[cell] = (coarse[c, cell] - mean) * scale
        so_far, least = costs if c == 0 else energies, row(math.inf)
        for warp in range(0, count, GROUP):
            e0 = e1 = e2 = e3 = row(0.0)
            for cell in range(CELLS):
                at, height = (c * count + warp) * CELLS + cell * GROUP, row(item(heights, cell))
                r0, r1 = load(warped, at) - height, load(warped, at + ROW) - height
                r2, r3 = load(warped, at + 2 * ROW) - height, load(warped, at + 3 * ROW) - height
                e0, e1, e2, e3 = e0 + r0 * r0, e1 + r1 * r1, e2 + r2 * r2, e3 + r3 * r3
            at = warp
            for squares in (e0, e1, e2, e3):
                energy = load(so_far, at) + squares * (1 / CELLS)
                store(energies, at, energy)
                least, at = cheaper(least, energy), at + ROW
    store(energies, count, least)
    lane = _argmin(energies, count, count + ROW, 1) - count
    best = _argmin(energies, lane, count, ROW)
    return _distance(model, work, energies[best]), best


@inner
def fit(model: Model, work: Workspace, fine: Floats, warp: int, steps: int) -> float:
    """Return the estimate after at most `steps` steps from what `try_coarse` returned."""
    for k in range(MODES):
        work.a[k] = model.stock[warp, k] if model.ends == FIXED else 0.0
    if model.ends != FIXED:
        work.a[0] = 0.5 * (len(work.u) - warp) / (len(work.u) - 1)
    energy = before = after = math.inf
    for _ in range(steps):
        before = _linearise(model, work, fine)
        after = _step(work)
        energy = min(energy, after)
        if not after < (1 - SETTLED) * before:
            return _distance(model, work, energy)
    return _distance(model, work, energy * after / before)  # More steps may save as much again.


@inner
def _distance(model: Model, work: Workspace, energy: float) -> float:
    """Return the estimate for an energy, or 0, which rules nothing out, if it is not a number."""
    if not 0 < energy < math.inf:
        return 0.0
    return max(model.unit * math.sqrt(min(energy, model.cap) / 2) - work.rounding[0], 0.0)


@inner
def _argmin(values: Singles, start: int, stop: int, step: int) -> int:
    best, least = start, item(values, start)
    for index in range(start + step, stop, step):
        value = item(values, index)
        best, least = index if value < least else best, min(value, least)
    return best


@inner
def _linearise(model: Model, work: Workspace, g: Floats) -> float:
    """Write the Gauss-Newton system at `a`, bordered by E(a), and return E(a).

    As 2 sin kπs sin lπs = cos (k - l)πs - cos (k + l)πs, the matrix needs only 2 MODES + 1 sums.
    For cosines the sign is +.
    """
    energy = _compare(model, work, g)
    a, moments, system, waves = work.a, work.moments, work.system, model.waves
    points = len(work.u)
    low = high = gradient = row(0.0)
    for point in range(0, points, 2):  # Two at a time, so that the sums wait less for each other.
        at, next_at = 3 * ROW * point, 3 * ROW * (point + 1)
        c0, c1 = row(item(work.curvature, point)), row(item(work.curvature, point + 1))
        p0, p1 = row(item(work.pull, point)), row(item(work.pull, point + 1))
        low = low + (c0 * load(waves, at) + c1 * load(waves, next_at))
        high = high + (c0 * load(waves, at + ROW) + c1 * load(waves, next_at + ROW))
        gradient = gradient + (p0 * load(waves, at + 2 * ROW) + p1 * load(waves, next_at + 2 * ROW))
    store(moments, ROW, low * (0.5 / points))
    store(moments, 2 * ROW, high * (0.5 / points))
    store(system, MODES * ROW, gradient * (1 / points))
    for j in range(1, ROW):
        moments[ROW - j] = moments[ROW + j]
    for k in range(MODES):
        sums = 0 - load(moments, ROW + k + 2) if model.ends == FIXED else load(moments, ROW + k)
        store(system, k * ROW, load(moments, ROW - k) + sums)
    for k in range(MODES):
        price = model.prices[k]
        system[k * ROW + k] += price
        system[k * ROW + MODES] = system[MODES * ROW + k] = system[MODES * ROW + k] + price * a[k]
        energy += price * a[k] * a[k]
    system[MODES * ROW + MODES] = energy
    return energy


@inner
def _compare(model: Model, work: Workspace, g: Floats) -> float:
    """Fill `curvature` and `pull` at `a`, and return the mean squared residual."""
    u, sums, residuals = work.u, work.sums, work.residuals
    points, channels, scale = len(u), len(work.means), 1 / model.unit
    for point in range(0, points, 4):
        shift = splat(0.0)
        for k in range(MODES):
            shift = shift + item(work.a, k) * load(model.sines, point * MODES + 4 * k)
        store(u, point, shift)
        store(work.curvature, point, splat(0.0))
        store(work.pull, point, splat(0.0))
    squares = splat(0.0)
    for c in range(channels):
        f_c, g_c = work.fine[c], g[c]
        for point in range(0, points, 4):
            s, shift = (quad(0.5, 1.5, 2.5, 3.5) + point) * (1 / points), load(u, point)
            x, y, inside = s - shift, s + shift, splat(1.0)
            if model.ends == PERIODIC:
                x, y = x - floor(x), y - floor(y)
            if model.ends == FREE:
                depth = minimum(minimum(x, 1 - x), minimum(y, 1 - y))
                inside = minimum(maximum(depth * points + 0.5, 0.0), 1.0)
            f_s = lookup(f_c, minimum(maximum(x, 0.0), 1.0) * (points - 1))[0]
            g_s = lookup(g_c, minimum(maximum(y, 0.0), 1.0) * (points - 1))[0]
            store(sums, point + 1, g_s + f_s)
            store(residuals, point, (g_s - f_s) * scale * inside)
        sums[0], sums[points + 1] = 2 * sums[1] - sums[2], 2 * sums[points] - sums[points - 1]
        for point in range(0, points, 4):
            slope = (load(sums, point + 2) - load(sums, point)) * (0.5 * points * scale)
            residual = load(residuals, point)
            squares = squares + residual * residual
            store(work.curvature, point, load(work.curvature, point) + slope * slope)
            store(work.pull, point, load(work.pull, point) + slope * residual)
    return total(squares) / points


@inner
def _step(work: Workspace) -> float:
    """Solve the system by Gauss-Jordan, move `a`, and return the energy that the step predicts."""
    system = work.system
    for k in range(MODES):
        pivot = load(system, k * ROW) * (np.float32(1) / item(system, k * ROW + k))
        for j in range(ROW):
            store(system, j * ROW, load(system, j * ROW) - pivot * item(system, j * ROW + k))
        store(system, k * ROW, pivot)
    for k in range(MODES):
        work.a[k] -= system[k * ROW + MODES]
    return float(system[MODES * ROW + MODES])
