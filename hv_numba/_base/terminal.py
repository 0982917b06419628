"""Standard error: whether a person is watching it, and writing one line at a time."""

import sys
from contextlib import suppress


def is_watched() -> bool:
    """Tell whether standard error is a terminal or a notebook's cell."""
    isatty = getattr(sys.stderr, "isatty", None)
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return bool(isatty and isatty()) or hasattr(shell, "kernel")


def say(text: str) -> None:
    """Print one line."""
    if sys.stderr is not None:
        with suppress(OSError):  # Nobody is reading it, which is no reason to stop the work.
            print(printable(text), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Turn control characters, from a file's contents or name, into spaces."""
    return "".join(character if character.isprintable() else " " for character in text).strip()
