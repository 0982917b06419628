"""The last checks of a signal, with errors that point into the file."""

import math
from dataclasses import replace

import numpy as np

from .._base.arrays import MAX_MAGNITUDE, Floats
from .._input.channels import are_shuffled
from .._input.door import is_plain
from .._input.gaps import crosses_seam, evened
from .._input.patterns import JITTER, Array, is_monotone, offset_round
from .model import BESIDE, NONE, FileError, Layout, Notes, Place, Record, counted, either, listed
from .tables.times import UNITS


def clean(records: list[Record], layout: Layout, notes: Notes) -> list[Record]:
    """Return the signals without padding or gaps, on evenly spaced and rising times."""
    layout.check_size(len(records), max(record.values.shape[-1] for record in records))
    cleaned, gaps, worst, is_turned = list(records), 0, 0.0, False
    even: Floats | None = None  # Times that have passed, which the next signal may well share.
    is_circle, padded, unfolded = layout.ends == "periodic", list[Record](), list[Record]()
    for k, record in enumerate(records):
        values, times = record.values, record.times
        if (plain := is_plain(values)) and (times is None or times is even):
            continue
        values = np.atleast_2d(np.asarray(values, complex if np.iscomplexobj(values) else float))
        falls = _falls(times)
        kept = range(values.shape[1])[:: -1 if falls else 1]
        if not plain:
            kept = _without_padding(record, values, falls, layout)
            padded += [record] if len(kept) < values.shape[1] else []
        window = _as_slice(kept)
        values, is_turned = values[:, window], is_turned or falls
        missing = np.isnan(values)
        gaps += _count_gaps(record, missing, kept, layout)
        clock = None if times is None else times[window]
        period = record.period if is_circle else None
        stray = 0.0 if clock is None else _check_spacing(record, clock, kept, layout.uneven, period)
        worst, resamples = max(worst, stray), layout.uneven == "resample" and stray > 1e-6
        if resamples or missing.any():
            values, missing = evened(values, clock if resamples else None, is_circle, period)
            unfolded += [record] if resamples and stray > JITTER and not period else []
        elif plain and not falls:
            even = times
        values = values if record.values.ndim == 2 else values[0]
        cleaned[k] = replace(record, values=values, missing=missing if missing.any() else None)
    _doubt_period(padded, unfolded, layout, notes)
    _note_changes(layout, notes, is_turned, gaps, worst)
    return cleaned


def _as_slice(kept: range) -> slice:
    return slice(kept.start, kept.stop if kept.stop >= 0 else None, kept.step)


def _falls(times: Floats | None) -> bool:
    return times is not None and times[0] > times[-1] and is_monotone(times, 0)


def _count_gaps(record: Record, missing: Array, kept: range, layout: Layout) -> int:
    if missing.any() and layout.gaps == "raise":
        place = record.where(kept[np.argmax(missing.any(axis=0))])
        apt = {"skip": layout.longest == math.inf, "fill": len(kept) < record.values.shape[-1]}
        choices = "interpolate", *filter(apt.get, apt)
        raise either(f"{place}: a sample is missing", "gaps", *choices, at=place)
    return int(missing.sum())


def _doubt_period(
    padded: list[Record], unfolded: list[Record], layout: Layout, notes: Notes
) -> None:
    """Warn of signals whose circle may not close where it is taken to."""
    if layout.ends != "periodic":
        return
    for record in padded[:1] if layout.gaps == "interpolate" else []:
        cause = f"{record.place} ends in missing samples, which are taken as padding"
        effect = "so its period is shorter (hv-numba regrid goes by times)"
        notes.doubt(f"{cause}, {effect}", {"gaps": "fill"}, at=record.place)
    for record in unfolded[:1]:
        cause = f"the period of {record.place} is not known, so its uneven times are taken"
        notes.doubt(
            f"{cause} to span all of it; fold it with hv-numba regrid --period", at=record.place
        )


def _note_changes(layout: Layout, notes: Notes, is_turned: bool, gaps: int, worst: float) -> None:
    """`worst` is the farthest that a time lay from an even grid, in steps."""
    if is_turned:
        notes.append("the axis falls, so the samples are turned round")
    if gaps:
        action = "left out {}" if layout.gaps == "skip" else "filled {} by interpolation"
        notes.append(action.format(counted(gaps, "missing sample")))
    if layout.uneven == "resample" and worst > 1e-6:
        notes.append("resampled to even spacing")
    elif worst > JITTER:
        notes.append("the times are uneven, and taken as even")
    elif worst > 0.01:
        notes.append(f"the times are even to within {worst:.0%} of a step")


def as_written(records: list[Record], layout: Layout, notes: Notes) -> list[Record]:
    """Return the signals as they are, for `regrid`. Each sample needs a time and a sound error."""
    layout.check_size(len(records), max(record.values.shape[-1] for record in records))
    for flag in BESIDE:
        if getattr(layout, flag) not in ((), None, NONE, (NONE,)) and flag not in records[0].beside:
            raise FileError(f"--{flag} needs a table with a row for each sample")
    for record in records:
        values = np.atleast_2d(record.values)
        if not (present := ~np.isnan(values)).any():
            raise FileError(f"{record.place} has no samples", at=record.place)
        errors = record.beside.get("errors", np.ones(1))
        times = np.zeros(1) if record.times is None else record.times
        faults = (
            (np.abs(values) > MAX_MAGNITUDE, False, f"it is infinite or beyond {MAX_MAGNITUDE:g}"),
            (~np.isfinite(times), True, "the time of this sample is missing or infinite"),
            (~np.isfinite(errors) | (errors <= 0), False, "its error is not positive and finite"),
        )
        for is_wrong, of_time, fault in faults:
            if (wrong := (present & is_wrong).any(axis=0)).any():
                raise record.where(int(wrong.argmax()), of_time).error(fault)
    return records


