"""Errors and warnings whose remedy is worded twice: for Python, and for the command line."""

from collections.abc import Sequence
from typing import TypeVar

Error = TypeVar("Error", bound=BaseException)

_LISTED = 6


def with_remedy(kind: type[Error], cause: str, arguments: str, flags: str) -> Error:
    """Return an exception that names Python's `arguments`, and carries the same in `flags`."""
    error = kind(f"{cause}. {arguments}")
    vars(error)["for_command_line"] = f"{cause}. {flags}"
    return error


def for_command_line(error: BaseException | str) -> str:
    """Return the text of an error or a warning, in flags if it carries them."""
    return getattr(error, "for_command_line", str(error))


def some_of(names: Sequence[str]) -> str:
    """List the first few of the signals that a message is about."""
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
