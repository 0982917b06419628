"""Bytes to text."""

import codecs
import re

from .model import FileError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text with plain line ends and no byte-order mark."""
    known = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise FileError(f"--encoding {encoding} is not a text encoding; try cp1252") from None
    except UnicodeError as error:
        if known:
            raise FileError(
                f"it is not valid {known} ({getattr(error, 'reason', error)}); "
                "it is damaged or needs another --encoding"
            ) from None
        text = _best_effort(data, notes)
    text = text.rstrip("\x1a\x00")  # Old tools and loggers end a file with these.
    if control := _CONTROL.search(text):
        row = text.count("\n", 0, control.start()) + 1
        raise FileError(
            f"row {row} holds the byte {ord(control[0]):#04x}, so this is neither plain text "
            "nor an intact .npy, .npz, .mat or .xlsx file"
        )
    return re.sub("\r+\n|\r", "\n", text).replace("\ufeff", "").replace("\u200b", "")


def _best_effort(data: bytes, notes: list[str]) -> str:
    """Digits and separators are the same in all code pages, so only names are at stake."""
    text = data.decode(errors="replace")
    bad = text.count("\ufffd")
    if len(re.findall("[^\x00-\x7f]", text)) > 3 * bad:
        notes.append("some bytes are not UTF-8 (if names look wrong, pass --encoding)")
        return text
    notes.append("not UTF-8, so read as cp1252 (if names look wrong, pass --encoding)")
    return data.decode("cp1252", errors="replace")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits in UTF-16 leave every other byte zero."""
    even, odd = data[:4096:2], data[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None
