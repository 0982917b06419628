"""`regrid` and its result."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints, Mask
from .._base.remedy import with_remedy
from .._engine.machine import SURELY_FITS, in_units, usable_memory
from .._input.door import InputWarning, warn_user
from .._input.signals import ChannelAxis
from .._input.timed import Timed, as_timed
from .axis import Axis, usual_step
from .fill import Filler
from .learn import learn
from .samples import Between, Samples

_FARTHEST = 1 / 16  # Of the length. However sparse the set, a sample vouches for no farther point.


@dataclass(frozen=True, eq=False, repr=False)
class Regridding:
    """A set of signals on one even grid of n points. `hv.regrid` makes it.

    Attributes
    ----------
    signals : ndarray
        Shape `(count, n)`, or with channels on the axis where they were given.
    grid : ndarray
        The n times, as numbers or dates. Under a period they are times within it, and under a
        period for each signal, phases from 0 to 1.
    observed : ndarray of bool
        Shaped as `signals`: whether a sample lay within half a step of each point.
    ids : list or None
        What a data frame called each signal.
    channels : tuple of str
        The names of the channels, if a data frame gave them.
    """

    signals: NDArray[Any]
    grid: NDArray[Any]
    observed: Mask
    ids: list[Any] | None
    channels: tuple[str, ...]
    _fitted: "Fitted"

    def __repr__(self) -> str:
        count, n, share = len(self.signals), len(self.grid), self.observed.mean()
        return f"Regridding({count} signals on {n} points, {share:.0%} observed)"

    def transform(
        self, values: Any, times: Any = None, errors: Any = None, *, period: Any = None
    ) -> NDArray[Any]:
        """Put new signals on the same grid, and fill them from the same set.

        Parameters
        ----------
        values, times, errors
            As in `regrid`. If the set lay on its grid, signals as long as that need no times.
        period : array_like, optional
            The period of each new signal, where each of the set had its own.

        Returns
        -------
        ndarray
            Shaped as `signals`. A signal's result does not depend on the others.
        """
        timed = as_timed(values, times, errors, self._fitted.channel_axis)
        return self._fitted.apply(timed, period).signals


class Fitted(NamedTuple):
    """What a set has settled."""

    axis: Axis
    filler: Filler
    names: tuple[str, ...]
    channel_axis: ChannelAxis
    is_on_grid: bool  # All the samples were.

    def apply(self, timed: Timed, period: Any) -> Regridding:
        """Do the work of `transform`, on checked input."""
        if self.axis.is_phase and period is None:
            raise ValueError("each signal of the set had its own period, so pass period for these")
        if period is not None and not self.axis.is_phase:
            raise ValueError("period is only for a set whose signals each had their own")
        timed = timed.with_channels(self.names, len(self.filler.model.units))
        if not (timed.has_times or self.axis.counts):
            timed = self._on_grid(timed)
        return self.filled(timed, *_placed(self.axis, timed, period))

    def _on_grid(self, timed: Timed) -> Timed:
        """Give signals that have no times those of the grid, if no others can be meant."""
        sizes = np.bincount(timed.rows)
        if not self.is_on_grid or self.axis.lap or (sizes[sizes > 0] != len(self.axis.grid)).any():
            raise ValueError("the set's signals had times, so the new ones need them too")
        return replace(timed, times=self.axis.written[timed.times.astype(np.int64)])

    def filled(self, timed: Timed, samples: Samples, reach: Floats) -> Regridding:
        """Fill the signals, and warn of those that are mostly filled."""
        channels, n, _ = samples.shape
        signals = np.empty((samples.count, channels, n))
        observed, is_bare = np.empty(signals.shape, bool), np.empty(samples.count, bool)
        for some, block in samples.blocks():
            signals[some] = self.filler.fill(block)
            steps = Between.of_grid(block).to_nearest.reshape(-1, channels, n)
            observed[some] = steps <= 0.5
            is_vouched = observed[some] | (steps < reach[:, None])
            is_bare[some] = (is_vouched.mean(axis=2) < 0.5).any(axis=1)
        _warn_of_bare(timed, np.flatnonzero(is_bare))
        restored = timed.form.restore(signals), timed.form.restore(observed).astype(bool)
        return Regridding(restored[0], self.axis.written, restored[1], timed.ids, self.names, self)


def regrid(
    values: Any,
    times: Any = None,
    grid: Any = None,
    period: Any = None,
    errors: Any = None,
    *,
    channel_axis: ChannelAxis = None,
) -> Regridding:
    """Put signals with gaps, uneven times or periods on one even grid, as the distance needs them.

    What a signal lacks is filled from what the set shows, as far as that beats straight lines on
    hidden samples. An `InputWarning` names the signals that are mostly filled, and lists them in
    its attribute `signals`.

    Parameters
    ----------
    values : array_like
        A collection as in `pdist`, with NaN where a sample is missing, at the end too. Or pandas
        series, or a long frame with a row for each sample. The channels of a signal may differ in
        length, and some may be missing.
    times : array_like or str, optional
        Numbers, dates or durations, in any order and with repeats: one axis for all, or one for
        each signal or channel, or the name of a column. By default a pandas object's own, or else
        0, 1, 2, ...
    grid : int or array_like, optional
        The number of points, or their evenly spaced times. By default the even times that the
        signals share, or else points about as dense as their samples, over the span of them all.
    period : float, duration or array_like, optional
        Fold the times into a circle, for `ends="periodic"`. Dates take a duration, such as "24 h"
        or "365.25 d". With a period for each signal, the grid is in phases from 0 to 1. A pandas
        series of periods is matched to a frame's ids by its index.
    errors : array_like or str, optional
        The standard error of each sample, given as `times` are. A sample counts for less, the
        larger its error is beside those of its own signal and channel.
    channel_axis : {0, -1}, optional
        As in `pdist`.

    Returns
    -------
    Regridding
        With `signals`, `grid` and `observed`, and with `transform` for new signals.

    Examples
    --------
    The last run stops before its peak, which the others supply:

    >>> x = np.arange(40)
    >>> runs = [a * np.exp(-(((x - 8) / 3) ** 2)) + a * (x == 30) for a in range(1, 9)]
    >>> even = regrid([*runs[:-1], runs[-1][:25]])
    >>> round(even.signals[-1, 30]), bool(even.observed[-1, 30])
    (8, False)
    """
    timed = as_timed(values, times, errors, channel_axis)
    fitted, samples, reach = fit(timed, grid, period, channel_axis)
    return fitted.filled(timed, samples, reach)


def fit(
    timed: Timed, grid: Any, period: Any, channel_axis: ChannelAxis = 0
) -> tuple[Fitted, Samples, Floats]:
    """Choose the grid and learn the fill. Also return what `_placed` does."""
    timed.check_every_channel()
    axis = Axis.of(timed, grid, period)
    samples, reach = _placed(axis, timed, period)
    is_on_grid = not (samples.places % 1).any() and samples.is_inside.all()
    return Fitted(axis, learn(samples), timed.names, channel_axis, bool(is_on_grid)), samples, reach


def _placed(axis: Axis, timed: Timed, period: Any) -> tuple[Samples, Floats]:
    """Return the samples, and for each channel the steps within which one vouches for a point."""
    n = len(axis.grid)
    if (size := 9 * timed.count * timed.channels * n) > SURELY_FITS and size > usable_memory():
        cause = f"on {n:,} points the signals need {in_units(size)}, more than the free memory"
        raise with_remedy(ValueError, cause, "Pass a smaller grid", "Pass a smaller --grid")
    places = axis.places(axis.times(timed, period))
    each = (timed.rows % timed.channels == k for k in range(timed.channels))
    steps = [usual_step(timed.rows[own], places[own]) if own.any() else 0 for own in each]
    samples = axis.samples(timed, places)

    starts = np.searchsorted(samples.signals, np.arange(samples.count))
    first, last = (end.reduceat(samples.places, starts) for end in (np.minimum, np.maximum))
    if (is_outside := (last < -0.5) | (first > n - 0.5 + samples.shape.is_circle)).any():
        cause = f"{timed.subject(np.flatnonzero(is_outside))}: no sample lies within the grid"
        remedy = "For signals of different dates, give times from each one's start, or {}"
        raise with_remedy(ValueError, cause, remedy.format("a period"), remedy.format("--period"))
    return samples, np.minimum(np.nan_to_num(steps), _FARTHEST * n)


def _warn_of_bare(timed: Timed, signals: Ints) -> None:
    if len(signals):
        part = "a channel" if timed.channels > 1 else "the signal"
        warning = InputWarning(
            f"{timed.subject(signals)}: most of {part} is filled in, and not observed. "
            "Its distances rest on a guess: leave it out, or narrow the grid"
        )
        vars(warning)["signals"] = tuple(signals.tolist())
        warn_user(warning)
