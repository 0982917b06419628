"""Alignment as a step of a pipeline."""

from typing import Any, Self

from numpy.typing import ArrayLike, NDArray
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from .._base.arrays import Floats
from .._engine import Engine
from .._fit.align import align
from .._fit.alignment import transformed
from .._fit.register import By
from .._input.door import Uneven
from .._input.extents import check_extents
from .._input.gaps import Gaps
from .._input.geometry import Ends
from .._input.signals import ChannelAxis, Signals
from .._params import Params
from .._solver.methods import Effort
from ._base import HVEstimator


class HVAligner(OneToOneFeatureMixin, TransformerMixin, HVEstimator):
    """Warp signals onto a template that is made from the training signals alone.

    Parameters
    ----------
    params, by, template, keep_areas, ends, stiffness, max_shift, max_stretch, method
        As in `hv.align`.
    n_jobs, gaps, channel_axis, uneven
        As in `pdist`.

    Attributes
    ----------
    template_ : ndarray
        The template. Every result has its samples.
    stiffness_ : float or None
        By shape, the stiffness that was given or chosen.
    """

    # These are also for what was pickled without them.
    max_stretch: float | None = None
    _extent: Floats | None = None

    def __init__(
        self,
        *,
        params: Params | None = None,
        by: By | None = None,
        template: ArrayLike | None = None,
        keep_areas: bool = False,
        ends: Ends | None = None,
        stiffness: float | None = None,
        max_shift: float | None = None,
        max_stretch: float | None = None,
        method: Effort = "balanced",
        n_jobs: int | None = None,
        gaps: Gaps = "raise",
        channel_axis: ChannelAxis = None,
        uneven: Uneven = "warn",
    ) -> None:
        self.keep_areas, self.params, self.by, self.template = keep_areas, params, by, template
        self.stiffness, self.max_shift, self.max_stretch = stiffness, max_shift, max_stretch
        self.ends, self.method = ends, method
        self.n_jobs, self.gaps, self.channel_axis, self.uneven = n_jobs, gaps, channel_axis, uneven

    def fit(self, X: Any, y: Any = None) -> Self:
        """Make the template."""
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> NDArray[Any]:
        """Make the template, and return the aligned signals."""
        with self._whole_or_nothing():
            signals = self._check(X, reset=True)
            result, form = align(signals, **self.get_params()), self._form(X)
            self._way, self._extent = result._way_to_template, result._extent
            self._extent = self._check_extents(X, signals)
            self.stiffness_ = result.stiffness
            self.template_ = form.restore(result._form.strip(result.template))
        return form.restore(result._form.strip(result.signals))

    def transform(self, X: Any) -> NDArray[Any]:
        """Return the aligned signals. Each one's result does not depend on the others."""
        signals, engine = self._check(X), Engine(self.n_jobs, None, None)
        self._check_extents(X, signals)
        return self._form(X).restore(transformed(self._way, signals, engine, self.keep_areas))

    def _check_extents(self, X: Any, signals: Signals) -> Floats | None:
        reading = self.channel_axis, self.uneven, self._way.ends
        return check_extents(X, signals, *reading, self._extent)
