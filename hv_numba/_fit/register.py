"""The warps of a whole set."""

import math
from itertools import chain
from typing import ClassVar, Literal, NamedTuple, Protocol, TypeAlias

from .._base.arrays import Floats, Stop
from .._engine import Engine
from .._input.geometry import Ends
from .._input.signals import Signals
from .features import is_crushed
from .landmarks import Landmarks
from .warps import NO_PINS

By: TypeAlias = Literal["shape", "values"]


class AlignmentWarning(UserWarning):
    """A warp or an average distorts features, or a signal's match is poor or ambiguous.

    Attributes
    ----------
    signals : tuple of int
        The signals that it names, if any, by their places in `X`.
    """

    signals: tuple[int, ...] = ()


class Match(NamedTuple):
    warp: Floats
    pins: Floats = NO_PINS  # These four are found by shape.
    pace: float = 1.0
    is_blank: bool = False
    view: Floats | None = None  # If it is at hand.
    distance: float = math.nan  # These three are a geodesic's.
    converged: bool = True
    overlap: float = 1.0
    crushes: bool = False  # `with_crushing` sets it.


class Way(Protocol):
    """All that it takes to align a signal, with none of the signals that it came from."""

    by: ClassVar[By]

    @property
    def ends(self) -> Ends: ...

    def match(self, signal: Floats, pins: Floats, stop: Stop) -> Match:
        """Return the warp of a signal. It depends on no other signal."""

    def seconds(self, length: float) -> float:
        """Estimate the time of `match`."""

    def warm_up(self) -> None:
        """Compile what `match` needs."""


def register(
    way: Way, signals: Signals, engine: Engine, landmarks: Landmarks | None = None
) -> list[Match]:
    """Return the match of each signal."""
    items = [(f, landmarks.pins(k) if landmarks else NO_PINS) for k, f in enumerate(signals)]
    seconds = way.seconds(signals.mean_length)
    parts = engine.map(_match_each, way, items, seconds, unit="signals", warm_up=way.warm_up)
    return list(chain(*parts))


def _match_each(way: Way, items: list[tuple[Floats, Floats]], stop: Stop) -> list[Match]:
    return [
        with_crushing(way.match(signal, pins, stop), signal, way.ends)
        for signal, pins in items
        if stop is None or not stop[0]
    ]


def with_crushing(match: Match, signal: Floats, ends: Ends) -> Match:
    """Return a match that tells whether it crushes its signal."""
    return match._replace(crushes=is_crushed(signal, match.warp, ends, match.pace))
