"""Cutting a job into tasks, one at a time, by the time that its earlier tasks took."""

import math
import time
from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._base.arrays import Stop
from .job import Job, Task, Work

MAX_ITEMS = 2**18
TASKS_A_WORKER = 3  # A task takes a third of a worker's share of what is left: the tail is short.
TOLERANCE = 1.5  # How far a task may exceed the time and the bytes meant for it.
GROWTH = 4  # A task holds at most this many times the work that has been timed.
MEMORY = 0.7  # The weight that a timing keeps when the next arrives.
INSTANT = 1e-9  # Seconds. No estimate or timing counts as less.


@dataclass(frozen=True)
class Pace:
    """The size of task that suits some workers, and how many to keep in flight for each."""

    workers: int
    min_seconds: float
    max_seconds: float
    max_bytes: float = math.inf
    depth: int = 3  # One running, one waiting, one on its way there or back.


class Outcome(NamedTuple):
    result: Any
    seconds: float


def timed(work: Work, shared: Any, stop: Stop) -> Outcome:
    """Do a task's work, on any worker."""
    began = time.perf_counter()
    result = work(shared, stop)
    return Outcome(result, time.perf_counter() - began)


class Tiling:
    """The items not yet handed out. `remaining` counts them.

    An estimate may be a hundred times off, so tasks start small and grow as timings arrive.
    """

    def __init__(self, job: Job) -> None:
        self._job, self._missing = job, deque(job.missing)
        self._item_seconds = max(job.item_seconds, INSTANT)
        self.remaining = sum(stop - start for start, stop in self._missing)
        self._timed = 0.0  # The estimated seconds of all the tasks that have come back.
        self._estimated = self._measured = INSTANT  # Of the recent ones.

    @property
    def slowness(self) -> float:
        """Measured time over estimated time."""
        return self._measured / self._estimated

    @property
    def seconds(self) -> float:
        """The expected time of the remaining items on one core."""
        return self.remaining * self._item_seconds * self.slowness

    def observe(self, task: Task, seconds: float) -> None:
        """Learn from the time that a task took."""
        self._timed += task.seconds
        self._estimated = MEMORY * self._estimated + max(task.seconds, INSTANT)
        self._measured = MEMORY * self._measured + max(seconds, INSTANT)

    def cut(self, pace: Pace) -> Task:
        """Take the next task."""
        share = self.seconds / (TASKS_A_WORKER * pace.workers)
        seconds = min(max(share, pace.min_seconds), pace.max_seconds)
        estimate = min(seconds / self.slowness, max(pace.min_seconds, GROWTH * self._timed))
        start, end = self._missing.popleft()
        count = min(estimate / self._item_seconds, MAX_ITEMS)
        while True:
            task = self._job.task(start, min(start + max(1, int(count)), end))
            excess = max(task.seconds / estimate, task.nbytes / pace.max_bytes)
            if excess <= TOLERANCE or len(task) == 1:
                break
            count = len(task) / excess
        if task.stop < end:
            self._missing.appendleft((task.stop, end))
        self.remaining -= len(task)
        return task
