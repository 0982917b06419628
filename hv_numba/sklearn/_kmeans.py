"""k-means with HV distances and barycenters."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.utils import check_random_state

from .._barycenter import barycenter
from .._matrix import cdist
from .._pairs import Effort, check_effort
from .._params import DEFAULT_SHIFT, DEFAULT_WIDTH, Params
from .._signals import Floats, Form, Gaps, Signals, resample
from ._base import HVEstimator, check_count

_CENTRE_STEPS = 3  # Steps of each barycenter between two assignments.


class _Clustering(NamedTuple):
    inertia: float
    centres: Floats
    labels: NDArray[np.intp]
    iterations: int


class HVKMeans(ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin, HVEstimator):
    """Cluster signals around HV barycenters, from k-means++ seeds.

    Parameters
    ----------
    n_clusters : int
        The number of clusters.
    n_init : int
        The number of runs; the one with the least inertia is kept.
    max_iter : int
        The most iterations in a run.
    tol : float
        An iteration that lowers the inertia by less than this share of it is the last.
    random_state : int or RandomState, optional
        The source of the seeds.
    width, shift, params, method, n_jobs, gaps, channel_axis
        As in `HVTransformer`. `method` is an effort of the flow solver.

    Attributes
    ----------
    params_ : Params
        The weights in use.
    cluster_centers_ : ndarray
        The barycenters, as long as the longest training signal.
    labels_ : ndarray
        The cluster of each training signal.
    inertia_ : float
        The sum of their squared distances to their centres.
    n_iter_ : int
        The iterations of the run that was kept.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        n_init: int = 1,
        max_iter: int = 30,
        tol: float = 1e-3,
        random_state: Any = None,
        width: float = DEFAULT_WIDTH,
        shift: float = DEFAULT_SHIFT,
        params: Params | None = None,
        method: Effort = "balanced",
        n_jobs: int | None = None,
        gaps: Gaps = "raise",
        channel_axis: int = 0,
    ) -> None:
        self.n_clusters, self.n_init, self.max_iter = n_clusters, n_init, max_iter
        self.tol, self.random_state = tol, random_state
        self.width, self.shift, self.params, self.method = width, shift, params, method
        self.n_jobs, self.gaps, self.channel_axis = n_jobs, gaps, channel_axis

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the weights and the clusters."""
        check_effort(self.method, "k-means")
        check_count(self.max_iter, "max_iter")
        runs, signals = check_count(self.n_init, "n_init"), self._learn(X)
        self._n_features_out = check_count(self.n_clusters, "n_clusters", len(signals))
        random = check_random_state(self.random_state)
        best = min((self._run(signals, random) for _ in range(runs)), key=lambda run: run.inertia)
        self.inertia_, self._centres, self.labels_, self.n_iter_ = best
        table = hasattr(self, "n_features_in_")
        form = Form(flat=True) if table else Form.of_collection(X, self.channel_axis)
        self.cluster_centers_ = form.restore(best.centres)
        return self

    def transform(self, X: Any) -> Floats:
        """Return the distance from each signal to each centre."""
        return self._distances(X)

    def predict(self, X: Any) -> NDArray[np.intp]:
        """Return the nearest centre of each signal."""
        return self._distances(X).argmin(axis=1)

    def score(self, X: Any, y: Any = None) -> float:
        """Return minus the inertia of `X`."""
        return -float(np.square(self._distances(X).min(axis=1)).sum())

    def _distances(self, X: Any) -> Floats:
        signals = self._check(X)
        return cdist(signals, self._centres, **self._options())

    def _run(self, signals: Signals, random: np.random.RandomState) -> _Clustering:
        centres, squares = self._seed(signals, random)
        inertia, iteration = squares.min(axis=1).sum(), 0
        while iteration < self.max_iter:
            iteration += 1
            labels, own = squares.argmin(axis=1), squares.min(axis=1)
            for k, centre in enumerate(centres):
                if members := [signals[i] for i in np.flatnonzero(labels == k)]:
                    centre[:] = barycenter(
                        members, init=centre, max_iter=_CENTRE_STEPS, **self._options()
                    )
                else:  # An empty cluster takes the signal that is worst served.
                    centre[:] = resample(signals[int(own.argmax())], centres.shape[2])
                    own[own.argmax()] = 0
            squares = np.square(cdist(signals, centres, **self._options()))
            before, inertia = inertia, squares.min(axis=1).sum()
            if before - inertia <= self.tol * before:
                break
        return _Clustering(float(inertia), centres, squares.argmin(axis=1), iteration)

    def _seed(self, signals: Signals, random: np.random.RandomState) -> tuple[Floats, Floats]:
        """Return greedy k-means++ centres, and the squared distances of the signals to them."""
        length, count = int(signals.lengths.max()), len(signals)
        centres, squares, nearest = [], [], np.full(count, np.inf)
        for k in range(self.n_clusters):
            odds = nearest / nearest.sum() if k and nearest.any() else None
            draws = random.choice(count, 2 + int(np.log(self.n_clusters)) if k else 1, p=odds)
            trials = [resample(signals[i], length) for i in draws]
            found = np.square(cdist(trials, signals, **self._options()))
            best = int(np.minimum(nearest, found).sum(axis=1).argmin())
            centres.append(trials[best])
            squares.append(found[best])
            nearest = np.minimum(nearest, found[best])
        return np.array(centres), np.transpose(squares)
