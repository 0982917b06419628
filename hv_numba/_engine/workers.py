"""Who runs the tasks: our own threads, the caller's executor, or a Dask cluster."""

import math
import sys
import time
import uuid
from collections.abc import Collection
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from dataclasses import replace
from numbers import Integral
from typing import Any, Protocol

import numpy as np

from .job import Work
from .machine import default_threads, usable_cores
from .remote import PIECE_BYTES, Parcel, open_answers
from .tiling import Outcome, Pace, Tiling, timed

WORTH_THREADS = 0.002  # Seconds of work. Starting threads for less would lose time.
UNINTERRUPTED = 0.1  # Seconds of work that the calling thread may do, deaf to Ctrl-C.
THREAD_TASK_SECONDS = 0.008  # At least: each costs its thread about half a millisecond.
STOP_SECONDS = 0.5
RECOUNT_SECONDS = 1.0

# An adaptive Dask cluster asks for a thread for every 5 s of work that it sees, so with this much
# in flight for each thread it triples until it reaches its maximum.
BACKLOG_SECONDS = 15.0
MAX_DEPTH = 32

HERE = Pace(1, min_seconds=UNINTERRUPTED, max_seconds=UNINTERRUPTED)


class Workers(Protocol):
    """Runs tasks. Its futures have `add_done_callback`."""

    def pace(self) -> Pace:
        """Return the present number of workers and the size of tile for them."""

    def submit(self, work: Work, again: bool) -> Any:
        """Start a task and return its future. `again` says that it came back undone."""

    def gather(self, futures: list[Any]) -> list[Outcome | None]:
        """Return what came of finished futures: None where a worker lacked the shared data."""

    def close(self, unfinished: Collection[Any]) -> None:
        """Give up the unfinished futures, and leave the caller's executor open."""


def check_workers(n_jobs: object, executor: Any) -> None:
    """Refuse a wrong `n_jobs` or `executor`."""
    is_count = isinstance(n_jobs, Integral) and not isinstance(n_jobs, bool) and n_jobs != 0
    if not (n_jobs is None or is_count):
        raise ValueError(f"n_jobs must be a number of threads, or -1 for all cores, not {n_jobs!r}")
    if _is_dask(executor):
        if executor.asynchronous:
            raise ValueError("executor is an asynchronous Dask client; pass a blocking one")
        if executor.status in ("closing", "closed"):
            raise ValueError("executor is a Dask client that has been closed")
    elif not (executor is None or isinstance(executor, Executor)):
        hint = ". Pass Client(cluster)" if hasattr(executor, "scheduler_address") else ""
        raise ValueError(
            "executor must be a dask.distributed.Client or a concurrent.futures.Executor, "
            f"not {type(executor).__name__}{hint}"
        )


def is_local(executor: Any) -> bool:
    """Tell whether the work stays in this interpreter."""
    return executor is None or (
        isinstance(executor, ThreadPoolExecutor) and "Interpreter" not in type(executor).__name__
    )


def is_brief(tiling: Tiling, n_jobs: int | None, executor: Any) -> bool:
    """Tell whether the calling thread should do the next task itself."""
    if executor is not None:
        return False
    if tiling.seconds < WORTH_THREADS:
        return True
    return tiling.seconds < UNINTERRUPTED * tiling.remaining and _count(n_jobs) == 1


def choose_workers(n_jobs: int | None, executor: Any, shared: Any) -> Workers:
    """Return the workers that the caller asked for."""
    if executor is None:
        return Threads(_count(n_jobs), None, shared)
    stated = int(n_jobs) if n_jobs is not None and n_jobs > 0 else None
    if _is_dask(executor):
        return Cluster(executor, stated, shared)
    # The Executor interface does not tell its size; the standard pools keep it here.
    count = stated or getattr(executor, "_max_workers", None) or usable_cores()
    return (Threads if is_local(executor) else Processes)(count, executor, shared)


