"""`distance` and `geodesic`."""

from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._input.door import Uneven, as_pair
from .._input.gaps import Gaps
from .._input.geometry import Ends
from .._input.signals import ChannelAxis, Form, Signals
from .._params import Params, ends_of
from .._params.hold import holding, warn_of_slides
from .._solver.methods import Method, check_method, solve_distance, solve_path
from .._solver.result import warn_of
from .result import Geodesic


def distance(
    f0: ArrayLike,
    f1: ArrayLike,
    params: Params | None = None,
    *,
    method: Method = "balanced",
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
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
        The weights and the ends. By default the ends are fixed and the weights come from this
        pair, so the result is **not comparable** with that of another call. Pass the same `Params`
        to all calls that you will compare.
    method : {"balanced", "fast", "thorough", "paper"} or PaperScheme
        An effort of the flow solver, or the paper's scheme.
    gaps : {"raise", "interpolate", "fill"}
        What to do with NaNs. Trailing ones are padding, which shortens a signal, except under
        "fill". "interpolate" and "fill" draw a line across a gap, and hold the value at an end.
    channel_axis : {0, -1}, optional
        0 for signals of shape `(channels, n)`, -1 for `(n, channels)`. The default is 0, with an
        `InputWarning` where the shape suggests otherwise.
    uneven : {"warn", "raise", "resample", "ignore"}
        What to do with pandas objects whose times are unevenly spaced.

    Warns
    -----
    ConvergenceWarning
        If the solver stopped early or could not resolve the pair.

    Examples
    --------
    >>> params = Params.from_scales(height=1)
    >>> round(distance([0, 1, 0, 0, 0], [0, 0, 1, 0, 0], params), 2)
    0.2
    """
    pair, params, method = _checked(f0, f1, params, None, method, gaps, channel_axis, uneven)
    found, status = solve_distance(*pair, params, method)
    warn_of(status, stacklevel=3)
    return found


def geodesic(
    f0: ArrayLike,
    f1: ArrayLike,
    params: Params | None = None,
    *,
    ends: Ends | None = None,
    method: Method = "balanced",
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> Geodesic:
    """Return the shortest path found from `f0` to `f1`.

    Parameters
    ----------
    f0, f1, params, method, gaps, channel_axis, uneven
        As in `distance`.
    ends : {"fixed", "free", "periodic"}, optional
        The ends, where `params` is left out. Under free ends the call then raises κ, if the signals
        would slide apart though they match. The result holds the weights.

    Examples
    --------
    Halfway, the peak has moved half the way, and is still one peak:

    >>> path = geodesic([0, 0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0, 0], Params.from_scales(0.5))
    >>> int(path.at(0.5).argmax())
    3
    """
    pair, weights, method = _checked(f0, f1, params, ends, method, gaps, channel_axis, uneven)
    first, second, params = *pair, params or holding(weights, Signals.pack(pair))
    found = solve_path(first, second, params, method)
    warn_of(found.status, stacklevel=3)
    warn_of_slides([found.overlap], params, pair, "the warp may be wrong", stacklevel=3)
    return Geodesic._of(found, params, first, second, Form.of(f0, f1, channel_axis=channel_axis))


def _checked(
    f0: ArrayLike,
    f1: ArrayLike,
    params: Params | None,
    ends: Ends | None,
    method: Method,
    gaps: Gaps,
    channel_axis: ChannelAxis,
    uneven: Uneven,
) -> tuple[tuple[Floats, Floats], Params, Method]:
    ends = ends_of(params, ends)
    pair = first, second = as_pair(f0, f1, gaps, channel_axis, uneven, ends)
    method = check_method(method, max(first.shape[1], second.shape[1]), len(first), ends)
    return pair, params or Params.from_data(Signals.pack(pair), ends=ends), method
