"""The weights that suit labelled signals best, from a list of candidates.

A candidate is judged by each signal's distances to the nearest signal of its own class, a, and of
another class, b. The share with a > b is the leave-one-out error, which is too coarse on few
signals, so the loss is a smooth step in the margin (a - b) / (a + b). The step's width is the
margins' root mean square: weights that only magnify them all, right and wrong alike, gain nothing.

A candidate must beat the default by more than chance, and by more still if it is slow.

Only near pairs matter. A few scouts solve every pair, and the other candidates only the pairs that
a scout found near. That flatters one whose own nearest rivals lie elsewhere, above all among many
classes, so a winner that is no scout is audited on whole rows.
"""

from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints, Mask, Stop
from .._engine import Engine
from .._input.door import warn_user
from .._input.geometry import Geometry
from .._input.signals import Signals
from .._solver.methods import pair_seconds, solve_pairs, warm_up
from .candidates import CONTESTS, Contest, suited
from .height import height_of

_NEAR = 3  # The most near signals of each kind that a scout names for a signal.
_WIDEST_STEP = 0.3  # So that classes that lie well apart ask for nothing more.
# For each factor of e in a pair's time: the loss charged, and the further standard errors asked.
_THRIFT, _PROOF = 0.01, 0.3
_AUDITS, _AUDIT_COST, _AUDIT_ROWS = 2, 2, (4, 40)  # Each at about this many default matrices.
_LEAST_EVIDENCE = 6  # Signals that have another of their class.
_FEW_LEVELS = 20  # More labels than this, not all whole numbers, look like measurements.
_BIN = "the labels look continuous, so bin them into classes"
_MOST_SIGNALS, _MOST_CLASSES = 500, 100  # Of a sample.


def learn(signals: Signals, y: Any, ends: str, seed: int | None, engine: Engine) -> Geometry:
    """Do the work of `Params.learn`."""
    classes, labels = _as_classes(y, len(signals))
    if not (seed is None or (isinstance(seed, Integral) and seed >= 0)):
        raise ValueError(f"random_state must be an integer of at least 0, or None, not {seed!r}")
    (height, _, wild, _), contest = height_of(signals), CONTESTS[ends]
    weights = [candidate.at(height) for candidate in contest.candidates]
    weights[0] = suited(Geometry.from_scales(height, ends=weights[0].ends), len(signals))
    tame = np.delete(np.arange(len(signals)), [sample.signal for sample in wild])
    drawn = tame[_sample(classes[tame], np.random.default_rng(seed))]
    same = classes[drawn, None] == classes[drawn]
    judges = np.flatnonzero(same.sum(axis=1) > 1)
    if lack := _lack(labels, same, len(judges)):
        return _unlearned(weights[0], lack)
    if _are_continuous(labels, len(signals)):
        warn_user(f"learning takes each of the {len(labels)} labels for a class: {_BIN}")

    costs = contest.costs
    solve = partial(_matrices, signals.take(drawn), weights, costs, engine)
    scouted = solve(range(contest.scouts), np.ones_like(same))
    if not scouted[np.isfinite(scouted)].any():
        return _unlearned(weights[0], "the signals are all equal")
    near, others = _plan(contest, scouted, same)
    margins = _margins(np.concatenate([scouted, solve(others, near)])[:, judges], same[judges])
    widths = np.sqrt(np.square(margins).mean(axis=1, keepdims=True)).clip(1e-9, _WIDEST_STEP)
    losses = np.tanh(margins / widths)
    slowness = np.log((costs[: len(losses)] / costs[0]).clip(1))
    chance = (losses - losses[0]).std(axis=1) / np.sqrt(len(judges))
    scores = losses.mean(axis=1) + _THRIFT * slowness + (1 + _PROOF * slowness) * chance

    trusted = np.arange(len(scores)) < contest.scouts
    for _ in range(_AUDITS):
        if trusted[best := int(scores.round(9).argmin())]:
            break
        count = np.clip(_AUDIT_COST * len(same) / (2 * costs[best]), *_AUDIT_ROWS)
        some = np.unique(np.linspace(0, len(judges) - 1, int(count)).astype(int))
        rows = np.isin(np.arange(len(same)), judges[some])
        whole = _margins(solve([best], rows[:, None] | rows)[:, rows], same[rows])[0]
        scores[best] += np.mean(np.tanh(whole / widths[best]) - losses[best, some])
        trusted[best] = True
    return weights[np.where(trusted, scores, np.inf).round(9).argmin()]  # A tie goes to the first.


