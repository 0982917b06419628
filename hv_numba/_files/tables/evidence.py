"""Signs that numbers are not the samples that they were taken for. Here a signal is a row."""

import numpy as np

from ..._base.arrays import Floats
from ..._input.patterns import (
    MANY,
    SMOOTH,
    is_counting,
    is_even,
    is_monotone,
    is_whole,
    mean_size,
    repeats,
    roughness,
)

FAINT, LIKELY, SURE = 1, 2, 3  # How strong the signs are. 0 is none.


def is_steady(values: Floats) -> bool:
    """Tell whether the values are evenly spaced but for a few repeats, holes or fresh starts."""
    steps = np.diff(values[:100_000])
    usual = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).sum() >= MANY else 0
    return bool(usual and np.mean(np.abs(steps - usual) <= 0.02 * abs(usual)) >= 0.75)


def axis_signs(signals: Floats) -> int:
    """Judge whether the first is an axis: it runs as the others do not, or lies far from them."""
    if len(signals) < 2 or not is_monotone(first := signals[0]):
        return 0
    rest = signals[1:50]
    if is_even(first) and (len(first) > 3 or is_counting(first)):
        is_alone = not all(map(is_even, rest)) or (is_counting(first) and len(first) >= MANY)
    else:
        is_alone = len(first) >= MANY and sum(map(is_monotone, rest)) <= len(rest) / 2
    away = [mean_size(row) for row in signals[:50, :1000] - rest[:, :1000].mean(axis=0)]
    scale = max(*away[1:], mean_size(rest[0] - np.fmin.reduce(rest[0])))
    return LIKELY * is_alone + FAINT * (len(first) > 3 and away[0] > 4 * scale)


def has_smooth_steps(values: Floats) -> bool:
    """Tell an axis from a running total, whose steps are ragged."""
    steps = np.abs(np.diff(values))
    return bool(np.abs(np.diff(steps)).max() < steps.max() / 4)


def are_labelled_rows(block: Floats) -> bool:
    """Tell whether a table can be a set of the UCR archive: classes first, then a signal."""
    classes, signals = block[:, 0], block[:, 1:]
    is_wide = len(block) < block.shape[1]
    if not (classes % 1 == 0).all() or not (is_wide or repeats(classes)):
        return False
    # Sorted by class, the rows of a set resemble each other too. Those have many samples.
    is_long = signals.shape[1] > MANY and repeats(classes)
    return is_long or roughness(signals.T) >= min(SMOOTH, roughness(signals) / 2)


def label_signs(signals: Floats, leap: float) -> int:
    """Judge whether the first samples are labels, as they surely are if `leap` steps away."""
    edge, inside = signals[:, 0], signals[:, 1:9]
    if not is_whole(edge) or continues(signals):
        return 0
    jump, step, classes = mean_size(edge - inside[:, 0]), mean_size(np.diff(inside)), len({*edge})
    # Padding hides the fractions that a label would stand out from.
    is_padded = np.isnan(inside[:, 0]).any() or (jump > 0 and np.mean(inside[:, 0] == 0) >= 0.5)
    fractions = not is_whole(signals[:100, 1:-1] if is_padded else inside[:, :2])
    if fractions and classes > 1 and (jump > leap * step or len(edge) >= 4 * classes):
        return SURE
    is_odd = 1 < classes <= len(np.unique(inside[:, 0])) / 2 and len(edge) >= MANY
    is_odd |= jump > 4 * step and (fractions or len(edge) > 3)
    if is_odd or (fractions and (classes > 1 or (is_padded and edge.all()))):
        return LIKELY
    if jump > 3 * step and (fractions or classes > 1):
        return FAINT
    # Among tenths, a whole number is chance; and many signals may well all start at 0.
    return FAINT * (fractions and not is_whole((10 * inside).round(6)) and [*edge[:2]] != [0, 0])


def continues(signals: Floats) -> bool:
    """Tell whether every signal runs smoothly into its first value, as a sine does into 0."""
    if signals.shape[1] < 4 or is_whole(signals[:, 1:9]):
        return False
    bends = np.abs(np.diff(signals[:, :9], 2))
    return bool((bends[:, 0] <= np.minimum(3 * bends[:, 1:].max(axis=1) + 1e-3, 0.1)).all())


def count_strays(signals: Floats) -> int:
    """Count the first samples that lie far outside the range of the rest."""
    for n in range(1, min(MANY, signals.shape[1] // 2))[::-1]:
        jump, rest = mean_size(signals[:200, n - 1] - signals[:200, n]), signals[:200, n:5000]
        if jump > (leap := 20 * mean_size(np.diff(rest[:, :MANY]))):
            reach = mean_size(np.fmax.reduce(rest, axis=1) - np.fmin.reduce(rest, axis=1))
            if jump > max(leap, 2 * reach) > 0:
                return n
    return 0
