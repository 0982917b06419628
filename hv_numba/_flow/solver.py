"""Calls into the flow solver's kernel, and what comes back."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.flow import pairs
from .._kernels.flow.kept import CONVERGED, HISTORY, MAX_ITER, MODES, PATH, UNRESOLVED
from .._params import Params
from .._result import Geodesic, Status
from .._signals import Floats, Ints, Signals
from .efforts import EFFORTS
from .path import FlowPath

_STATUS = {CONVERGED: Status.CONVERGED, MAX_ITER: Status.MAX_ITER, UNRESOLVED: Status.UNRESOLVED}
_FIRST, _NEVER, _NOTHING = np.zeros(1, np.int64), np.zeros(1, np.uint8), np.empty(0)


class Batch(NamedTuple):
    """The outputs of `pairs.solve_pairs`."""

    results: Floats
    path: Floats

    @property
    def distances(self) -> Floats:
        action = self.results[:, pairs.HORIZONTAL] + self.results[:, pairs.VERTICAL]
        return np.sqrt(action) * self.results[:, pairs.SCALE]

    @property
    def converged(self) -> NDArray[np.bool_]:
        return self.results[:, pairs.STATUS] == CONVERGED


def solve(
    a: Signals,
    b: Signals,
    rows: Ints,
    columns: Ints,
    params: Params,
    effort: str,
    stop: NDArray[np.uint8] | None = None,
    gradients: tuple[Floats, Floats] = (_NOTHING, _NOTHING),
) -> Batch:
    """Solve the pairs of `a[rows[k]]` and `b[columns[k]]`, and add to `gradients` if given."""
    batch = Batch(np.zeros((len(rows), pairs.COLUMNS)), np.empty(PATH))
    pairs.solve_pairs(
        _writable(a.values),
        _writable(a.offsets),
        _writable(b.values),
        _writable(b.offsets),
        _writable(rows),
        _writable(columns),
        a.channels,
        (params.kappa, params.lam, params.eps),
        EFFORTS[effort].plans,
        _NEVER if stop is None else stop,
        *batch,
        *gradients,
    )
    return batch


def solve_one(
    f0: Floats,
    f1: Floats,
    params: Params,
    effort: str,
    gradients: tuple[Floats, Floats] = (_NOTHING, _NOTHING),
) -> Batch:
    """Solve one pair."""
    a, b = (Signals(f.ravel(), np.array([0, f.size], np.int64), len(f)) for f in (f0, f1))
    return solve(a, b, _FIRST, _FIRST, params, effort, None, gradients)


def geodesic(f0: Floats, f1: Floats, params: Params, effort: str) -> Geodesic:
    """Return the shortest path found between two checked signals."""
    batch = solve_one(f0, f1, params, effort)
    result, path = batch.results[0].tolist(), batch.path
    knots, panels = int(result[pairs.CELLS]) + 1, int(result[pairs.PANELS])
    modes = path[MODES : MODES + 4 * panels * knots].reshape(panels, knots, 4)
    swapped, scale = bool(result[pairs.SWAPPED]), result[pairs.SCALE]
    ends = (f1, f0) if swapped else (f0, f1)
    return Geodesic(
        distance=float(batch.distances[0]),
        horizontal=result[pairs.HORIZONTAL] * (scale * scale),
        vertical=result[pairs.VERTICAL] * (scale * scale),
        params=params,
        status=_STATUS[int(result[pairs.STATUS])],
        history=path[HISTORY:][: int(result[pairs.STEPS])] * (scale * scale / 2),
        _f0=f0,
        _f1=f1,
        _path=FlowPath(
            *ends, path[:knots].copy(), modes.swapaxes(1, 2).reshape(-1, knots).copy(), swapped
        ),
    )


def _writable(array: NDArray[Any]) -> NDArray[Any]:
    """Workers may be sent read-only arrays, for which Numba would compile the solver again."""
    return array if array.flags.carray else array.copy()
