"""`pdist`, `cdist` and `kneighbors`."""

import logging
import os
from numbers import Integral
from typing import Any, TypeAlias

from .._pairs import Method, check_method
from .._params import Params, resolve_params
from .._result import warn_unconverged
from .._signals import Floats, Gaps, Ints, Signals, as_signals, check_channels
from .disk import check_path, fill_file
from .engine import Engine
from .layout import Layout
from .matrix import MatrixInMemory
from .neighbors import NeighborSearch
from .problem import Problem
from .tiling import choose_band

Out: TypeAlias = Floats | str | os.PathLike[str] | None

log = logging.getLogger("hv_numba")


def pdist(
    X: Any,
    params: Params | None = None,
    *,
    method: Method = "balanced",
    n_jobs: int | None = None,
    progress: bool | None = None,
    out: Out = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: int = 0,
) -> Floats:
    """Return the HV distance of each pair of signals in `X`, condensed as in SciPy.

    Parameters
    ----------
    X : array_like
        `(count, n)`, `(count, channels, n)`, or a list of signals of any lengths.
    params : Params, optional
        The weights, by default `Params.from_data(X)`. Distances from different calls are
        comparable only under the same `Params`.
    method : {"fast", "balanced", "thorough", "paper"} or PaperScheme
        The solver, as in `distance`.
    n_jobs : int, optional
        The number of threads. None or -1 is every core that the process may use, -2 all but one.
        With an `executor`, the number of workers to keep supplied; by default, all that it has.
    progress : bool, optional
        Whether to show a bar. By default long work shows one at a terminal or in a notebook.
    out : ndarray or path, optional
        A float64 array of the result's shape to fill, or a path ending in ``.npy``. The file may
        be larger than memory; the same call resumes it after any interruption, and reopens it
        once it is finished.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Workers to use in place of threads. It is left open.
    gaps : {"raise", "interpolate"}
        What to do with NaNs other than trailing ones, which are padding.
    channel_axis : {0, -1}
        0 if a signal is `(channels, n)`, -1 if it is `(n, channels)`.

    Returns
    -------
    ndarray
        The distances of pairs (0, 1), (0, 2), ..., (1, 2), ...; for a path, a read-only memory
        map. `scipy.spatial.distance.squareform` makes it square.

    Raises
    ------
    ValueError
        For bad input, a matrix too large for memory, or a path that holds something else or is
        being written.
    OSError
        If the disk is too small or fills up.

    Warns
    -----
    ConvergenceWarning
        Once, with the number of pairs that did not converge.

    Examples
    --------
    >>> distances = pdist([[0, 1, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0]])
    >>> distances.shape
    (3,)
    >>> float(distances[1]), bool(distances[0] == distances[2])
    (0.0, True)
    """
    engine = Engine(n_jobs, executor, progress)
    signals = as_signals(X, "X", gaps, channel_axis)
    return _matrix(signals, signals, True, params, method, out, engine)


def cdist(
    XA: Any,
    XB: Any,
    params: Params | None = None,
    *,
    method: Method = "balanced",
    n_jobs: int | None = None,
    progress: bool | None = None,
    out: Out = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: int = 0,
) -> Floats:
    """Return the HV distance from each signal of `XA` to each signal of `XB`.

    Parameters
    ----------
    XA, XB : array_like
        Collections of signals, as in `pdist`, with the same number of channels.
    params : Params, optional
        The weights, by default `Params.from_data(XB)`, so that `cdist(test, train)` is comparable
        with `pdist(train)`. Distances are comparable only under the same `Params`.
    method, n_jobs, progress, out, executor, gaps, channel_axis
        As in `pdist`.

    Returns
    -------
    ndarray
        Shape `(len(XA), len(XB))`; for a path, a read-only memory map.

    Examples
    --------
    >>> train = [[0, 1, 0, 0], [0, 0, 1, 0], [3, 3, 3, 3]]
    >>> cdist([[0, 0, 1, 0], [3, 2, 3]], train).argmin(axis=1).tolist()
    [1, 2]
    """
    engine = Engine(n_jobs, executor, progress)
    a, b = as_signals(XA, "XA", gaps, channel_axis), as_signals(XB, "XB", gaps, channel_axis)
    check_channels(a.channels, "XA", b.channels, "XB")
    return _matrix(a, b, False, params, method, out, engine)


def kneighbors(
    queries: Any,
    reference: Any,
    k: int,
    params: Params | None = None,
    *,
    method: Method = "balanced",
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: int = 0,
) -> tuple[Floats, Ints]:
    """Find the `k` signals of `reference` nearest to each query.

    The result is the start of a stable sort of each row of `cdist(queries, reference)`. That
    matrix is never held, and pairs that a lower bound rules out are not solved.

    Parameters
    ----------
    queries, reference : array_like
        Collections of signals, as in `pdist`, with the same number of channels.
    k : int
        The number of neighbours, from 1 to `len(reference)`.
    params : Params, optional
        The weights, by default `Params.from_data(reference)`. Distances are comparable only under
        the same `Params`.
    method, n_jobs, progress, executor, gaps, channel_axis
        As in `pdist`.

    Returns
    -------
    distances, indices : ndarray
        Shape `(len(queries), k)`, nearest first. Of equal distances the lower index comes first.

    Examples
    --------
    >>> reference = [[3, 3, 3, 3], [0, 1, 0, 0], [0, 0, 1, 0]]
    >>> distances, indices = kneighbors([[0, 0, 1, 0]], reference, 2)
    >>> indices.tolist(), float(distances[0, 0])
    ([[2, 1]], 0.0)
    """
    engine = Engine(n_jobs, executor, progress)
    a = as_signals(queries, "queries", gaps, channel_axis)
    b = as_signals(reference, "reference", gaps, channel_axis)
    check_channels(a.channels, "queries", b.channels, "reference")
    if not isinstance(k, Integral) or isinstance(k, bool) or not 1 <= k <= len(b):
        raise ValueError(f"k must be an integer from 1 to len(reference) = {len(b)}, not {k!r}")
    problem = _problem(a, b, params, method)
    # Threads share the signals, so their tiles can run along rows, where the bound skips most.
    layout = Layout(len(a), len(b), False, 1 if executor is None else choose_band(a))
    search = NeighborSearch(problem, layout, int(k))
    engine.run(problem, search)
    log.info("kneighbors solved %d of %d pairs", search.solved, layout.size)
    warn_unconverged(search.unconverged, search.solved, stacklevel=3)
    return search.nearest.distances, search.nearest.indices


def _matrix(
    a: Signals,
    b: Signals,
    condensed: bool,
    params: Params | None,
    method: Method,
    out: Out,
    engine: Engine,
) -> Floats:
    layout = Layout(len(a), len(b), condensed, choose_band(a))
    if isinstance(out, str | os.PathLike):
        path = check_path(out)
        array, unconverged = fill_file(path, _problem(a, b, params, method), layout, engine)
    else:
        matrix = MatrixInMemory(layout, out)
        engine.run(_problem(a, b, params, method), matrix)
        array, unconverged = matrix.array, matrix.unconverged
    warn_unconverged(unconverged, layout.size, stacklevel=4)
    return array


def _problem(a: Signals, b: Signals, params: Params | None, method: Method) -> Problem:
    method = check_method(method, int(max(a.lengths.max(), b.lengths.max())), a.channels)
    return Problem(a, b, resolve_params(params, b), method)
