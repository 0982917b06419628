"""The reference of a set, and the way to align any signal to it."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..._base.arrays import Floats, Stop
from ..._engine import Engine
from ..._input.geometry import Ends
from ..._input.signals import Signals, places, sample
from ..register import By, Match, judged, register
from ..warps import centring, is_inside, warp_at
from .match import Limits, match, warm_up
from .slope import TINY
from .view import Lens

_FOUNDERS = 64  # The most signals that make the reference.
_RARE = 0.5  # A feature that a smaller share of the signals have counts for less.
_ALIKE = 0.25  # The least agreement, over the lesser power of the view and the reference.
_QUIET = 0.5  # Of a typical range. Noise that spans more is no blank run, and needs a warning.


@dataclass(frozen=True, eq=False)
class ByShape:
    """A `Way`."""

    by: ClassVar[By] = "shape"
    lens: Lens
    reference: Floats
    limits: Limits
    length: int
    x: Floats | None = None  # Where the template's samples lie in the reference.

    @property
    def ends(self) -> Ends:
        return self.lens.ends

    def match(self, signal: Floats, stop: Stop) -> Match:
        view = self.lens.view(slope := self.lens.slope(signal))
        if not view.any():
            is_loud = (np.ptp(signal, axis=1) > _QUIET * self.lens.ranges[:, 0]).any()
            is_alike = not (is_loud and (slope.is_noise or not self.reference.any()))
            return Match(places(self.length, self.ends), is_alike=is_alike, is_blank=True)
        warp = match(self.reference, view, self.lens, self.limits)
        agreement = np.sum(_moved(view, warp, self.ends) * self.reference)
        is_alike = bool(agreement > _ALIKE * min(np.sum(self.reference**2), np.sum(view**2)))
        on_samples = warp_at(warp, places(self.length, self.ends), self.ends)
        return self.centred(Match(on_samples, is_alike=is_alike))

    def centred(self, found: Match) -> Match:
        """Return a match to the reference as one to the template."""
        if self.x is None or found.is_blank:
            return found
        return found._replace(warp=warp_at(found.warp, self.x, self.ends))

    def seconds(self, length: float) -> float:
        return 2e-3 + 2e-6 * len(self.reference) * self.lens.steps

    def warm_up(self) -> None:
        warm_up()


def fit(
    signals: Signals, template: Floats | None, ends: Ends, limits: Limits, engine: Engine
) -> tuple[ByShape, list[Match]]:
    """Return the way to a template, or to the centre of the signals, and their matches."""
    if template is not None:
        lens = Lens.of([template], ends)
        way = ByShape(lens, lens.view(lens.slope(template)), limits, template.shape[1])
        return way, register(way, signals, engine)
    chosen = np.sort(np.random.RandomState(0).permutation(len(signals))[:_FOUNDERS])
    lens = Lens.of(founders := [signals[k] for k in chosen], ends)
    reference = _reference([lens.view(lens.slope(f)) for f in founders], lens, limits)
    way = ByShape(lens, reference, limits, int(signals.lengths.max()))
    matches = register(way, signals, engine)
    if warps := [found.warp for found in matches if not found.is_blank]:
        way = replace(way, x=centring(np.array(warps), ends))
    return way, [judged(way.centred(m), f, ends) for m, f in zip(matches, signals, strict=True)]


def _reference(views: list[Floats], lens: Lens, limits: Limits) -> Floats:
    """Return the centred mean of the aligned views.

    They join it one by one, the most typical first, so a feature that only some have gets one
    place. Then each is aligned to all the others, as its own share would hold it where it is.
    """
    if not (seen := [view for view in views if view.any()]):
        return views[0]
    mean, ends = np.mean(seen, axis=0), lens.ends
    seen.sort(key=lambda view: -np.sum(view * mean) / np.sqrt(np.square(view).sum()))
    total, warps = seen[0].copy(), {0: places(lens.steps, ends)}
    wide = limits._replace(max_shift=2 * limits.max_shift)  # The first may lie to one side.
    for k in [*range(1, len(seen)), *range(len(seen) * (len(seen) > 2))]:
        if k in warps:
            total -= _moved(seen[k], warps.pop(k), ends)
        warps[k] = match(_evened(total / len(warps), lens), seen[k], lens, wide)
        total += _moved(seen[k], warps[k], ends)
    x = centring(np.array(list(warps.values())), ends)
    moved = [_moved(seen[k], warp_at(warp, x, ends), ends) for k, warp in warps.items()]
    return _evened(np.mean(moved, axis=0), lens)


def _moved(view: Floats, warp: Floats, ends: Ends) -> Floats:
    return sample(view, warp, ends) * is_inside(warp, ends)


def _evened(mean: Floats, lens: Lens) -> Floats:
    """Raise the features that only some of the signals have."""
    power = lens.blurred(np.square(mean).sum(axis=0))
    return np.asarray(mean / np.sqrt(power / (power.max() + TINY) + _RARE**2))
