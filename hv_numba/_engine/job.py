"""What the engine runs: numbered items, and a task for any range of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Stop
from .._input.signals import Signals
from .layout import Range, complement

Work: TypeAlias = Callable[[Any, Stop], Any]

RESULT_BYTES = 3_000_000  # Of a task that fills arrays. So much stays in the cache, and is reused.


@dataclass(frozen=True, eq=False)
class Task:
    """Items `start` to `stop`. A worker calls `work(job.shared, stop_flag)`."""

    start: int
    stop: int
    work: Work  # It must pickle, if there is an executor.
    seconds: float  # An estimate, which the engine scales by what it measures.
    nbytes: int  # What `work` carries.
    tile: Any = None  # Whatever the job wants to have again in `accept`.

    def __len__(self) -> int:
        return self.stop - self.start


class Job(ABC):
    """`size` items, estimated to take `item_seconds` each. Only the calling thread uses it."""

    size: int
    item_seconds: float
    unit = "pairs"
    shared: Any = None  # Read-only, and sent once to each worker.

    @property
    def missing(self) -> list[Range]:
        """The items still to do."""
        return complement((), self.size)

    @abstractmethod
    def task(self, start: int, stop: int) -> Task:
        """Return the task of these items, or of only the first of them if that suits better."""

    @abstractmethod
    def accept(self, task: Task, result: Any) -> None:
        """Take what a task returned. Tasks arrive in any order."""

    def warm_up(self) -> None:  # noqa: B027
        """Compile in this thread, where Ctrl-C can interrupt the compiler."""

    def tick(self) -> None:  # noqa: B027
        """Do periodic work, whether or not results have arrived."""


class Map(Job):
    """The job behind `Engine.map`."""

    def __init__(
        self,
        function: Callable[[Any, Any, Stop], Any],
        shared: Any,
        items: Any,
        seconds: ArrayLike,
        unit: str,
        warm_up: Callable[[], object] | None,
    ) -> None:
        self.size, self.shared, self.unit = len(items), shared, unit
        self.results: dict[int, Any] = {}
        self._function, self._items, self._warm_up = function, items, warm_up
        self._seconds = np.broadcast_to(np.asarray(seconds, float), self.size)
        self.item_seconds = float(self._seconds.sum()) / max(self.size, 1)

    def task(self, start: int, stop: int) -> Task:
        if isinstance(self._items, Signals):
            part = self._items.block(start, stop)
            nbytes = part.values.nbytes
        else:
            part = self._items[start:stop]
            nbytes = getattr(part, "nbytes", 0)
        seconds = float(self._seconds[start:stop].sum())
        return Task(start, stop, partial(_apply, self._function, part), seconds, nbytes)

    def accept(self, task: Task, result: Any) -> None:
        self.results[task.start] = result

    def warm_up(self) -> None:
        if self._warm_up is not None:
            self._warm_up()


class Fill(Map):
    """The job behind `Engine.fill`."""

    def __init__(self, outs: Sequence[NDArray[Any]], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._outs = outs
        self._most = max(1, RESULT_BYTES // max(1, sum(out[:1].nbytes for out in outs)))

    def task(self, start: int, stop: int) -> Task:
        return super().task(start, min(stop, start + self._most))

    def accept(self, task: Task, result: Any) -> None:
        for out, rows in zip(self._outs, result, strict=True):
            out[task.start : task.stop] = rows


def _apply(function: Callable[[Any, Any, Stop], Any], part: Any, shared: Any, stop: Stop) -> Any:
    return function(shared, part, stop)
