"""The squared distance and its gradient."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._engine import Engine, Stop
from ._flow import solver
from ._frames import is_panel
from ._pairs import Effort, check_effort, pair_seconds
from ._params import Params, check_params
from ._result import warn_of, warn_unconverged
from ._signals import ChannelAxis, Floats, Form, Ints, Signals, as_collections, as_pair


def value_and_grad(
    f0: Any,
    f1: Any,
    params: Params,
    *,
    method: Effort = "balanced",
    batch: bool = False,
    n_jobs: int | None = None,
    channel_axis: ChannelAxis = None,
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
        The effort. "fast" stops early, so its gradient is rough.
    batch : bool
        Pair `f0[k]` with `f1[k]`, each pair with its own flow. Without it, the rows of a 2-D
        array are channels that share one flow. A 3-D array is always a batch.
    n_jobs : int, optional
        Threads for a batch, as in `pdist`.
    channel_axis : {0, -1}
        As in `distance`.

    Returns
    -------
    value : float or ndarray
        The squared distance, or one for each pair of a batch.
    grad_f0, grad_f1 : ndarray or list of ndarray
        Shaped as the inputs, with 0 at padding. For a complex signal, the derivative in the real
        part plus i times that in the imaginary part. Signals of unequal lengths give a list.

    Examples
    --------
    >>> value, grad_f0, grad_f1 = value_and_grad([0, 0, 0], [1, 1, 1], Params(1, 1, 1))
    >>> round(value, 6), grad_f1.round(6).tolist()
    (0.5, [0.25, 0.5, 0.25])
    """
    params, effort = check_params(params), check_effort(method, "a gradient")
    if not (batch or getattr(f0, "ndim", 0) == 3):
        first, second = as_pair(f0, f1, "raise", channel_axis)
        d_f0, d_f1 = np.zeros(first.shape), np.zeros(second.shape)
        gradients = d_f0.ravel(), d_f1.ravel()
        found = solver.solve_one(first, second, params, effort, "gradient", None, gradients)
        warn_of(found.status, stacklevel=3)
        value = found.distance**2
        return value, _like(f0, d_f0, channel_axis), _like(f1, d_f1, channel_axis)

    engine = Engine(n_jobs, None, False)
    a, b = as_collections({"f0": f0, "f1": f1}, "raise", channel_axis)
    if len(a) != len(b):
        raise ValueError(f"a batch pairs signals in order, but f0 has {len(a)} and f1 has {len(b)}")
    job = PairedGradients(a, b, params, effort, engine)
    warn_unconverged(job.unconverged, len(a), stacklevel=3)
    return job.values, _all_like(f0, job.d_a, channel_axis), _all_like(f1, job.d_b, channel_axis)


class PairedGradients:
    """Solves `a[k]` against `b[k]` on the engine's threads."""

    def __init__(
        self, a: Signals, b: Signals, params: Params, effort: Effort, engine: Engine
    ) -> None:
        self.d_a = Signals(np.zeros_like(a.values), a.offsets, a.channels)
        self.d_b = Signals(np.zeros_like(b.values), b.offsets, b.channels)
        gradients, rows = (self.d_a.values, self.d_b.values), np.arange(len(a))

        def solve(shared: None, part: Ints, stop: Stop) -> solver.Batch:
            return solver.solve(a, b, part, part, params, effort, stop, gradients)

        seconds = pair_seconds(effort, (a.lengths.mean() + b.lengths.mean()) / 2, a.channels)
        batches = engine.map(
            solve, None, rows, seconds, warm_up=lambda: solve(None, rows[:0], None)
        )
        self.values = np.square(np.concatenate([batch.distances for batch in batches]))
        self.unconverged = sum(int(np.count_nonzero(~batch.converged)) for batch in batches)


def _like(signal: Any, gradient: Floats, channel_axis: ChannelAxis) -> NDArray[Any]:
    """Shape a gradient as the user's signal, padding included."""
    array = np.asarray(signal)
    length = array.shape[0 if channel_axis else -1]
    if length > gradient.shape[-1]:
        gradient = np.pad(gradient, ((0, 0), (0, length - gradient.shape[-1])))
    return Form.of(array, channel_axis=channel_axis).restore(gradient)


def _all_like(collection: Any, gradients: Signals, channel_axis: ChannelAxis) -> Any:
    if is_panel(collection):
        return list(map(Form.of_collection(collection, channel_axis).restore, gradients))
    signals = np.asarray(collection) if hasattr(collection, "shape") else collection
    if getattr(signals, "ndim", 0) > 1:
        length = signals.shape[1 if channel_axis else -1]
        if (gradients.lengths == length).all():
            cube = gradients.values.reshape(len(signals), -1, length)
            return Form.of(signals[0], channel_axis=channel_axis).restore(cube)
    shaped = [_like(*pair, channel_axis) for pair in zip(signals, gradients, strict=True)]
    return np.array(shaped) if len({gradient.shape for gradient in shaped}) == 1 else shaped
