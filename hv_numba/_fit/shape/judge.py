"""How well a signal matches a reference under its warp, and whether another warp would do."""

import math
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats, Mask, Stop
from ..._engine import Engine
from ..._input.signals import Signals, places
from ..._kernels.shape.sweep import CELL
from ..register import Match
from ..warps import is_inside, warp_at
from .limits import Limits
from .match import correlation, match, moved, warm_up
from .problem import Problem
from .reference import founders_of
from .search import ALIKE, search_near
from .slope import TINY
from .view import Lens, mirrored, shape_rows

_CHANCE = 0.8  # The most that is put down to chance. A plain shape fits its own mirror image.
_DOUBT = 0.2  # Noise changes an agreement by up to this share, times √(1 - correlation²).


class Verdict(NamedTuple):
    score: float  # The views' correlation, from 0 for that of chance to 1.
    rivalled: float  # The share of the match for which other features would do.
    doubts: Floats  # The first and last place of each stretch that matches badly or has a rival.


class _Case(NamedTuple):
    signal: Floats
    match: Match
    seen: tuple[Floats, Floats] | None  # A founder's view and warp.


@dataclass(frozen=True, eq=False)
class Judge:
    lens: Lens
    reference: Floats  # On the template's axis. With founders, the sum of their views.
    limits: Limits
    founders: int = 0

    def verdicts(
        self, signals: Signals, matches: list[Match], engine: Engine, made_template: bool = False
    ) -> list[Verdict]:
        """Judge each match. Signals that made the template are judged by each other alone."""
        chosen = founders_of(len(signals)) if made_template else []
        seen = {k: self._seen(signals[k], matches[k]) for k in chosen}
        shares = [moved(view, warp, self.lens.ends) for view, warp in seen.values() if view.any()]
        judge = self
        if len(shares) > 1:
            judge = Judge(self.lens, np.sum(shares, axis=0), self.limits, len(shares))
        cases = [_Case(f, matches[k], seen.get(k)) for k, f in enumerate(signals)]
        parts = engine.map(
            _judge_each, judge, cases, self.lens.seconds, unit="scores", warm_up=warm_up
        )
        return list(chain(*parts))

    def verdict(self, case: _Case) -> Verdict:
        lens, reference, is_founder = self.lens, self.reference, case.seen is not None
        view, warp = case.seen or self._seen(case.signal, case.match)
        own = moved(view, warp, lens.ends)
        if self.founders:
            reference = (reference - is_founder * own) / (self.founders - is_founder)
        parts = correlation(reference, view, warp, lens.ends)
        if not parts.any():
            return Verdict(0.0, 0.0, np.empty((0, 2)))
        problem = Problem.of(reference, view, case.match.pins, lens, self.limits)
        found, chance = parts.sum(), _chance(reference, view, case.match.pins, lens, self.limits)
        held = lens.blurred((reference * own)[shape_rows(own)].sum(axis=0)).clip(0)
        has_rival = _has_rival(problem, warp, _DOUBT * math.sqrt(max(1 - found**2, 0)) * held, lens)
        powers = np.square([reference * is_inside(warp, lens.ends), own]).sum(axis=1)
        power = lens.blurred(np.mean(powers / powers.sum(axis=1, keepdims=True), axis=0))
        is_poor = (lens.blurred(parts) < ALIKE * power) & (power > ALIKE * power.mean())
        is_doubted = is_poor | (has_rival & (held > ALIKE * held.mean()))
        edges = np.flatnonzero(np.diff(is_doubted, prepend=False, append=False)) - 0.5
        return Verdict(
            float(np.clip((found - chance) / (1 - chance), 0, 1)),
            float(held[has_rival].sum() / (held.sum() + TINY)),
            (edges / lens.length).clip(0, 1).reshape(-1, 2),
        )

    def _seen(self, signal: Floats, match: Match) -> tuple[Floats, Floats]:
        """Return a signal's view, in the rows that the reference has, and its warp at the steps."""
        view = self.lens.at(match.pace).view(signal) if match.view is None else match.view
        view = view * self.reference.any(axis=1, keepdims=True)
        steps = places(self.lens.steps, self.lens.ends)
        return view, warp_at(match.warp, steps, self.lens.ends)


def _judge_each(judge: Judge, cases: list[_Case], stop: Stop) -> list[Verdict]:
    return [judge.verdict(case) for case in cases if stop is None or not stop[0]]


def _chance(reference: Floats, view: Floats, pins: Floats, lens: Lens, limits: Limits) -> float:
    """Return the correlation that a signal reaches backwards: like features, in another order."""
    mirror = mirrored(view)
    warp = match(reference, mirror, pins, lens, limits)
    return min(float(correlation(reference, mirror, warp, lens.ends).sum()), _CHANCE)


def _has_rival(problem: Problem, warp: Floats, toll: Floats, lens: Lens) -> Mask:
    """Tell at which steps the best warp goes to other features, once this one pays a toll."""
    radius = max(round(lens.span), CELL)

    def leaves(problem: Problem, toll: Floats) -> Mask:
        apart = search_near(problem, warp, toll, radius) - warp
        apart -= apart.round() * (lens.ends == "periodic")
        return np.asarray(np.abs(apart) * problem.length > radius)

    has_rival = leaves(problem, toll)
    if lens.ends != "free":
        return has_rival
    # Of beats that repeat, the nearest wins by its overlap, which is no evidence. So the next best
    # warp also competes on the steps that both keep well inside the window, and slides for free.
    next_best = search_near(problem, warp, np.square(problem.m).sum(axis=0), radius)
    shared = is_inside(np.array([warp, next_best]), lens.ends, radius / problem.length).all(axis=0)
    fair = problem._replace(m=problem.m * shared, kappa=0.0)
    return np.asarray(has_rival | (shared & leaves(fair, toll * shared)))
