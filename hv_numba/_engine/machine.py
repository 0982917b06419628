"""The cores and the memory that this process may use."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._base.remedy import with_remedy

THREAD_LIMITS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK")
SURELY_FITS = 2**24  # Bytes. For less, looking up the limits would cost more than it is worth.


def default_threads() -> int:
    """Count the usable cores, within what joblib, Slurm or the user has granted this process."""
    values = {name: os.environ.get(name, "") for name in THREAD_LIMITS}
    if "distributed" in sys.modules and "MALLOC_TRIM_THRESHOLD_" in os.environ:
        # Dask sets this and OMP_NUM_THREADS=1 for its workers, in the process that starts them.
        at_start = (entry.partition("=") for entry in _text(Path("/proc/self/environ")).split("\0"))
        values["OMP_NUM_THREADS"] = next((v for k, _, v in at_start if k == "OMP_NUM_THREADS"), "")
    # OpenMP takes a list, of which the first is the outermost level.
    limits = [value.partition(",")[0].strip() for value in values.values()]
    return min([usable_cores(), *(int(n) for n in limits if n.isdecimal() and int(n) > 0)])


def usable_cores(root: Path = Path("/")) -> int:
    """Count the cores that the affinity mask and the control groups allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for group in _control_groups(root, "cpu"):
        limit = _numbers(group / "cpu.max") or (
            _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        )
        if len(limit) == 2 and min(limit) > 0:
            cores = min(cores, math.ceil(limit[0] / limit[1]))
    return cores


def usable_memory(root: Path = Path("/")) -> float:
    """Return the bytes of memory to be had. On Windows it is the allocation that refuses."""
    limits = [math.inf]
    if sys.platform != "win32":
        with suppress(ValueError, OSError):
            limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for line in _text(root / "proc/meminfo").splitlines():
        if line.startswith("MemAvailable:"):
            limits.append(1024 * int(line.split()[1]))
    for group in _control_groups(root, "memory"):
        limits += _numbers(group / "memory.max") or _numbers(group / "memory.limit_in_bytes")
    return min(limit for limit in limits if limit > 0)


@contextmanager
def allocating(nbytes: int, what: str, remedy: str, flags: str = "") -> Iterator[None]:
    """Refuse an allocation that the system would grant now and kill the process for later.

    `flags` is the remedy at the command line, if that differs.
    """
    if nbytes <= SURELY_FITS or nbytes <= usable_memory():
        with suppress(MemoryError):
            yield
            return
    cause = f"{what} needs {in_units(nbytes)}, more than the free memory"
    raise with_remedy(ValueError, cause, remedy, flags or remedy)


def in_units(nbytes: int) -> str:
    """Write a size for a message."""
    return f"{nbytes / 1e9:,.1f} GB" if nbytes >= 1e9 else f"{nbytes / 1e6:,.1f} MB"


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of this process's group and its ancestors, in versions 1 and 2."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            group = Path(name.lstrip("/"))
            yield from (mount / folder for folder in (group, *group.parents))


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _numbers(path: Path) -> list[int]:
    """Return the limits in a file, with -1 for none."""
    return [int(word) if word.isdigit() else -1 for word in _text(path).split()]
