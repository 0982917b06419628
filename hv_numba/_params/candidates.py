"""The weights that suit a set by default, and the others that `learn` tries."""

from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from .._base.arrays import Floats
from .._input.geometry import Ends, Geometry

_Weights = TypeVar("_Weights", bound=Geometry)
_WINDOWS = (1 / 3, 25)  # Factors on κ and λ. docs/ends.md says how they were chosen.


def suited(rule: _Weights, count: int) -> _Weights:
    """Adapt the paper's rule to `count` signals. A pair's own H leaves no room to lower the cap."""
    if rule.ends != "free" or count <= 2:
        return rule
    return replace(rule, kappa=_WINDOWS[0] * rule.kappa, lam=_WINDOWS[1] * rule.lam)


class Candidate(NamedTuple):
    """The weights for a height of 1."""

    kappa: float
    lam: float
    eps: float
    cost: float  # The typical time of a pair, over that under the default weights and fixed ends.
    ends: Ends = "fixed"

    def at(self, height: float) -> Geometry:
        kappa, lam, eps = (weight * height * height for weight in self[:3])
        return Geometry(kappa, lam, eps, self.ends)


class Contest(NamedTuple):
    """The first candidate is the default. A small set cannot afford all, and drops the last."""

    candidates: tuple[Candidate, ...]
    scouts: int
    budget: float  # In default matrices of the sample. It leaves room for costs above the typical.

    @property
    def costs(self) -> Floats:
        return np.array([candidate.cost for candidate in self.candidates])


_RULE = Geometry.from_scales(1)
_FIXED = (
    Candidate(_RULE.kappa, _RULE.lam, _RULE.eps, 1),
    Candidate(900, 0.18, 0.07, 0.5),  # Close to L².
    Candidate(1, 0.18, 7e-4, 1.2),
    # Stretching is dear, but may be abrupt. Many sets of the UCR archive do best here.
    Candidate(1, 0.18, 4e-6, 3),
    Candidate(1, 0.7, 2e-6, 1.7),
    Candidate(1, 2, 8e-5, 1),
    # The default, but smoother, sharper or shorter in reach.
    Candidate(1, 0.02, 0.07, 0.7),
    Candidate(1, 0.02, 7e-4, 3),
    Candidate(100, 0.02, 0.008, 0.7),
    # The sharpest: short in reach, and then ever more supple.
    Candidate(100, 0.18, 7e-6, 3.5),
    Candidate(1, 0.06, 7e-6, 6),
    Candidate(0.1, 0.002, 8e-5, 19),
)
_FREE = (
    Candidate(_WINDOWS[0], _WINDOWS[1] * _RULE.lam, _RULE.eps, 1.5, "free"),
    Candidate(1, 0.02, 0.008, 2, "free"),
    Candidate(0.1, 0.18, 0.008, 1.5, "free"),
    Candidate(1, 0.18, 7e-4, 2, "free"),
    Candidate(0.3, 0.7, 8e-5, 2, "free"),
    Candidate(10, 0.18, 0.008, 1.2, "free"),
    Candidate(1, 0.18, 4e-6, 4.5, "free"),
)
_PERIODIC = (
    Candidate(_RULE.kappa, _RULE.lam, _RULE.eps, 1.7, "periodic"),
    Candidate(0.01, 0.02, 0.008, 1.7, "periodic"),  # The start hardly matters.
    Candidate(0.01, 0.18, 7e-4, 2.3, "periodic"),
    Candidate(100, 0.18, 0.008, 1, "periodic"),
    Candidate(1, 0.18, 7e-4, 2, "periodic"),
    Candidate(1, 0.18, 2e-5, 4, "periodic"),
)
_AUTO = (
    *(*_FIXED[:3], _FREE[0], _PERIODIC[1]),
    *(_FIXED[3], _PERIODIC[0], *_FREE[1:3], *_FIXED[4:9], _FREE[3]),
)
CONTESTS = {
    "fixed": Contest(_FIXED, 3, 12),
    "free": Contest(_FREE, 2, 16),
    "periodic": Contest(_PERIODIC, 2, 16),
    "auto": Contest(_AUTO, 5, 16),
}
