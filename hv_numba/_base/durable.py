"""Writes that outlast a crash of the machine."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path


def sync(descriptor: int) -> None:
    """Return once what was written is on the disk."""
    os.fsync(descriptor)
    if sys.platform == "darwin":  # There fsync stops at the drive's cache.
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def rename(source: Path, target: Path) -> None:
    """Put `source` in the place of `target`, in one step."""
    for patience in (0.05, 0.25, 1.0, 0.0):
        try:
            os.replace(source, target)
            break
        except PermissionError:  # On Windows a virus scanner may hold a new file for a moment.
            if sys.platform != "win32" or not patience:
                raise
            time.sleep(patience)
    with suppress(OSError):  # Windows and some network file systems cannot sync a folder.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def replace_text(path: Path, text: str) -> None:
    """Write a file so that a reader finds the old text or the new, never a mixture."""
    draft = path.with_name(path.name + ".new")
    with open(draft, "wb") as file:
        file.write(text.encode())
        file.flush()
        sync(file.fileno())
    rename(draft, path)
