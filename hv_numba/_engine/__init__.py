"""Runs work over ranges of items: on threads, an executor or a cluster, with a bar and Ctrl-C.

`Engine.map` serves most needs, and `Engine.run` takes any `Job`. `tiling` cuts a job into tasks by
measured time, and `workers` run them. `problem` is the job whose items are the pairs of a matrix,
numbered by a `layout`.
"""

from .engine import Engine
from .job import Job, Stop, Task

__all__ = ["Engine", "Job", "Stop", "Task"]
