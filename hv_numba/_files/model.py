"""What the user says about a file, and what a reader hands back."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._base.arrays import MAX_SAMPLES, Floats
from .._input.patterns import Array

Flags = dict[str, Any]  # Fields of `Layout`.

NONE = "none"  # Given for a column: the file has no such column, so do not look for one.


class FileError(ValueError):
    """A file cannot be read as it stands. Each remedy holds flags that may help."""

    def __init__(self, cause: str, *remedies: Flags) -> None:
        advice = " or ".join(map(_as_flags, remedies))
        super().__init__(f"{cause}; pass {advice}" if advice else cause)
        self.cause, self.remedies = cause, remedies


class Doubt(str):
    """A note on a decision that may be wrong, which the summary gives a line of its own."""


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
    """One signal of a file.

    `values` is `(n,)` or `(channels, n)`. `place` says where the signal stands in the file, and
    `cell(k)` where its sample k does.
    """

    values: Array
    place: str
    name: str | None = None
    label: str | None = None
    times: Floats | None = None
    cell: Callable[[int], str] | None = None
    channels: tuple[str, ...] = ()  # Their names.
    missing: Array | None = None  # The samples that were filled in.

    def where(self, sample: int) -> str:
        return self.cell(sample) if self.cell else f"{self.place}, sample {sample + 1}"


@dataclass
class Contents:
    """The signals of a file, and the decisions made in reading it, in words."""

    records: list[Record]
    notes: list[str] = field(default_factory=list)
    arrangement: str = ""


def either(cause: str, flag: str, *choices: Any) -> FileError:
    """Return a question that one flag settles."""
    return FileError(cause, *({flag: choice} for choice in choices))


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
