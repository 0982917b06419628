"""The weights that suit labelled signals best, from a list of candidates.

A candidate is judged by each signal's distances to the nearest signal of its own class, a, and of
another class, b. The share with a > b is the leave-one-out error, which is too coarse on few
signals, so the loss is a smooth step in the margin (a - b) / (a + b). The step's width is the
margins' root mean square: weights that only magnify them all, right and wrong alike, gain nothing.

Only near pairs matter. Three scouts solve every pair, and the other candidates only the pairs that
a scout found near.
"""

from collections.abc import Sequence
from dataclasses import asdict
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints, Stop
from .._engine import Engine
from .._input.geometry import Geometry
from .._input.signals import Signals
from .._solver.methods import pair_seconds, solve_pairs, warm_up
from .height import height_of


class _Candidate(NamedTuple):
    """The weights for a height of 1."""

    kappa: float
    lam: float
    eps: float
    cost: float  # The typical time of a pair, over that under the default weights.


# A small set cannot afford them all, and drops the last ones.
_CANDIDATES = (
    # The scouts.
    _Candidate(**asdict(Geometry.from_scales(1)), cost=1),  # The default.
    _Candidate(900, 0.18, 0.07, 0.5),  # Close to L².
    _Candidate(1, 0.18, 7e-4, 2),
    # Stretching is dear, but may be abrupt. Many sets of the UCR archive do best here.
    _Candidate(1, 0.18, 4e-6, 9),
    _Candidate(1, 0.7, 2e-6, 5.5),
    _Candidate(1, 2, 8e-5, 2),
    # The default, but smoother, sharper or shorter in reach.
    _Candidate(1, 0.02, 0.07, 1),
    _Candidate(1, 0.02, 7e-4, 2.5),
    _Candidate(100, 0.02, 0.008, 1),
    # The sharpest: short in reach, and then ever more supple.
    _Candidate(100, 0.18, 7e-6, 5),
    _Candidate(1, 0.06, 7e-6, 17),
    _Candidate(0.1, 0.002, 8e-5, 19),
)
_COSTS = np.array([candidate.cost for candidate in _CANDIDATES])
_SCOUTS = 3
_BUDGET = 12  # In default matrices of the sample. It leaves room for costs far above the typical.
_NEAR = 3  # The most near signals of each kind that a scout names for a signal.
_WIDEST_STEP = 0.3  # So that classes that lie well apart ask for nothing more.
_THRIFT = 0.005  # The loss charged for each factor of e in a pair's time.
_LEAST_EVIDENCE = 6  # Signals that have another of their class.
_MOST_SIGNALS, _MOST_CLASSES = 500, 100  # Of a sample.


def learn(
    signals: Signals,
    y: Any,
    seed: int | None,
    n_jobs: int | None,
    progress: bool | None,
    executor: Any,
) -> Geometry:
    """Do the work of `Params.learn`."""
    engine, classes = Engine(n_jobs, executor, progress), _as_classes(y, len(signals))
    if not (seed is None or (isinstance(seed, Integral) and seed >= 0)):
        raise ValueError(f"random_state must be an integer of at least 0, or None, not {seed!r}")
    height, _, wild = height_of(signals)
    weights = [Geometry.from_scales(height)]
    weights += [Geometry(*(weight * height * height for weight in c[:3])) for c in _CANDIDATES[1:]]
    tame = np.delete(np.arange(len(signals)), [sample.signal for sample in wild])
    drawn = tame[_sample(classes[tame], np.random.default_rng(seed))]
    same = classes[drawn, None] == classes[drawn]
    judges = same.sum(axis=1) > 1
    if same.all() or judges.sum() < _LEAST_EVIDENCE:
        return weights[0]

    sample = Signals.pack([signals[k] for k in drawn])
    scouted = _matrices(sample, weights, range(_SCOUTS), np.ones_like(same), engine)
    near, others = _plan(scouted, same)
    tried = _matrices(sample, weights, others, near, engine)
    losses = _losses(np.concatenate([scouted, tried])[:, judges], same[judges])
    losses += _THRIFT * np.log(_COSTS[: len(losses)].clip(1))
    return weights[losses.round(9).argmin()]  # A tie goes to the earliest.


