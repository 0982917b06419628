"""Calls into the flow solver's kernel, and what comes back."""

import math
import threading
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Stop
from ..._input.geometry import ENDS, Geometry
from ..._input.signals import Signals, writable
from ..._kernels.flow import result as stored
from ..._kernels.flow.energy.ends import flush
from ..._kernels.flow.pairs import solve_pairs
from ..._kernels.flow.prepare.scaling import most_cells
from ..result import Result, Status
from .efforts import Purpose, settings
from .path import FlowPath, flush_modes

_STATUS = {
    stored.CONVERGED: Status.CONVERGED,
    stored.MAX_ITER: Status.MAX_ITER,
    stored.UNRESOLVED: Status.UNRESOLVED,
    stored.TOO_FINE: Status.TOO_FINE,
}
_NEVER, _NOTHING = np.zeros(1, np.uint8), np.empty(0)
# A pair of so many values may take long enough for someone to press Ctrl-C, and too long to notice
# the start of a thread.
_LONG = 4000
_POLL_SECONDS = 0.1  # On Windows, Ctrl-C does not end a wait.


class Batch(NamedTuple):
    """The result of each pair, as `_kernels.flow.result` lays it out, and its warp."""

    results: Floats
    warps: Floats  # [pair, place]

    @property
    def distances(self) -> Floats:
        energy = self.results[:, stored.HORIZONTAL] + self.results[:, stored.VERTICAL]
        return np.sqrt(energy / 2) * self.results[:, stored.SCALE]

    @property
    def converged(self) -> Mask:
        return self.results[:, stored.STATUS] == stored.CONVERGED

    @property
    def states(self) -> Floats:
        """The states of lattices that each pair's search swept."""
        return self.results[:, stored.STATES]

    @property
    def points(self) -> Floats:
        """The points at which each pair's descents evaluated its mismatch."""
        return self.results[:, stored.POINTS]


class Solved(NamedTuple):
    """The result and the flow of one pair, as `_kernels.flow.result` lays them out."""

    path: Floats
    ends: int

    @property
    def distance(self) -> float:
        horizontal, vertical, scale = self.path[: stored.SCALE + 1].tolist()
        return math.sqrt((horizontal + vertical) / 2) * float(scale)

    @property
    def status(self) -> Status:
        return _STATUS[int(self.path[stored.STATUS])]

    @property
    def flow(self) -> Floats:
        """A copy of the part that `solve_one` needs to start from this flow."""
        cells, panels = int(self.path[stored.CELLS]), int(self.path[stored.PANELS])
        return self.path[: stored.flow_end(cells, panels, self.ends)].copy()

    @property
    def overlap(self) -> float:
        """The share of the signals that the flow matches: the mean of those of f0 and of f1."""
        if ENDS[self.ends] != "free":
            return 1.0
        x, modes, _ = stored.unpack(self.path, self.ends)
        return float(x[-1] - x[0] + (modes[0, -1] - modes[0, -2]) / 2) if len(x) > 1 else 0.0


def solve(
    a: Signals,
    b: Signals,
    rows: Ints,
    columns: Ints,
    params: Geometry,
    effort: str,
    stop: Stop = None,
    places: Floats = _NOTHING,
) -> Batch:
    """Solve the pairs of `a[rows[k]]` and `b[columns[k]]`.

    A pair's warp holds the places in its `b` that match `places` in its `a`. A flush, which matches
    nothing, gives the identity.
    """
    bounds = np.empty((len(rows), 4), np.int64)
    bounds[:, 0], bounds[:, 1] = a.offsets[rows], a.offsets[1:][rows]
    bounds[:, 2], bounds[:, 3] = b.offsets[columns], b.offsets[1:][columns]
    largest = (bounds[:, 1] - bounds[:, 0] + bounds[:, 3] - bounds[:, 2]).max(initial=0)
    plans = settings(params, effort, "distance")
    results, path = np.zeros((len(rows), stored.RESULT)), np.empty(stored.LONGEST_PATH)
    signals = writable(a.values), writable(b.values)
    warps = np.tile(places, (len(rows), 1))
    outputs = results.ravel(), path, _NOTHING, _NOTHING, writable(places), warps.ravel()
    _call(largest, stop, bounds.ravel(), *signals, a.channels, plans, _NOTHING, *outputs)
    return Batch(results, warps)


