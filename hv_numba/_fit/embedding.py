"""`Embedding`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats, Mask
from .._charts.coordinates import Chart
from .._engine import Engine
from .._input.channels import Channels, check_channels
from .._input.door import Uneven, as_signals
from .._input.gaps import Gaps
from .._input.numbers import as_numbers
from .._input.signals import ChannelAxis, Form, Signals
from .._params import Params
from .._solver.result import warn_of_overlap, warn_unconverged


@dataclass(frozen=True, eq=False, repr=False)
class Embedding:
    """Coordinates for a set of signals, about a base of n samples. `hv.embed` makes it.

    Attributes
    ----------
    coordinates : ndarray
        Shape `(count, features)`, with about n features for the timing and 2 n for each channel's
        height. They share one unit, that of the distance, so do not standardise them.
    base : ndarray
        The signal at 0, shaped as one signal.
    timing : ndarray of bool
        True for the features that describe the warp, and False for those of the height.
    params : Params
        The weights of the distance.
    rank_correlation, mean_error : float
        How well distances are kept, on up to 500 solved pairs of the set: Spearman's correlation,
        and the mean relative error. The first is NaN if the pairs are too few to rank.
    """

    coordinates: Floats
    params: Params
    rank_correlation: float
    mean_error: float
    _chart: Chart
    _form: Form
    _channel_names: tuple[str, ...]
    _reading: tuple[Gaps, ChannelAxis, Uneven]

    def __repr__(self) -> str:
        return "Embedding({} signals, {} features)".format(*self.coordinates.shape)

    @property
    def base(self) -> NDArray[Any]:
        return self._form.restore(self._chart.base.copy())

    @property
    def timing(self) -> Mask:
        return self._chart.is_timing

    def transform(
        self,
        X: Any,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
    ) -> Floats:
        """Return the coordinates of new signals.

        Parameters
        ----------
        X : array_like
            A collection of signals of any lengths. It is read as the first was.
        n_jobs, progress, executor
            As in `pdist`.

        Returns
        -------
        ndarray
            Shape `(len(X), features)`. A signal's row does not depend on the others.
        """
        engine = Engine(n_jobs, executor, progress)
        signals = as_signals(X, "X", *self._reading, self.params.ends)
        own = Channels(len(self._chart.base), self._channel_names)
        check_channels(signals, "X", own, "the base")
        return coordinates_of(self._chart, signals, engine)

    def signals(self, coordinates: ArrayLike, *, n_jobs: int | None = None) -> NDArray[Any]:
        """Return the signals at any points: the base under an increasing warp, with new heights.

        A signal's own coordinates give it back, on the samples of the base.

        Parameters
        ----------
        coordinates : array_like
            One point, or many: the features run along the last axis.
        n_jobs : int, optional
            As in `pdist`.

        Returns
        -------
        ndarray
            For each point, a signal that is shaped as `base`.
        """
        return self._form.restore(signals_at(self._chart, coordinates, n_jobs))


def coordinates_of(chart: Chart, signals: Signals, engine: Engine) -> Floats:
    """Do the work of `Embedding.transform`, on checked input."""
    placed = chart.place(signals, engine)
    warn_unconverged(int(np.sum(~placed.converged)), len(signals), stacklevel=4)
    warn_of_overlap(placed.overlaps, "their timing features mean nothing", stacklevel=4)
    return placed.coordinates


def signals_at(chart: Chart, coordinates: ArrayLike, n_jobs: int | None) -> Floats:
    """Check points, and return signals whose last two axes are `(channels, n)`."""
    points, features = as_numbers(coordinates, "coordinates"), chart.size
    if points.shape[-1:] != (features,):
        raise ValueError(
            f"coordinates has shape {points.shape}, but a point has {features} features"
        )
    if points.dtype.kind == "c" or not np.isfinite(points).all():
        raise ValueError("coordinates must be finite, real numbers")
    rows = np.asarray(points, float).reshape(-1, features)
    signals = chart.signals(rows, Engine(n_jobs, None, False))
    return signals.reshape(*points.shape[:-1], *chart.base.shape)
