"""Places that the user knows to match. Once they are read, all are shares of a length."""

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints
from .._input.door import InputWarning, warn_user
from .._input.geometry import Ends
from .._input.numbers import as_numbers
from .warps import with_ends

_ROUNDS = 30  # Of filling in the landmarks that signals lack.


class Landmarks(NamedTuple):
    """NaN marks a landmark that is lacking. The others rise, and on a circle they are unwrapped."""

    targets: Floats  # In the template.
    places: Floats  # A row for each signal.

    @classmethod
    def none(cls, count: int) -> "Landmarks":
        return cls(np.empty(0), np.empty((count, 0)))

    @classmethod
    def of_set(cls, given: Any, lengths: Ints, template: Floats | None, ends: Ends) -> "Landmarks":
        """Check a user's landmarks. A template has their first row; with none, take the mean."""
        if given is None:
            return cls.none(len(lengths))
        if template is None:
            rows = _read(given, lengths, ends, has_template=False)
            return cls._matched(_centres(rows, ends), rows, ends)
        rows = _read(given, np.append(template.shape[1], lengths), ends, has_template=True)
        return cls._matched(rows[0], rows[1:], ends)

    @classmethod
    def of_new(cls, given: Any, lengths: Ints, targets: Floats, ends: Ends) -> "Landmarks":
        """Check the landmarks of signals that come after the template."""
        if given is None:
            return cls.none(len(lengths))
        rows = _read(given, lengths, ends, has_template=False)
        if rows.shape[1] != len(targets):
            raise ValueError(
                f"landmarks has {rows.shape[1]} column(s), but the alignment was made with "
                f"{len(targets)}"
            )
        return cls._matched(targets, rows, ends)

    @classmethod
    def _matched(cls, targets: Floats, rows: Floats, ends: Ends) -> "Landmarks":
        if ends == "periodic":
            rows = _on_the_laps_of(targets, rows)
        if ends == "fixed":
            is_at_end = (targets % 1 == 0) | (rows % 1 == 0)
            for k, column in np.argwhere(is_at_end & (np.abs(rows - targets) > 0)):
                raise ValueError(
                    f"landmark {column} lies at an end of X[{k}] or of the template, but not of "
                    "both, and fixed ends match only each other. Pass ends='free', or make it NaN"
                )
            rows = np.where(is_at_end, np.nan, rows)
        return cls(targets, rows)

    def pins(self, k: int) -> Floats:
        """Return those of signal k."""
        pins = np.array([self.targets, self.places[k]])
        return np.asarray(pins[:, ~np.isnan(pins).any(axis=0)])


def warn_if_times(given: Any, extent: Floats | None, lengths: Ints) -> None:
    """Warn of landmarks that could be meant in the signals' own times, which span `extent`."""
    if given is None or extent is None:
        return
    if extent[0] == 0 and extent[1] in (1, *(lengths - 1)):  # Both readings are one.
        return
    rows = as_numbers(given, "landmarks")
    if not ((rows < extent[0]) | (rows > extent[1])).any():
        message = (
            "landmarks count samples, or shares of the length, but these could be the signals' "
            "times. If so, convert them with np.interp; if not, pass uneven='ignore'"
        )
        warn_user(InputWarning(message))


def _read(given: Any, lengths: Ints, ends: Ends, has_template: bool) -> Floats:
    rows = as_numbers(given, "landmarks")
    rows = rows[:, None] if rows.ndim == 1 and len(rows) == len(lengths) else rows
    rows = rows[None] if rows.ndim == 1 and len(lengths) == 1 else rows
    if rows.ndim != 2 or len(rows) != len(lengths) or rows.dtype.kind in "bc":
        whose = "the template and then one for each" if has_template else "each"
        raise ValueError(
            f"landmarks must be real numbers in {len(lengths)} row(s), one for {whose} signal, "
            f"not {rows.dtype} of shape {rows.shape}"
        )
    rows = rows.astype(np.float64)
    last = lengths[:, None] - (ends != "periodic") if (rows > 1).any() else 1
    for k, row in enumerate(shares := rows / last):
        name = "the template" if has_template and not k else f"X[{k - has_template}]"
        known = np.flatnonzero(~np.isnan(row))
        for j in known[(row[known] < 0) | (row[known] > 1)]:
            raise ValueError(
                f"landmark {j} of {name} is {rows[k, j]:g}, outside its samples 0 to "
                f"{lengths[k] - 1}"
            )
        if ends == "periodic" and len(known):
            row[:] = row[known[0]] + (row - row[known[0]]) % 1
        for j in np.flatnonzero(np.diff(row[known]) <= 0):
            first, second = known[j : j + 2]
            raise ValueError(
                f"the landmarks of {name} are out of order: number {first} is at "
                f"{rows[k, first]:g}, and number {second} at {rows[k, second]:g}. A warp keeps the "
                "order, so each row must rise. Make one of the two NaN"
            )
    return np.asarray(shares)


def _centres(rows: Floats, ends: Ends) -> Floats:
    """Return the mean places. Where a signal lacks a landmark, its others tell where it would be.

    Each row rises once it is filled in, so the mean does. A landmark of one signal matches nothing.
    """
    is_shared = np.isfinite(rows).sum(axis=0) > 1
    rows = rows[:, is_shared]
    rows = rows[np.isfinite(rows).any(axis=1)]
    centres = np.linspace(0, 1, is_shared.sum() + 2)[1:-1]
    period = 1 if ends == "periodic" else None
    if period and rows.size:  # Or rows on both sides of the seam could average out opposite it.
        centres += np.nanmean(rows[0] - centres)
    for _ in range(_ROUNDS if rows.size else 0):
        filled = _on_the_laps_of(centres, rows) if period else rows.copy()
        for row in filled:
            if (lacks := np.isnan(row)).any():
                x, y = with_ends(np.array([centres, row])[:, ~lacks], ends)
                row[lacks] = centres[lacks] + np.interp(centres[lacks], x, y - x, period=period)
        centres = filled.mean(axis=0)
    targets = np.full(len(is_shared), np.nan)
    targets[is_shared] = centres
    return targets


def _on_the_laps_of(targets: Floats, rows: Floats) -> Floats:
    """Add whole turns to each row, so that it lies nearest to the targets."""
    apart = rows - targets
    turns = np.nansum(apart, axis=1) / np.isfinite(apart).sum(axis=1).clip(1)
    return np.asarray(rows - turns.round()[:, None])
