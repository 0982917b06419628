"""The warps of a whole set, and the warnings about them."""

import math
from collections.abc import Callable
from itertools import chain
from typing import ClassVar, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from .._base.arrays import Floats, Stop
from .._base.remedy import some_of, with_remedy
from .._engine import Engine
from .._input.door import warn_user
from .._input.geometry import Ends
from .._input.signals import Signals
from .._solver.result import warn_of_overlap, warn_unconverged
from .features import CRUSHED, is_crushed

By: TypeAlias = Literal["shape", "values"]

_AGAINST_CRUSHING = {
    "shape": ("Raise stiffness, or set max_shift", "Raise --stiffness, or set --max-shift"),
    "values": ("Pass by='shape', or a larger width", "Use --by shape, or a larger --width"),
}


class AlignmentWarning(UserWarning):
    """A warp or an average distorts features, or signals do not resemble their template or base.

    Attributes
    ----------
    signals : tuple of int
        The signals that it names, if any, by their places in `X`.
    """

    signals: tuple[int, ...] = ()


class Match(NamedTuple):
    warp: Floats
    distance: float = math.nan  # These three are a geodesic's.
    converged: bool = True
    overlap: float = 1.0
    is_alike: bool = True  # These two are found by shape.
    is_blank: bool = False
    crushes: bool = False  # `judged` sets it.


class Way(Protocol):
    """All that it takes to align a signal, with none of the signals that it came from."""

    by: ClassVar[By]

    @property
    def ends(self) -> Ends: ...

    def match(self, signal: Floats, stop: Stop) -> Match:
        """Return the warp of a signal. It depends on no other signal."""

    def seconds(self, length: float) -> float:
        """Estimate the time of `match`."""

    def warm_up(self) -> None:
        """Compile what `match` needs."""


def register(way: Way, signals: Signals, engine: Engine) -> list[Match]:
    """Return the match of each signal."""
    seconds = way.seconds(signals.mean_length)
    parts = engine.map(_match_each, way, signals, seconds, unit="signals", warm_up=way.warm_up)
    return list(chain(*parts))


def _match_each(way: Way, signals: Signals, stop: Stop) -> list[Match]:
    return [judged(way.match(f, stop), f, way.ends) for f in signals if stop is None or not stop[0]]


def judged(match: Match, signal: Floats, ends: Ends) -> Match:
    """Return a match that tells whether it crushes its signal."""
    return match._replace(crushes=is_crushed(signal, match.warp, ends))


def warn_of_matches(matches: list[Match], by: By, stacklevel: int) -> None:
    """Give one warning of each kind that the matches call for."""
    warn_unconverged(sum(not match.converged for match in matches), len(matches), stacklevel + 1)
    overlaps = [match.overlap for match in matches]
    warn_of_overlap(overlaps, "their warps say nothing of them", stacklevel + 1)
    _warn_of(
        [match.crushes for match in matches],
        f"the warp crushes a peak or trough to under 1/{CRUSHED} of its width",
        *_AGAINST_CRUSHING[by],
    )
    _warn_of(
        [not match.is_alike for match in matches],
        "too little matches the template for the warp to be trusted",
        *["Check the ends, and that the signals are of one kind"] * 2,
    )


def _warn_of(concerned: list[bool], fault: str, arguments: str, flags: str) -> None:
    if indices := tuple(np.flatnonzero(concerned).tolist()):
        warning = with_remedy(AlignmentWarning, f"{_subject(indices)}: {fault}", arguments, flags)
        warning.signals = indices
        warn_user(warning)


def renamed(text: str, indices: tuple[int, ...], names: list[str]) -> str:
    """Return the text of a warning, with the signals' own names."""
    return text.replace(_subject(indices), _subject(indices, lambda k: f"signal {names[k]}"), 1)


def _subject(indices: tuple[int, ...], name: Callable[[int], str] = "X[{}]".format) -> str:
    return some_of([name(k) for k in indices])
