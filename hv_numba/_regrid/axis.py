"""The grid of a set, and the places of times on it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import MAX_SAMPLES, Floats, Ints
from .._base.remedy import with_remedy
from .._input.clock import Clock, as_times
from .._input.patterns import JITTER, offset
from .._input.timed import Timed
from .samples import Samples, Shape

_SAME = 1e-6  # Steps. Nearer places are one.
_EVEN = 0.1  # Steps that shared times may stray and still be the grid. Months stray by 0.08.
_FINER = 4  # The default grid has at most so many points for each sample of the longest row,
_FEWEST = 64  # but for scattered times at least so many in all: the set shows more than one signal.


class Axis(NamedTuple):
    clock: Clock
    grid: Floats  # On the clock, or in phases where each signal has its own period.
    lap: float | None  # The period of the grid.
    is_phase: bool
    counts: bool  # The times are the numbers of the samples.

    @classmethod
    def of(cls, timed: Timed, grid: Any, period: Any) -> "Axis":
        """Check the grid and the period, or choose a grid for the times."""
        clock = Clock.of(timed.times, is_folded=period is not None)
        periods = _periods(clock, timed, period)
        is_phase = periods is not None and periods.ndim == 1
        lap = None if periods is None else 1.0 if is_phase else float(periods)
        axis = cls(clock, np.empty(0), lap, is_phase, not timed.has_times)
        if grid is None or isinstance(grid, int | np.integer):
            points = _chosen(timed.rows, axis.times(timed, period), lap, grid)
        else:
            points = _checked(axis._own_clock.read(as_times(grid, "grid"), "grid"), lap)
        return axis._replace(grid=points)

    @property
    def _own_clock(self) -> Clock:
        return Clock() if self.is_phase else self.clock

    @property
    def written(self) -> NDArray[Any]:
        """The grid, as the user would write it."""
        return self._own_clock.write(self.grid, as_durations=self.lap is not None)

    def times(self, timed: Timed, period: Any) -> Floats:
        """Return the samples' times, in the units of the grid."""
        times = self.clock.read(timed.times, "times")
        if not self.is_phase:
            return times
        periods = np.broadcast_to(np.asarray(_periods(self.clock, timed, period)), timed.count)
        return np.asarray(times / periods[timed.rows // timed.channels])

    def places(self, times: Floats) -> Floats:
        """Return times in steps from the first point. Beyond the grid, its mean step goes on."""
        knots = self.grid - self.grid[0]
        times = times - self.grid[0]
        if self.lap is not None:
            knots, times = np.append(knots, self.lap), times % self.lap
        places = np.interp(times, knots, np.arange(len(knots)))
        places += (times - times.clip(0, knots[-1])) * ((len(knots) - 1) / knots[-1])
        whole = places.round()
        np.copyto(places, whole, where=np.abs(places - whole) <= _SAME)
        return places if self.lap is None else places % len(self.grid)

    def samples(self, timed: Timed, places: Floats) -> Samples:
        """Put the samples that have a value in order, and join those of one place."""
        order = np.flatnonzero(~np.isnan(timed.values))
        order = order[np.lexsort((places[order], timed.rows[order]))]
        rows, places, values = timed.rows[order], places[order], timed.values[order]
        errors = np.zeros(len(rows)) if timed.errors is None else timed.errors[order]
        weights = np.ones(len(rows)) if timed.errors is None else _weights(rows, errors)

        is_first = np.append(True, (np.diff(rows) > 0) | (np.diff(places) > _SAME))
        if not is_first.all():
            starts = np.flatnonzero(is_first)
            total = np.add.reduceat(weights, starts)
            values = np.add.reduceat(weights * values, starts) / total
            errors = errors[starts] * np.sqrt(weights[starts] / total)
            rows, places, weights = rows[starts], places[starts], total
        shape = Shape(timed.channels, len(self.grid), self.lap is not None)
        return Samples(rows, places, values, errors, weights, timed.count, shape)


def usual_step(rows: Ints, times: Floats) -> float:
    """Return the median step between a row's distinct times, or NaN if no row has two."""
    order = np.lexsort((times, rows))
    steps = np.diff(times[order])[np.diff(rows[order]) == 0]
    steps = steps[steps > _rounding(times)]
    return float(np.median(steps)) if len(steps) else np.nan


def _periods(clock: Clock, timed: Timed, period: Any) -> Floats | None:
    if timed.ids and hasattr(period, "loc") and all(name in period.index for name in timed.ids):
        period = period.loc[timed.ids]
    return clock.periods(period, timed.count)


def _weights(rows: Ints, errors: Floats) -> Floats:
    """Weigh by the inverse variance. A good sample has the error that a quarter of its row beat."""
    starts, sizes = np.unique(rows, return_index=True, return_counts=True)[1:]
    good = errors[np.lexsort((errors, rows))][starts + sizes // 4]
    return np.square((good.repeat(sizes) / errors).clip(1e-6, 1e3))


def _checked(grid: Floats, lap: float | None) -> Floats:
    if grid.ndim != 1 or not 2 <= len(grid) <= MAX_SAMPLES:
        raise ValueError(f"grid must be a number of points, or from 2 to {MAX_SAMPLES:,} times")
    if not (np.isfinite(grid).all() and (np.diff(grid) > 0).all() and offset(grid) <= JITTER):
        raise ValueError("grid must be finite, rising and evenly spaced")
    closing = 1 if lap is None else (grid[0] + lap - grid[-1]) / np.diff(grid).mean()
    if not _EVEN < closing < 2 - _EVEN:
        raise ValueError(
            "grid must go once round the period, and not repeat its first point at the end, "
            "as period * np.arange(n) / n does"
        )
    return grid


def _chosen(rows: Ints, times: Floats, lap: float | None, n: Any) -> Floats:
    """Return the even times that the signals share, or else points about as dense as theirs."""
    if n is not None and not 2 <= n <= MAX_SAMPLES:
        raise ValueError(f"grid must be from 2 to {MAX_SAMPLES:,} points, not {n}")
    rounding = _rounding(times)
    times = times if lap is None else (times + rounding) % lap - rounding
    distinct = np.unique(times)
    distinct = distinct[np.diff(distinct, prepend=-np.inf) > rounding]
    if lap is None and len(distinct) < 2:
        raise ValueError("all the samples are of one time, and a grid needs two")
    first, last = (distinct[0], distinct[-1]) if lap is None else (0, lap)
    if n is None:
        most = max(_FINER * int(np.bincount(rows).max()), _FEWEST)
        knots = distinct if lap is None else np.append(distinct, distinct[0] + lap)
        if (shared := _lattice(knots, most)) is not None and len(shared) > 2:
            return _within_limit(shared if lap is None else shared[:-1])
        wanted = np.nan_to_num((last - first) / usual_step(rows, times)) + (lap is None)
        n = round(np.clip(wanted, _FEWEST, most))
    return _within_limit(np.linspace(first, last, n, endpoint=lap is None))


def _lattice(times: Floats, most: int) -> Floats | None:
    """Return rising times with the missing ones put in, if they are then even and not too many."""
    steps = np.diff(times)
    counts = np.round(steps / steps[steps < 1.5 * steps.min()].mean())
    if counts.sum() >= most:
        return None
    index = np.append(0, counts.cumsum())
    lattice = np.interp(np.arange(index[-1] + 1), index, times)
    return lattice if offset(lattice) <= _EVEN else None


def _rounding(times: Floats) -> float:
    """Return how far two spellings of one time may differ."""
    return float(8 * np.spacing(np.abs(times).max()))


def _within_limit(grid: Floats) -> Floats:
    if len(grid) > MAX_SAMPLES:
        cause = f"the times call for a grid of {len(grid):,} points; the limit is {MAX_SAMPLES:,}"
        raise with_remedy(ValueError, cause, "Pass a smaller grid", "Pass a smaller --grid")
    return grid
