"""Standard error, one line at a time."""

import sys
from contextlib import suppress


def say(text: str) -> None:
    """Print one line."""
    if sys.stderr is not None:
        with suppress(OSError):  # Nobody is reading it, which is no reason to stop the work.
            print(printable(text), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Turn control characters, from a file's contents or name, into spaces."""
    return "".join(character if character.isprintable() else " " for character in text).strip()
