"""The samples of a set, each with its own time and error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import MAX_MAGNITUDE, Floats, Ints, Mask
from ..._base.remedy import some_of
from ..clock import kind_of
from ..signals import Form, real_channels


class Row(NamedTuple):
    """The samples of one channel of one signal."""

    values: NDArray[Any]
    times: NDArray[Any]
    errors: Floats | None = None
    name: str | None = None  # Of the channel.
    has_times: bool = True  # Or they only count the samples.

    def take(self, some: Ints | slice) -> "Row":
        errors = None if self.errors is None else self.errors[some]
        return self._replace(values=self.values[some], times=self.times[some], errors=errors)

    def by_band(self, bands: NDArray[Any] | None) -> list["Row"]:
        """Part samples that were taken in several bands into a row for each."""
        if bands is None:
            return [self]
        prefix = f"{self.name} " if self.name else ""
        rows = {band: self.take(np.flatnonzero(bands == band)) for band in np.unique(bands)}
        return [row._replace(name=f"{prefix}{band}") for band, row in rows.items()]


@dataclass(frozen=True, eq=False)
class Timed:
    """Checked samples, in any order. Each has a time; NaN marks one that has no value."""

    rows: Ints  # signal * channels + channel
    times: NDArray[Any]
    values: Floats
    errors: Floats | None
    count: int
    channels: int
    names: tuple[str, ...]  # Of the channels, if they have any.
    ids: list[Any] | None
    form: Form
    has_times: bool

    @classmethod
    def of(cls, signals: Sequence[Sequence[Row]], ids: list[Any] | None, form: Form) -> "Timed":
        """Join and check the rows of signals. Rows that all have names are matched by them."""
        if not signals:
            raise ValueError("values is empty: it holds no signal")
        names, channel = _channels(signals, ids)
        rows = [row for signal in signals for row in signal]
        if not (full := [row for row in rows if len(row.values)]):
            raise ValueError(f"{_subject(range(len(signals)), ids)}: no sample has a value")
        _check_alike(full)
        channels, sizes = max(channel) + 1, [len(row.values) for row in rows]
        signal = np.repeat(np.arange(len(signals)), [len(own) for own in signals])
        bars = [row.errors for row in full if row.errors is not None]
        timed = cls(
            rows=np.repeat(signal * channels + channel, sizes),
            times=np.concatenate([row.times for row in full]),
            values=np.concatenate([row.values for row in full]),
            errors=np.concatenate(bars) if bars else None,
            count=len(signals),
            channels=channels,
            names=names,
            ids=ids,
            form=Form(form.flat and channels == 1, False, form.channels_last),
            has_times=full[0].has_times,
        )
        return timed._real()._checked()

    def subject(self, signals: Sequence[int] | Ints) -> str:
        """Name some signals, for a message."""
        return _subject(signals, self.ids)

    def check_every_channel(self) -> None:
        """Refuse a set from which a channel cannot be learned."""
        seen = np.bincount(self.rows[~np.isnan(self.values)] % self.channels, None, self.channels)
        if not seen.all():
            k = seen.argmin()
            name = repr(self.names[k % len(self.names)]) if self.names else k
            raise ValueError(f"channel {name} has no sample in any signal")

    def with_channels(self, names: tuple[str, ...], channels: int) -> "Timed":
        """Return the signals with the channels of a set: by name, or else by position."""
        if not (names and self.names) or self.form.complex or channels == self.channels == 1:
            if channels != self.channels:
                raise ValueError(f"values has {self.channels} channel(s), and the set {channels}")
            return self
        if unknown := [name for name in self.names if name not in names]:
            raise ValueError(f"values has the channel {unknown[0]!r}, and the set {list(names)}")
        signal, own = np.divmod(self.rows, self.channels)
        rows = signal * channels + np.array([names.index(name) for name in self.names])[own]
        form = Form(False, False, self.form.channels_last)
        return replace(self, rows=rows, channels=channels, names=names, form=form)

    def _real(self) -> "Timed":
        """Return float64. Complex signals give their real parts, then their imaginary parts."""
        if self.values.dtype.kind != "c":
            return replace(self, values=self.values.astype(np.float64, copy=False))
        rows = self.rows + self.rows // self.channels * self.channels
        return replace(
            self,
            rows=np.append(rows, rows + self.channels),
            times=np.tile(self.times, 2),
            values=real_channels(self.values[None]).ravel(),
            errors=None if self.errors is None else np.tile(self.errors, 2),
            channels=2 * self.channels,
            form=replace(self.form, complex=True),
        )

    def _checked(self) -> "Timed":
        """Refuse wrong samples, and drop the padding: those with neither a value nor a time."""
        has_value, has_time = ~np.isnan(self.values), np.isfinite(self.times)
        self._refuse(np.abs(self.values) > MAX_MAGNITUDE, f"is infinite, or over {MAX_MAGNITUDE:g}")
        self._refuse(has_value & ~has_time, "has a time that is missing or not finite")
        if self.errors is not None:
            is_sound = (self.errors > 0) & np.isfinite(self.errors)
            self._refuse(has_value & ~is_sound, "has an error that is not positive and finite")
        seen = np.bincount(self.rows[has_value] // self.channels, None, self.count)
        if not seen.all():
            raise ValueError(f"{self.subject(np.flatnonzero(seen == 0))}: no sample has a value")
        if has_time.all():
            return self
        errors = None if self.errors is None else self.errors[has_time]
        rows, times, values = self.rows[has_time], self.times[has_time], self.values[has_time]
        return replace(self, rows=rows, times=times, values=values, errors=errors)

    def _refuse(self, is_wrong: Mask, fault: str) -> None:
        if is_wrong.any():
            row = self.rows[first := is_wrong.argmax()]
            signal, channel = divmod(int(row), self.channels)
            sample = f"sample {np.count_nonzero(self.rows[:first] == row)}"
            sample += f" of channel {channel}" if self.channels > 1 else ""
            raise ValueError(f"{self.subject([signal])}: {sample}, counting from 0, {fault}")


def _check_alike(rows: list[Row]) -> None:
    if len({row.has_times for row in rows}) > 1:
        raise ValueError("only some of the signals have times")
    if len({row.errors is None for row in rows}) > 1:
        raise ValueError("only some of the signals have errors")
    if len(kinds := {kind_of(row.times) for row in rows}) > 1:
        raise ValueError(f"times mixes {' and '.join(sorted(kinds))}")


def _channels(
    signals: Sequence[Sequence[Row]], ids: list[Any] | None
) -> tuple[tuple[str, ...], list[int]]:
    """Return the names of the channels, and the channel of each row."""
    named = [[row.name for row in signal] for signal in signals]
    if all(None not in own and len(set(own)) == len(own) for own in named):
        names = dict.fromkeys(name for own in sorted(named, key=len, reverse=True) for name in own)
        numbers = {name: k for k, name in enumerate(names)}
        # Names that no two signals share are the signals' own.
        if len(numbers) < sum(map(len, named)) or len(named) == 1:
            return tuple(map(str, numbers)), [numbers[name] for own in named for name in own]
    for k, own in enumerate(named):
        if len(own) != len(named[0]):
            raise ValueError(
                f"{_subject([0], ids)} has {len(named[0])} channel(s) and {_subject([k], ids)} has "
                f"{len(own)}. Give a missing channel as NaN, or as an empty list"
            )
    return (), [k for own in named for k in range(len(own))]


def _subject(signals: Sequence[int] | Ints, ids: list[Any] | None) -> str:
    return some_of([f"signal {ids[k]}" if ids else f"values[{k}]" for k in signals])
