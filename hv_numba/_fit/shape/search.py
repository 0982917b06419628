"""The best warp on a lattice. Drifts are at the knots."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._input.signals import resample
from ..._kernels.shape.sweep import CELL, Lattice, sweep
from .problem import Problem
from .slope import blur

_REACH = 512  # Steps to either side, in one sweep.
ALIKE = 0.35  # Views that correlate less do not match: a stiff warp finds as much in any two.
FIRM = 1e3  # The price of leaving a pin, or a limit, over the other prices.


class _Toll(NamedTuple):
    """A price at each knot for coming within `radius` steps of a drift."""

    prices: Floats
    drift: Floats
    radius: int


def search(problem: Problem) -> Floats:
    """Return the best warp, at the steps of the reference."""
    return _as_warp(_search(problem), problem)


def search_near(problem: Problem, warp: Floats, toll: Floats, radius: int) -> Floats:
    """Return the best warp in one sweep. Each step within `radius` of a warp pays its `toll`."""
    x, knots = np.arange(len(warp)), _knots(problem)
    drift = np.interp(knots, x, warp * problem.length - x)
    guide = drift if problem.reach > _REACH else problem.rest(knots)
    tolled = _Toll(CELL * np.interp(knots, x, toll), drift, radius)
    return _as_warp(_swept(problem, guide, tolled)[0], problem)


def _knots(problem: Problem) -> Floats:
    return CELL * np.arange(problem.m.shape[1] // CELL + 1.0)


def _as_warp(drift: Floats, problem: Problem) -> Floats:
    x = np.arange(problem.m.shape[1])
    return np.asarray((x + np.interp(x, _knots(problem), drift)) / problem.length)


def _search(problem: Problem) -> Floats:
    """Past a sweep's reach, the views' outlines show the way."""
    knots = _knots(problem)
    guides = [problem.rest(knots)]
    if problem.reach > _REACH:
        cells = (len(knots) - 1) * _REACH // problem.reach or 1
        far = _search(_outline(problem, cells)) * (len(knots) - 1) / cells
        far = resample(far[None], len(knots))[0]
        if np.abs(far - guides[0]).max() > _REACH / 2:
            guides.append(far)
    return min((_swept(problem, guide) for guide in guides), key=lambda found: found[1])[0]


def _outline(problem: Problem, cells: int) -> Problem:
    """Return a problem on fewer cells, which matches where the views have their power."""
    scale, edge = cells / (problem.m.shape[1] // CELL), problem.ends != "periodic"

    def outline(view: Floats) -> Floats:
        power = blur(np.square(view).sum(axis=0, keepdims=True), 1 / scale, problem.ends)
        steps = max(round(scale * (view.shape[1] - edge)), 1) + edge
        size = resample(np.sqrt(power.clip(0)), steps, problem.ends)
        return np.asarray(size - np.median(size))

    m, g = outline(problem.m), outline(problem.g)
    mean = float(np.mean(m * m))
    kappa = problem.kappa * mean / (np.square(problem.m).sum(axis=0).mean() * scale**2)
    lam, pins = np.full(m.shape[1], mean), scale * problem.pins
    return problem._replace(m=m, g=g, lam=lam, kappa=kappa, pins=pins, reach=_REACH)


def _swept(problem: Problem, guide: Floats, toll: _Toll | None = None) -> tuple[Floats, float]:
    """Return the best drift near a guide, and its cost. On a circle, two laps find the seam's."""
    m, g, lam = problem.m, problem.g, problem.lam
    lattice, drift = _lattice(problem, guide, toll), np.empty(len(guide))
    if problem.ends == "free":  # One more row takes off what any overlap gains by chance.
        sizes = [np.sqrt(blur(np.square(v).sum(axis=0), CELL / 2, "free").clip(0)) for v in (m, g)]
        m, g = np.vstack([m, -ALIKE * sizes[0]]), np.vstack([g, sizes[1]])
    if problem.ends != "periodic":
        return drift, sweep(m, g, lam, lattice, False, drift)
    m, lam = np.tile(m, 3), np.tile(lam, 3)
    twice = [part if isinstance(part, int) else np.append(part[:-1], part) for part in lattice]
    sweep(m, g, lam, Lattice._make(twice), True, laps := np.empty(2 * len(guide) - 1))
    lattice.rest[[0, -1]] = laps[len(guide) - 1]
    lattice.kappa[[0, -1]] = _firm(problem)
    return drift, sweep(m, g, lam, lattice, True, drift)


def _lattice(problem: Problem, guide: Floats, toll: _Toll | None) -> Lattice:
    knots, reach = _knots(problem), min(problem.reach, _REACH)
    kappa, rest = np.full(len(knots), problem.kappa), problem.rest(knots)
    distinct = len(knots) - (problem.ends == "periodic")
    pinned = (problem.pins[0] / CELL).round().astype(int) % distinct
    kappa[pinned], rest[pinned] = _firm(problem), rest[pinned].round()

    def rises(slope: float) -> Floats:
        """Where a limit allows only part of a step, some cells get the whole."""
        return np.diff(np.trunc((slope - 1) * knots), prepend=0)

    stretch = min(problem.stretch, CELL)
    prices, taken, radius = toll or _Toll(0 * knots, guide, 0)
    lowest, least, most, taken = np.round(
        [guide - reach, rises(1 / stretch), rises(stretch), taken]
    ).astype(np.int64)
    return Lattice(lowest, 2 * reach + 1, least, most, kappa, rest, prices, taken, radius)


def _firm(problem: Problem) -> float:
    return float(FIRM * (problem.lam.max() + np.square(problem.m).sum(axis=0).max()))
