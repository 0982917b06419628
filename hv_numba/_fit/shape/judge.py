"""How well a signal matches a reference under its warp, and whether another warp would do."""

import math
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Stop
from ..._engine import Engine
from ..._input.signals import Signals, places
from ..._kernels.shape.sweep import CELL
from ..register import Match
from ..warps import is_inside, warp_at
from .limits import Limits
from .match import correlation, moved, warm_up
from .problem import Problem
from .reference import evened, founders_of
from .search import ALIKE, search_near
from .slope import TINY
from .view import Lens

_CHANCE = 0.8  # The most that is put down to chance. A plain shape fits its own mirror image.
_DOUBT = 0.18  # Noise changes an agreement by up to this share, times √(1 - correlation²).


class Verdict(NamedTuple):
    score: float  # The views' correlation, from 0 for that of chance to 1.
    rivalled: float  # The share of the match for which other features would do.
    doubts: Floats  # The first and last place of each stretch that matches badly or has a rival.


class _Case(NamedTuple):
    signal: Floats
    match: Match
    is_founder: bool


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
        shares = {k: moved(*self._seen(signals[k], matches[k]), self.lens.ends) for k in chosen}
        founders = {k for k, share in shares.items() if share.any()}
        judge = self
        if len(founders) > 1:
            judge = Judge(self.lens, np.sum([*shares.values()], axis=0), self.limits, len(founders))
        cases = [_Case(f, matches[k], k in founders) for k, f in enumerate(signals)]
        parts = engine.map(_judge_each, judge, cases, self.lens.seconds, unit="scores", warm_up=warm_up)
        return list(chain(*parts))

    def verdict(self, case: _Case) -> Verdict:
        lens, reference, (view, warp) = self.lens, self.reference, self._seen(*case[:2])
        own = moved(view, warp, lens.ends)
        if self.founders:
            others = self.founders - case.is_founder
            reference = evened((reference - case.is_founder * own) / others, lens)
        parts = correlation(reference, view, warp, lens.ends)
        if not parts.any():
            return Verdict(0.0, 0.0, np.empty((0, 2)))
        problem = Problem.of(reference, view, case.match.pins, lens, self.limits)
        held = lens.blurred(np.split(reference * own, 2)[0].sum(axis=0)).clip(0)
        has_rival = _has_rival(problem, warp, _DOUBT * math.sqrt(max(1 - parts.sum() ** 2, 0)) * held, lens)
        powers = np.square([reference * is_inside(warp, lens.ends), own]).sum(axis=1)
        power = lens.blurred(np.mean(powers / powers.sum(axis=1, keepdims=True), axis=0))
        is_poor = (lens.blurred(parts) < ALIKE * power) & (power > ALIKE * power.mean())
        is_doubted = is_poor | (has_rival & (held > ALIKE * held.mean()))
        edges = np.flatnonzero(np.diff(is_doubted, prepend=False, append=False)) - 0.5
        return Verdict(
            _score(problem, warp),
            float(held[has_rival].sum() / (held.sum() + TINY)),
            (edges / lens.length).clip(0, 1).reshape(-1, 2),
        )

    def _seen(self, signal: Floats, match: Match) -> tuple[Floats, Floats]:
        """Return a signal's view, and its warp at the steps."""
        steps = places(self.lens.steps, self.lens.ends)
        return self.lens.at(match.pace).view(signal), warp_at(match.warp, steps, self.lens.ends)


def _judge_each(judge: Judge, cases: list[_Case], stop: Stop) -> list[Verdict]:
    return [judge.verdict(case) for case in cases if stop is None or not stop[0]]


def _score(problem: Problem, warp: Floats) -> float:
    """Chance is what the signal reaches backwards, as it then has like features in another order.

    Where heights differ freely, the shapes alone may score better.
    """
    half, scores = len(problem.g) // 2, [0.0]
    mirror = np.vstack([-problem.g[:half, ::-1], problem.g[half:, ::-1]])
    backwards = search_near(problem._replace(g=mirror), warp, np.zeros(len(warp)), 0)
    for rows in (slice(None), slice(half)):
        found, chance = (
            float(correlation(problem.m[rows], view[rows], path, problem.ends).sum())
            for view, path in ((problem.g, warp), (mirror, backwards))
        )
        scores.append(1 - (1 - found) / (1 - min(chance, _CHANCE)))
    return min(max(scores), 1.0)


def _has_rival(problem: Problem, warp: Floats, toll: Floats, lens: Lens) -> NDArray[np.bool_]:
    """Tell at which steps the best warp goes to other features, once this one pays a toll."""
    radius = max(round(lens.span), CELL)
    apart = search_near(problem, warp, toll, radius) - warp
    apart -= apart.round() * (lens.ends == "periodic")
    return np.asarray(np.abs(apart) * problem.length > radius)
