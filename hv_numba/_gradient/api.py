"""The public functions."""

from typing import Any

from .._engine import Engine
from .._input.signals import ChannelAxis
from .._params import Params, check_params
from .._solver.methods import Effort, check_effort
from .derivatives import Derivatives, Pairs
from .minimum import Minimiser
from .warm import WarmStart


def value_and_grad(
    f0: Any,
    f1: Any,
    params: Params,
    *,
    method: Effort = "balanced",
    batch: bool = False,
    n_jobs: int | None = None,
    channel_axis: ChannelAxis = None,
    warm_start: WarmStart | None = None,
) -> tuple[Any, Any, Any]:
    """Return the squared HV distance and its gradients in the samples of both signals.

    The gradient is z(·, 1) in `f1` and -z(·, 0) in `f0`, integrated against each sample's hat
    function. Where two paths tie the distance has a kink, and the gradient is that of one of them.

    Parameters
    ----------
    f0, f1 : array_like
        Two signals as in `distance`, or with `batch` two collections as in `pdist`.
    params : Params
        The weights, which are held fixed.
    method : {"balanced", "fast", "thorough"}
        The effort of the search.
    batch : bool
        Pair `f0[k]` with `f1[k]`, each pair with its own flow. Without it, the rows of a 2-D
        array are channels that share one flow. A 3-D array is always a batch.
    n_jobs : int, optional
        Threads for a batch, as in `pdist`.
    channel_axis : {0, -1}
        As in `distance`.
    warm_start : WarmStart, optional
        Pass the same one at each step of an optimiser.

    Returns
    -------
    value : float or ndarray
        The squared distance, or one for each pair of a batch. It is polished further than
        `distance`, and so can be a little below that squared.
    grad_f0, grad_f1 : ndarray or list of ndarray
        Shaped as the inputs, with 0 at padding. For a complex signal, the derivative in the real
        part plus i times that in the imaginary part. Signals of unequal lengths give a list.

    Examples
    --------
    >>> value, grad_f0, grad_f1 = value_and_grad([0, 0, 0], [1, 1, 1], Params(1, 1, 1))
    >>> round(value, 6), grad_f1.round(6).tolist()
    (0.5, [0.25, 0.5, 0.25])
    """
    minimiser, pairs = _checked(f0, f1, params, method, batch, n_jobs, channel_axis)
    found = Derivatives(pairs, minimiser, warm_start)
    return found.values(), *found.gradients()


def hessian_product(
    f0: Any,
    f1: Any,
    params: Params,
    u0: Any = None,
    u1: Any = None,
    *,
    method: Effort = "balanced",
    batch: bool = False,
    n_jobs: int | None = None,
    channel_axis: ChannelAxis = None,
    warm_start: WarmStart | None = None,
) -> tuple[Any, Any]:
    """Return the Hessian of the squared HV distance times a direction.

    That is the rate at which the two gradients of `value_and_grad` change as `f0` moves along `u0`
    and `f1` along `u1`. It holds the response of the flow, at the minimum found. Where the gradient
    is not smooth, there is a `ConvergenceWarning`.

    Parameters
    ----------
    f0, f1, params, method, batch, n_jobs, channel_axis, warm_start
        As in `value_and_grad`.
    u0, u1 : array_like, optional
        The direction, shaped as the gradients. Leave one out to hold its signal fixed.

    Returns
    -------
    product_f0, product_f1 : ndarray or list of ndarray
        Shaped as the gradients.

    Examples
    --------
    >>> _, product = hessian_product([0, 0, 0], [1, 1, 1], Params(1, 1, 1), u1=[2, 2, 2])
    >>> product.round(4).tolist()
    [0.5, 1.0, 0.5]
    """
    if u0 is None and u1 is None:
        raise ValueError("a Hessian product needs a direction: pass u0, u1 or both")
    minimiser, pairs = _checked(f0, f1, params, method, batch, n_jobs, channel_axis)
    directions = pairs.strip({"u0": u0, "u1": u1})
    return Derivatives(pairs, minimiser, warm_start).hessian_times(directions)


def _checked(
    f0: Any,
    f1: Any,
    params: Params,
    method: Effort,
    batch: bool,
    n_jobs: int | None,
    channel_axis: ChannelAxis,
) -> tuple[Minimiser, Pairs]:
    minimiser = Minimiser(
        check_params(params), check_effort(method, "a gradient"), Engine(n_jobs, None, False)
    )
    batch = batch or getattr(f0, "ndim", 0) == 3
    return minimiser, Pairs({"f0": f0, "f1": f1}, batch, channel_axis)
