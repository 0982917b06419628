"""The warnings about the warps of a set."""

from collections.abc import Callable
from itertools import chain

import numpy as np

from .._base.remedy import some_of, with_remedy
from .._input.door import warn_user
from .._input.signals import Signals
from .._params.hold import warn_of_slides
from .._solver.result import LEAST_OVERLAP, warn_unconverged
from .features import CRUSHED
from .register import AlignmentWarning, Match
from .shape import ByShape, Verdict
from .values import ByValues

_POOR = 0.25  # Most scores of unrelated signals are lower.
_AGAINST_CRUSHING = {
    "shape": ("Set max_stretch, or raise stiffness", "Set --max-stretch, or raise --stiffness"),
    "values": ("Pass by='shape', or a larger width", "Use --by shape, or a larger --width"),
}
_AGAINST_RIVALS = {
    "shape": ("Pass landmarks, max_shift or max_stretch", "Set --max-shift or --max-stretch"),
    "values": ("Compare it with by='shape'", "Compare it with --by shape"),
}


def warn_of_matches(
    way: ByShape | ByValues,
    signals: Signals,
    matches: list[Match],
    verdicts: list[Verdict],
    stacklevel: int,
) -> None:
    """Give one warning of each kind that the matches call for."""
    if isinstance(way, ByValues):
        warn_unconverged(sum(not m.converged for m in matches), len(matches), stacklevel + 1)
        overlaps, both = [m.overlap for m in matches], chain([way.template], signals)
        warn_of_slides(overlaps, way.params, both, "their warps may be wrong", stacklevel + 1)
    _warn_of(
        [match.crushes for match in matches],
        f"the warp crushes a peak or trough to under 1/{CRUSHED} of its width",
        *_AGAINST_CRUSHING[way.by],
    )
    are_blank = np.array([match.is_blank for match in matches])
    counts = ~are_blank | are_blank.all()  # Among other runs, a blank one is no fault.
    counts &= [match.overlap >= LEAST_OVERLAP for match in matches]  # These had their warning.
    scores, rivalled = np.array([verdict[:2] for verdict in verdicts]).T
    _warn_of(
        list(counts & (scores < _POOR)),
        "too little matches the template for the warp to be trusted",
        *["Check the ends, and that the signals are of one kind"] * 2,
    )
    _warn_of(
        list(counts & (scores >= _POOR) & (rivalled > 0.5)),
        "the match is ambiguous, as a warp onto other features fits about as well",
        *_AGAINST_RIVALS[way.by],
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
