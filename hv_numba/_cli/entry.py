"""Run a command, and turn whatever stops it into one line and an exit status."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

import click

from .._base.remedy import for_command_line
from .._base.terminal import say
from .commands import cli

FAILED, MISUSED, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141  # The last two are the shell's.


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `hv-numba` and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Results are UTF-8 in any locale; a console on Windows already is.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _run(sys.argv[1:] if arguments is None else list(arguments))
        return 0
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "hv-numba"
        return _fail(f"{error.format_message().rstrip('.')} (see {command} --help)", MISUSED)
    except KeyboardInterrupt as error:
        return _fail(str(error) or "interrupted", INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        return _fail("standard output was closed before the result was complete", BROKEN_PIPE)
    except Exception as error:
        if os.environ.get("HV_NUMBA_TRACEBACK"):
            raise
        return _fail(_describe(error), FAILED)


def _run(arguments: list[str]) -> None:
    # Not `cli.main`, which answers Ctrl-C and a broken pipe in its own way.
    with (
        suppress(click.exceptions.Exit),
        cli.make_context("hv-numba", arguments or ["-h"]) as context,
    ):
        cli.invoke(context)
    sys.stdout.flush()


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"warning: {for_command_line(message)}")


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        if error.filename is None:
            _discard_output()
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; for a large matrix, write it with -o FILE.npy"
    if isinstance(error, ValueError | ImportError | RuntimeError | OSError):
        return for_command_line(error)
    return f"{type(error).__name__}: {error} (set HV_NUMBA_TRACEBACK=1 to see where)"


def _discard_output() -> None:
    """Keep Python from trying a failed write again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: int) -> int:
    say(f"error: {message}")
    return status
