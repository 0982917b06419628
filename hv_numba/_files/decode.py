"""Bytes to lines of text, without holding the file."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, TextIO

from .model import Doubt, FileError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
# Digits and separators are the same in all code pages, so only names are at stake.
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_GUESSED = Doubt("not UTF-8, so read as cp1252 (if names look wrong, pass --encoding)")


@contextmanager
def opened(file: BinaryIO, encoding: str | None) -> Iterator[TextIO]:
    """Yield the file from its start, as text for `mend`."""
    file.seek(0)
    head = file.read(4096)
    file.seek(0)
    known = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(head)
    try:
        stream = io.TextIOWrapper(file, known or "utf-8", "strict" if known else "surrogateescape")
    except LookupError:
        raise FileError(f"{encoding} is not a text encoding", {"encoding": "cp1252"}) from None
    try:
        yield stream
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        raise FileError(f"it is damaged, or its encoding is not {known} ({reason})") from None
    finally:
        stream.detach()


def mend(text: str, notes: list[str]) -> str:
    """Read as cp1252 the bytes that are not UTF-8, and drop invisible marks."""
    if not text.isascii():
        if re.search("[\udc80-\udcff]", text):
            text = text.translate(_CP1252)
            notes += [] if _GUESSED in notes else [_GUESSED]
        text = text.replace("\ufeff", "").replace("\u200b", "")
    return text.rstrip("\x1a\x00")  # Old tools and loggers end a file with these.


def check_plain(lines: list[str], first: int) -> None:
    """Refuse lines, numbered from `first`, that are not text."""
    for number, line in enumerate(lines, first):
        if control := _CONTROL.search(line):
            cause = f"row {number} holds the byte {ord(control[0]):#04x}, so this is"
            raise FileError(f"{cause} neither plain text nor an intact file of a known format")


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits in UTF-16 leave every other byte zero."""
    even, odd = head[::2], head[1::2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None
