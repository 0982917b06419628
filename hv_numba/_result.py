"""What a solver returns."""

import math
import warnings
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._params import Params
from ._remedy import with_remedy
from ._signals import Floats, Form, sample


class ConvergenceWarning(RuntimeWarning):
    """A solver stopped before it converged, so a distance may be too high."""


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


@dataclass(frozen=True, eq=False, repr=False)
class Geodesic:
    """The shortest path found from `f0` to `f1`. `hv.geodesic` makes it; it is read-only.

    Signals come back shaped as they were given: `(n,)` or `(channels, n)`, real or complex.

    Attributes
    ----------
    distance : float
        The HV distance, the square root of `action`.
    action, horizontal, vertical : float
        The action and its two parts: that of v, and that of z.
    params : Params
        The weights used.
    status : Status
        Why the solver stopped.
    history : ndarray
        The action at each iteration of the run that gave the path. The flow solver estimates all
        but the last few.
    damping : ndarray or None
        The paper's scheme only: α₁ and α₂ of each iteration, shape `(iterations, 2)`.
    """

    distance: float
    horizontal: float
    vertical: float
    params: Params
    status: Status
    history: Floats
    _f0: Floats
    _f1: Floats
    _path: Path
    damping: Floats | None = None
    _form: Form = field(default_factory=Form)

    def __post_init__(self) -> None:
        for array in (self.history, self.damping):
            if array is not None:
                _frozen(array)

    def __repr__(self) -> str:
        return f"Geodesic(distance={self.distance:.6g}, status={self.status.name})"

    @property
    def action(self) -> float:
        return self.horizontal + self.vertical

    @property
    def f0(self) -> NDArray[Any]:
        """The signal at t = 0, on its own samples."""
        return _frozen(self._form.restore(self._f0.view()))

    @property
    def f1(self) -> NDArray[Any]:
        """The signal at t = 1, on its own samples."""
        return _frozen(self._form.restore(self._f1.view()))

    @property
    def x(self) -> Floats:
        """The positions of the grid: the samples of the longer signal."""
        return _frozen(np.linspace(0, 1, max(self._f0.shape[1], self._f1.shape[1])))

    @property
    def t(self) -> Floats:
        """The times of the grid."""
        return _frozen(self._path.times.view())

    @property
    def f(self) -> NDArray[Any]:
        """The signal on the grid, shape `(len(t), len(x))` or `(len(t), channels, len(x))`."""
        return _frozen(self._form.restore(self._fields[0]))

    @property
    def v(self) -> Floats:
        """The horizontal velocity on the grid, shape `(len(t), len(x))`."""
        return _frozen(self._fields[1])

    @property
    def z(self) -> NDArray[Any]:
        """The vertical velocity on the grid, shaped as `f`."""
        return _frozen(self._form.restore(self._fields[2]))

    def at(self, t: ArrayLike, x: ArrayLike | None = None) -> NDArray[Any]:
        """Return the signal at time `t`, sampled at `x` (by default the grid's positions).

        An array of times adds a first axis.
        """
        values = self._path.signal(self._positions(x), _unit(t, "t"))
        return self._form.restore(values if np.ndim(t) else values[0])

    def flow(self, x: ArrayLike, t: ArrayLike) -> Floats:
        """Return where the particles that start at `x` are at `t`, shape `(len(t), len(x))`."""
        return self._path.flow(_unit(x, "x"), _unit(t, "t"))

    def warp(self, x: ArrayLike | None = None) -> Floats:
        """Return the end-to-end warp: `f0` at `x` is matched with `f1` at `warp(x)`.

        By default `x` holds the positions of the samples of `f0`.
        """
        return self.flow(np.linspace(0, 1, self._f0.shape[1]) if x is None else x, 1.0)[0]

    def aligned(self) -> NDArray[Any]:
        """Return `f1` warped onto the samples of `f0`, with its heights unchanged."""
        return self._form.restore(sample(self._f1, self.warp()))

    @cached_property
    def _fields(self) -> tuple[Floats, Floats, Floats]:
        return self._path.fields(self.x)

    def _positions(self, x: ArrayLike | None) -> Floats:
        return self.x if x is None else _unit(x, "x")


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _unit(values: ArrayLike, name: str) -> Floats:
    array = np.array(values, dtype=np.float64, ndmin=1)
    slack = math.ulp(1.0) * 8  # A sum of steps may overshoot an end by rounding.
    if array.ndim != 1 or not ((array >= -slack) & (array <= 1 + slack)).all():
        raise ValueError(f"{name} must be a number or a 1-D array of numbers from 0 to 1")
    return array.clip(0, 1)
