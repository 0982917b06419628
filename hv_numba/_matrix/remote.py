"""Sending a task to another process, which may lack this package or hold another version.

A worker that cannot unpickle its task may die without a word. So all that an executor sees is a
built-in function, text and bytes; the worker opens the bytes after it has checked its version.
Every release keeps `serve` at this address with these arguments.
"""

import pickle
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import hv_numba

from .. import _pairs
from .problem import Stop

Task: TypeAlias = Callable[[Stop], Any]

_CALL = "__import__('importlib').import_module('hv_numba._matrix.remote').serve(release, task)"


def envelope(task: Task) -> tuple[Any, ...]:
    """Return the function and the arguments to submit."""
    return eval, _CALL, {"release": _release(), "task": pickle.dumps(task, protocol=5)}


def serve(release: str, task: bytes) -> Any:
    """Run a task on a worker. Each task is checked, since workers may join at any time."""
    if release != _release():
        raise RuntimeError(
            f"A worker on {platform.node()} has {_release()} and the client has {release}. "
            "Install the same version on every worker"
        )
    return pickle.loads(task)(None)


@contextmanager
def explaining_imports() -> Iterator[None]:
    """Say that an ImportError among the results is a worker's, and what to do about it."""
    try:
        yield
    except ImportError as error:
        raise RuntimeError(
            f"A worker cannot import hv_numba ({error}). Install {_release()} on every worker"
        ) from error


def _release() -> str:
    return f"hv_numba {hv_numba.__version__} (solver revision {_pairs.SOLVER_REVISION})"
