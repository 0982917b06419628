"""The distance and the geodesic of one pair."""

import warnings
from dataclasses import replace

from numpy.typing import ArrayLike

from ._pairs import Method, check_method, settled, solve_path
from ._params import Params, check_params
from ._result import ConvergenceWarning, Geodesic
from ._signals import Form, Gaps, Signals, as_pair


def distance(
    f0: ArrayLike,
    f1: ArrayLike,
    params: Params | None = None,
    *,
    method: Method = "balanced",
    gaps: Gaps = "raise",
    channel_axis: int = 0,
) -> float:
    """Return the HV distance between two signals.

    Its square is the least action ½ ∫∫ κ v² + λ v_x² + ε v_xx² + z² dx dt of a path
    f_t + v f_x = z from `f0` to `f1`, where v moves the signal sideways and z changes its height.

    Parameters
    ----------
    f0, f1 : array_like
        Signals of shape `(n,)` or `(channels, n)`, real or complex, each the piecewise-linear
        function through its samples on [0, 1]. Lengths may differ. Trailing NaNs are padding.
    params : Params, optional
        The weights. By default they come from this pair, so the result is **not comparable**
        with that of another call. Pass the same `Params` to all calls that you will compare.
    method : {"balanced", "fast", "thorough", "paper"} or PaperScheme
        An effort of the flow solver, or the paper's scheme.
    gaps : {"raise", "interpolate"}
        What to do with NaNs that are not padding.
    channel_axis : {0, -1}
        0 for signals of shape `(channels, n)`, -1 for `(n, channels)`.

    Returns
    -------
    float

    Warns
    -----
    ConvergenceWarning
        If the solver stopped early.

    Examples
    --------
    >>> params = Params.from_scales(height=1)
    >>> round(distance([0, 1, 0, 0, 0], [0, 0, 1, 0, 0], params), 2)
    0.2
    """
    return _solve(f0, f1, params, method, gaps, channel_axis).distance


def geodesic(
    f0: ArrayLike,
    f1: ArrayLike,
    params: Params | None = None,
    *,
    method: Method = "balanced",
    gaps: Gaps = "raise",
    channel_axis: int = 0,
) -> Geodesic:
    """Return the shortest path found from `f0` to `f1`. The arguments are those of `distance`.

    Examples
    --------
    Halfway, the peak has moved half the way, and is still one peak:

    >>> path = geodesic([0, 0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0, 0], Params.from_scales(0.5))
    >>> int(path.at(0.5).argmax())
    3
    """
    path = _solve(f0, f1, params, method, gaps, channel_axis)
    return replace(path, _form=Form.of(f0, f1, channel_axis=channel_axis))


def _solve(
    f0: ArrayLike,
    f1: ArrayLike,
    params: Params | None,
    method: Method,
    gaps: Gaps,
    channel_axis: int,
) -> Geodesic:
    pair = first, second = as_pair(f0, f1, gaps, channel_axis)
    method = check_method(method, max(first.shape[1], second.shape[1]), len(first))
    params = Params.from_data(Signals.pack(pair)) if params is None else check_params(params)
    path = solve_path(first, second, params, method)
    if not settled(path.status):
        message = f"the solver did not converge: {path.status.value}"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return path