def _as_classes(y: Any, count: int) -> Ints:
    """Check the labels, and number the classes in the order in which they first appear."""
    labels = np.asarray(y, object)
    labels = labels[:, 0] if labels.shape[1:] == (1,) else labels
    if labels.shape != (count,):
        raise ValueError(
            f"y must hold a label for each of {count} signals, not shape {labels.shape}"
        )
    numbers: dict[Any, int] = {}
    for index, label in enumerate(labels):
        try:
            if label is None or label != label:
                raise TypeError
            numbers.setdefault(label, len(numbers))
        except (TypeError, ValueError):  # Also pandas' NA, and whatever has no hash.
            raise ValueError(f"y[{index}] is {label!r}, which is not a label") from None
    return np.array([numbers[label] for label in labels], np.int64)


def _sample(classes: Ints, rng: np.random.Generator) -> Ints:
    """Return all the signals of a small set; of a large one, equally many of some classes."""
    if len(classes) <= _MOST_SIGNALS:
        return np.arange(len(classes))
    sizes = np.bincount(classes)
    chosen = np.lexsort((rng.random(len(sizes)), sizes < 2))[:_MOST_CLASSES]
    members = [rng.permutation(np.flatnonzero(classes == c)) for c in chosen]
    turns = np.concatenate([np.arange(len(of_class)) for of_class in members])
    return np.concatenate(members)[np.argsort(turns, kind="stable")[:_MOST_SIGNALS]]


def _plan(scouted: Floats, same: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], Sequence[int]]:
    """Return the near pairs, and the further candidates that the budget can try on them."""
    count, rows = len(same), np.arange(len(same))[:, None]
    orders = [np.where(kind, scouted, np.inf).argsort(kind="stable") for kind in (same, ~same)]
    for most in range(_NEAR, 0, -1):
        near = np.zeros_like(same)
        for order in orders:
            near[rows, order[..., :most]] = True
        near |= near.T
        share = np.triu(near, 1).sum() / (count * (count - 1) / 2)
        spent = _COSTS[:_SCOUTS].sum() + share * _COSTS[_SCOUTS:].cumsum()
        if spent[-1] <= _BUDGET:
            break
    return near, range(_SCOUTS, _SCOUTS + max(1, int((spent <= _BUDGET).sum())))


def _losses(matrices: Floats, same: NDArray[np.bool_]) -> Floats:
    """Return the loss of each candidate, from -1 to 1."""
    a, b = (np.where(kind, matrices, np.inf).min(axis=2) for kind in (same, ~same))
    margins = np.divide(a - b, a + b, out=np.zeros_like(a), where=a + b > 0)
    width = np.sqrt(np.square(margins).mean(axis=1, keepdims=True)).clip(1e-9, _WIDEST_STEP)
    return np.tanh(margins / width).mean(axis=1)


def _matrices(
    signals: Signals,
    weights: list[Geometry],
    which: Sequence[int],
    wanted: NDArray[np.bool_],
    engine: Engine,
) -> Floats:
    """Return a square matrix for each of some candidates, infinite but at the wanted pairs."""
    rows, columns = np.nonzero(np.triu(wanted, 1))
    items = np.concatenate([np.stack([np.full_like(rows, c), rows, columns], 1) for c in which])
    default = pair_seconds("balanced", signals.mean_length, signals.channels)
    seconds = np.repeat(_COSTS[list(which)] * default, len(rows))
    parts = engine.map(_solve, (signals, weights), items, seconds, warm_up=warm_up)
    matrices = np.full((len(which), *wanted.shape), np.inf)
    distances = np.concatenate(parts).reshape(len(which), -1)
    matrices[:, rows, columns] = matrices[:, columns, rows] = distances
    return matrices


def _solve(shared: tuple[Signals, list[Geometry]], items: Ints, stop: Stop) -> Floats:
    """Return the distance for each item: a candidate and two signals."""
    (signals, weights), distances = shared, np.empty(len(items))
    for candidate in np.unique(items[:, 0]):
        own = items[:, 0] == candidate
        pairs = items[own, 1], items[own, 2]
        distances[own] = solve_pairs(
            signals, signals, *pairs, weights[candidate], "balanced", stop
        )[0]
    return distances
