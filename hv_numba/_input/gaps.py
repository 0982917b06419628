"""Missing samples: which are padding, and filling the others."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import MAX_MAGNITUDE, Floats, Mask

Gaps: TypeAlias = Literal["raise", "interpolate", "fill"]
RecordingGaps: TypeAlias = Gaps | Literal["skip"]

NO_GAPS: Any = object()  # "raise", for a function that has no option `gaps`.
PAUSE = 8  # Even steps. Times that lie farther apart have a gap between them.


def crosses_seam(missing: Mask) -> bool:
    """Tell whether a signal lacks its first and last samples, which on a circle is one gap."""
    return bool(missing[:, [0, -1]].all())


def without_padding(signal: Floats, name: str, gaps: Gaps, may_skip: bool) -> Floats:
    """Drop the padding, and refuse wrong values and unwanted gaps."""

    def first(where: Mask) -> str:
        index, channel = np.argwhere(where.T)[0]
        return f"sample {index}" + (f" of channel {channel}" if len(signal) > 1 else "")

    if np.isinf(signal).any():
        raise ValueError(f"{name} has an infinite value at {first(np.isinf(signal))}")
    if (huge := np.abs(signal) > MAX_MAGNITUDE).any():
        raise ValueError(f"{name} exceeds the limit of {MAX_MAGNITUDE:g} at {first(huge)}")
    missing = np.isnan(signal)
    if missing.all():
        raise ValueError(f"{name} is empty: every sample is NaN")
    length = signal.shape[1] if gaps == "fill" else np.flatnonzero(~missing.all(axis=0))[-1] + 1
    if missing[:, :length].any() and gaps in ("raise", NO_GAPS):
        skip = "gaps='skip' to search between the others, " if may_skip else ""
        remedy = (
            f"; pass {skip}gaps='interpolate' to fill the others, "
            "or gaps='fill' if trailing ones are missing readings too"
            + ("" if may_skip else ". hv.regrid fills long gaps better, from what the set shows")
        )
        raise ValueError(
            f"{name} has a gap (NaN) at {first(missing)}. Only trailing NaNs are padding"
            + ("" if gaps is NO_GAPS else remedy)
        )
    if (empty := missing.all(axis=1)).any():
        raise ValueError(f"channel {empty.argmax()} of {name} is empty: every sample is NaN")
    return signal[:, :length].copy()


def evened(
    signal: NDArray[Any], times: Floats | None, is_circle: bool = False, period: float | None = None
) -> tuple[NDArray[Any], Mask]:
    """Return a `(channels, n)` signal without NaN and on even times, and which samples it lacked.

    `times` rise. Samples are joined by lines, and the nearest one stands in beyond an end.
    A circle has no end. Without a `period`, it closes a mean step after its last time.
    """
    missing, n = np.isnan(signal), signal.shape[1]
    x = np.arange(n) if times is None else times - times[0]
    even, step = np.linspace(0, x[-1], n, retstep=True)
    lap = x[-1] + step if is_circle else None
    if period is not None and times is not None:
        x, lap = times, period
        even, step = np.linspace(0, period, n, endpoint=False, retstep=True)
    rows = zip(signal, ~missing, strict=True)
    values = np.array([np.interp(even, x[known], row[known], period=lap) for row, known in rows])
    if times is not None:
        is_pause = np.diff(x)[np.searchsorted(x, even).clip(1, n - 1) - 1] > PAUSE * step
        missing = np.array([np.interp(even, x, holes) > 0 for holes in missing])
        missing[:, 1:-1] |= is_pause[1:-1]
    return values, missing
