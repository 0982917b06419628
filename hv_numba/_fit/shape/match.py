"""The warp of one signal onto a reference: a search, and then a polish."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._input.geometry import Ends
from ..._input.signals import places, sample
from ..._kernels.shape.polish import Prices, polish
from ..._kernels.shape.sweep import CELL
from ..warps import NO_PINS, is_inside, through
from .limits import Limits
from .problem import FARTHEST, Problem, price_of_stretching
from .search import FIRM, search
from .slope import TINY
from .view import Lens


class Seen(NamedTuple):
    """A signal's view at each pace that it may have, and its pins."""

    views: dict[float, Floats]
    pins: Floats

    @classmethod
    def of(cls, signal: Floats, pins: Floats, length: int, lens: Lens, limits: Limits) -> "Seen":
        """`length` is that of the template, in samples."""
        paces = limits.paces((signal.shape[1] - 1) / (length - 1), pins, lens.ends)
        return cls({pace: lens.at(pace).view(signal) for pace in paces}, pins)

    @property
    def is_blank(self) -> bool:
        return not any(view.any() for view in self.views.values())


def best_match(reference: Floats, seen: Seen, lens: Lens, limits: Limits) -> tuple[Floats, float]:
    """Return a warp and its pace: that at which the whole of the signal matches best."""
    warps = {p: match(reference, view, seen.pins, lens, limits) for p, view in seen.views.items()}

    def fit(pace: float) -> float:
        warp = warps[pace]
        inside = np.ptp(warp.clip(0, 1))
        return float(correlation(reference, seen.views[pace], warp, lens.ends).sum() * inside**0.5)

    pace = max(warps, key=fit)
    return warps[pace], pace


def match(reference: Floats, view: Floats, pins: Floats, lens: Lens, limits: Limits) -> Floats:
    """Return the best warp, at the lens's steps."""
    problem, x = Problem.of(reference, view, pins, lens, limits), np.arange(lens.steps, dtype=float)
    length = problem.length
    even = (x + problem.rest(x)) / length
    if not (reference.any() and view.any()):
        return even
    warp = through(search(problem), pins, lens.ends)
    # Now that their places are known, the peaks that the reference lacks are held rigid too.
    power, own = (np.square(v).sum(axis=0) for v in (reference, moved(view, warp, lens.ends)))
    lam = price_of_stretching(np.maximum(power, own), power.mean(), lens, limits)
    warp = (x + _polished(problem._replace(lam=lam), warp * length - x)) / length
    # The polish can push a poor match right out of a free window, and nothing would be left of it.
    if lens.ends == "free":
        farthest = FARTHEST * (lens.length + length) / (2 * length)
        warp = warp.clip(even - farthest, even + farthest)
    own, shift = places(lens.steps, lens.ends), limits.max_shift * (1 - 1e-9)
    return warp.clip(own - shift, own + shift)


def moved(view: Floats, warp: Floats, ends: Ends) -> Floats:
    """Return a view on the steps of a reference, with zeros where it has none."""
    return sample(view, warp, ends) * is_inside(warp, ends)


def correlation(reference: Floats, view: Floats, warp: Floats, ends: Ends) -> Floats:
    """Return each step's part in the correlation of two views, over their overlap."""
    m, g = reference * is_inside(warp, ends), moved(view, warp, ends)
    return np.asarray(np.sum(m * g, axis=0) / (np.sqrt(np.sum(m * m) * np.sum(g * g)) + TINY))


def _polished(problem: Problem, drift: Floats) -> Floats:
    """Return the drift at the nearest minimum. On a circle it is the middle one of three laps."""
    x, laps = np.arange(len(drift), dtype=float), 3 if problem.ends == "periodic" else 1
    kappa = np.full(len(x), problem.kappa)
    kappa[problem.pins[0].round().astype(int) % len(x)] = math.inf
    m, g, lam, kappa, rest, drift = (
        np.tile(part, laps)
        for part in (problem.m, problem.g, problem.lam, kappa, problem.rest(x), drift)
    )
    polish(m, g, Prices(lam, kappa, rest, problem.stretch, FIRM * float(lam.mean())), drift)
    if laps == 1:
        return drift
    lap = drift[len(x) : 2 * len(x) + 1]
    gap = lap[-1] - lap[0]  # The laps do not quite repeat.
    return np.asarray(lap[:-1] + gap / 2 - (x + lap[:-1] - lap[0]) * gap / (len(x) + gap))


def warm_up() -> None:
    """Compile the kernels."""
    flat = np.ones((1, CELL + 1))
    match(flat, flat, NO_PINS, Lens("free", flat[:, :1], 1.0, CELL + 1), Limits())
