"""The last checks of a signal, with errors that point into the file."""

import math
from dataclasses import replace

import numpy as np

from .._signals import MAX_MAGNITUDE, MAX_SAMPLES, Floats
from .model import FileError, Layout, Record, counted
from .patterns import JITTER, offsets


def clean(records: list[Record], layout: Layout, notes: list[str]) -> list[Record]:
    """Return the signals without padding or gaps, on evenly spaced samples."""
    cleaned, gaps, worst = [], 0, 0.0
    for record in records:
        values = _without_padding(record)
        missing = np.isnan(values)
        if missing.any() and layout.gaps == "raise":
            raise FileError(
                f"{record.where(int(np.argmax(missing.any(axis=0))))}: a sample is missing; "
                "pass --gaps interpolate to fill such gaps"
            )
        gaps += int(missing.sum())
        times = target = np.arange(values.shape[1], dtype=np.float64)
        if record.times is not None:
            given = record.times[: values.shape[1]]
            offset = _check_spacing(record, given, layout.uneven)
            worst = max(worst, offset)
            if layout.uneven == "resample" and offset > 1e-6:
                times = np.abs(given - given[0])
                target = np.linspace(0, times[-1], len(times))
        if missing.any() or target is not times:
            values = np.array(
                [
                    np.interp(target, times[ok], row[ok])
                    for row, ok in zip(values, ~missing, strict=True)
                ]
            )
        cleaned.append(replace(record, values=values if record.values.ndim == 2 else values[0]))
    if gaps:
        notes.append(f"filled {counted(gaps, 'missing sample')} by interpolation")
    if layout.uneven == "resample" and worst > 1e-6:
        notes.append("resampled to even spacing")
    elif worst > JITTER:
        notes.append("the times are uneven, and taken as even")
    elif worst > 0.01:
        notes.append(f"the times are within {worst:.0%} of a step of even, and taken as even")
    return cleaned


def _without_padding(record: Record) -> np.ndarray:
    values = np.atleast_2d(record.values)
    values = values.astype(np.complex128 if np.iscomplexobj(values) else np.float64, copy=False)
    present = ~np.isnan(values)
    if not values.size or not present.any(axis=1).all():
        raise FileError(
            f"{record.place} has {'an empty channel' if present.any() else 'no samples'}"
        )
    length = int(np.flatnonzero(present.any(axis=0))[-1]) + 1
    if not 2 <= length <= MAX_SAMPLES:
        raise FileError(
            f"{record.place} has {counted(length, 'sample')}; a signal has 2 to {MAX_SAMPLES:,}"
        )
    if (huge := (np.abs(values) > MAX_MAGNITUDE).any(axis=0)).any():
        raise FileError(
            f"{record.where(int(np.argmax(huge)))}: it is infinite or beyond {MAX_MAGNITUDE:g}"
        )
    return values[:, :length]


def _check_spacing(record: Record, times: Floats, uneven: str) -> float:
    """Return how far the times are from even, in steps, if `uneven` allows that much."""
    known = np.isfinite(times)
    if known.all():
        steps = np.diff(times)
        backward = steps * (np.sign(np.median(steps)) or 1) <= 0
    if not known.all() or backward.any():
        if uneven == "ignore":
            return math.inf
        sample = int(np.argmax(backward)) + 1 if known.all() else int(np.argmin(known))
        raise FileError(
            f"{record.where(sample)}: the time of this sample is missing, repeated or out of "
            "order; give each signal its own row or column, or pass --uneven ignore to take the "
            "samples as they stand"
        )
    offset = float(offsets(times).max())
    if offset > JITTER and uneven == "raise":
        usual = np.median(steps)
        sample = int(np.argmax(np.abs(steps - usual)))
        raise FileError(
            f"{record.where(sample + 1)}: the times are uneven (a step of {steps[sample]:g} where "
            f"{usual:g} is usual); pass --uneven resample or --uneven ignore"
        )
    return offset
