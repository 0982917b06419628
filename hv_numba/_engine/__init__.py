"""Runs work over ranges of items: on threads, an executor or a cluster, with a bar and Ctrl-C.

`Engine.map` serves most needs, and `Engine.run` takes any `Job`. `tiling` cuts a job into tasks by
measured time, and `workers` run them. A `layout` numbers the pairs of a matrix as items.
"""

from .engine import Engine
from .job import Job, Task

__all__ = ["Engine", "Job", "Task"]
