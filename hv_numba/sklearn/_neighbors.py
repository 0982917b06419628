"""Distances to the training signals, and votes among the nearest."""

from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.spatial.distance import squareform
from sklearn.base import ClassifierMixin, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d

from .._base.arrays import Floats, Ints
from .._input.door import Uneven
from .._input.gaps import Gaps
from .._input.geometry import DEFAULT_SHIFT, DEFAULT_WIDTH, Ends
from .._input.signals import ChannelAxis, Signals
from .._matrix import cdist, pdist
from .._matrix.approximate import check_aim
from .._params import Params
from .._search.exact import kneighbors
from .._search.exact.search import without_self
from .._search.index import Index
from .._solver.methods import Method
from ._base import HVEstimator, check_count

Algorithm: TypeAlias = Literal["exact", "index"]


class _Searcher(HVEstimator):
    """Keeps the training signals, and finds the nearest of them."""

    # These stand for estimators that were pickled without them.
    algorithm: Algorithm = "exact"
    _index: Index | None = None

    def _keep(self, X: Any, signals: Signals, labels: Any = None) -> None:
        if self.algorithm not in ("exact", "index"):
            raise ValueError(f"algorithm must be 'exact' or 'index', not {self.algorithm!r}")
        self._learn(signals, labels)
        if self.ends == "auto" and self.params_.ends == "periodic":
            signals = self._check(X)  # Only now is it known that gaps go round the circle.
        self._index = Index(signals, **self._options()) if self.algorithm == "index" else None
        self._train = signals

    def _nearest(self, signals: Signals, k: int) -> tuple[Floats, Ints]:
        if self._index is None:
            return kneighbors(signals, self._train, k, **self._options())
        return self._index.query(signals, k, n_jobs=self.n_jobs)


class HVTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _Searcher):
    """Turn signals into their HV distances to the training signals.

    Put it before any estimator with `metric="precomputed"`.

    Parameters
    ----------
    n_neighbors : int, optional
        Give a sparse graph of this many neighbours in place of all distances. As in
        scikit-learn's `KNeighborsTransformer`, a row has one more, for the signal itself.
    algorithm : {"exact", "index"}
        Whether neighbours come from `kneighbors`, or from an `Index` that `fit` builds. That is
        much faster on hundreds of signals or more, and misses a neighbour now and then.
    approximate : bool or float
        As in `pdist`, for all distances. An entry then depends a little on the other signals that
        are transformed with it.
    width, shift, ends
        `fit` learns the weights with `Params.from_data(X, width, shift, ends=ends)`.
    params : Params, optional
        Weights and ends to use instead.
    method, n_jobs, gaps, channel_axis, uneven
        As in `pdist`.

    Attributes
    ----------
    params_ : Params
        The weights in use.
    n_samples_fit_ : int
        The number of training signals.
    """

    approximate: bool | float = False  # Here, for estimators pickled without it.

    def __init__(
        self,
        n_neighbors: int | None = None,
        *,
        algorithm: Algorithm = "exact",
        approximate: bool | float = False,
        width: float = DEFAULT_WIDTH,
        shift: float = DEFAULT_SHIFT,
        ends: Ends = "fixed",
        params: Params | None = None,
        method: Method = "balanced",
        n_jobs: int | None = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> None:
        self.n_neighbors, self.algorithm, self.ends = n_neighbors, algorithm, ends
        self.approximate = approximate
        self.width, self.shift, self.params, self.method = width, shift, params, method
        self.n_jobs, self.gaps, self.channel_axis, self.uneven = n_jobs, gaps, channel_axis, uneven

    def fit(self, X: Any, y: Any = None) -> Self:
        """Keep the signals, and learn the weights."""
        if self.n_neighbors is None and self.algorithm == "index":
            raise ValueError("algorithm='index' finds neighbours, so it needs n_neighbors")
        if check_aim(self.approximate, self.method) and self.n_neighbors is not None:
            raise ValueError(
                "approximate is for all distances, so it cannot go with n_neighbors. "
                "For quick neighbours, pass algorithm='index'"
            )
        with self._whole_or_nothing():
            signals = self._check(X, reset=True)
            if self.n_neighbors is not None:
                check_count(self.n_neighbors, "n_neighbors", len(signals))
            self._keep(X, signals)
            self.n_samples_fit_ = self._n_features_out = len(signals)
        return self

    def transform(self, X: Any) -> Any:
        """Return the distances, shape `(len(X), n_samples_fit_)`, dense or as a CSR matrix."""
        signals = self._check(X)
        if self.n_neighbors is None:
            return cdist(signals, self._train, approximate=self.approximate, **self._options())
        k = min(self.n_neighbors + 1, len(self._train))
        distances, indices = self._nearest(signals, k)
        graph = (distances.ravel(), indices.ravel(), np.arange(len(signals) + 1) * k)
        return csr_matrix(graph, shape=(len(signals), len(self._train)))

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Do `fit` and `transform`; a dense matrix takes half the work."""
        self.fit(X)
        if self.n_neighbors is None:
            return squareform(pdist(self._train, approximate=self.approximate, **self._options()))
        return self.transform(X)


class HVKNeighborsClassifier(ClassifierMixin, _Searcher):
    """Classify signals by a vote of their nearest training signals.

    Parameters
    ----------
    n_neighbors : int
        The number of voters.
    weights : {"uniform", "distance"}
        Equal votes, or votes in inverse proportion to distance.
    learn : bool
        Choose the weights with `Params.learn(X, y)`, in place of `width` and `shift`.
    ends : {"fixed", "free", "periodic", "auto"}
        As in `Params`. With `learn`, "auto" chooses them too.
    algorithm, width, shift, params, method, n_jobs, gaps, channel_axis, uneven
        As in `HVTransformer`.

    Attributes
    ----------
    params_ : Params
        The weights in use.
    classes_ : ndarray
        The labels, in the order of the columns of `predict_proba`.
    """

    learn = False  # Here, for estimators pickled without it.

    def __init__(
        self,
        n_neighbors: int = 1,
        *,
        weights: Literal["uniform", "distance"] = "uniform",
        learn: bool = False,
        algorithm: Algorithm = "exact",
        width: float = DEFAULT_WIDTH,
        shift: float = DEFAULT_SHIFT,
        ends: Ends | Literal["auto"] = "fixed",
        params: Params | None = None,
        method: Method = "balanced",
        n_jobs: int | None = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> None:
        self.learn, self.ends = learn, ends
        self.n_neighbors, self.weights, self.algorithm = n_neighbors, weights, algorithm
        self.width, self.shift, self.params, self.method = width, shift, params, method
        self.n_jobs, self.gaps, self.channel_axis, self.uneven = n_jobs, gaps, channel_axis, uneven

    def fit(self, X: Any, y: Any) -> Self:
        """Keep the signals and their labels, and learn the weights."""
        if self.weights not in ("uniform", "distance"):
            raise ValueError(f"weights must be 'uniform' or 'distance', not {self.weights!r}")
        if self.learn not in (True, False):
            raise ValueError(f"learn must be True or False, not {self.learn!r}")
        if y is None:
            raise ValueError("the classifier requires y to be passed, but the target y is None")
        if np.ma.is_masked(y):
            raise ValueError("y has masked labels; leave their signals out")
        with self._whole_or_nothing():
            signals = self._check(X, reset=True)
            y = column_or_1d(check_array(y, ensure_2d=False, dtype=None, input_name="y"), warn=True)
            check_classification_targets(y)
            if len(y) != len(signals):
                raise ValueError(f"X has {len(signals)} signals, but y has {len(y)} labels")
            check_count(self.n_neighbors, "n_neighbors", len(y))
            self.classes_, self._labels = np.unique(y, return_inverse=True)
            self._keep(X, signals, y if self.learn else None)
        return self

    def kneighbors(
        self, X: Any = None, n_neighbors: int | None = None, return_distance: bool = True
    ) -> Any:
        """Return the distances and indices of the nearest training signals, or the indices alone.

        Without `X`, the queries are the training signals, and none is its own neighbour.
        """
        check_is_fitted(self)
        k = self.n_neighbors if n_neighbors is None else n_neighbors
        k = check_count(k, "n_neighbors", len(self._train))
        if X is not None:
            found = self._nearest(self._check(X), k)
        elif k < len(self._train):
            found = without_self(*self._nearest(self._train, k + 1))
        else:
            raise ValueError(f"n_neighbors = {k}, but a training signal has only {k - 1} others")
        return found if return_distance else found[1]

    def predict_proba(self, X: Any) -> Floats:
        """Return each class's share of the vote."""
        distances, indices = self.kneighbors(X)
        votes = np.ones_like(distances)
        if self.weights == "distance":  # Exact matches, if there are any, take the whole vote.
            np.divide(distances[:, :1], distances, out=votes, where=distances > 0)
        shares = np.zeros((len(votes), len(self.classes_)))
        np.add.at(shares, (np.arange(len(votes))[:, None], self._labels[indices]), votes)
        return shares / shares.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> NDArray[Any]:
        """Return the label with the most votes."""
        winners = self.predict_proba(X).argmax(axis=1)
        return self.classes_[winners]
