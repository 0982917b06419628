"""The one way to write a file: whole or not at all, and so as to outlast a crash of the machine."""

import errno
import os
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path, draft_name: str | None = None) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` once the block succeeds.

    A link is followed, and a file keeps its permissions. An OSError names `path`. A writer that
    holds a lock can pass a fixed `draft_name`, so that killed runs leave one draft and not many.
    """
    with drafting(path, draft_name) as draft:
        yield draft
        with open(draft, "r+b") as file:
            sync(file.fileno())
        check_regular(path)
        with suppress(OSError):  # It may be new, or on a file system without permissions.
            draft.chmod(path.stat().st_mode)
        rename(draft, Path(os.path.realpath(path)))


@contextmanager
def drafting(path: Path, name: str | None = None) -> Iterator[Path]:
    """Yield a file beside `path`, by default with the same suffix, and remove it afterwards."""
    try:
        check_regular(path)
        folder = Path(os.path.realpath(path)).parent
        draft = folder / (name or f".hv-numba-{secrets.token_hex(6)}{path.suffix[:16].lower()}")
        draft.touch(exist_ok=name is not None)
        try:
            yield draft
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None


def check_regular(path: Path) -> None:
    """Refuse a folder, a device, a pipe or a socket, which a rename would destroy."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return
    if not stat.S_ISREG(mode):
        code = errno.EISDIR if stat.S_ISDIR(mode) else errno.EINVAL
        raise OSError(code, "It is not a regular file", os.fspath(path))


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
