"""`Index`."""

import logging
import math
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._engine import Engine, Task
from ..._engine.job import Map
from ..._engine.machine import SURELY_FITS, in_units, usable_memory
from ..._input.channels import check_channels
from ..._input.door import Uneven, as_signals
from ..._input.gaps import Gaps
from ..._input.signals import ChannelAxis, Signals
from ..._params import Params, ends_of, resolve_params
from ..._solver.methods import Effort, check_effort, warn_of_cap
from ..._solver.result import warn_unconverged
from ..exact.search import check_k, check_radius, room_for_neighbors
from . import file
from .build import build, extend
from .guide import Guide
from .rounds import ESTIMATE_SECONDS, Found, search, warm_up

if TYPE_CHECKING:
    from scipy.sparse import csr_array

log = logging.getLogger("hv_numba")


class Index:
    """A reference set, prepared so that a search for neighbours solves few pairs.

    Every distance returned is the one that `cdist` gives. Which pairs to solve is decided by
    estimates, so a neighbour is missed now and then; `kneighbors` never misses one.

    Parameters
    ----------
    reference : array_like
        A collection of signals, as in `pdist`. The index keeps a copy.
    params : Params, optional
        The weights, by default `Params.from_data(reference)`.
    method : {"fast", "balanced", "thorough"}
        The solver, as in `distance`.
    n_jobs, progress, executor, gaps, channel_axis, uneven
        As in `pdist`. They serve the building; each search takes its own.

    Examples
    --------
    >>> index = Index([[3, 3, 3, 3], [0, 1, 0, 0], [0, 0, 1, 0]])
    >>> distances, indices = index.query([[0, 0, 1, 0]], 2)
    >>> indices.tolist(), float(distances[0, 0])
    ([[2, 1]], 0.0)
    >>> index.within([[0, 0, 1, 0]], 1.0).indices.tolist()
    [2, 1]
    """

    def __init__(
        self,
        reference: Any,
        params: Params | None = None,
        *,
        method: Effort = "balanced",
        n_jobs: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> None:
        engine, effort = Engine(n_jobs, executor, progress), check_effort(method, "An index")
        signals = as_signals(reference, "reference", gaps, channel_axis, uneven, ends_of(params))
        self._guide, solved = build(signals, resolve_params(params, signals), effort, engine)
        log.info("Index solved %d pairs to build over %d signals", solved, len(signals))

    @property
    def params(self) -> Params:
        """The weights of every distance that the index returns."""
        return self._guide.params

    @property
    def method(self) -> Effort:
        """The solver."""
        return self._guide.method

    def __len__(self) -> int:
        return len(self._guide.reference)

    def __repr__(self) -> str:
        return f"<Index of {len(self):,} signals, {self.params}, method={self.method!r}>"

    def query(
        self,
        queries: Any,
        k: int = 1,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> tuple[Floats, Ints]:
        """Find the `k` reference signals nearest to each query.

        Parameters
        ----------
        queries : array_like
            A collection of signals, with as many channels as the reference signals.
        k : int
            The number of neighbours, from 1 to `len(index)`.
        n_jobs, progress, executor, gaps, channel_axis, uneven
            As in `pdist`. A query's answer depends neither on the workers nor on the other queries.

        Returns
        -------
        distances, indices : ndarray
            Shape `(len(queries), k)`, nearest first. Of equal distances the lower index is first.
        """
        engine = Engine(n_jobs, executor, progress)
        check_k(k, len(self), "index")
        signals = as_signals(queries, "queries", gaps, channel_axis, uneven, self.params.ends)
        with room_for_neighbors(len(signals), int(k), _Search.BYTES):
            found = self._search(signals, int(k), math.inf, engine)
        warn_of_cap(found.distances.reshape(-1, k), self.params, stacklevel=3)
        return found.distances.reshape(-1, k), found.columns.reshape(-1, k)

    def within(
        self,
        queries: Any,
        radius: float,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> "csr_array":
        """Find the reference signals at a distance of at most `radius` from each query.

        Parameters
        ----------
        queries, n_jobs, progress, executor, gaps, channel_axis, uneven
            As in `query`.
        radius : float
            The largest distance to keep, at least 0.

        Returns
        -------
        scipy.sparse.csr_array
            Shape `(len(queries), len(index))`, as scikit-learn wants for `metric="precomputed"`: a
            distance of 0 is stored, and each row is sorted by distance.

        Raises
        ------
        ValueError
            For bad input, or as soon as the pairs found threaten to fill the memory.
        """
        from scipy.sparse import csr_array

        engine = Engine(n_jobs, executor, progress)
        radius = check_radius(radius)
        signals = as_signals(queries, "queries", gaps, channel_axis, uneven, self.params.ends)
        found = self._search(signals, len(self), radius, engine)
        kind = np.int32 if max(len(self), len(found.columns)) < 2**31 else np.int64
        starts = np.append(0, found.counts.cumsum()).astype(kind)
        graph = found.distances, found.columns.astype(kind), starts
        return csr_array(graph, shape=(len(signals), len(self)))

    def extended(
        self,
        more: Any,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> "Index":
        """Return an index of these signals too, without building again. This one stays as it is.

        Parameters
        ----------
        more : array_like
            A collection of signals. They are numbered from `len(index)` on, and do not change the
            weights.
        n_jobs, progress, executor, gaps, channel_axis, uneven
            As in `pdist`.
        """
        engine = Engine(n_jobs, executor, progress)
        signals = as_signals(more, "more", gaps, channel_axis, uneven, self.params.ends)
        check_channels(signals, "more", self._guide.reference, "the index")
        index = type(self).__new__(type(self))
        index._guide, solved = extend(self._guide, signals, engine)
        log.info("Index solved %d pairs to take %d more signals", solved, len(signals))
        return index

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the index, with its signals, to one file. A failure leaves what was there.

        A folder, a device or a pipe at `path` raises `OSError`.
        """
        file.save(self._guide, Path(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Index":
        """Read what `save` wrote. No code in the file runs, and damage raises `ValueError`."""
        index = cls.__new__(cls)
        index._guide = file.load(Path(path))
        return index

    def __getstate__(self) -> dict[str, Any]:
        return file.to_members(self._guide)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._guide = file.from_members(state, "The pickled index")

    def _search(self, queries: Signals, k: int, radius: float, engine: Engine) -> Found:
        check_channels(queries, "queries", self._guide.reference, "the index")
        job = _Search(self._guide, queries, k, radius)
        engine.run(job)
        found = Found.join([job.results[start] for start in sorted(job.results)])
        log.info("Index solved %d of %d pairs", found.solved, len(queries) * len(self))
        warn_unconverged(found.unconverged, found.solved, stacklevel=4)
        return found


class _Search(Map):
    """The job of answering queries, which ends before its results outgrow the memory."""

    BYTES = 36  # Of a pair that is found: as it arrives, joined with the others, and in a graph.

    def __init__(self, guide: Guide, queries: Signals, k: int, radius: float) -> None:
        solved = len(guide.pivots) + 4 + (k if radius == math.inf else 0)
        seconds = solved * guide.pair_seconds + len(guide.reference) * ESTIMATE_SECONDS
        work, ready = partial(search, k, radius), partial(warm_up, guide)
        super().__init__(work, guide, queries, seconds, "queries", ready)
        self._pairs, self._room = 0, math.inf

    def accept(self, task: Task, result: Found) -> None:
        super().accept(task, result)
        self._pairs += len(result.columns)
        needed = self.BYTES * self._pairs
        if needed > SURELY_FITS and self._room == math.inf:
            self._room = usable_memory()
        if needed > self._room:
            raise ValueError(
                f"The {self._pairs:,} pairs found so far need {in_units(needed)}, more than the "
                "free memory. Lower the radius, or pass fewer queries at a time"
            )
