"""Sending a task to another process, which may lack this package or hold another version.

A worker that cannot unpickle its task may die without a word. So all that an executor sees is a
built-in function, text and bytes; the worker opens the bytes after it has checked its version.
"""

import hashlib
import pickle
import platform
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from .._base import version
from .job import Work
from .tiling import Outcome, timed

PIECE_BYTES = 6_000_000  # Under the 10 MB at which Dask warns of a task.
SMALL_BYTES = 100_000  # Shared data of this size simply goes with every task.
KEPT = 2  # A worker remembers the shared data of this many jobs.

# Every release answers at this address to these two arguments; `_released` leads it here.
_CALL = (
    "__import__('importlib').import_module('hv_numba._matrix.remote').serve(release, task)(pieces)"
)

_kept: dict[str, Any] = {}
_keeping = threading.Lock()


class Parcel:
    """A job's shared data, pickled and cut in pieces."""

    def __init__(self, shared: Any) -> None:
        data = pickle.dumps(shared, protocol=5)
        self.name, self.is_small = hashlib.sha256(data).hexdigest(), len(data) <= SMALL_BYTES
        self.pieces = [data[at : at + PIECE_BYTES] for at in range(0, len(data), PIECE_BYTES)]

    def envelope(self, work: Work, pieces: list[Any]) -> tuple[Any, ...]:
        """Return the function and the arguments to submit. `pieces` may be futures, or empty."""
        task = pickle.dumps(partial(_run, work, self.name), protocol=5)
        return eval, _CALL, {"release": _release(), "task": task, "pieces": pieces}


def serve(release: str, task: bytes) -> Callable[[Sequence[bytes]], bytes | None]:
    """Open a task on a worker. Each task is checked, since workers may join at any time."""
    if release != _release():
        raise RuntimeError(
            f"A worker on {platform.node()} has {_release()} and the client has {release}. "
            "Install the same version on every worker"
        )
    return pickle.loads(task)


def _run(work: Work, name: str, pieces: Sequence[bytes]) -> bytes | None:
    """Return None if the shared data has neither come before nor comes now."""
    with _keeping:
        if name not in _kept and not pieces:
            return None
        shared = _kept[name] = _kept.pop(name) if name in _kept else pickle.loads(b"".join(pieces))
        for oldest in list(_kept)[:-KEPT]:
            del _kept[oldest]
    return pickle.dumps(timed(work, shared, None), protocol=5)


def open_answers(fetch: Callable[[], Iterable[bytes | None]]) -> list[Outcome | None]:
    """Return what workers sent back. An ImportError among it is a worker's."""
    try:
        answers = list(fetch())
    except ImportError as error:
        raise RuntimeError(
            f"A worker cannot import hv_numba ({error}). Install {_release()} on every worker"
        ) from error
    return [None if answer is None else pickle.loads(answer) for answer in answers]


def _release() -> str:
    return f"hv_numba {version.__version__} (solver revision {version.SOLVER_REVISION})"
