"""The loop that keeps workers supplied with tiles. Results are stored by the calling thread."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from .layout import Layout, Range, Tile
from .problem import Problem
from .progress import Progress, check_progress
from .remote import Task
from .tiling import Pace, Tiling
from .workers import UNINTERRUPTED, Threads, Workers, check_workers, choose_workers

IN_FLIGHT = 3  # Tiles a worker: one running, one waiting, one on its way there or back.
POLL_SECONDS = 0.1  # On Windows, Ctrl-C does not end a wait.


class Job(Protocol):
    """What to do with each tile of `layout` in the `missing` ranges."""

    @property
    def layout(self) -> Layout: ...

    @property
    def missing(self) -> list[Range]: ...

    def task(self, tile: Tile, part: Problem) -> Task:
        """Return the work of a tile, as a function that pickles."""

    def accept(self, tile: Tile, result: Any) -> None:
        """Take what a task returned. Tiles arrive in any order."""

    def tick(self) -> None:
        """Do periodic work, whether or not tiles have arrived."""


@dataclass(frozen=True)
class Engine:
    """The caller's choice of how to run, checked."""

    n_jobs: int | None
    executor: Any
    progress: bool | None

    def __post_init__(self) -> None:
        check_workers(self.n_jobs, self.executor)
        check_progress(self.progress)

    def run(self, problem: Problem, job: Job) -> None:
        """Solve the job's missing pairs."""
        tiling = Tiling(problem, job.layout, job.missing)
        if not tiling.remaining:
            return
        total = job.layout.size
        with closing(Progress(self.progress, total, total - tiling.remaining)) as progress:
            workers = choose_workers(self.n_jobs, self.executor, tiling.seconds)
            if workers is None:
                _run_here(tiling, job, progress)
                return
            if isinstance(workers, Threads):
                problem.warm_up()
            _run_on(workers, tiling, job, progress)


def _run_here(tiling: Tiling, job: Job, progress: Progress) -> None:
    while tiling.remaining:
        tile, part = tiling.cut(Pace(1, UNINTERRUPTED, UNINTERRUPTED))
        job.accept(tile, job.task(tile, part)(None))
        progress.advance(len(tile))
        job.tick()


def _run_on(workers: Workers, tiling: Tiling, job: Job, progress: Progress) -> None:
    in_flight: dict[Any, Tile] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    try:
        while tiling.remaining or in_flight:
            pace = workers.pace()
            while tiling.remaining and len(in_flight) < IN_FLIGHT * pace.workers:
                tile, part = tiling.cut(pace)
                future = workers.submit(job.task(tile, part))
                in_flight[future] = tile
                future.add_done_callback(finished.put)
            if futures := list(_drain(finished)):
                for future, result in zip(futures, workers.gather(futures), strict=True):
                    tile = in_flight.pop(future)
                    job.accept(tile, result)
                    progress.advance(len(tile))
            progress.advance(0)
            job.tick()
    finally:
        workers.close(in_flight)


def _drain(queue: SimpleQueue[Any]) -> Iterator[Any]:
    """Wait briefly for one item, and yield all that there are."""
    with suppress(Empty):
        yield queue.get(timeout=POLL_SECONDS)
        while True:
            yield queue.get_nowait()
