"""Learning from a set how to fill its signals."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .._base.arrays import Floats
from .fill import Filler, Trust
from .first import by_lines, with_mean_shape
from .model import Model, Settings
from .samples import Samples
from .trials import Trials, judge

# Each is (the fewest signals, the points of the grid that they may hold, the most signals).
_POOL = 8, 2_000_000, 2000  # Those that the model is made from.
_TRIALS = 4, 300_000, 128  # Those on which the settings are tried.
_MORE_TRIALS = 4  # The trust is measured once, on so many times as many new ones.
_TRIED_MODES = 13  # They chose the settings as well as all the modes did, and sooner.
_FOLDS = 4
_WILD = 30  # A signal so many times as far from the median as is usual would spoil the modes.

_LADDERS = (
    (0, 2, 8, 32, 128),  # smoothing
    (10, 0.3, 0.1, 0.03, 0.01),  # memory
    (1e-3, 0.1, 1, 10, 100, 1e3, 1e4),  # noise
    (1e-3, 0.01, 0.1, 1, 10),  # belief
)
_FIRST = Settings(smoothing=2, memory=0.3, noise=1, belief=1)
_FULL_TRUST = Trust(np.array([-1, 0.5]), np.ones(2))  # From the depths of one missing sample on.


def learn(samples: Samples) -> Filler:
    """Make the model of a set, with the settings and the trust that its hidden samples favour."""
    rng = np.random.default_rng(0)
    pool, lines, units = _pool(samples, rng)
    count, folds = _room(_TRIALS, samples), np.arange(pool.count) % _FOLDS

    # A signal is tried on a model of the other folds. In a large set, one fold has enough signals.
    models = []
    for fold in np.unique(folds)[: math.ceil(count * _FOLDS / pool.count)]:
        others = np.flatnonzero(folds != fold)
        known = pool.take(others)
        signals = with_mean_shape(known, lines[others])
        signals = _refilled(known, signals, units, _FIRST, _FULL_TRUST)
        models.append(Model.of(signals, units))

    def draw(count: int) -> list[Trials]:
        each = math.ceil(count / len(models))
        tried = (np.resize(np.flatnonzero(folds == fold), each) for fold in range(len(models)))
        return [Trials.of(m, pool, some, rng) for m, some in zip(models, tried, strict=True)]

    trials = [batch._replace(model=batch.model.leading(_TRIED_MODES)) for batch in draw(count)]
    settings = _climb(lambda settings: judge(trials, settings).error)
    trust = judge([batch for _ in range(_MORE_TRIALS) for batch in draw(count)], settings).trust
    signals = with_mean_shape(pool, lines)
    for _ in range(2):  # A third round gained nothing.
        signals = _refilled(pool, signals, units, settings, trust)
    return Filler(Model.of(signals, units), settings, trust)


def _room(limits: tuple[int, int, int], samples: Samples) -> int:
    fewest, points, most = limits
    return min(max(fewest, points // samples.shape.size), most)


def _pool(samples: Samples, rng: np.random.Generator) -> tuple[Samples, Floats, Floats]:
    """Return some tame signals, their straight lines, and the unit of each channel."""
    channels = samples.shape.channels
    has = np.zeros((samples.count, channels), bool)
    has.ravel()[samples.rows] = True
    order = rng.permutation(samples.count)
    firsts = order[has[order].argmax(axis=0)]  # So that each channel has a signal.
    chosen = rng.permutation(np.union1d(order[: _room(_POOL, samples)], firsts))
    pool, has = samples.take(chosen), has[chosen]

    signals = by_lines(pool)
    units, away = np.empty(channels), np.zeros(has.shape)
    for k in range(channels):
        rows = signals[has[:, k], k]
        median = np.median(rows, axis=0)
        signals[~has[:, k], k] = median
        units[k] = np.abs(rows - np.median(median)).mean() or 1.0
        reach = np.abs(rows - median).max(axis=1)
        away[has[:, k], k] = reach / (np.quantile(reach, 0.75, method="lower") or np.inf)
    tame = np.flatnonzero(away.max(axis=1) <= max(_WILD, away.max(axis=1).min()))
    return pool.take(tame), signals[tame], units


def _refilled(
    samples: Samples, signals: Floats, units: Floats, settings: Settings, trust: Trust
) -> Floats:
    """Fill each fold anew from the others. From a model of its own, it would keep its old fill."""
    signals, folds = signals.copy(), np.arange(samples.count) % _FOLDS
    for fold in np.unique(folds) if samples.count > 1 else ():
        own = np.flatnonzero(folds == fold)
        filler = Filler(Model.of(signals[folds != fold], units), settings, trust)
        signals[own] = filler.fill(samples.take(own))
    return signals


def _climb(error: Callable[[Settings], float]) -> Settings:
    """Move one setting at a time to its next rung, for as long as that lowers the error."""
    error, best, before = cache(error), _FIRST, None
    while best != before:
        before = best
        for name, ladder in zip(Settings._fields, _LADDERS, strict=True):
            rung = ladder.index(getattr(best, name))
            near = [best._replace(**{name: value}) for value in ladder[max(rung - 1, 0) : rung + 2]]
            best = min([best, *near], key=error)
    return best
