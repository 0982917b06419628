"""The way to align any signal to a template, or to the centre of a set."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..._base.arrays import Floats, Stop
from ..._engine import Engine
from ..._input.geometry import Ends
from ..._input.signals import Signals, places, sample
from ..landmarks import Landmarks
from ..register import By, Match, register, with_crushing
from ..warps import warp_at
from .judge import Judge
from .limits import Limits
from .match import Seen, best_match, warm_up
from .reference import centre_of, founders_of, in_order, reference_of, unwarped
from .stiffness import choose
from .view import SAMPLED, Lens


@dataclass(frozen=True, eq=False)
class ByShape:
    """A `Way`."""

    by: ClassVar[By] = "shape"
    lens: Lens
    reference: Floats
    limits: Limits
    length: int
    targets: Floats  # Where the landmarks lie in the template.
    x: Floats | None = None  # Where the template's samples lie in the reference.

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "targets" not in state:  # The reference of 0.3.0 has no levels.
            shapes = state["reference"]
            state |= {"reference": np.vstack([shapes, 0 * shapes[::2]]), "targets": np.empty(0)}
        vars(self).update(state)

    @property
    def ends(self) -> Ends:
        return self.lens.ends

    @property
    def judge(self) -> Judge:
        steps = places(self.lens.steps, self.ends)
        x = steps if self.x is None else warp_at(self.x, steps, self.ends)
        return Judge(self.lens, sample(self.reference, x, self.ends), self.limits)

    def match(self, signal: Floats, pins: Floats, stop: Stop) -> Match:
        seen = Seen.of(signal, pins, self.length, self.lens, self.limits)
        warp, pace = best_match(self.reference, seen, self.lens, self.limits)
        x = places(self.length, self.ends)
        warp = x if seen.is_blank else warp_at(warp, x, self.ends)
        warp = self.limits.held(warp, pins, pace, self.ends)
        return self.centred(Match(warp, pins, pace, is_blank=seen.is_blank))

    def centred(self, found: Match) -> Match:
        """Return a match to the reference as one to the template."""
        if self.x is None or found.is_blank:
            return found
        warp = warp_at(found.warp, self.x, self.ends)
        return found._replace(warp=self.limits.held(warp, found.pins, found.pace, self.ends))

    def seconds(self, length: float) -> float:
        return self.lens.seconds

    def warm_up(self) -> None:
        warm_up()


def fit(
    signals: Signals,
    template: Floats | None,
    landmarks: Landmarks,
    ends: Ends,
    limits: Limits,
    engine: Engine,
) -> tuple[ByShape, list[Match]]:
    """Return the way to a template, or to the centre of the signals, and their matches."""
    chosen = founders_of(len(signals)) if template is None else founders_of(len(signals), SAMPLED)
    length = int(signals.lengths.max()) if template is None else template.shape[1]
    limits.check(landmarks, signals.lengths, length, ends)
    lens = Lens.of([signals[k] for k in chosen] if template is None else [template], ends)
    seen = [Seen.of(signals[k], landmarks.pins(k), length, lens, limits) for k in chosen]
    founders = in_order(seen, lens) or seen[:1]
    if template is None:
        first, others = unwarped(founders[0], lens), founders[1:]
    else:
        first, others = lens.view(template), founders
    limits = limits._replace(stiffness=limits.stiffness or choose(first, others, lens, limits))
    reference = first
    if template is None:
        reference = reference_of(founders, landmarks.targets, lens, limits)
    way = ByShape(lens, reference, limits, length, landmarks.targets)
    matches = register(way, signals, engine, landmarks)
    for k, known in zip(chosen, seen, strict=True):
        matches[k] = matches[k]._replace(view=known.views[matches[k].pace])
    if template is None and (found := [(m.warp, m.pace) for m in matches if not m.is_blank]):
        way = replace(way, x=centre_of(found, landmarks.targets, ends))
        pairs = zip(matches, signals, strict=True)
        matches = [with_crushing(way.centred(match), f, ends) for match, f in pairs]
    return way, matches
