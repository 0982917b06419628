"""What the pictures share: Matplotlib, loaded on first use, and the colours."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 100_000  # Of a line. A longer one is drawn through its peaks and troughs.
_START, _END = np.array([0.13, 0.40, 0.75]), np.array([0.84, 0.19, 0.15])  # Blue to red.


def pyplot() -> Any:
    return require("matplotlib.pyplot", "plot")


def whole_ticks() -> Any:
    return require("matplotlib.ticker", "plot").MaxNLocator("auto", integer=True, min_n_ticks=1)


def axes_or_new(ax: "Axes | None") -> "Axes":
    return pyplot().subplots(layout="constrained")[1] if ax is None else ax


def colour(t: float) -> tuple[float, ...]:
    return tuple(_START + t * (_END - _START))


def outline(values: Floats) -> Ints:
    """Return the samples to draw: all, or the lowest and the highest of each short run."""
    if len(values) <= MAX_POINTS:
        return np.arange(len(values))
    run = -(-2 * len(values) // MAX_POINTS)
    runs = np.pad(values, (0, -len(values) % run), "edge").reshape(-1, run)
    firsts = np.arange(0, len(values), run)
    return np.union1d(firsts + runs.argmin(axis=1), firsts + runs.argmax(axis=1))


def check_channel(channel: object, channels: int) -> int:
    if not isinstance(channel, Integral) or not 0 <= int(channel) < channels:
        raise ValueError(f"channel must be from 0 to {channels - 1}, not {channel!r}")
    return int(channel)
