"""What the user says about a file, and what a reader hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from .._signals import Floats

NONE = "none"  # Given for a column: the file has no such column, so do not look for one.


class FileError(ValueError):
    """A file cannot be read as it stands. `read` puts the file's name before the message."""


@dataclass(frozen=True)
class Layout:
    """The flags that describe a file. None means "work it out"."""

    signals_in: str | None = None
    header: bool | None = None
    names: str | None = None
    labels: str | None = None
    time: str | None = None
    ignore: tuple[str, ...] = ()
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


@dataclass
class Record:
    """One signal of a file.

    `values` is `(n,)` or `(channels, n)`. `place` says where the signal stands in the file, and
    `cell(k)` where its sample k does.
    """

    values: NDArray[Any]
    place: str
    name: str | None = None
    label: str | None = None
    times: Floats | None = None
    cell: Callable[[int], str] | None = None

    def where(self, sample: int) -> str:
        return self.cell(sample) if self.cell else f"{self.place}, sample {sample + 1}"


@dataclass
class Contents:
    """The signals of a file, and the decisions made in reading it, in words."""

    records: list[Record]
    notes: list[str] = field(default_factory=list)
    arrangement: str = ""


def quoted(text: str) -> str:
    """Quote a cell for a one-line message."""
    return repr(text if len(text) <= 30 else text[:27] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str], most: int = 12) -> str:
    return ", ".join(items[:most]) + (", ..." if len(items) > most else "")
