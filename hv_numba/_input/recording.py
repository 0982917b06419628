"""A recording of any length, and a query to look for in it."""

import math
from typing import Any

from .._base.arrays import Floats
from .._base.remedy import with_remedy
from . import frames
from .channels import check_channels
from .door import Door, InputWarning, Read, Uneven, check_options, warn_user
from .gaps import RecordingGaps
from .signals import ChannelAxis

_SAME_STEP = 0.05  # Relative. Months differ by less.


def as_recording(data: Any, gaps: RecordingGaps, channel_axis: ChannelAxis, uneven: Uneven) -> Read:
    """Check a signal of any length."""
    with _door(gaps, channel_axis, uneven) as door:
        return door.signal(data, "recording", limit=math.inf)


def as_query_and_recording(
    query: Any, recording: Any, gaps: RecordingGaps, channel_axis: ChannelAxis, uneven: Uneven
) -> tuple[Floats, Read]:
    """Check the two, and that they can be compared."""
    with _door(gaps, channel_axis, uneven) as door:
        short = door.signal(query, "query")
        long = door.signal(recording, "recording", limit=math.inf)
        check_channels(short.channels, "query", long.channels, "recording")
        if gaps == "skip" and short.missing is not None and short.missing.any():
            raise ValueError(
                f"query has a gap at sample {short.missing.any(axis=0).argmax()}, and gaps='skip' "
                "skips only the recording's. Fill it, or take another query"
            )
    if uneven != "ignore":
        own, other = (
            frames.step_of(data, channel_axis, mean=uneven == "resample")
            for data in (query, recording)
        )
        if own and other and own[1] == other[1]:
            compare_steps(own[0], *other)
    return short.values, long


def compare_steps(query: float, recording: float, unit: str = "") -> None:
    """Warn if these steps between times show two sampling rates."""
    if abs(query - recording) > _SAME_STEP * recording:
        cause = (
            f"the query has a time step of {query:g}{unit} and the recording of "
            f"{recording:g}{unit}, but they are compared sample by sample"
        )
        remedy = "Resample the query, or pass {} to disregard the times"
        remedies = remedy.format("uneven='ignore'"), remedy.format("--uneven ignore")
        warn_user(with_remedy(InputWarning, cause, *remedies))


def _door(gaps: RecordingGaps, channel_axis: ChannelAxis, uneven: Uneven) -> Door:
    if gaps not in ("raise", "skip", "interpolate", "fill"):
        raise ValueError(f"gaps must be 'raise', 'skip', 'interpolate' or 'fill', not {gaps!r}")
    check_options("raise", channel_axis, uneven)
    return Door("interpolate" if gaps == "skip" else gaps, channel_axis, uneven)
