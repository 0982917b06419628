"""k-means with HV distances and barycenters."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from .._base.arrays import Floats
from .._engine import Engine
from .._fit.barycenter import average
from .._fit.centre import centred, warn_if_stray
from .._fit.values import ByValues
from .._gradient.minimum import Minimiser
from .._input.door import Gaps, Uneven, as_signals, check_channels
from .._input.geometry import DEFAULT_SHIFT, DEFAULT_WIDTH, Ends
from .._input.signals import ChannelAxis, Signals, resample
from .._matrix import cdist
from .._params import Params
from .._solver.methods import Effort, check_effort, warn_of_cap
from ._base import HVEstimator, check_count

_CENTRE_STEPS = 2  # Steps of each barycenter between two assignments.


class _Clustering(NamedTuple):
    inertia: float
    centres: Floats
    labels: NDArray[np.intp]
    iterations: int
    nearest: Floats  # A column of each signal's distance to its centre.


class HVKMeans(ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin, HVEstimator):
    """Cluster signals around HV barycenters.

    Parameters
    ----------
    n_clusters : int
        The number of clusters.
    init : "k-means++" or array_like
        How to draw the starting centres, or a collection of `n_clusters` signals to start from.
    n_init : int
        The number of runs; the one with the least inertia is kept. Given centres run once.
    max_iter : int
        The most iterations in a run.
    tol : float
        An iteration that lowers the inertia by less than this share of it is the last.
    random_state : int or RandomState, optional
        The source of the seeds.
    center : bool
        At the end, move each centre's features to the mean of their places in its cluster, as in
        `barycenter`. The labels, the inertia and the distances are then those of the moved centres.
    width, shift, ends, params, method, n_jobs, gaps, channel_axis, uneven
        As in `HVTransformer`. `method` is an effort of the flow solver.

    Attributes
    ----------
    params_ : Params
        The weights in use.
    cluster_centers_ : ndarray
        The barycenters, as long as the longest training signal.
    labels_ : ndarray
        The cluster of each training signal. If a cluster stays empty, `fit` gives scikit-learn's
        `ConvergenceWarning`.
    inertia_ : float
        The sum of their squared distances to their centres.
    n_iter_ : int
        The iterations of the run that was kept.
    """

    # These stand for estimators that were pickled without them.
    init: Any = "k-means++"
    center = False

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: Any = "k-means++",
        n_init: int = 1,
        max_iter: int = 30,
        tol: float = 1e-3,
        random_state: Any = None,
        center: bool = False,
        width: float = DEFAULT_WIDTH,
        shift: float = DEFAULT_SHIFT,
        ends: Ends = "fixed",
        params: Params | None = None,
        method: Effort = "balanced",
        n_jobs: int | None = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> None:
        self.n_clusters, self.n_init, self.max_iter = n_clusters, n_init, max_iter
        self.init, self.tol, self.random_state = init, tol, random_state
        self.width, self.shift, self.params, self.method = width, shift, params, method
        self.n_jobs, self.gaps, self.channel_axis = n_jobs, gaps, channel_axis
        self.uneven, self.ends, self.center = uneven, ends, center

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the weights and the clusters."""
        check_effort(self.method, "k-means")
        check_count(self.max_iter, "max_iter")
        runs, signals = check_count(self.n_init, "n_init"), self._learn(X)
        self._n_features_out = check_count(self.n_clusters, "n_clusters", len(signals))
        random = check_random_state(self.random_state)
        if isinstance(self.init, str) and self.init == "k-means++":
            starts = [self._seed(signals, random) for _ in range(runs)]
        else:
            starts = [self._given(signals)]
        best = min((self._run(signals, *start) for start in starts), key=lambda run: run.inertia)
        best = self._centred(signals, best) if self.center else best
        self.inertia_, self._centres, self.labels_, self.n_iter_, nearest = best
        warn_of_cap(nearest, self.params_, stacklevel=3)
        if (found := len(np.unique(best.labels))) < self.n_clusters:
            warnings.warn(
                f"k-means found {found} distinct cluster(s), fewer than n_clusters = "
                f"{self.n_clusters}. X may hold too few distinct signals",
                ConvergenceWarning,
                stacklevel=2,
            )
        if not self.center:
            self._warn_of_strays(signals, best)
        self.cluster_centers_ = self._form(X).restore(best.centres)
        return self

    def transform(self, X: Any) -> Floats:
        """Return the distance from each signal to each centre."""
        return self._distances(X)

    def predict(self, X: Any) -> NDArray[np.intp]:
        """Return the nearest centre of each signal."""
        distances = self._distances(X)
        warn_of_cap(distances.min(axis=1, keepdims=True), self.params_, stacklevel=3)
        return distances.argmin(axis=1)

    def score(self, X: Any, y: Any = None) -> float:
        """Return minus the inertia of `X`."""
        return -float(np.square(self._distances(X).min(axis=1)).sum())

    def _distances(self, X: Any) -> Floats:
        signals = self._check(X)
        return self._between(signals, self._centres)

    def _between(self, rows: Iterable[Floats], columns: Iterable[Floats]) -> Floats:
        a, b = (s if isinstance(s, Signals) else Signals.pack(list(s)) for s in (rows, columns))
        return cdist(a, b, **self._options())

    def _run(self, signals: Signals, centres: Floats, distances: Floats) -> _Clustering:
        """Run Lloyd's iteration, and skip the pairs that the triangle inequality rules out.

        A signal's least entry of `distances` is exact, and its others are lower bounds.
        """
        inertia, iteration = np.square(distances.min(axis=1)).sum(), 0
        settled: dict[int, list[int]] = {}  # The members for which a centre has stopped gaining.
        while iteration < self.max_iter:
            iteration += 1
            labels, own = distances.argmin(axis=1), distances.min(axis=1)
            for k, centre in enumerate(centres):
                members, before = np.flatnonzero(labels == k).tolist(), centre.copy()
                if settled.pop(k, None) == members:
                    settled[k] = members
                    continue
                cluster = [signals[i] for i in members]
                if cluster:
                    centre[:] = self._averaged(cluster, centre)
                else:  # An empty cluster takes the signal that is worst served.
                    centre[:] = self._as_centre(signals[int(own.argmax())], signals)
                    own[own.argmax()] = 0
                drift, *new = self._between([centre], [before, *cluster])[0]
                if cluster and np.dot(new, new) >= (1 - self.tol) * np.square(own[members]).sum():
                    settled[k] = members
                distances[:, k] = (distances[:, k] - drift).clip(0)
                distances[members, k] = new
            own = distances[np.arange(len(signals)), labels]
            for k, centre in enumerate(centres):
                unsure = (distances[:, k] <= own) & (labels != k)
                self._solve(centre, signals, unsure, distances[:, k])
            previous, inertia = inertia, np.square(distances.min(axis=1)).sum()
            if previous - inertia <= self.tol * previous:
                break
        return self._assigned(signals, centres, iteration)

    def _assigned(self, signals: Signals, centres: Floats, iterations: int) -> _Clustering:
        distances = self._between(signals, centres)  # As `predict` does: a bound can be off.
        labels, nearest = distances.argmin(axis=1), distances.min(axis=1, keepdims=True)
        return _Clustering(float(np.square(nearest).sum()), centres, labels, iterations, nearest)

    def _clusters(
        self, signals: Signals, run: _Clustering
    ) -> Iterator[tuple[int, ByValues, Signals]]:
        """Yield the number, the centre and the members of each cluster that has any."""
        for k in np.unique(run.labels).tolist():
            members = Signals.pack([signals[i] for i in np.flatnonzero(run.labels == k)])
            yield k, ByValues(run.centres[k], self.params_, self.method), members

    def _centred(self, signals: Signals, run: _Clustering) -> _Clustering:
        centres = run.centres.copy()
        for k, way, members in self._clusters(signals, run):
            centres[k] = centred(way, members, self._engine())[0].template
        return self._assigned(signals, centres, run.iterations)

    def _warn_of_strays(self, signals: Signals, run: _Clustering) -> None:
        for k, way, members in self._clusters(signals, run):
            subject = f"the centre of cluster {k}"
            if warn_if_stray(subject, way.template, members, way.ends, self._engine()):
                break

    def _engine(self) -> Engine:
        return Engine(self.n_jobs, None, False)

    def _as_centre(self, signal: Floats, signals: Signals) -> Floats:
        return resample(signal, int(signals.lengths.max()), self.params_.ends)

    def _averaged(self, cluster: list[Floats], centre: Floats) -> Floats:
        minimiser = Minimiser(self.params_, self.method, self._engine())
        return average(Signals.pack(cluster), minimiser, None, centre, _CENTRE_STEPS).signal

    def _solve(
        self, centre: Floats, signals: Signals, unsure: NDArray[np.bool_], bounds: Floats
    ) -> None:
        """Replace some bounds on the distances to a centre with the distances."""
        if unsure.any():
            bounds[unsure] = self._between([centre], [signals[i] for i in np.flatnonzero(unsure)])[
                0
            ]

    def _given(self, signals: Signals) -> tuple[Floats, Floats]:
        """Return the centres of `init`, and the distances of the signals to them."""
        if isinstance(self.init, str):
            raise ValueError(f"init must be 'k-means++' or starting centres, not {self.init!r}")
        given = as_signals(self.init, "init", self.gaps, self.channel_axis, self.uneven)
        check_channels(signals.channels, "X", given.channels, "init")
        if len(given) != self.n_clusters:
            raise ValueError(f"init has {len(given)} signals, but n_clusters = {self.n_clusters}")
        centres = np.array([self._as_centre(centre, signals) for centre in given])
        return centres, self._between(signals, centres)

    def _seed(self, signals: Signals, random: np.random.RandomState) -> tuple[Floats, Floats]:
        """Return greedy k-means++ centres, and the distances to them in the form of `_run`."""
        count = len(signals)
        centres = [self._as_centre(signals[random.choice(count)], signals)]
        distances = self._between(signals, centres)
        for _ in range(1, self.n_clusters):
            labels, own = distances.argmin(axis=1), distances.min(axis=1)
            odds = own**2 / (own @ own) if own @ own else None
            draws = random.choice(count, 2 + int(np.log(self.n_clusters)), p=odds)
            trials = [self._as_centre(signals[i], signals) for i in draws]
            found = (distances[draws][:, labels] - own).clip(0)
            for trial, bounds in zip(trials, found, strict=True):
                self._solve(trial, signals, bounds <= own, bounds)
            best = int(np.square(np.minimum(own, found)).sum(axis=1).argmin())
            centres.append(trials[best])
            distances = np.column_stack([distances, found[best]])
        return np.array(centres), distances
