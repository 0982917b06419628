"""The distance as a callable for other packages."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ._distance import distance
from ._matrix import cdist, pdist
from ._pairs import Method, check_effort, check_method
from ._params import Params, check_params
from ._signals import Floats, Gaps, check_options


@dataclass(frozen=True)
class Metric:
    """The HV distance under fixed weights, as a callable that pickles and releases the GIL.

    `metric(f0, f1)` is `distance(f0, f1, params, ...)`. Given two 3-D arrays or two of sktime's
    panels, it is `pairwise`.

    Parameters
    ----------
    params : Params
        The weights. They are required, because weights taken from each pair give no metric.
    method, gaps, channel_axis
        As in `distance`.
    n_jobs : int, optional
        Threads for `pairwise`, as in `pdist`.

    Examples
    --------
    >>> from scipy.spatial.distance import pdist
    >>> metric = Metric(Params.from_scales(height=1))
    >>> pdist([[0, 1, 0], [0, 1, 0], [1, 2, 1]], metric).round(1).tolist()
    [0.0, 0.6, 0.6]
    """

    params: Params
    method: Method = "balanced"
    _: KW_ONLY
    gaps: Gaps = "raise"
    channel_axis: int = 0
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        check_params(self.params)
        check_method(self.method, 2)
        check_options(self.gaps, self.channel_axis)

    def __call__(self, f0: Any, f1: Any) -> Any:
        if getattr(f0, "ndim", 0) == 3 or _is_panel(f0):
            return self.pairwise(f0, f1)
        return distance(f0, f1, self.params, **self._options())

    def pairwise(self, X: Any, X2: Any = None) -> Floats:
        """Return the `(len(X), len(X2))` matrix between two collections, or the square of one.

        A collection is as in `pdist`, or a data frame indexed by (signal, time).
        """
        options: dict[str, Any] = self._options() | {"n_jobs": self.n_jobs}
        if X2 is not None and X2 is not X:
            return cdist(self._collection(X), self._collection(X2), self.params, **options)
        from scipy.spatial.distance import squareform

        return squareform(pdist(self._collection(X), self.params, **options))

    def jitted(self, channels: int = 1) -> Callable[[Any, Any], float]:
        """Return the distance as a Numba function of two 1-D arrays, for other compiled code.

        A row holds its `channels` one after another, and may be padded with trailing NaNs. Gaps
        raise a ValueError. It cannot warn of a pair that did not converge.
        """
        effort = check_effort(self.method, "a jitted metric")
        if not (isinstance(channels, int) and channels >= 1):
            raise ValueError(f"channels must be an integer of at least 1, not {channels!r}")
        if self.gaps != "raise" or (self.channel_axis != 0 and channels > 1):
            raise ValueError("a jitted metric needs gaps='raise' and channel_axis=0")
        from ._flow.jitted import jitted

        return jitted(self.params, effort, channels)

    def _options(self) -> dict[str, Any]:
        return {"method": self.method, "gaps": self.gaps, "channel_axis": self.channel_axis}

    def _collection(self, X: Any) -> Any:
        if not _is_panel(X):
            return X
        frames = (frame.to_numpy() for _, frame in X.groupby(level=0, sort=False))
        return [frame if self.channel_axis else frame.T for frame in frames]


def _is_panel(X: Any) -> bool:
    return hasattr(X, "columns") and X.index.nlevels == 2
