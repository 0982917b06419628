"""Samples at any places on a grid, and the straight lines between them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints, Mask

_BLOCK = 2**15  # Points of the grid that are worked on at once.


class Shape(NamedTuple):
    """A regridded signal has `channels` rows of `n` points. On a circle, point n is point 0."""

    channels: int
    n: int
    is_circle: bool

    @property
    def size(self) -> int:
        return self.channels * self.n


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples of `count` signals, by row and then by place. No row has a place twice."""

    rows: Ints  # signal * channels + channel
    places: Floats  # In steps from the grid's first point.
    values: Floats
    errors: Floats  # 0 where none was given.
    weights: Floats  # 1 for a good sample of its row.
    count: int
    shape: Shape

    @property
    def signals(self) -> Ints:
        return self.rows // self.shape.channels

    @property
    def channels(self) -> Ints:
        return self.rows % self.shape.channels

    @property
    def is_inside(self) -> Mask:
        """Which samples lie within the grid."""
        return ((self.places >= 0) & (self.places <= self.shape.n - 1)) | self.shape.is_circle

    def where(self, kept: Mask | Ints) -> "Samples":
        """Return some samples of the same signals."""
        each = self.places[kept], self.values[kept], self.errors[kept], self.weights[kept]
        return Samples(self.rows[kept], *each, self.count, self.shape)

    def take(self, signals: Ints) -> "Samples":
        """Return these signals, numbered anew. They may repeat."""
        channels = self.shape.channels
        starts = np.searchsorted(self.rows, signals * channels)
        stops = np.searchsorted(self.rows, (signals + 1) * channels)
        sizes = stops - starts
        taken = self.where(np.arange(sizes.sum()) + np.repeat(stops - sizes.cumsum(), sizes))
        rows = np.repeat(np.arange(len(signals)) * channels, sizes) + taken.channels
        return replace(taken, rows=rows, count=len(signals))

    def blocks(self) -> Iterator[tuple[Ints, "Samples"]]:
        """Yield a few signals at a time, after their numbers."""
        size = max(1, _BLOCK // self.shape.size)
        for start in range(0, self.count, size):
            signals = np.arange(start, min(start + size, self.count))
            yield signals, self.take(signals)


class Between(NamedTuple):
    """The samples to the left and right of some places, and how many steps away they lie.

    On a side that has no sample, the steps are infinite and the index is that of the other side.
    """

    left: Ints
    right: Ints
    to_left: Floats
    to_right: Floats

    @classmethod
    def of(cls, samples: Samples, rows: Ints, places: Floats) -> "Between":
        channels, n, is_circle = samples.shape
        bounds = np.searchsorted(samples.rows, np.arange(samples.count * channels + 1))
        first, last = bounds[rows], bounds[rows + 1] - 1
        # NumPy orders complex numbers by their real parts, and then by their imaginary parts.
        after = np.searchsorted(samples.rows + 1j * samples.places, rows + 1j * places)
        has_left, has_right = after > first, after <= last
        left = np.where(has_left, after - 1, last if is_circle else first)
        right = np.where(has_right, after, first if is_circle else last)
        left, right = np.clip([left, right], 0, len(samples.rows) - 1)  # For empty rows.
        lap = np.where(is_circle & (first <= last), n, np.inf)
        to_left = places - samples.places[left] + np.where(has_left, 0, lap)
        to_right = samples.places[right] - places + np.where(has_right, 0, lap)
        return cls(left, right, to_left, to_right)

    @classmethod
    def of_grid(cls, samples: Samples) -> "Between":
        """Look at every point of every row."""
        rows, places = np.divmod(np.arange(samples.count * samples.shape.size), samples.shape.n)
        return cls.of(samples, rows, places.astype(np.float64))

    @property
    def to_nearest(self) -> Floats:
        return np.minimum(self.to_left, self.to_right)

    @property
    def depth(self) -> Floats:
        """How deep each place lies in its gap: the variance of a random walk through the samples.

        It is 0 at a sample, and infinite in a row that has none. Beyond a signal's end it counts
        downwards, as what holds between samples need not hold there.
        """
        with np.errstate(divide="ignore"):
            depth = 1 / (1 / self.to_left + 1 / self.to_right)
        return np.where(np.isinf(self.to_left) != np.isinf(self.to_right), -depth, depth)

    def lines(self, values: Floats) -> Floats:
        """Join the samples' values by straight lines, and keep the nearest beyond an end."""
        width = self.to_left + self.to_right
        share = np.divide(self.to_right, width, out=np.zeros(len(width)), where=width < np.inf)
        return values[self.right] + share * (values[self.left] - values[self.right])


def stencil(samples: Samples) -> tuple[Ints, Floats]:
    """Return the two points about each sample within the grid, and their shares in it."""
    left = np.floor(samples.places)
    past = samples.places - left
    points = np.add.outer(left.astype(np.int64), [0, 1]) % samples.shape.n
    return points, np.column_stack([1 - past, past])


def read_off(signals: Floats, samples: Samples) -> Floats:
    """Return what whole signals hold at the places of samples within the grid."""
    points, shares = stencil(samples)
    rows = signals.reshape(-1, samples.shape.n)
    return np.asarray(np.sum(rows[samples.rows[:, None], points] * shares, axis=1))
