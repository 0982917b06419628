"""Algorithms 1, 2 and 4 of the paper: iterate from each start, and keep the shortest path."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..._base.arrays import Floats, Stop
from ..._input.geometry import Geometry
from ..result import Result, Status
from .iterate import Iterate
from .options import PaperIteration, PaperScheme
from .problem import Problem
from .starts import Landmarks, prominence_starts
from .threads import usable_threads

_NODES_PER_THREAD = 8_000  # With fewer, waking a thread costs about what it saves.


@dataclass
class _Run:
    """The record of the iterations from one start, in the scheme's units."""

    status: Status = Status.MAX_ITER
    history: list[float] = field(default_factory=list)
    damping: list[tuple[float, float]] = field(default_factory=list)


def solve(
    f0: Floats,
    f1: Floats,
    params: Geometry,
    scheme: PaperScheme,
    *,
    parallel: bool,
    stop: Stop = None,
) -> Result:
    """Return the shortest path that `scheme` finds between two checked signals.

    `parallel` allows threads where they are safe; it changes no value. Once `stop[0]` is set, the
    iteration under way is the last.
    """
    longest = max(f0.shape[1], f1.shape[1])
    scheme._check_length(longest, len(f0))
    times, positions = scheme._grid(longest)
    problem = Problem(f0, f1, params, positions)
    worthwhile = times * positions // _NODES_PER_THREAD
    threads = min(usable_threads(), worthwhile) if parallel and worthwhile > 1 else 1
    iterate = Iterate(problem.ends, problem.weights, times, scheme, threads)

    best, least = None, math.inf
    for landmarks, start in _starts(problem, scheme).items():
        iterate.start(landmarks)
        run = _descend(iterate, problem, scheme, start, stop)
        if best is None or iterate.action < least:
            least = iterate.action
            best = Result(
                distance=problem.distance(iterate.action),
                horizontal=problem.action(iterate.horizontal),
                vertical=problem.action(iterate.vertical),
                status=run.status,
                history=np.array([problem.action(action) for action in run.history]),
                damping=np.array(run.damping),
                path=problem.path(iterate.f, iterate.v, iterate.z),
            )
        if run.status is Status.STOPPED:
            return best._replace(status=Status.STOPPED)
    assert best is not None
    return best


def _starts(problem: Problem, scheme: PaperScheme) -> dict[Landmarks, int | None]:
    """Return each start to try, with its number."""
    if np.array_equal(*problem.ends):
        return {(): 0}
    if scheme.landmarks is not None:
        return {problem.landmarks(tuple(scheme.landmarks)): None}
    most = min(scheme.k_max, problem.ends.shape[2] // 2)  # No signal has more peaks.
    counts = sorted(range(most, -most - 1, -1), key=abs) if scheme.start is None else [scheme.start]
    return prominence_starts(problem.ends, counts)


def _descend(
    iterate: Iterate,
    problem: Problem,
    scheme: PaperScheme,
    start: int | None,
    stop: Stop,
) -> _Run:
    """Algorithm 2, or without damping Algorithm 1."""
    run = _Run()
    while run.status is Status.MAX_ITER and len(run.history) < scheme.max_iter:
        before = iterate.action
        run.damping.append(iterate.step())
        run.history.append(iterate.action)
        if iterate.action == 0 or abs(before - iterate.action) <= scheme.tol * iterate.action:
            run.status = Status.UNRESOLVED if _folds(iterate.v) else Status.CONVERGED
        if _asks_to_stop(iterate, problem, scheme, start, run) or (stop is not None and stop[0]):
            run.status = Status.STOPPED
    return run


def _asks_to_stop(
    iterate: Iterate, problem: Problem, scheme: PaperScheme, start: int | None, run: _Run
) -> bool:
    """Call the callback, if there is one."""
    if scheme.callback is None:
        return False
    path, action = problem.path(iterate.f, iterate.v, iterate.z), problem.action(iterate.action)
    seen = PaperIteration(start, len(run.history), action, run.damping[-1], path.f, path.v, path.z)
    return bool(scheme.callback(seen))


def _folds(v: Floats) -> bool:
    """Tell whether one time step, forwards or backwards, would make particles cross."""
    steps, cells = v.shape[0] - 1, v.shape[1] - 1
    return bool(abs(np.diff(v)).max() * cells >= steps)