def joined(records: list[Record], layout: Layout, notes: Notes) -> Record:
    """Return one signal whose channels are these."""
    first, names = records[0], tuple(record.name for record in records if record.name)
    if len({record.values.shape for record in records}) > 1:
        raise FileError("--as-channels needs signals of one length")
    clocks = np.array([r.times[[0, -1]] for r in records if r.times is not None]).reshape(-1, 2)
    apart = np.abs(clocks - clocks[:1]) * 2 * first.values.shape[-1] > np.abs(np.diff(clocks[:1]))
    if apart.any() and layout.uneven != "ignore":
        cause = "the signals to join as channels start or end at different times"
        if not first.cell:  # A table's ids may be days, say, that are meant to be joined.
            raise FileError(cause, {"uneven": "ignore"})
        notes.doubt(cause, {"uneven": "ignore"})
    values, timing = np.vstack([r.values for r in records]), (first.clock, first.is_dated)
    beside = dict(first.beside)
    if "errors" in beside:
        beside["errors"] = np.vstack([record.beside["errors"] for record in records])
    signal = Record(values, Place("the signal"), None, None, first.times, None, *timing, names)
    return replace(signal, period=first.period, beside=beside)


def check_channels(records: list[tuple[str, Record]]) -> None:
    """Refuse signals, each given with its place, that differ in their channels."""
    first, count = records[0][0], records[0][1].width
    for place, record in records:
        if record.width != count:
            cause = f"{first} has {counted(count, 'channel')} and {place} has {record.width}"
            raise FileError(f"{cause} (a complex channel counts as two)", at=record.place)
        if are_shuffled(names := records[0][1].channels, record.channels):
            cause = f"{first} has the channels {listed(names)}, and {place}"
            raise FileError(f"{cause} {listed(record.channels)}; put them in one order")


def _without_padding(record: Record, values: Array, falls: bool, layout: Layout) -> range:
    """Return the samples to keep, in rising order of time."""
    present, gaps = ~np.isnan(values), layout.gaps
    if layout.ends == "periodic" and gaps == "interpolate" and crosses_seam(~present):
        gaps = "fill"
    if not values.size or not present.any(axis=1).all():
        lack = "an empty channel" if present.any() else "no samples"
        raise FileError(f"{record.place} has {lack}", at=record.place)
    if (huge := (np.abs(values) > MAX_MAGNITUDE).any(axis=0)).any():
        place = record.where(int(np.argmax(huge)))
        raise place.error(f"it is infinite or beyond {MAX_MAGNITUDE:g}")
    first, last = np.flatnonzero(present.any(axis=0) | (gaps == "fill"))[[0, -1]]
    # Under a falling axis the file's padding is the signal's start: a gap, if gaps may be filled.
    start = last if gaps == "raise" else values.shape[1] - 1
    kept = range(start, first - 1, -1) if falls else range(last + 1)
    if len(kept) < 2:
        raise FileError(
            f"{record.place} has 1 sample, and a signal needs at least 2", at=record.place
        )
    return kept


def _check_spacing(
    record: Record, times: Floats, kept: range, uneven: str, period: float | None
) -> float:
    """Return how far the times are from even, in steps, if `uneven` allows that much."""
    if not (rises := times[1:] > times[:-1]).all() or np.isinf(times[[0, -1]]).any():
        if uneven == "ignore":
            return math.inf
        if 2 * np.count_nonzero(rises) < len(rises) and times[0] > times[-1]:
            rises = times[1:] < times[:-1]
        place = record.where(kept[0 if np.isnan(times[0]) else np.argmin(rises) + 1], True)
        cause = f"{place}: the time of this sample is missing, repeated or out of order"
        raise either(cause, "uneven", "ignore", at=place)
    stray = offset_round(times, period if uneven == "resample" else None)
    if stray > JITTER and uneven == "raise":
        steps = np.diff(times)
        median = np.median(steps)
        k = int(np.argmax(np.abs(steps - median)))
        step, usual = (span(float(size), record.is_dated) for size in (steps[k], median))
        cause = f"the times are uneven (a step of {step} where {usual} is usual)"
        place = record.where(kept[k + 1], True)
        raise either(f"{place}: {cause}", "uneven", "resample", "ignore", at=place)
    return stray


def span(step: float, is_dated: bool) -> str:
    """Spell a step in time: without an exponent, and between dates with its unit."""
    unit = next((unit for unit, size in UNITS.items() if step >= size), "second")
    step /= UNITS[unit] if is_dated else 1
    count = np.format_float_positional(step, 5, fractional=False, trim="-")
    return f"{count} {unit}{'s' * (count != '1')}" if is_dated else count
