"""Registration of a whole set of signals to one template."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats, Stop
from .._engine import Engine
from .._gradient.minimum import Minimiser
from .._input.door import Gaps, Uneven, as_signal, as_signals, check_channels
from .._input.signals import ChannelAxis, Form, Signals, places, sample
from .._params import Params, resolve_params
from .._solver.methods import Effort, check_effort, pair_seconds, solve_path, warm_up
from .._solver.result import settled, warn_of_overlap, warn_unconverged
from .barycenter import average


@dataclass(frozen=True, eq=False, repr=False)
class Alignment:
    """A set of signals registered to a template of n samples. `hv.align` makes it.

    Attributes
    ----------
    template : ndarray
        The barycenter or the template given, shaped as one signal.
    signals : ndarray
        Each signal warped onto the template's samples, with its heights unchanged:
        `(count, n)`, or with channels on the axis where they were given.
    warps : ndarray
        Shape `(count, n)`. Sample i of the template matches position `warps[k, i]` of signal k.
        Each row rises: from 0 to 1 between fixed ends, and unwrapped on a circle. Where it leads
        out of a free window, the signal keeps its end value.
    distances : ndarray
        The HV distance from the template to each signal as given.
    params : Params
        The weights used.
    """

    template: NDArray[Any]
    signals: NDArray[Any]
    warps: Floats
    distances: Floats
    params: Params
    _given: Signals
    _form: Form

    def __repr__(self) -> str:
        return "Alignment({} signals on {} samples)".format(*self.warps.shape)


def align(
    X: Any,
    params: Params | None = None,
    *,
    template: ArrayLike | None = None,
    method: Effort = "balanced",
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> Alignment:
    """Warp every signal along its geodesic to a template, so that their features line up.

    Parameters
    ----------
    X : array_like
        A collection of signals, as in `pdist`. The channels of a signal share its warp.
    params : Params, optional
        The weights, by default `Params.from_data(X)`. A smaller `width` allows sharper warps.
    template : array_like, optional
        The signal to align to. By default, `barycenter(X, params)`.
    method : {"balanced", "fast", "thorough"}
        The effort of each geodesic.
    n_jobs, gaps, channel_axis, uneven
        As in `pdist`.
    progress, executor
        As in `pdist`, for the warps. The barycenter runs on this machine's threads.

    Returns
    -------
    Alignment
        With `template`, `signals`, `warps`, `distances` and `params`.

    Examples
    --------
    >>> x = np.linspace(0, 1, 101)
    >>> bumps = [np.exp(-(((x - centre) / 0.05) ** 2)) for centre in (0.4, 0.5, 0.6)]
    >>> result = align(bumps)
    >>> result.signals.argmax(axis=1).tolist(), result.warps[:, 50].round(2).tolist()
    ([50, 50, 50], [0.4, 0.5, 0.6])
    """
    effort, engine = check_effort(method, "alignment"), Engine(n_jobs, executor, progress)
    X = list(X) if isinstance(X, Iterator) else X
    signals = as_signals(X, "X", gaps, channel_axis, uneven)
    params = resolve_params(params, signals)
    if template is None:
        threads = n_jobs if executor is None else None  # With an executor, n_jobs is its size.
        minimiser = Minimiser(params, effort, Engine(threads, None, False))
        target, _, unconverged, _ = average(signals, minimiser)
        warn_unconverged(unconverged, len(signals), stacklevel=3)
    else:
        target = as_signal(template, "template", gaps, channel_axis, uneven)
        check_channels(signals.channels, "X", len(target), "template")

    seconds = pair_seconds(effort, (target.shape[1] + signals.mean_length) / 2, signals.channels)
    work = partial(_register, params, effort)
    parts = engine.map(work, target, signals, seconds, unit="signals", warm_up=warm_up)
    warps, distances, converged, overlaps = map(np.array, zip(*chain(*parts), strict=True))
    warn_unconverged(int(np.count_nonzero(~converged)), len(signals), stacklevel=3)
    warn_of_overlap(overlaps, "their warps say nothing of them", stacklevel=3)
    aligned = np.array([sample(*pair, params.ends) for pair in zip(signals, warps, strict=True)])
    form = Form.of_collection(X, channel_axis)
    shown = form.restore(target), form.restore(aligned), warps, distances
    return Alignment(*shown, params, signals, form)


def _register(
    params: Params, effort: Effort, template: Floats, signals: Signals, stop: Stop
) -> list[tuple[Floats, float, bool, float]]:
    """Return the warp and the distance of each signal, whether it converged, and its overlap."""
    found, x = [], places(template.shape[1], params.ends)
    for signal in signals:
        result = solve_path(template, signal, params, effort, stop)
        if stop is not None and stop[0]:
            break
        warp = result.path.flow(x, np.ones(1))[0]
        found.append((warp, result.distance, settled(result.status), result.overlap))
    return found
