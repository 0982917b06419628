"""The default solver with one rule or pass switched off, and pairs on which that may show.

`scripts/measure/ablation.py` tries every switch on all the pairs. The tests keep one pair for each.
"""

import math
from dataclasses import replace
from itertools import combinations, product
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import hv_numba as hv
from hv_numba._kernels.flow import result
from hv_numba._kernels.flow.plan import Pass, Rule
from hv_numba._solver.flow import efforts, solver

from . import corpus, ends, recordings

PASSES = efforts.EFFORTS["balanced"].passes
# Rules that an option sets, each with the value that switches it off.
OPTIONS: dict[str, dict[str, Any]] = {
    "rivals": {"starts": 1},
    "rivals on the real signals": {"real_iterates": 0},
    "further seams": {"seams": 1},
    "detours": {"detours": 0},
    "toll": {"toll": 0},
    "rounds": {"rounds": 0},
    "limit on stretch": {"stretch": math.inf},
    "neglect of detail": {"neglect": 0},
}
SWITCHES = [*(rule.name for rule in Rule), *OPTIONS, *(one.name for one in PASSES)]

Case = tuple[Any, ...]  # The name of a family, and the arguments of its function.
Problem = tuple[np.ndarray, np.ndarray, hv.Params]


class Outcome(NamedTuple):
    distance: float
    states: float
    points: float
    has_warned: bool


def without(switch: str | None) -> tuple[Pass, ...]:
    if switch in OPTIONS:
        return tuple(replace(one, **OPTIONS[switch]) for one in PASSES)
    if switch in Rule.__members__:
        return tuple(one.without(Rule[str(switch)]) for one in PASSES)
    return tuple(one for one in PASSES if one.name != switch)


def outcomes(switch: str | None, problems: list[Problem]) -> list[Outcome]:
    """Solve the problems without a switch, or with None as the default does."""
    name, found = f"without {switch}", []
    with patch.dict(efforts.EFFORTS, {name: efforts.Effort(without(switch), cost=1)}):
        for f0, f1, params in problems:
            solved = solver.solve_one(np.atleast_2d(f0), np.atleast_2d(f1), params, name)
            states, points = solved.path[[result.STATES, result.POINTS]]
            has_warned = solved.status is not hv.Status.CONVERGED
            found.append(Outcome(solved.distance, states, points, has_warned))
    return found


def _of_corpus(kind_of_ends: str, kind: str, length: int, weights: str, index: int) -> Problem:
    X, params = corpus.Group(kind_of_ends, kind, length, weights).problem()
    f0, f1 = list(combinations(X, 2))[index]
    return f0, f1, params


def _supple(kind: str, seed: int) -> Problem:
    f0, f1 = corpus.signals(kind, 4, 100, seed)[[0, 3]]
    return f0, f1, hv.Params.from_data([f0, f1], width=0.03)


def _steady(cycles: int, period: int, phase: float) -> Problem:
    x = np.arange(cycles * period) / period
    noise = 0.05 * np.random.RandomState(cycles).normal(size=(2, len(x)))
    f0, f1 = np.sin(2 * np.pi * np.array([x, x + phase])) + noise
    return f0, f1, hv.Params.from_data([f0, f1])


def _raised(height: float, width: float) -> Problem:
    return np.zeros(60), np.full(60, height), hv.Params.from_scales(1, width=width)


def _glitched(seed: int) -> Problem:
    """Smooth, long cycles with a spike at their last sample."""
    X = corpus.signals("smooth", 10, 1000, seed)[::3]
    X[:, -1] -= 20 * X.std()
    return X[0], X[1], hv.Params.from_data(X, ends="periodic")


FAMILIES: dict[str, Any] = {
    "corpus": _of_corpus,
    "supple": _supple,
    "raised": _raised,
    "steady": _steady,
    "glitched": _glitched,
    "recording": recordings.planted,
    "window": ends.planted,
    "tone": ends.planted_tone,
}


def problem(case: Case) -> Problem:
    return FAMILIES[case[0]](*case[1:])[:3]


def cases() -> list[Case]:
    """Return the corpus, and the kinds of pair that it lacks."""
    # Of the longest signals a fifth of the pairs will do.
    pairs = {
        n: range(0, math.comb(count, 2), 5 if n == corpus.LONG else 1)
        for n, count in corpus.COUNTS.items()
    }
    return [
        *(("corpus", *group, index) for group in corpus.GROUPS for index in pairs[group.length]),
        *product(["supple"], corpus.KINDS, range(40)),
        *product(["raised"], (1, 3, 10), (0.3, 0.1, 0.03)),
        *product(["glitched"], range(40)),
        *product(["steady"], (20, 60, 200), (8, 20), (0.3, 0.42, -0.45)),
        *product(["recording"], recordings.KINDS, (1000, 6000), recordings.WARPS, range(2)),
        *product(["recording"], ["quake"], (1000, 2500), ["jitter"], range(580, 600)),
        ("recording", "quake", 1000, "jitter", 19),
        ("recording", "quake", 100_000, "jitter", 503),
        ("recording", "tone", 20_000, "smooth", 2),
        *product(["window"], ends.ENDS, ("beats", "quake"), (3000, 30_000), range(100, 102)),
        *product(["window"], ["free"], ["quake"], [100_000], (220, 238), [1], [0], [0.5]),
        *product(["tone"], ends.ENDS, (3, 7, 20, 120), (False, True), range(395, 417)),
        ("tone", "free", 3, True, 349),
        ("tone", "free", 400, True, 314),
        ("tone", "free", 400, True, 514),
        ("tone", "free", 7, False, 530),
    ]
