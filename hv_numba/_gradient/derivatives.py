"""One call's pairs, from the user's arrays to derivatives in the same shapes."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._base.arrays import Floats, Stop
from .._input.door import as_collections, as_pair
from .._input.gaps import NO_GAPS
from .._input.signals import ChannelAxis
from .._solver.result import ConvergenceWarning, Status, warn_of, warn_of_overlap, warn_unconverged
from .hessian import Hessian
from .minimum import Minimiser, Minimum, Pair
from .shapes import Shape, restore_all
from .warm import WarmStart


class Pairs:
    """Two checked signals, or with `batch` two collections that pair up in order."""

    def __init__(self, named: dict[str, Any], batch: bool, channel_axis: ChannelAxis) -> None:
        self.batch = batch
        if not batch:
            f0, f1 = named.values()
            self.signals = [as_pair(f0, f1, NO_GAPS, channel_axis)]
            self.shapes = [[Shape.of(f, channel_axis)] for f in (f0, f1)]
            return
        named = {name: list(X) if isinstance(X, Iterator) else X for name, X in named.items()}
        a, b = as_collections(named, NO_GAPS, channel_axis)
        if len(a) != len(b):
            first, second = named
            raise ValueError(
                f"a batch pairs signals in order, but {first} has {len(a)} "
                f"and {second} has {len(b)}"
            )
        self.signals = list(zip(a, b, strict=True))
        self.shapes = [Shape.of_each(X, channel_axis) for X in named.values()]

    def restore(self, values: Sequence[Pair]) -> tuple[Any, Any]:
        """Shape two arrays a pair as the user's two inputs."""
        if not self.batch:
            return self.shapes[0][0].restore(values[0][0]), self.shapes[1][0].restore(values[0][1])
        first, second = zip(*values, strict=True)
        return restore_all(self.shapes[0], first), restore_all(self.shapes[1], second)

    def strip(self, named: dict[str, Any]) -> list[Pair]:
        """Check a change of each input. None stands for no change."""
        sides = (self._strip(side, *item) for side, item in enumerate(named.items()))
        return list(zip(*sides, strict=True))

    def _strip(self, side: int, name: str, direction: Any) -> list[Floats]:
        signals, shapes = [pair[side] for pair in self.signals], self.shapes[side]
        if direction is None:
            return [np.zeros_like(signal) for signal in signals]
        if not self.batch:
            return [shapes[0].strip(direction, name, signals[0])]
        rows = np.asarray(direction) if hasattr(direction, "shape") else direction
        if not np.iterable(rows) or len(rows := list(rows)) != len(signals):
            raise ValueError(f"{name} must hold a direction for each of the {len(signals)} pairs")
        return [shapes[k].strip(u, f"{name}[{k}]", signals[k]) for k, u in enumerate(rows)]


class Derivatives:
    """The squared distances of `pairs`, and their derivatives at the minima found."""

    def __init__(self, pairs: Pairs, minimiser: Minimiser, warm_start: WarmStart | None) -> None:
        if warm_start is None:
            minima = minimiser.all(pairs.signals, "gradient")
        elif isinstance(warm_start, WarmStart):
            minima = warm_start._solve(minimiser, pairs.signals)
        else:
            raise ValueError(f"warm_start must be an hv.WarmStart() or None, not {warm_start!r}")
        if pairs.batch:
            warn_unconverged(count_unconverged(minima), len(minima), stacklevel=4)
        else:
            warn_of(minima[0].status, stacklevel=4)
        overlaps = [found.overlap for found in minima]
        warn_of_overlap(overlaps, "the gradient says little of them", stacklevel=4)
        self.pairs, self._minimiser, self._minima = pairs, minimiser, minima
        self._hessians: dict[int, Hessian] = {}

    def values(self) -> Any:
        values = [found.value for found in self._minima]
        return np.array(values) if self.pairs.batch else values[0]

    def gradients(self) -> tuple[Any, Any]:
        return self.pairs.restore([found.gradients for found in self._minima])

    def hessian_times(self, directions: list[Pair]) -> tuple[Any, Any]:
        signals = self.pairs.signals

        def one(k: int, stop: Stop) -> tuple[Hessian, Pair, bool]:
            hessian = self._hessians.get(k)
            hessian = hessian or Hessian.at(self._minimiser, signals[k], self._minima[k], stop)
            return hessian, *hessian.times(directions[k], stop)

        hessians, products, smooth = zip(*self._minimiser.map(one, signals), strict=True)
        self._hessians = dict(enumerate(hessians))  # Only now: Ctrl-C leaves some half done.
        if not all(smooth):
            warnings.warn(
                f"the gradient of {smooth.count(False):,} of {len(smooth):,} pairs is not smooth "
                "here, so their second derivatives may be wrong. Smooth the signals, or raise "
                "the weights",
                ConvergenceWarning,
                stacklevel=3,
            )
        return self.pairs.restore(products)


def count_unconverged(minima: Sequence[Minimum]) -> int:
    return sum(found.status is not Status.CONVERGED for found in minima)
