"""The distance as a callable for other packages."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ._base.arrays import Floats
from ._input.door import Uneven, as_collections, check_options
from ._input.frames import is_panel
from ._input.gaps import Gaps
from ._input.signals import ChannelAxis
from ._matrix import cdist, pdist
from ._matrix.approximate import check_aim
from ._pair import distance
from ._params import Params, check_params
from ._solver.methods import Method, check_effort, check_method


@dataclass(frozen=True)
class Metric:
    """The HV distance under fixed weights, as a callable that pickles and releases the GIL.

    `metric(f0, f1)` is `distance(f0, f1, params, ...)`. Given one collection, two 3-D arrays
    or two panels, it is `pairwise`. Compiled code that is handed it calls `jitted()`.

    Parameters
    ----------
    params : Params
        The weights. They are required, because weights taken from each pair give no metric.
    method, gaps, channel_axis, uneven
        As in `distance`.
    n_jobs : int, optional
        Threads for `pairwise`, as in `pdist`.
    approximate : bool or float
        For `pairwise`, as in `pdist`. A single pair is always solved.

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
    channel_axis: ChannelAxis = None
    uneven: Uneven = "warn"
    n_jobs: int | None = None
    approximate: bool | float = False

    def __post_init__(self) -> None:
        check_params(self.params)
        check_method(self.method, 2, 1, self.params.ends)
        check_aim(self.approximate, self.method)
        check_options(*self._reading())

    def __call__(self, f0: Any, f1: Any = None) -> Any:
        is_many = f0.ndim == 3 if isinstance(f0, np.ndarray) else _is_collection(f0)
        if is_many or f1 is None:
            return self.pairwise(f0, f1)
        gaps, axis, uneven = self._reading()
        return distance(
            f0, f1, self.params, method=self.method, gaps=gaps, channel_axis=axis, uneven=uneven
        )

    def pairwise(self, X: Any, X2: Any = None) -> Floats:
        """Return the `(len(X), len(X2))` matrix between two collections, or the square of one.

        A collection is as in `pdist`.
        """
        from scipy.spatial.distance import squareform

        named = {"X": X} if X2 is None or X2 is X else {"X": X, "X2": X2}
        a, *b = as_collections(named, *self._reading(), self.params.ends)
        options: dict[str, Any] = {"method": self.method, "n_jobs": self.n_jobs}
        options["approximate"] = self.approximate
        if b:
            return cdist(a, b[0], self.params, **options)
        return squareform(pdist(a, self.params, **options))

    def jitted(self, channels: int = 1) -> Callable[[Any, Any], float]:
        """Return the distance as a Numba function of two 1-D arrays, for other compiled code.

        A row holds its `channels` one after another, and may be padded with trailing NaNs. Gaps
        raise a ValueError, and a lack of memory a MemoryError; in the threads of a parallel loop,
        where Numba would drop the error, the result is NaN. It cannot warn of a pair that did not
        converge.
        """
        effort = check_effort(self.method, "a jitted metric")
        if not (isinstance(channels, int) and channels >= 1):
            raise ValueError(f"channels must be an integer of at least 1, not {channels!r}")
        if self.gaps != "raise" or (self.channel_axis and channels > 1):
            raise ValueError("a jitted metric needs gaps='raise' and channel_axis=0")
        from ._solver.flow.jitted import jitted

        return jitted(self.params, effort, channels)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when UMAP or pynndescent hands it the metric."""
        import numba

        return numba.typeof(self.jitted())

    def _reading(self) -> tuple[Gaps, ChannelAxis, Uneven]:
        return self.gaps, self.channel_axis, self.uneven


def _is_collection(X: Any) -> bool:
    return getattr(X, "ndim", 0) == 3 or is_panel(X)
