"""Bytes to lines of text, without holding the file."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any, BinaryIO, TextIO

from ..model import FileError, Layout, Notes, Place

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
# Digits and separators are the same in all code pages, so only names are at stake.
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_GUESSED = "not UTF-8, so names are read as cp1252 (see --encoding)"
_BYTES_A_SAMPLE, _LONGEST_LINE = 64, 2**29


class _Bounded(io.RawIOBase):
    """A file that refuses a line past the limit before anything holds the whole of it."""

    def __init__(self, file: BinaryIO, limit: float) -> None:
        self.file, self.limit, self.length = file, limit, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.file.read(len(buffer))
        buffer[: len(data)] = data
        end = max(data.rfind(b"\n"), data.rfind(b"\r"))
        self.length = len(data) - end if end >= 0 else self.length + len(data)
        if self.length > self.limit:
            raise FileError(f"a line is longer than the limit of {self.limit:,} bytes")
        return len(data)


def opened(file: BinaryIO, layout: Layout) -> TextIO:
    """Return the file from its start, as text for `mend`."""
    file.seek(0)
    head = file.read(4096)
    file.seek(0)
    known = next((name for name in _MARKED if head.startswith("\ufeff".encode(name))), None)
    known = known or layout.encoding or _unmarked_utf16(head)
    raw: Any = _Bounded(file, min(_BYTES_A_SAMPLE * layout.longest, _LONGEST_LINE))
    try:
        return io.TextIOWrapper(raw, known or "utf-8", "strict" if known else "surrogateescape")
    except LookupError:
        raise FileError(f"{known} is not a text encoding", {"encoding": "cp1252"}) from None


def fetcher(file: BinaryIO, layout: Layout) -> Callable[[set[int]], dict[int, str]]:
    """Return a function that reads the lines with these numbers again, as far as it can."""

    def fetch(numbers: set[int]) -> dict[int, str]:
        lines = {}
        with suppress(Exception):  # The error to report is the one that asks for the lines.
            for number, line in enumerate(islice(opened(file, layout), max(numbers)), 1):
                if number in numbers:
                    lines[number] = mend(line).rstrip("\n")
        return lines

    return fetch


def mend(text: str, notes: Notes | None = None) -> str:
    """Read as cp1252 the bytes that are not UTF-8, and drop invisible marks."""
    if not text.isascii():
        if re.search("[\udc80-\udcff]", text):
            text = text.translate(_CP1252)
            if notes is not None and _GUESSED not in notes:
                notes.append(_GUESSED)
        text = text.replace("\ufeff", "").replace("\u200b", "")
    return text.rstrip("\x1a\x00")  # Old tools and loggers end a file with these.


def check_plain(lines: list[str], first: int) -> None:
    """Refuse lines, numbered from `first`, that are not text. Among numbers, that is damage."""
    for k, line in enumerate(lines):
        if control := _CONTROL.search(line):
            if first > 1000 or 2 * sum(other[-1:].isdigit() for other in lines) > len(lines):
                cause = f"row {first + k} holds the byte {ord(control[0]):#04x}"
                raise FileError(f"it is damaged: {cause}", at=Place.of(first + k))
            raise FileError("it is not text, and its format is unknown; export it as CSV")


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits in UTF-16 leave every other byte zero."""
    even, odd = head[::2], head[1::2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None
