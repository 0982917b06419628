"""The stiffness that suits a set.

A supple warp makes any two views agree. So a third of a reference is hidden, stretch by stretch,
and a warp is fitted to the rest. One stiffness makes the hidden stretches agree best. The set gets
half of that, as features also drift on their own, which their neighbours cannot predict.
"""

from collections.abc import Sequence

import numpy as np

from ..._base.arrays import Floats, Mask
from .limits import Limits
from .match import Seen, correlation
from .problem import Problem
from .search import search
from .view import SAMPLED, Lens

# Below these, noisy layers go to their neighbours. Above them, minor peaks stay where they are.
_LADDER = (2.4, 1.2, 0.6, 0.3)


def choose(reference: Floats, others: Sequence[Seen], lens: Lens, limits: Limits) -> float:
    """Return the best stiffness for signals that are no part of a reference."""
    thirds = np.arange(lens.steps) // lens.span % 3
    totals = np.zeros(len(_LADDER))
    trials = min(3 * len(others), SAMPLED)
    for trial in range(trials):
        seen = others[trial * len(others) // trials]
        totals += _agreements(reference, seen, thirds == trial % 3, lens, limits)
    return _LADDER[int(totals.argmax())] / 2


def _agreements(reference: Floats, seen: Seen, hidden: Mask, lens: Lens, limits: Limits) -> Floats:
    """Return the correlation on the hidden steps under each stiffness, at the best pace."""
    agreements = np.empty((len(seen.views), len(_LADDER)))
    for row, view in zip(agreements, seen.views.values(), strict=True):
        for rung, stiffness in enumerate(_LADDER):
            tried = limits._replace(stiffness=stiffness)
            problem = Problem.of(reference * ~hidden, view, seen.pins, lens, tried)
            row[rung] = correlation(reference, view, search(problem), lens.ends)[hidden].sum()
    return np.asarray(agreements.max(axis=0))
