"""The loop that keeps workers supplied with tasks. Results are stored by the calling thread."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Stop
from .job import Fill, Job, Map, Task
from .progress import Progress, check_progress
from .tiling import Outcome, Tiling, timed
from .workers import HERE, Workers, check_workers, choose_workers, is_brief, is_local

POLL_SECONDS = 0.1  # On Windows, Ctrl-C does not end a wait.

Result = TypeVar("Result")


@dataclass(frozen=True)
class Engine:
    """The caller's choice of how to run, checked."""

    n_jobs: int | None
    executor: Any
    progress: bool | None

    def __post_init__(self) -> None:
        check_workers(self.n_jobs, self.executor)
        check_progress(self.progress)

    def map(
        self,
        function: Callable[[Any, Any, Stop], Result],
        shared: Any,
        items: Any,
        seconds: ArrayLike,
        *,
        unit: str = "pairs",
        warm_up: Callable[[], object] | None = None,
    ) -> list[Result]:
        """Return `function(shared, part, stop)` for consecutive parts of `items`, in order.

        `items` is `Signals` or anything that slices. The parts differ from run to run, so an item's
        result must not depend on them. `seconds` is a rough time for an item, or one for each.
        `warm_up` compiles what `function` needs, before any thread starts.
        """
        job = Map(function, shared, items, seconds, unit, warm_up)
        self.run(job)
        return [job.results[start] for start in sorted(job.results)]

    def fill(
        self,
        outs: Sequence[NDArray[Any]],
        function: Callable[[Any, Any, Stop], Sequence[NDArray[Any]]],
        shared: Any,
        items: Any,
        seconds: ArrayLike,
        unit: str,
        warm_up: Callable[[], object],
    ) -> None:
        """As `map`, for arrays with a row for each item. They go into `outs` as they arrive."""
        self.run(Fill(outs, function, shared, items, seconds, unit, warm_up))

    def run(self, job: Job) -> None:
        """Do the job's missing items."""
        tiling = Tiling(job)
        if not tiling.remaining:
            return
        if is_local(self.executor):
            job.warm_up()
        done = job.size - tiling.remaining
        with closing(Progress(self.progress, job.size, done, job.unit)) as progress:
            run = _Run(job, tiling, progress)
            while tiling.remaining and is_brief(tiling, self.n_jobs, self.executor):
                run.one_here()
            if tiling.remaining:
                run.rest_on(choose_workers(self.n_jobs, self.executor, job.shared))


@dataclass(frozen=True)
class _Run:
    job: Job
    tiling: Tiling
    progress: Progress

    def one_here(self) -> None:
        task = self.tiling.cut(HERE)
        self._accept(task, timed(task.work, self.job.shared, None))
        self.job.tick()

    def rest_on(self, workers: Workers) -> None:
        in_flight: dict[Any, Task] = {}
        finished: SimpleQueue[Any] = SimpleQueue()

        def submit(task: Task, again: bool) -> None:
            future = workers.submit(task.work, again)
            in_flight[future] = task
            future.add_done_callback(finished.put)

        try:
            while self.tiling.remaining or in_flight:
                pace = workers.pace()
                while self.tiling.remaining and len(in_flight) < pace.depth * pace.workers:
                    submit(self.tiling.cut(pace), again=False)
                if futures := list(_drain(finished)):
                    for future, outcome in zip(futures, workers.gather(futures), strict=True):
                        if outcome is None:
                            submit(in_flight.pop(future), again=True)
                        else:
                            self._accept(in_flight.pop(future), outcome)
                self.progress.advance(0)
                self.job.tick()
        finally:
            workers.close(in_flight)

    def _accept(self, task: Task, outcome: Outcome) -> None:
        self.job.accept(task, outcome.result)
        self.tiling.observe(task, outcome.seconds)
        self.progress.advance(len(task))


def _drain(queue: SimpleQueue[Any]) -> Iterator[Any]:
    """Wait briefly for one item, and yield all that there are."""
    with suppress(Empty):
        yield queue.get(timeout=POLL_SECONDS)
        while True:
            yield queue.get_nowait()