def _lack(labels: list[Any], same: Mask, judges: int) -> str | None:
    """Say why the labels can teach nothing, if that is so."""
    if same.all():
        return "the signals are all of one class"
    if judges >= _LEAST_EVIDENCE:
        return None
    cause = f"{judges} signals have another of their class, and it takes {_LEAST_EVIDENCE}"
    return f"{cause}; {_BIN}" if _are_continuous(labels, len(same)) else cause


def _are_continuous(labels: list[Any], count: int) -> bool:
    are_many = len(labels) > min(count / 4, _FEW_LEVELS)
    return are_many and any(isinstance(label, float) and label % 1 for label in labels)


def _unlearned(default: Geometry, cause: str) -> Geometry:
    warn_user(f"there is nothing to learn from, so the weights are the default ones: {cause}")
    return default


def _as_classes(y: Any, count: int) -> tuple[Ints, list[Any]]:
    """Number the classes in the order in which they first appear, and list their labels."""
    labels = np.asarray(y.tolist() if np.ma.isMaskedArray(y) else y, object)
    labels = labels[:, 0] if labels.shape[1:] == (1,) else labels
    if labels.shape != (count,):
        raise ValueError(
            f"y must hold a label for each of {count} signals, not shape {labels.shape}"
        )
    numbers: dict[Any, int] = {}
    # A tensor's hash is not that of its value.
    values = [label.tolist() if getattr(label, "shape", None) == () else label for label in labels]
    for index, label in enumerate(values):
        try:
            if label is None or label != label:
                raise TypeError
            numbers.setdefault(label, len(numbers))
        except (TypeError, ValueError):  # Also pandas' NA, and whatever has no hash.
            raise ValueError(f"y[{index}] is {label!r}, which is not a label") from None
    return np.array([numbers[label] for label in values], np.int64), list(numbers)


def _sample(classes: Ints, rng: np.random.Generator) -> Ints:
    """Return all the signals of a small set; of a large one, equally many of some classes."""
    if len(classes) <= _MOST_SIGNALS:
        return np.arange(len(classes))
    sizes = np.bincount(classes)
    chosen = np.lexsort((rng.random(len(sizes)), sizes < 2))[:_MOST_CLASSES]
    members = [rng.permutation(np.flatnonzero(classes == c)) for c in chosen]
    turns = np.concatenate([np.arange(len(of_class)) for of_class in members])
    return np.concatenate(members)[np.argsort(turns, kind="stable")[:_MOST_SIGNALS]]


def _plan(contest: Contest, scouted: Floats, same: Mask) -> tuple[Mask, Sequence[int]]:
    """Return the near pairs, and the further candidates that the budget can try on them."""
    count, rows = len(same), np.arange(len(same))[:, None]
    costs, scouts = contest.costs, contest.scouts
    orders = [np.where(kind, scouted, np.inf).argsort(kind="stable") for kind in (same, ~same)]
    for most in range(_NEAR, 0, -1):
        near = np.zeros_like(same)
        for order in orders:
            near[rows, order[..., :most]] = True
        near |= near.T
        share = np.triu(near, 1).sum() / (count * (count - 1) / 2)
        affordable = costs[:scouts].sum() + share * costs[scouts:].cumsum() <= contest.budget
        if affordable[-1]:
            break
    return near, range(scouts, scouts + max(1, int(affordable.sum())))


def _margins(matrices: Floats, same: Mask) -> Floats:
    """Return (a - b) / (a + b) for each candidate and row."""
    a, b = (np.where(kind, matrices, np.inf).min(axis=2) for kind in (same, ~same))
    return np.divide(a - b, a + b, out=np.zeros_like(a), where=a + b > 0)


def _matrices(
    signals: Signals,
    weights: list[Geometry],
    costs: Floats,
    engine: Engine,
    which: Sequence[int],
    wanted: Mask,
) -> Floats:
    """Return a square matrix for each of some candidates, infinite but at the wanted pairs."""
    rows, columns = np.nonzero(np.triu(wanted, 1))
    items = np.concatenate([np.stack([np.full_like(rows, c), rows, columns], 1) for c in which])
    default = pair_seconds("balanced", signals.mean_length, signals.channels)
    seconds = np.repeat(costs[list(which)] * default, len(rows))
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
        rows, columns = items[own, 1], items[own, 2]
        solved = solve_pairs(signals, signals, rows, columns, weights[candidate], "balanced", stop)
        distances[own] = solved[0]
    return distances
