"""Filling the grid: straight lines, bent towards the model as far as it has earned trust."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .model import Model, Settings
from .samples import Between, Samples, read_off

_ERRORS = 3  # No sample moves by more than so many of its errors.


class Trust(NamedTuple):
    """The model's share in a value, at some rising depths in a gap. It is 0 at a sample."""

    depths: Floats
    shares: Floats
    misfit: float = np.inf  # A signal with a larger one is unlike the set, and its share falls.

    def at(self, depths: Floats, misfits: Floats) -> Floats:
        """`depths` has a row for each signal."""
        at = np.searchsorted(self.depths, 0)
        shares = np.interp(depths, np.insert(self.depths, at, 0), np.insert(self.shares, at, 0))
        return shares * _within(misfits, self.misfit)[:, None]


class Filler(NamedTuple):
    """All that it takes to fill a signal, with none of the signals that it came from."""

    model: Model
    settings: Settings
    trust: Trust

    def fill(self, samples: Samples) -> Floats:
        """Return `(count, channels, n)`. A signal's result does not depend on the others."""
        expected, misfits = self.model.expected(samples, self.settings)
        between = Between.of_grid(samples)
        lines, depths = between.lines(mended(samples, expected)), between.depth
        shares = self.trust.at(depths.reshape(samples.count, -1), misfits).ravel()
        # The model has not seen the samples beyond the grid.
        shares *= samples.is_inside[between.left] & samples.is_inside[between.right]
        bent = lines + shares * (expected.ravel() - lines)
        return np.where(depths < np.inf, bent, expected.ravel()).reshape(expected.shape)


def mended(samples: Samples, expected: Floats) -> Floats:
    """Return the values, with those of poor samples moved towards what is expected."""
    is_poor = (samples.weights < 1) & samples.is_inside
    values, poor = samples.values.copy(), samples.where(is_poor)
    apart = read_off(expected, poor) - poor.values
    # Where the two are many errors apart, it is the model that is wrong.
    share = _within(np.abs(apart), _ERRORS * poor.errors) ** 2
    values[is_poor] += (1 - poor.weights) * share * apart
    return values


def _within(sizes: Floats, limits: Floats | float) -> Floats:
    """Return 1 up to the limit, and ever less beyond it."""
    return np.divide(limits, sizes, out=np.ones(len(sizes)), where=sizes > limits)