def solve_one(
    f0: Floats,
    f1: Floats,
    params: Geometry,
    effort: str,
    purpose: Purpose = "distance",
    stop: Stop = None,
    gradients: tuple[Floats, Floats] = (_NOTHING, _NOTHING),
    start: Floats = _NOTHING,
) -> Solved:
    """Solve one pair, and add to the flat `gradients` if given.

    `start` is the `flow` of an earlier result, for the purposes that need one. The kernel trusts
    it, so it must come from signals of the same lengths.
    """
    bounds, path = np.array((0, f0.size, 0, f1.size), np.int64), np.empty(stored.LONGEST_PATH)
    path[: stored.RESULT] = 0  # A call that is stopped at once writes nothing.
    signals = writable(f0.ravel()), writable(f1.ravel())
    plans = settings(params, effort, purpose)
    outputs = path, path, *gradients, _NOTHING, _NOTHING
    _call(f0.size + f1.size, stop, bounds, *signals, len(f0), plans, start, *outputs)
    return Solved(path, ENDS.index(params.ends))


def at_rest(cells: int, longest: int, params: Geometry) -> Floats:
    """Return the identity as a `start`, on as many of `cells` as signals of this length allow."""
    return stored.identity(min(cells, most_cells(longest)), ENDS.index(params.ends))


def cap(params: Geometry) -> float:
    """Return the largest distance under free ends."""
    return math.sqrt(flush(params.kappa, params.lam)[0] / 2)


def is_at_rest(flow: Floats) -> bool:
    """Tell whether a `Solved.flow` is the identity."""
    return bool(flow[stored.HORIZONTAL] == 0)


def geodesic(f0: Floats, f1: Floats, params: Geometry, effort: str, stop: Stop) -> Result:
    """Return the shortest path found between two checked signals."""
    solved = solve_one(f0, f1, params, effort, stop=stop)
    result = solved.path[: stored.RESULT].tolist()
    x, modes, history = stored.unpack(solved.path, solved.ends)
    if len(x) == 1:
        x, modes = flush_modes(params)
    swapped = bool(result[stored.SWAPPED])
    to_action = result[stored.SCALE] * result[stored.SCALE] / 2
    pair = (f1, f0) if swapped else (f0, f1)
    return Result(
        # Released as a plain float. NumPy's gives NaN, not an error, in a ratio of equal signals.
        distance=solved.distance if params.ends == "fixed" else np.float64(solved.distance),
        horizontal=result[stored.HORIZONTAL] * to_action,
        vertical=result[stored.VERTICAL] * to_action,
        status=solved.status,
        history=history * to_action,
        path=FlowPath(*pair, x.copy(), modes.copy(), swapped, params.ends),
        overlap=solved.overlap,
    )


def _call(largest: int, stop: Stop, bounds: Ints, *arguments: Any) -> None:
    """Call the kernel. Python hears Ctrl-C only outside it, so long pairs go to another thread."""
    if (
        stop is not None
        or largest < _LONG
        or threading.current_thread() is not threading.main_thread()
    ):
        return solve_pairs(_NEVER if stop is None else stop, bounds, *arguments)
    from concurrent.futures import ThreadPoolExecutor, wait

    stop = np.zeros(1, np.uint8)
    solve_pairs(stop, bounds[:0], *arguments)  # Compile here, where Ctrl-C stops the compiler.
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(solve_pairs, stop, bounds, *arguments)
            while wait([future], _POLL_SECONDS).not_done:
                pass
        finally:
            stop[0] = 1
    return future.result()
