"""Averages whose features have swung away from the signals' own, and how to bring them back.

A geodesic squeezes a peak to make its height cheap to change, and swings it sideways on the way. So
the barycenter of peaks that differ only in height lies elsewhere.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Mask
from .._engine import Engine
from .._input.door import warn_user
from .._input.geometry import Ends
from .._input.signals import Signals, places, resample, sample
from .._solver.result import LEAST_OVERLAP
from . import shape
from .features import features_of
from .landmarks import Landmarks
from .register import AlignmentWarning, Match, register
from .values import ByValues
from .warps import carried, centring, mean_of, warp_at

_ROUNDS = 3  # Geodesics from a centred template can be a little off centre again.
_MAIN, _NOTABLE = 0.2, 0.02  # Shares of the range: of an average's features, and of the signals'.
_LEEWAY = 0.25  # Features nearer than this share of their width, or a sample, lie in one place.
_FEW = 8  # Signals that are asked first, as they clear most features at little cost.
_ALIKE = 0.9  # Signals whose outlines correlate less need not share their average's features.


class _Trial(NamedTuple):
    way: ByValues
    matches: list[Match]
    x: Floats  # Where its samples should lie in the template.

    @property
    def error(self) -> float:
        """The farthest that a sample is off centre, in samples."""
        return float(np.abs(self.x - places(len(self.x), self.way.ends)).max() * len(self.x))


def centred(
    way: ByValues, signals: Signals, engine: Engine, shares: Floats | None = None
) -> tuple[ByValues, list[Match]]:
    """Move the template so that the mean warp is the identity. Return the matches from there.

    Where geodesics have torn its features past mending, the average by shape takes its place.
    """
    best = _tried(way, signals, engine, shares)
    for turn in range(_ROUNDS):
        if best.error < 0.5:
            break
        moved = replace(way, template=sample(best.way.template, best.x, way.ends))
        if (trial := _tried(moved, signals, engine, shares)).error >= best.error and turn:
            break
        best = trial
    if _stray_places(best.way.template, signals, way.ends, engine):
        mean = _by_shape(signals, way.ends, engine, shares)[2]
        way = replace(way, template=resample(mean, way.template.shape[1], way.ends))
        return way, register(way, signals, engine)
    return best.way, best.matches


def warn_if_stray(
    subject: str, average: Floats, signals: Signals, ends: Ends, engine: Engine
) -> bool:
    """Warn if a main feature of an average lies away from all of the signals', and tell if so."""
    if strays := _stray_places(average, signals, ends, engine):
        message = (
            f"{subject} has a feature at {strays[0]:.1%} of its length, away from all of the "
            "signals' own: geodesics swing a feature sideways while they change its height. "
            "Pass center=True to bring it back"
        )
        warn_user(AlignmentWarning(message))
    return bool(strays)


def _tried(way: ByValues, signals: Signals, engine: Engine, shares: Floats | None) -> _Trial:
    """Register the signals. A warp that crushes, or slides out, says nothing of the centre."""
    matches = register(way, signals, engine)
    weights = np.ones(len(signals)) if shares is None else shares
    sound = weights * [match.overlap >= LEAST_OVERLAP and not match.crushes for match in matches]
    warps = np.array([match.warp for match in matches])
    return _Trial(way, matches, centring(warps, way.ends, sound if sound.any() else weights))


def _stray_places(average: Floats, signals: Signals, ends: Ends, engine: Engine) -> list[float]:
    """Find the main features that no signal has there, and that are not between the signals' own.

    Alignment by shape tells whether the signals are alike, and which features belong together.
    """
    main, n = features_of(average, ends, _MAIN), average.shape[1]
    leeway = np.maximum(_LEEWAY * (main.right - main.left), places(n, ends)[1])

    def is_within(first: Floats, last: Floats, kinds: Floats) -> Mask:
        apart = main.apex - (first + last)[:, None] / 2
        apart -= apart.round() * (ends == "periodic")
        is_near = np.abs(apart) <= leeway + (last - first)[:, None] / 2
        return np.asarray((is_near & (kinds[:, None] == main.kind)).any(axis=0))

    alone = np.ones(len(leeway), bool)
    for signal in signals:
        own = features_of(signal, ends, _NOTABLE)
        if not (alone := alone & ~is_within(own.apex, own.apex, own.kind)).any():
            return []
    for group in [signals.block(0, _FEW), signals] if len(signals) > _FEW else [signals]:
        warps, aligned, mean = _by_shape(group, ends, engine, None)
        common = features_of(mean, ends, _NOTABLE)
        partners = warp_at(warps, common.apex, ends)
        alone &= ~is_within(partners.min(axis=0), partners.max(axis=0), common.kind)
        if not alone.any() or np.median([_outline(f) @ _outline(mean) for f in aligned]) < _ALIKE:
            return []
    return list(main.apex[alone])


def _by_shape(
    signals: Signals, ends: Ends, engine: Engine, shares: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """Return the warps by shape to the weighted centre, the signals under them, and their mean."""
    limits = shape.Limits(stiffness=1.0)  # The main features need no search for a stiffness.
    matches = shape.fit(signals, None, Landmarks.none(len(signals)), ends, limits, engine)[1]
    found = np.array([match.warp for match in matches])
    warps = warp_at(found, centring(found, ends, shares), ends)
    aligned = carried(signals, warps, ends, keep_areas=False)
    return warps, aligned, mean_of(aligned, warps, ends, shares)


def _outline(signal: Floats) -> Floats:
    """Return a unit vector of the roots of the heights, in which peaks' amounts count less."""
    heights = signal - np.median(signal, axis=1, keepdims=True)
    roots = np.ravel(np.sign(heights) * np.sqrt(np.abs(heights)))
    roots -= roots.mean()
    return np.asarray(roots / (np.linalg.norm(roots) or 1))