class Threads:
    """Threads of this process, which share the signals and can be stopped within a tile."""

    def __init__(self, count: int, pool: ThreadPoolExecutor | None, shared: Any) -> None:
        self._count, self._owned, self._shared = count, pool is None, shared
        self._pool = pool or ThreadPoolExecutor(count, thread_name_prefix="hv_numba")
        self._stop = np.zeros(1, np.uint8)

    def pace(self) -> Pace:
        return Pace(self._count, THREAD_TASK_SECONDS, max_seconds=max(0.25, 0.005 * self._count))

    def submit(self, work: Work, again: bool) -> Any:
        return self._pool.submit(timed, work, self._shared, self._stop)

    def gather(self, futures: list[Any]) -> list[Outcome | None]:
        return [future.result() for future in futures]

    def close(self, unfinished: Collection[Any]) -> None:
        self._stop[0] = 1
        running = [future for future in unfinished if not future.cancel()]
        late = wait(running, STOP_SECONDS).not_done  # A thread that is compiling cannot be stopped.
        if self._owned:
            self._pool.shutdown(wait=not late)


class Processes:
    """Any other `concurrent.futures.Executor`. A worker gets large shared data when it asks."""

    def __init__(self, count: int, executor: Executor, shared: Any) -> None:
        self._count, self._executor, self._parcel = count, executor, Parcel(shared)

    def pace(self) -> Pace:
        return remote_pace(self._count)

    def submit(self, work: Work, again: bool) -> Any:
        pieces = self._parcel.pieces if again or self._parcel.is_small else []
        return self._executor.submit(*self._parcel.envelope(work, pieces))

    def gather(self, futures: list[Any]) -> list[Outcome | None]:
        return open_answers(lambda: [future.result() for future in futures])

    def close(self, unfinished: Collection[Any]) -> None:
        for future in unfinished:
            future.cancel()


class Cluster:
    """A Dask client. All data travels in tasks, never scattered, so what is lost can be redone."""

    def __init__(self, client: Any, stated: int | None, shared: Any) -> None:
        self._client, self._stated = client, stated
        self._count, self._counted, self._task_seconds = 1, -math.inf, BACKLOG_SECONDS
        self._parcel = Parcel(shared)
        self._pieces = self._parcel.pieces
        if not self._parcel.is_small:
            self._pieces = [
                self._start("hv_shared", eval, "piece", {"piece": piece}) for piece in self._pieces
            ]

    def pace(self) -> Pace:
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            self._count = max(1, sum(self._client.nthreads().values()))
            self._counted = time.monotonic()
        pace = remote_pace(self._stated or self._count)
        depth = math.ceil(BACKLOG_SECONDS / max(self._task_seconds, BACKLOG_SECONDS / MAX_DEPTH))
        return replace(pace, depth=max(pace.depth, depth))

    def submit(self, work: Work, again: bool) -> Any:
        return self._start("hv_numba", *self._parcel.envelope(work, self._pieces))

    def gather(self, futures: list[Any]) -> list[Outcome | None]:
        outcomes = open_answers(lambda: self._client.gather(futures))
        for outcome in filter(None, outcomes):
            self._task_seconds += 0.1 * (outcome.seconds - self._task_seconds)
        return outcomes

    def close(self, unfinished: Collection[Any]) -> None:
        for future in unfinished:
            future.release()  # Unlike `cancel`, it does not wait for a scheduler that may be gone.
        self._pieces = []

    def _start(self, kind: str, *call: Any) -> Any:
        return self._client.submit(*call, key=f"{kind}-{uuid.uuid4().hex}", pure=False)


def remote_pace(workers: int) -> Pace:
    """Lengthen tasks as workers multiply, so that up to 250 return 25 full ones a second."""
    shortest, longest = min(max(0.05, workers / 250), 1.0), min(max(2.0, workers / 25), 10.0)
    return Pace(workers, shortest, longest, max_bytes=PIECE_BYTES)


def _count(n_jobs: int | None) -> int:
    """Read `n_jobs` as joblib does: -1 is every core, -2 all but one."""
    if n_jobs is None:
        return default_threads()
    return int(n_jobs) if n_jobs > 0 else max(1, usable_cores() + 1 + int(n_jobs))


def _is_dask(executor: object) -> bool:
    # Whoever holds a client has imported Dask, so we never need to.
    return isinstance(executor, getattr(sys.modules.get("distributed"), "Client", ()))
