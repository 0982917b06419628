"""The tables behind the estimates, and calls into their kernels, which define the terms."""

from typing import TypeAlias

import numpy as np

from .._base.arrays import Floats, Ints
from .._input.geometry import ENDS
from .._input.signals import Signals, writable
from .._jit.lanes import ROW
from .._kernels.search.estimate import CELLS, GROUP, MODES, PHASES, Model, estimate_pairs
from .._kernels.search.sketch import Sketches
from .._kernels.search.sketch import sketch as sketch_kernel
from .._params import Params
from .._solver.flow.solver import cap

Pairs: TypeAlias = tuple[Ints, Ints]  # Rows and columns.

WAVES = np.pi * np.arange(1, MODES + 1)
STEEPEST = 0.8  # The largest |u′| in a stock. At 1 a warp would fold.
# A warp in a generic stock spends about this share of a typical pair's energy on each mode.
MODE_SHARE = 0.05
POINTS = (64, 128, 256, 512)  # That a fine sketch may have.
NO_WARPS = np.empty((0, MODES))


def prices(params: Params, unit: float) -> Floats:
    """Return ℓ_k in squared units, kept within the range of float32."""
    k = WAVES if params.ends == "fixed" else WAVES - np.pi
    with np.errstate(over="ignore"):
        price = params.kappa * (1 + (k == 0)) + params.lam * k**2 + params.eps * k**4
        ell = 2 * price / unit / unit
    return np.clip(ell, 1e-12, 1e18)


def generic_stock(params: Params, unit: float, count: int) -> Floats:
    """Return warps that suit any signals about a unit apart."""
    return draw_stock(np.diag(np.sqrt(2 * MODE_SHARE / prices(params, unit))), count)


def draw_stock(spread: Floats, count: int) -> Floats:
    """Return the identity, and warps that cover a cloud shaped by `spread.T @ spread`."""
    rng = np.random.default_rng(0)
    cloud = rng.normal(size=(12 * count, len(spread))) * rng.uniform(0.4, 2.2, (12 * count, 1))
    cloud = cloud @ spread
    slopes = WAVES[:, None] * np.cos(WAVES[:, None] * np.linspace(0, 1, 4 * MODES + 1))
    steepest = np.abs(cloud @ slopes).max(axis=1, keepdims=True)
    cloud *= STEEPEST / np.maximum(steepest, STEEPEST)
    stock = cloud[:count].copy()
    for _ in range(4):  # Lloyd's k-means.
        stock[0] = 0
        nearest = (np.square(stock).sum(axis=1) / 2 - cloud @ stock.T).argmin(axis=1)
        sums, members = np.zeros_like(stock), np.bincount(nearest, minlength=count)[:, None]
        np.add.at(sums, nearest, cloud)
        np.divide(sums, members, out=stock, where=members > 0)
    stock[0] = 0
    return stock


def sources(stock: Floats, places: Floats) -> Floats:
    """Return, for each warp, the places in f that meet these places in g."""
    s = np.linspace(0, 1, 8 * MODES + 1)
    shifts = np.einsum("wk,ks->ws", stock, np.sin(WAVES[:, None] * s))
    return np.array([np.interp(places, s + u, s - u) for u in shifts])


def make_model(params: Params, unit: float, stock: Floats, points: int) -> Model:
    """Return the tables for fits that compare signals at `points` places."""
    ell = prices(params, unit)
    phases = sources(stock, (np.arange(CELLS) + 0.5) / CELLS) * CELLS * PHASES - PHASES / 2
    reads = np.rint(phases).clip(0, (CELLS - 1) * PHASES).astype(np.uint8)
    s = (np.arange(points)[:, None] + 0.5) / points
    cosines, sines = np.cos(np.pi * np.arange(2 * ROW) * s), np.sin(WAVES * s)
    sines = sines if params.ends == "fixed" else cosines[:, :MODES]
    return Model(
        unit=float(unit),
        ends=ENDS.index(params.ends),
        cap=2 * min(cap(params) / float(unit), 1e30) ** 2 if params.ends == "free" else np.inf,
        prices=ell,
        stock=np.array(stock),
        costs=(ell * stock * stock).sum(axis=1).astype(np.float32),
        reads=reads.reshape(-1, GROUP, CELLS).swapaxes(1, 2).flatten(),
        sines=sines.reshape(-1, 4, MODES).swapaxes(1, 2).flatten(),
        waves=np.hstack([cosines, sines, np.zeros_like(s)]).astype(np.float32).ravel(),
    )


def sketch(signals: Signals, points: int) -> Sketches:
    """Return the sketches, with this many points in the fine ones."""
    sketches = Sketches(*(np.empty((len(signals), signals.channels, n)) for n in (CELLS, points)))
    sketch_kernel(*packed(signals), sketches)
    return sketches


def estimate(
    model: Model, a: Signals, b: Sketches, pairs: Pairs, steps: int, warps: Floats = NO_WARPS
) -> Floats:
    """Estimate the distances of these rows of `a` and columns of `b`."""
    out = np.empty(len(pairs[0]))
    estimate_pairs(model, *packed(a), b, *pairs, steps, out, warps)
    return out


def packed(signals: Signals) -> tuple[Floats, Ints]:
    """Return the arrays of `signals`, for a kernel."""
    return writable(signals.values), writable(signals.offsets)
