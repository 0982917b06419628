"""`kneighbors`."""

import logging
from typing import Any

from ..._base.arrays import Floats, Ints
from ..._engine import Engine
from ..._engine.layout import Layout
from ..._input.door import Uneven, as_collections
from ..._input.gaps import Gaps
from ..._input.signals import ChannelAxis
from ..._matrix.problem import Problem, choose_band
from ..._params import Params, ends_of
from ..._solver.methods import Method, warn_of_cap
from ..._solver.result import warn_unconverged
from .search import NeighborSearch, check_k

log = logging.getLogger("hv_numba")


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
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> tuple[Floats, Ints]:
    """Find the `k` signals of `reference` nearest to each query.

    The result is the start of a stable sort of each row of `cdist(queries, reference)`. That
    matrix is never held, and pairs that a lower bound rules out are not solved. An `Index` is
    much faster, and misses a neighbour now and then.

    Parameters
    ----------
    queries, reference : array_like
        Collections of signals, as in `pdist`, with the same number of channels.
    k : int
        The number of neighbours, from 1 to `len(reference)`.
    params : Params, optional
        The weights, by default `Params.from_data(reference)`. Distances are comparable only under
        the same `Params`.
    method, n_jobs, progress, executor, gaps, channel_axis, uneven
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
    a, b = as_collections(
        {"queries": queries, "reference": reference}, gaps, channel_axis, uneven, ends_of(params)
    )
    check_k(k, len(b), "reference")
    problem = Problem.checked(a, b, params, method)
    # Threads share the signals, so their tiles can run along rows, where the bound skips most.
    layout = Layout(len(a), len(b), False, 1 if executor is None else choose_band(a))
    search = NeighborSearch(problem, layout, int(k))
    engine.run(search)
    log.info("kneighbors solved %d of %d pairs", search.solved, layout.size)
    warn_unconverged(search.unconverged, search.solved, stacklevel=3)
    warn_of_cap(search.nearest.distances, problem.params, stacklevel=3)
    return search.nearest.distances, search.nearest.indices
