"""Whether this call may enter Numba's parallel layer."""

import multiprocessing
import os
import threading
from pathlib import Path

import numba

_IMPORTED_IN = os.getpid()
_FORKED_WITHOUT_EXEC = 0x40  # PF_FORKNOEXEC, among the flags of a Linux process.


def usable_threads() -> int:
    """Return how many threads the parallel kernels may use; 1 means the serial kernels.

    GNU OpenMP kills a forked child that enters the layer, and the workqueue layer aborts when
    two threads are in it at once, whoever's kernels they run.
    """
    if threading.current_thread() is not threading.main_thread() or _is_child():
        return 1
    threads = int(numba.get_num_threads())  # Starts the layer, so that it has a name.
    if numba.threading_layer() == "workqueue" and threading.active_count() > 1:
        return 1
    return threads


def _is_child() -> bool:
    if os.getpid() != _IMPORTED_IN or multiprocessing.parent_process() is not None:
        return True
    try:  # A bare fork may have come before this module was imported.
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
    except (OSError, IndexError):
        return False
    return bool(int(flags) & _FORKED_WITHOUT_EXEC)
