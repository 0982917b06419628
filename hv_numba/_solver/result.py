"""What a solver returns."""

import warnings
from enum import Enum
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.remedy import with_remedy

LEAST_OVERLAP = 0.1


class ConvergenceWarning(RuntimeWarning):
    """A solver stopped before it converged, or a result rests on too little overlap."""


def warn_unconverged(unconverged: int, pairs: int, stacklevel: int) -> None:
    """Give one warning for all the pairs of a call that did not converge, if there are any."""
    if unconverged:
        remedy = "Raise the weights, or cut long signals into windows"
        warning = with_remedy(
            ConvergenceWarning,
            f"{unconverged:,} of {pairs:,} pairs did not converge, so their distances may be too "
            "high",
            f"{remedy}; the status of hv.geodesic on such a pair says which",
            f"{remedy}; the geodesic command on such a pair says which",
        )
        warnings.warn(warning, stacklevel=stacklevel)


def warn_of_overlap(
    overlaps: ArrayLike, consequence: str, stacklevel: int, least: float = LEAST_OVERLAP
) -> None:
    """Give one warning for all the signals that free ends let slide past their partners."""
    if few := np.count_nonzero(np.less(overlaps, least)):
        subject = (
            "the signals" if np.size(overlaps) == 1 else f"{few:,} of {np.size(overlaps):,} cases"
        )
        state, unless = "have next to no overlap", ""
        if (lowest := float(np.min(overlaps))) >= LEAST_OVERLAP:
            state = f"slid far apart, to an overlap of {lowest:.0%}"
            unless = ", unless they do lie so far apart"
        warning = with_remedy(
            ConvergenceWarning,
            f"under free ends {subject} {state}, as sliding out of the window costs less than a "
            f"match, so {consequence}",
            f"Lower shift, or raise kappa{unless}",
            f"Lower --shift{unless}",
        )
        warnings.warn(warning, stacklevel=stacklevel)


class Status(Enum):
    """Why a solver stopped. The value says it in words."""

    CONVERGED = "the action stopped falling"
    MAX_ITER = "the action was still falling at the last iteration allowed"
    UNRESOLVED = "the path is sharper than the finest grid; larger weights make it smoother"
    STOPPED = "the callback asked to stop"
    TOO_FINE = (
        "the signals have more detail than the search can follow; "
        "cut them into shorter windows, or filter out the finest detail"
    )


def settled(status: Status) -> bool:
    """Tell whether a run that ended so needs no warning."""
    return status in (Status.CONVERGED, Status.STOPPED)


def warn_of(status: Status, stacklevel: int) -> None:
    """Warn if one pair did not converge, and say why."""
    if not settled(status):
        message = f"the solver did not converge: {status.value}"
        warnings.warn(message, ConvergenceWarning, stacklevel=stacklevel)


class Path(Protocol):
    """A solver's own form of a path. Positions and times are checked 1-D arrays in [0, 1]."""

    @property
    def times(self) -> Floats:
        """The times of the grid of `fields`."""

    def flow(self, x: Floats, t: Floats) -> Floats:
        """Return Φ, of shape `(len(t), len(x))`."""

    def signal(self, x: Floats, t: Floats) -> Floats:
        """Return f, of shape `(len(t), channels, len(x))`."""

    def fields(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return f, v and z at `times` and `x`: v is `(times, len(x))`, the others as `signal`."""


class Result(NamedTuple):
    """The shortest path that a solver found. `Geodesic` says what the fields mean."""

    distance: float
    horizontal: float
    vertical: float
    status: Status
    history: Floats
    path: Path
    damping: Floats | None = None
    overlap: float = 1.0
