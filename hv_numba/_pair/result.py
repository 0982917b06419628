"""`Geodesic`."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats
from .._input.signals import Form, places, sample
from .._params import Params
from .._solver.result import Path, Result, Status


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
    overlap : float
        The share of the signals that is matched, as a mean over the two. It is 1 unless the ends
        are free.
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
    overlap: float = 1.0  # Also for what was pickled without it.

    @classmethod
    def _of(cls, found: Result, params: Params, f0: Floats, f1: Floats, form: Form) -> "Geodesic":
        shown = found._asdict()
        return cls(_path=shown.pop("path"), **shown, params=params, _f0=f0, _f1=f1, _form=form)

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
        return _frozen(places(max(self._f0.shape[1], self._f1.shape[1]), self.params.ends))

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
        values = self._path.signal(self._positions(x), _checked(t, "t"))
        return self._form.restore(values if np.ndim(t) else values[0])

    def flow(self, x: ArrayLike, t: ArrayLike) -> Floats:
        """Return where the particles that start at `x` are at `t`, shape `(len(t), len(x))`.

        Unless the ends are fixed, `x` may be any numbers. On a circle the flow is unwrapped, so
        that Φ(x + 1, t) = Φ(x, t) + 1.
        """
        return self._path.flow(_checked(x, "x", self.params.ends == "fixed"), _checked(t, "t"))

    def warp(self, x: ArrayLike | None = None) -> Floats:
        """Return the end-to-end warp: `f0` at `x` is matched with `f1` at `warp(x)`.

        By default `x` holds the positions of the samples of `f0`. Under free ends, what has left
        the window is matched with nothing.
        """
        return self.flow(places(self._f0.shape[1], self.params.ends) if x is None else x, 1.0)[0]

    def aligned(self) -> NDArray[Any]:
        """Return `f1` warped onto the samples of `f0`, with its heights unchanged.

        Where the warp leads out of a free window, `f1` keeps its end value.
        """
        return self._form.restore(sample(self._f1, self.warp(), self.params.ends))

    @cached_property
    def _fields(self) -> tuple[Floats, Floats, Floats]:
        return self._path.fields(self.x)

    def _positions(self, x: ArrayLike | None) -> Floats:
        return self.x if x is None else _checked(x, "x", self.params.ends != "periodic")


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _checked(values: ArrayLike, name: str, in_unit: bool = True) -> Floats:
    array = np.array(values, dtype=np.float64, ndmin=1)
    # A sum of steps may overshoot an end by rounding.
    slack = math.ulp(1.0) * 8 if in_unit else 1e9
    if array.ndim != 1 or not ((array >= -slack) & (array <= 1 + slack)).all():
        numbers = "from 0 to 1" if in_unit else "within ±1e9"
        raise ValueError(f"{name} must be a number or a 1-D array of numbers {numbers}")
    return array.clip(0, 1) if in_unit else array
