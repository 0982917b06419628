"""The matches of `find`, on their recording."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.door import Uneven
from .._input.gaps import RecordingGaps
from .._input.recording import as_recording
from .._input.signals import ChannelAxis
from ._canvas import axes_or_new, check_channel, colour, outline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_RANKS = 20  # That are written above the matches.


def matches(
    recording: Any,
    starts: Any,
    stops: Any,
    ax: "Axes | None" = None,
    *,
    channel: int = 0,
    gaps: RecordingGaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> "Axes":
    """Draw a recording, shade each match that `find` returned, and number the first twenty.

    `gaps`, `channel_axis` and `uneven` are as they were given to `find`.
    """
    signal, _, missing = as_recording(recording, gaps, channel_axis, uneven)
    channel = check_channel(channel, len(signal))
    starts, stops, size = np.atleast_1d(starts), np.atleast_1d(stops), signal.shape[1]
    if not (
        starts.shape == stops.shape == (len(starts),)
        and all(ends.dtype.kind in "iu" or not ends.size for ends in (starts, stops))
        and ((starts >= 0) & (starts < stops) & (stops <= size)).all()
    ):
        raise ValueError(
            "starts and stops must be equally many whole numbers, as find returns them, with "
            f"0 <= start < stop <= {size:,}"
        )
    ax = axes_or_new(ax)
    shown = outline(signal[channel])
    heights = signal[channel, shown]
    if gaps == "skip" and missing is not None:
        heights[missing[channel, shown]] = np.nan
    ax.plot(shown, heights, color=colour(0), linewidth=0.8)
    band = ax.get_xaxis_transform()  # Samples across, and shares of the height upwards.
    spans = list(zip(starts - 0.5, stops - starts, strict=True))
    # The edge keeps in sight a match that is narrower than a pixel, and parts two that touch.
    ax.broken_barh(spans, (0, 1), transform=band, color=colour(1), alpha=0.25, linewidth=0.8)
    for rank, (left, width) in enumerate(spans[:MAX_RANKS], 1):
        ax.text(left + width / 2, 1.01, str(rank), transform=band, ha="center", color=colour(1))
    ax.set(xlabel="sample", xlim=(0, size - 1))
    return ax
