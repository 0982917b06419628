"""The warp of one view onto a reference. `_kernels.shape` has the cost and its symbols."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._input.geometry import Ends
from ..._input.signals import places, resample, sample
from ..._kernels.shape.polish import polish
from ..._kernels.shape.sweep import CELL, sweep
from .slope import blur
from .view import Lens

# Prices, as multiples of the reference's power. With λ tied to its mean, a lone peak may move far,
# and one among many about as far as they lie apart. The local power keeps peaks rigid.
_SLIDE, _STRETCH, _RIGID = 0.2, 1.0, 0.3
# A curve of fewer feature widths has no baseline to take up a warp, so its λ falls, to this share.
# A free window needs more, as its edges would stretch rather than slide out.
_FEW_WIDTHS, _SUPPLEST, _SUPPLEST_FREE = 55, 0.05, 0.5
_FARTHEST = 0.75  # Of the length.
_REACH = 512  # Steps to either side, in one sweep.


class Limits(NamedTuple):
    stiffness: float = 1.0
    max_shift: float = math.inf


class _Problem(NamedTuple):
    m: Floats
    g: Floats
    lam: Floats
    kappa: float
    ends: Ends


def match(reference: Floats, view: Floats, lens: Lens, limits: Limits) -> Floats:
    """Return the best warp, at the lens's steps."""
    power = np.square(reference).sum(axis=0)
    mean, x = float(power.mean()), np.arange(lens.steps, dtype=np.float64)
    if not mean:
        return places(lens.steps, lens.ends)
    least = _SUPPLEST_FREE if lens.ends == "free" else _SUPPLEST
    supple = np.clip((_FEW_WIDTHS * lens.width) ** -2, least, 1)

    def lam(held: Floats) -> Floats:
        rigid = _RIGID * lens.blurred(held).clip(0)
        return np.asarray(limits.stiffness * supple * (_STRETCH * mean + rigid))

    problem = _Problem(reference, view, lam(power), _SLIDE * mean / lens.steps**2, lens.ends)
    length = lens.steps - (lens.ends != "periodic")
    at_knots = _search(problem, int(min(limits.max_shift, _FARTHEST) * length))
    drift = np.interp(x, CELL * np.arange(len(at_knots)), at_knots)
    # Now that their places are known, the peaks that the reference lacks are held rigid too.
    own = np.square(sample(view, (x + drift) / length, lens.ends)).sum(axis=0)
    drift = _polished(problem._replace(lam=lam(np.maximum(power, own))), drift) / length
    # The polish can push a poor match right out of a free window, and nothing would be left of it.
    farthest = min(limits.max_shift, _FARTHEST if lens.ends == "free" else math.inf)
    return places(lens.steps, lens.ends) + drift.clip(-farthest, farthest)


def _search(problem: _Problem, reach: int) -> Floats:
    """Return the drift at the knots. Past a sweep's reach, the views' outlines show the way."""
    steps = problem.m.shape[1]
    guides = [np.zeros(steps // CELL + 1)]
    if reach > _REACH:
        cells = steps * _REACH // (reach * CELL) or 1
        far = _search(_outline(problem, cells), _REACH) * (len(guides[0]) - 1) / cells
        if np.abs(far).max() > _REACH / 2:
            guides.append(resample(far[None], len(guides[0]))[0])
    found = [_swept(problem, guide, min(reach, _REACH)) for guide in guides]
    return min(found, key=lambda drift_and_cost: drift_and_cost[1])[0]


def _outline(problem: _Problem, cells: int) -> _Problem:
    """Return a problem on fewer cells, which matches where the views have their power."""
    ends = problem.ends
    steps, pace = cells * CELL + (ends != "periodic"), problem.m.shape[1] / (cells * CELL)
    powers = np.square([problem.m, problem.g]).sum(axis=1)
    m, g = resample(np.sqrt(blur(powers, pace, ends).clip(0)), steps, ends)
    m, g = m - np.median(m), g - np.median(g)
    mean = float(np.mean(m * m))
    lam = np.full(steps, _STRETCH * mean)
    return _Problem(m[None], g[None], lam, _SLIDE * mean / steps**2, ends)


def _swept(problem: _Problem, guide: Floats, reach: int) -> tuple[Floats, float]:
    """Return the best drift near a guide, and its cost. On a circle, two laps find the seam's."""
    m, g, lam, kappa, ends = problem
    lowest, rows = guide.round().astype(np.int64) - reach, 2 * reach + 1
    drift = np.empty(len(guide))
    if ends != "periodic":
        return drift, sweep(m, g, lam, kappa, lowest, rows, ends == "fixed", False, drift)
    m, lam, twice = np.tile(m, 3), np.tile(lam, 3), np.append(lowest[:-1], lowest)
    sweep(m, g, lam, kappa, twice, rows, False, True, laps := np.empty(len(twice)))
    lowest[[0, -1]] = laps[len(guide) - 1] - reach
    return drift, sweep(m, g, lam, kappa, lowest, rows, True, True, drift)


def _polished(problem: _Problem, drift: Floats) -> Floats:
    """Return the drift at the nearest minimum. On a circle it is the middle one of three laps."""
    m, g, lam, kappa, ends = problem
    if ends != "periodic":
        polish(m, g, lam, kappa, drift := drift.copy(), ends == "fixed")
        return drift
    m, g, lam, laps = (np.tile(values, 3) for values in (m, g, lam, drift))
    polish(m, g, lam, kappa, laps, False)
    lap = laps[len(drift) : 2 * len(drift) + 1]
    x, gap = np.arange(len(drift)), lap[-1] - lap[0]  # The laps do not quite repeat.
    return np.asarray(lap[:-1] + gap / 2 - (x + lap[:-1] - lap[0]) * gap / (len(x) + gap))


def warm_up() -> None:
    """Compile the kernels."""
    flat = np.ones((1, CELL + 1))
    problem = _Problem(flat, flat, flat[0], 1.0, "free")
    _search(problem, 1)
    _polished(problem, np.zeros(CELL + 1))
