"""k-means with HV distances and barycenters."""

import hashlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from .._base.arrays import Floats, Mask
from .._engine import Engine
from .._fit.barycenter import average
from .._fit.centre import centred, warn_if_stray
from .._fit.values import ByValues
from .._gradient.minimum import Minimiser
from .._input.channels import check_channels
from .._input.door import Uneven, as_signals
from .._input.gaps import Gaps
from .._input.geometry import DEFAULT_SHIFT, DEFAULT_WIDTH, Ends
from .._input.numbers import as_weights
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
    nearest: Floats  # Each signal's distance to its centre.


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
        The sum of their squared distances to their centres, each times its `sample_weight`.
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

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn the weights and the clusters. A signal counts as `sample_weight` copies of it."""
        check_effort(self.method, "k-means")
        check_count(self.max_iter, "max_iter")
        runs, random = check_count(self.n_init, "n_init"), check_random_state(self.random_state)
        with self._whole_or_nothing():
            everything = self._check(X, reset=True)
            given = _sample_weights(sample_weight, len(everything))
            counted = int(np.count_nonzero(given))
            self._n_features_out = check_count(self.n_clusters, "n_clusters", counted)
            shares = None if sample_weight is None else given[given > 0]
            self._learn(everything.take(np.flatnonzero(given)), weights=shares)
            signals, weights = _merged(everything, given)
            if isinstance(self.init, str) and self.init == "k-means++":
                starts = [self._seed(signals, weights, random) for _ in range(runs)]
            else:
                starts = [self._given(signals)]
            tries = (self._run(signals, weights, *start) for start in starts)
            best = min(tries, key=lambda run: run.inertia)
            best = self._centred(signals, weights, best) if self.center else best
            self._warn(signals, best)
            if signals is not everything:
                best = self._assigned(everything, given, best.centres, best.iterations)
            self.inertia_, self._centres, self.labels_, self.n_iter_, _ = best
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

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the inertia of `X`."""
        signals = self._check(X)
        weights = _sample_weights(sample_weight, len(signals))
        return -self._assigned(signals, weights, self._centres, 0).inertia

    def _distances(self, X: Any) -> Floats:
        signals = self._check(X)
        return self._between(signals, self._centres)

    def _between(self, rows: Iterable[Floats], columns: Iterable[Floats]) -> Floats:
        a, b = (s if isinstance(s, Signals) else Signals.pack(list(s)) for s in (rows, columns))
        return cdist(a, b, **self._options())

    def _run(
        self, signals: Signals, weights: Floats, centres: Floats, distances: Floats
    ) -> _Clustering:
        """Run Lloyd's iteration, and skip the pairs that the triangle inequality rules out.

        A signal's least entry of `distances` is exact, and its others are lower bounds.
        """
        inertia, iteration = _inertia(distances.min(axis=1), weights), 0
        settled: dict[int, list[int]] = {}  # The members for which a centre has stopped gaining.
        while iteration < self.max_iter:
            iteration += 1
            labels, own = distances.argmin(axis=1), distances.min(axis=1)
            for k, centre in enumerate(centres):
                members, before = np.flatnonzero(labels == k).tolist(), centre.copy()
                if settled.pop(k, None) == members:
                    settled[k] = members
                    continue
                cluster, shares = [signals[i] for i in members], weights[members]
                if cluster:
                    centre[:] = self._averaged(cluster, shares, centre)
                else:  # An empty cluster takes the signal that is worst served.
                    centre[:] = self._as_centre(signals[int(own.argmax())], signals)
                    own[own.argmax()] = 0
                drift, *new = self._between([centre], [before, *cluster])[0]
                enough = (1 - self.tol) * _inertia(own[members], shares)
                if cluster and _inertia(np.array(new), shares) >= enough:
                    settled[k] = members
                distances[:, k] = (distances[:, k] - drift).clip(0)
                distances[members, k] = new
            own = distances[np.arange(len(signals)), labels]
            for k, centre in enumerate(centres):
                unsure = (distances[:, k] <= own) & (labels != k)
                self._solve(centre, signals, unsure, distances[:, k])
            previous, inertia = inertia, _inertia(distances.min(axis=1), weights)
            if previous - inertia <= self.tol * previous:
                break
        return self._assigned(signals, weights, centres, iteration)

    def _assigned(
        self, signals: Signals, weights: Floats, centres: Floats, iterations: int
    ) -> _Clustering:
        distances = self._between(signals, centres)  # As `predict` does: a bound can be off.
        labels, nearest = distances.argmin(axis=1), distances.min(axis=1)
        return _Clustering(_inertia(nearest, weights), centres, labels, iterations, nearest)

    def _clusters(
        self, signals: Signals, run: _Clustering
    ) -> Iterator[tuple[int, ByValues, Signals]]:
        """Yield the number, the centre and the members of each cluster that has any."""
        for k in np.unique(run.labels).tolist():
            members = signals.take(np.flatnonzero(run.labels == k))
            yield k, ByValues(run.centres[k], self.params_, self.method), members

    def _centred(self, signals: Signals, weights: Floats, run: _Clustering) -> _Clustering:
        centres = run.centres.copy()
        for k, way, members in self._clusters(signals, run):
            centres[k] = centred(way, members, self._engine(), weights[run.labels == k])[0].template
        return self._assigned(signals, weights, centres, run.iterations)

    def _warn(self, signals: Signals, run: _Clustering) -> None:
        warn_of_cap(run.nearest[:, None], self.params_, stacklevel=4)
        if (found := len(np.unique(run.labels))) < self.n_clusters:
            warnings.warn(
                f"k-means found {found} distinct cluster(s), fewer than n_clusters = "
                f"{self.n_clusters}. X may hold too few distinct signals",
                ConvergenceWarning,
                stacklevel=3,
            )
        for k, way, members in () if self.center else self._clusters(signals, run):
            subject = f"the centre of cluster {k}"
            if warn_if_stray(subject, way.template, members, way.ends, self._engine()):
                break

    def _engine(self) -> Engine:
        return Engine(self.n_jobs, None, False)

    def _as_centre(self, signal: Floats, signals: Signals) -> Floats:
        return resample(signal, int(signals.lengths.max()), self.params_.ends)

    def _averaged(self, cluster: list[Floats], weights: Floats, centre: Floats) -> Floats:
        minimiser = Minimiser(self.params_, self.method, self._engine())
        shares = weights / weights.sum()
        return average(Signals.pack(cluster), minimiser, shares, centre, _CENTRE_STEPS).signal

    def _solve(self, centre: Floats, signals: Signals, unsure: Mask, bounds: Floats) -> None:
        """Replace some bounds on the distances to a centre with the distances."""
        if unsure.any():
            bounds[unsure] = self._between([centre], signals.take(np.flatnonzero(unsure)))[0]

    def _given(self, signals: Signals) -> tuple[Floats, Floats]:
        """Return the centres of `init`, and the distances of the signals to them."""
        if isinstance(self.init, str):
            raise ValueError(f"init must be 'k-means++' or starting centres, not {self.init!r}")
        given = as_signals(
            self.init, "init", self.gaps, self.channel_axis, self.uneven, self.params_.ends
        )
        check_channels(signals, "X", given, "init")
        if len(given) != self.n_clusters:
            raise ValueError(f"init has {len(given)} signals, but n_clusters = {self.n_clusters}")
        centres = np.array([self._as_centre(centre, signals) for centre in given])
        return centres, self._between(signals, centres)

    def _seed(
        self, signals: Signals, weights: Floats, random: np.random.RandomState
    ) -> tuple[Floats, Floats]:
        """Return greedy k-means++ centres, and the distances to them in the form of `_run`."""
        count, odds = len(signals), weights / weights.sum() if np.ptp(weights) else None
        centres = [self._as_centre(signals[random.choice(count, p=odds)], signals)]
        distances = self._between(signals, centres)
        for _ in range(1, self.n_clusters):
            labels, own = distances.argmin(axis=1), distances.min(axis=1)
            odds = weights * own**2 / inertia if (inertia := _inertia(own, weights)) else None
            draws = random.choice(count, 2 + int(np.log(self.n_clusters)), p=odds)
            trials = [self._as_centre(signals[i], signals) for i in draws]
            found = (distances[draws][:, labels] - own).clip(0)
            for trial, bounds in zip(trials, found, strict=True):
                self._solve(trial, signals, bounds <= own, bounds)
            best = int(np.argmin([_inertia(np.minimum(own, bounds), weights) for bounds in found]))
            centres.append(trials[best])
            distances = np.column_stack([distances, found[best]])
        return np.array(centres), distances


def _sample_weights(given: Any, count: int) -> Floats:
    return as_weights([given] * count if np.isscalar(given) else given, "sample_weight", count)


def _merged(signals: Signals, weights: Floats) -> tuple[Signals, Floats]:
    """Return each signal once, so that copies and weights draw the same seeds, in any order."""
    firsts, totals = dict[bytes, int](), dict[bytes, float]()
    for index in np.flatnonzero(weights).tolist():
        key = hashlib.sha256(signals[index].tobytes()).digest()
        firsts.setdefault(key, index)
        totals[key] = totals.get(key, 0.0) + weights[index]
    is_even = len(set(totals.values())) == 1
    if is_even and len(firsts) == len(signals):
        return signals, weights
    keys = list(firsts) if is_even else sorted(firsts)
    return signals.take(np.array([firsts[k] for k in keys])), np.array([totals[k] for k in keys])


def _inertia(distances: Floats, weights: Floats) -> float:
    return float((weights * np.square(distances)).sum())
