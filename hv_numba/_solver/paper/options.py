"""The options and limits of the paper's scheme."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.remedy import with_remedy

MAX_LENGTH = 5_000  # The condition number of the matrix for v, about n⁴/6, is 1e14 here.
MAX_GRID = 10_000_000  # Values in one field. A run holds about ten fields.
MIN_CELLS = 64


@dataclass(frozen=True, eq=False)
class PaperIteration:
    """What the callback of a `PaperScheme` sees after an iteration. The arrays are its to keep.

    Attributes
    ----------
    start : int or None
        The start of this run, as in `PaperScheme`; None for landmarks.
    iteration : int
        Counts from 1 in each run.
    action : float
        The action after this iteration.
    damping : tuple of float
        α₁ and α₂.
    f, v, z : ndarray
        The path on an even grid: v is `(times, x)`, f and z are `(times, channels, x)`.
    """

    start: int | None
    iteration: int
    action: float
    damping: tuple[float, float]
    f: Floats = field(repr=False)
    v: Floats = field(repr=False)
    z: Floats = field(repr=False)


@dataclass(frozen=True)
class PaperScheme:
    """Algorithms 1 to 4 of the paper, as a `method`. `method="paper"` means `PaperScheme()`.

    Parameters
    ----------
    time_steps : int, optional
        Steps of the grid in t. By default half the cells in x, but from 32 to 500.
    start : int, optional
        Run once, from a start that matches this many of the most prominent peaks. 0 is zero
        velocity, and a negative number matches troughs. By default every start from `-k_max`
        to `k_max` is run and the shortest path is kept (Algorithm 4).
    k_max : int
        The most peaks or troughs that the search matches.
    one_sided : bool
        Take f_x by forward differences, which suit jumps, instead of central ones.
    damping : bool
        Backtrack so that the action never rises (Algorithms 2 and 3). False is Algorithm 1.
    tol : float
        A run ends when an iteration changes the action by no more than this share of it.
    max_iter : int
        The most iterations in a run.
    landmarks : sequence of (x, y), optional
        Run once, from a start that carries each x of `f0` to its y of `f1`. They lie between
        0 and 1 and must not cross. The iterations are free to move away from them.
    callback : callable, optional
        Called with a `PaperIteration` after each iteration. If it returns a true value the search
        ends, with the shortest path so far and `Status.STOPPED`.

    Examples
    --------
    >>> PaperScheme(time_steps=100, landmarks=[(0.7, 0.8), (0.2, 0.4)]).landmarks
    ((0.2, 0.4), (0.7, 0.8))
    """

    time_steps: int | None = None
    start: int | None = None
    k_max: int = 3
    one_sided: bool = False
    damping: bool = True
    tol: float = 1e-4
    max_iter: int = 1000
    landmarks: Sequence[tuple[float, float]] | None = None
    callback: Callable[[PaperIteration], object] | None = None

    def __post_init__(self) -> None:
        checked = {
            "time_steps": _optional(_whole, self.time_steps, "time_steps", 1),
            "start": _optional(_whole, self.start, "start"),
            "k_max": _whole(self.k_max, "k_max", 0),
            "one_sided": _flag(self.one_sided, "one_sided"),
            "damping": _flag(self.damping, "damping"),
            "tol": _tolerance(self.tol),
            "max_iter": _whole(self.max_iter, "max_iter", 1),
            "landmarks": _optional(_landmarks, self.landmarks),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.start is not None and self.landmarks is not None:
            raise ValueError("start and landmarks both choose where to start; give one of them")
        if self.callback is not None and not callable(self.callback):
            raise ValueError(f"callback must be a function or None, not {self.callback!r}")

    def _key(self) -> str:
        """Return a text, the same in every process, of all that affects a value."""
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        if self.callback is not None:  # It may end a run. Its repr would hold an address.
            named: Any = self.callback
            named = named if hasattr(named, "__qualname__") else type(named)
            values["callback"] = f"{named.__module__}.{named.__qualname__}"
        return f"paper({', '.join(f'{name}={value!r}' for name, value in values.items())})"

    def _grid(self, longest: int) -> tuple[int, int]:
        """Return the numbers of times and of positions. Every sample is one of the positions."""
        cells = (longest - 1) * math.ceil(MIN_CELLS / (longest - 1))
        return (self.time_steps or min(max(cells // 2, 32), 500)) + 1, cells + 1

    def _check_length(self, longest: int, channels: int = 1) -> None:
        """Refuse signals too long for the scheme, and grids too large."""
        if longest > MAX_LENGTH:
            raise with_remedy(
                ValueError,
                f"a signal has {longest:,} samples; the limit of the paper's scheme is "
                f"{MAX_LENGTH:,}",
                "Resample it, or use the default method",
                "Resample it, or leave out --method paper",
            )
        times, positions = self._grid(longest)
        if times * positions * channels > MAX_GRID:
            raise with_remedy(
                ValueError,
                f"a grid of {times:,} times, {positions:,} positions and {channels:,} channel(s) "
                f"is past the limit of the paper's scheme, {MAX_GRID:,} values",
                "Lower time_steps, or use the default method",
                "Leave out --method paper",
            )

    def _pair_seconds(self, length: int, channels: int) -> float:
        """Estimate the time that a pair takes on one thread, to within a small factor."""
        runs = 2 * self.k_max + 1 if self.start is None and self.landmarks is None else 1
        iteration = 3e-5 + 1e-8 * (1.5 + channels) * math.prod(self._grid(length))
        return runs * min(self.max_iter, 50) * iteration


def _optional(check: Callable[..., Any], value: Any, *details: Any) -> Any:
    return None if value is None else check(value, *details)


def _whole(value: Any, name: str, least: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be an integer, not {value!r}")
    if least is not None and int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value!r}")
    return int(value)


def _flag(value: Any, name: str) -> bool:
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _tolerance(value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < 1:
        raise ValueError(f"tol is a share of the action, at least 0 and below 1, not {value!r}")
    return float(value)


def _landmarks(value: Any) -> tuple[tuple[float, float], ...]:
    try:
        pairs = sorted((float(x), float(y)) for x, y in value)
    except (TypeError, ValueError):
        raise ValueError(f"landmarks must be (x, y) pairs of numbers, not {value!r}") from None
    pairs = [pair for pair in pairs if pair not in ((0, 0), (1, 1))]  # Every flow matches these.
    if not all(0 < x < 1 and 0 < y < 1 for x, y in pairs):
        raise ValueError(
            f"landmarks must lie between 0 and 1, as shares of a signal's length, not {value!r}"
        )
    if len(pairs) > 1 and not (np.diff(pairs, axis=0) > 0).all():
        raise ValueError(f"landmarks must not cross or share a position, as in {value!r}")
    return tuple(pairs)
