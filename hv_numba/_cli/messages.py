"""Standard error, one line at a time."""

import sys
from contextlib import suppress


def say(text: str) -> None:
    """Print one line. Control characters from a file's contents or name become spaces."""
    line = "".join(character if character.isprintable() else " " for character in text)
    if sys.stderr is not None:
        with suppress(OSError):  # Nobody is reading it, which is no reason to stop the work.
            print(line.strip(), file=sys.stderr, flush=True)
