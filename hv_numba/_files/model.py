"""What the user says about a file, and what a reader hands back."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import MAX_SAMPLES, Floats
from .._input.patterns import Array

Flags = dict[str, Any]  # Fields of `Layout`.

NONE = "none"  # Given for a column: the file has no such column, so do not look for one.
BESIDE = ("errors", "bands", "period")  # The flags of columns that describe each sample.


class Place(NamedTuple):
    """A place in a file: in words, and by its row and column from 1, where it has them."""

    words: str = ""
    row: int | None = None
    column: int | None = None

    @classmethod
    def of(cls, row: Any, column: int | None = None) -> "Place":
        return cls(f"row {row}" + (f", column {column}" if column else ""), int(row), column)

    def __str__(self) -> str:
        return self.words

    def sample(self, k: int) -> "Place":
        return Place(f"{self}, sample {k + 1}", self.row, self.column or k + 1)

    def error(self, fault: str, *remedies: Flags) -> "FileError":
        return FileError(f"{self}: {fault}", *remedies, at=self)


NOWHERE = Place()


class FileError(ValueError):
    """What stops a reading, or casts doubt on it. Each remedy holds flags that may settle it."""

    def __init__(self, cause: str, *remedies: Flags, at: Place = NOWHERE) -> None:
        self.cause, self.remedies, self.at = cause, remedies, at
        self.lines: dict[int, str] = {}  # Those of the file that it is about, by number.

    def __str__(self) -> str:
        advice = " or ".join(map(_as_flags, self.remedies))
        return f"{self.cause}; pass {advice}" if advice else self.cause


class Notes(list[str]):
    """The decisions made in reading a file, in words, and the doubts that are left."""

    def __init__(self) -> None:
        self.arrangement, self.doubts = "", list[FileError]()
        self.reasons: list[str] = []  # The evidence of the rules that decided, for `inspect`.
        self.fetch: Callable[[set[int]], dict[int, str]] | None = None  # Returns lines by number.
        self.top = 1  # The row at which the table starts.
        self.lower_table = 0  # The rows above a second table, if there is one.

    def doubt(self, cause: str, *remedies: Flags, at: Place = NOWHERE) -> None:
        self.doubts.append(FileError(cause, *remedies, at=at))

    def conflict(self, cause: str, *remedies: Flags, stops: bool, at: Place = NOWHERE) -> None:
        """Ask which of two readings is meant, or keep the latter and warn."""
        if stops:
            raise FileError(cause, *remedies, at=at)
        self.doubt(f"{cause} (the latter is assumed)", *remedies, at=at)


@dataclass(frozen=True)
class Layout:
    """The flags that describe a file, where None means "work it out", and the command's limits."""

    signals_in: str | None = None
    header: bool | None = None
    names: str | None = None
    labels: str | None = None
    time: str | None = None
    id: tuple[str, ...] = ()
    value: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    skip_rows: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    variable: str | None = None
    channel_axis: str | None = None
    as_channels: bool = False
    gaps: str = "raise"
    uneven: str = "raise"
    ends: str = "fixed"
    as_written: bool = False  # Keep gaps and times as they are, and look for errors and bands.
    errors: tuple[str, ...] = ()
    bands: str | None = None
    period: str | None = None
    longest: float = MAX_SAMPLES
    admit: Callable[[int], None] | None = None  # Raises a FileError for too many signals.

    def check_size(self, signals: int, samples: int) -> None:
        """Refuse a file that is known to hold at least this much."""
        if samples > self.longest:
            raise FileError(f"a signal has more samples than the limit of {self.longest:,}")
        if self.admit and not self.as_channels:
            self.admit(signals)


@dataclass
class Record:
    """One signal of a file, with `values` of shape `(n,)` or `(channels, n)`."""

    values: Array
    place: Place
    name: str | None = None
    label: str | None = None
    times: Floats | None = None
    cell: Callable[[int], Place] | None = None  # Where a sample stands.
    clock: Callable[[int], Place] | None = None  # Where its time stands.
    is_dated: bool = False  # The times are dates, in seconds.
    channels: tuple[str, ...] = ()  # Their names.
    missing: Array | None = None  # The samples that were filled in.
    period: float | None = None  # Of the times, if their heading tells it.
    beside: dict[str, Array] = field(default_factory=dict)  # The cells under `BESIDE`, by flag.

    @property
    def width(self) -> int:
        """The number of channels, of which a complex one counts as two."""
        return len(np.atleast_2d(self.values)) * (2 if self.values.dtype.kind == "c" else 1)

    def with_gaps(self) -> Array:
        """Return the values, with NaN where samples were filled in."""
        if self.missing is None:
            return self.values
        return np.where(self.missing.reshape(self.values.shape), np.nan, self.values)

    def where(self, sample: int, of_time: bool = False) -> Place:
        cell = self.clock if of_time else self.cell
        return cell(sample) if cell else self.place.sample(sample)


def either(cause: str, flag: str, *choices: Any, at: Place = NOWHERE) -> FileError:
    """Return a question that one flag settles."""
    return FileError(cause, *({flag: choice} for choice in choices), at=at)


def quoted(text: str) -> str:
    """Quote a cell for a one-line message."""
    return repr(text if len(text) <= 30 else text[:27] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 12) -> str:
    return ", ".join(items[:most]) + (", ..." if len(items) > most else "")


def _as_flags(remedy: Flags) -> str:
    words = []
    for name, given in remedy.items():
        for value in given if isinstance(given, tuple) else [given]:
            words.append(("--no-" if value is False else "--") + name.replace("_", "-"))
            words += [] if isinstance(value, bool) else [str(value)]
    return shlex.join(words)
