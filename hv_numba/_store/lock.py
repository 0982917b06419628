"""A lock on a file, which dies with its process."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .record import in_the_way

NO_LOCK = "HV_NUMBA_NO_LOCK"

if sys.platform == "win32":
    import ctypes
    import msvcrt

    _kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)

    def _try_lock(descriptor: int) -> None:
        # `msvcrt.locking` takes the same lock, but under Wine it does not say why it failed.
        if not _kernel32.LockFile(ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), 0, 0, 1, 0):
            raise ctypes.WinError(ctypes.get_last_error())

    def _release(descriptor: int, path: Path) -> None:
        os.close(descriptor)
        with suppress(OSError):  # It fails, rightly, if the next writer has the file open.
            path.unlink()

else:
    import fcntl

    def _try_lock(descriptor: int) -> None:
        # Not flock: forked workers would inherit that, and hold it after the writer's death.
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(descriptor: int, path: Path) -> None:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


# POSIX locks do not exclude other threads, and closing any descriptor of the file drops them.
# So a thread claims the name here before it opens the file.
_claims: dict[tuple[int, int, int, str], object] = {}


@contextmanager
def exclusive(path: Path, what: Path) -> Iterator[None]:
    """Hold the lock file `path`, or raise ValueError if someone else is writing `what`."""
    busy = in_the_way(f"{what} is being written by another run", "Wait for it, stop it")
    folder, claim = path.parent.stat(), object()
    key = (os.getpid(), folder.st_dev, folder.st_ino, os.path.normcase(path.name))
    if _claims.setdefault(key, claim) is not claim:
        raise busy
    try:
        if os.environ.get(NO_LOCK, "0") not in ("", "0"):
            yield
            return
        if (descriptor := _acquire(path)) is None:
            raise busy
        try:
            yield
        finally:
            _release(descriptor, path)
    finally:
        del _claims[key]


def _acquire(path: Path) -> int | None:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _try_lock(descriptor)
        except OSError as error:
            os.close(descriptor)
            if error.errno in (errno.EACCES, errno.EAGAIN):
                return None
            reason = (
                f"Cannot lock ({error.strerror}). Write to a file system that has locks, or set "
                f"{NO_LOCK}=1 in the environment and see that only one run writes this matrix"
            )
            raise OSError(error.errno, reason, str(path)) from error
        status = os.fstat(descriptor)
        if status.st_size:
            os.close(descriptor)
            raise in_the_way(f"{path} is not a lock file of hv_numba")
        with suppress(FileNotFoundError):
            if os.path.samestat(status, path.stat()):
                return descriptor
        os.close(descriptor)  # Its last holder removed this file while we were opening it.
