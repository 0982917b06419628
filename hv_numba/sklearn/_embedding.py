"""Coordinates as a step of a pipeline."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._base.arrays import Floats
from .._engine import Engine
from .._fit.embed import embed
from .._fit.embedding import coordinates_of, signals_at
from .._input.door import Uneven
from .._input.gaps import Gaps
from .._input.geometry import DEFAULT_SHIFT, DEFAULT_WIDTH, Ends
from .._input.signals import ChannelAxis
from .._params import Params
from .._solver.methods import Effort
from ._base import HVEstimator


class HVEmbedding(ClassNamePrefixFeaturesOutMixin, TransformerMixin, HVEstimator):
    """Turn signals into coordinates, about a base that is made from the training signals alone.

    The features share one unit, so put no scaler after it.

    Parameters
    ----------
    base, method
        As in `hv.embed`.
    width, shift, ends, params, n_jobs, gaps, channel_axis, uneven
        As in `HVTransformer`.

    Attributes
    ----------
    params_, base_, timing_, rank_correlation_, mean_error_
        As those of an `Embedding`.
    """

    def __init__(
        self,
        *,
        width: float = DEFAULT_WIDTH,
        shift: float = DEFAULT_SHIFT,
        ends: Ends = "fixed",
        params: Params | None = None,
        base: ArrayLike | None = None,
        method: Effort = "balanced",
        n_jobs: int | None = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> None:
        self.width, self.shift, self.ends, self.params = width, shift, ends, params
        self.base, self.method = base, method
        self.n_jobs, self.gaps, self.channel_axis, self.uneven = n_jobs, gaps, channel_axis, uneven

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the weights, and make the base."""
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Fit, and return the coordinates of the training signals."""
        with self._whole_or_nothing():
            signals = self._check(X, reset=True)
            self._learn(signals)
            reading = {"gaps": self.gaps, "channel_axis": self.channel_axis, "uneven": self.uneven}
            space = embed(signals, base=self.base, **self._options(), **reading)
            self._chart, self._written = space._chart, self._form(X)
            self.base_ = self._written.restore(self._chart.base.copy())
            self.timing_, self._n_features_out = space.timing, len(space.timing)
            self.rank_correlation_, self.mean_error_ = space.rank_correlation, space.mean_error
        return space.coordinates

    def transform(self, X: Any) -> Floats:
        """Return the coordinates. Each signal's do not depend on the others."""
        signals = self._check(X)
        return coordinates_of(self._chart, signals, Engine(self.n_jobs, None, None))

    def inverse_transform(self, X: ArrayLike) -> NDArray[Any]:
        """Return the signals at any points, as `Embedding.signals` does."""
        check_is_fitted(self)
        return self._written.restore(signals_at(self._chart, X, self.n_jobs))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[Any]:
        """Return the names `timing0`, ..., `height0`, ..., `remainder0`, ..."""
        super().get_feature_names_out(input_features)  # It checks the fit and the argument.
        return np.array(self._chart.names, object)
