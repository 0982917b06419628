"""The signals that a model is first made from, before there is one to fill them."""

import numpy as np

from .._base.arrays import Floats
from .samples import Between, Samples, read_off

_POOR = 0.1  # A weight, for about three times the error of a good sample.


def by_lines(samples: Samples) -> Floats:
    """Join the good samples by straight lines. A row that has none holds nothing of meaning."""
    lines = [Between.of_grid(block).lines(block.values) for _, block in _good(samples).blocks()]
    return np.concatenate(lines).reshape(samples.count, samples.shape.channels, samples.shape.n)


def with_mean_shape(samples: Samples, lines: Floats) -> Floats:
    """Bend the lines as the set's mean bends, or what most signals lack would stay straight."""
    inside = _good(samples.where(samples.is_inside))
    blocks = [(some, block) for some, block in inside.blocks() if len(block.rows)]
    rises, total = np.zeros((2, *lines.shape[1:]))
    for some, block in blocks:  # Each step of the mean comes from the signals that show it best.
        between = Between.of_grid(block)
        widths = (between.to_left + between.to_right).reshape(-1, *total.shape)
        weights = 1 / (1 + np.maximum(widths, np.roll(widths, -1, axis=2))) ** 2
        rises += np.sum(weights * (np.roll(lines[some], -1, axis=2) - lines[some]), axis=0)
        total += weights.sum(axis=0)
    slopes = rises / total.clip(1e-300)
    if samples.shape.is_circle:
        slopes -= slopes.mean(axis=1, keepdims=True)

    signals, mean = lines.copy(), slopes.cumsum(axis=1) - slopes
    for some, block in blocks:
        between, means = Between.of_grid(block), np.tile(mean, (block.count, 1, 1))
        bends = means.ravel() - between.lines(read_off(means, block))
        signals[some] += np.where(between.depth < np.inf, bends, 0).reshape(means.shape)
    return signals


def _good(samples: Samples) -> Samples:
    """Until there is a model, nothing can weigh a poor sample."""
    return samples.where(samples.weights >= _POOR)
