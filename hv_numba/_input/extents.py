"""The times at which signals start and stop, which `align` would stretch onto one another."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.remedy import some_of, with_remedy
from .door import InputWarning, Uneven, warn_user
from .frames import extents_of
from .geometry import Ends
from .signals import ChannelAxis, Signals

_LEEWAY = 0.01  # Of a signal's duration, and at least a step and a half.


def check_extents(
    X: Any,
    signals: Signals,
    channel_axis: ChannelAxis,
    uneven: Uneven,
    ends: Ends,
    model: Floats | None,
) -> Floats | None:
    """Apply `warn_of_extents` to a collection that has passed the door as `signals`."""
    extents = None if uneven == "ignore" else extents_of(X, channel_axis, signals.lengths)
    return warn_of_extents(extents, signals.lengths, model, ends)


def warn_of_extents(
    extents: Floats | None,
    lengths: Ints,
    model: Floats | None,
    ends: Ends,
    name: Callable[[int], str] = "X[{}]".format,
) -> Floats | None:
    """Warn of signals that start or stop elsewhere than a `model` extent, and return that.

    By default it is the middle one of these. Cycles may last any time. Windows of one duration
    may lie anywhere, unless they overlap between fixed ends: then they are runs of one clock.
    """
    if extents is None or ends == "periodic":
        return model
    starts, durations = extents[:, 0], extents[:, 1] - extents[:, 0]
    if model is None:
        model = extents[np.lexsort((starts, durations))[len(extents) // 2]]
    duration, moved = model[1] - model[0], np.abs(starts - model[0])
    leeway = durations * np.maximum(_LEEWAY, 1.5 / (lengths - 1))
    differs = np.abs(durations - duration) > leeway
    differs |= (moved > leeway) & (moved < duration - leeway) & (ends == "fixed")
    if differs.any():
        cause = (
            f"{some_of([name(k) for k in np.flatnonzero(differs)])}: the times start or stop "
            "elsewhere than the template's, but each signal is stretched over its whole length"
        )
        remedy = "To keep the signals on their own times, use {} first; to stretch them, pass {}"
        arguments = remedy.format("hv.regrid", "uneven='ignore'")
        flags = remedy.format("hv-numba regrid", "--uneven ignore")
        warn_user(with_remedy(InputWarning, cause, arguments, flags))
    return model
