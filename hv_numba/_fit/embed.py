"""`embed`."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._base.remedy import with_remedy
from .._charts.coordinates import Chart
from .._charts.fidelity import Fidelity, measure
from .._engine import Engine
from .._input.door import Uneven, as_signal, as_signals_and_form, warn_user
from .._input.gaps import Gaps
from .._input.signals import ChannelAxis
from .._params import Params, ends_of, resolve_params
from .._solver.methods import Effort, check_effort
from .base import find_base
from .embedding import Embedding, coordinates_of
from .register import AlignmentWarning

# Of 27 real sets, 25 have ranks above the first and errors well under the second.
_LEAST_RANKS, _LARGEST_ERROR = 0.85, 0.25
_SMALL_ERROR = 0.05  # Within it, only near ties can change their order.


def embed(
    X: Any,
    params: Params | None = None,
    base: ArrayLike | None = None,
    *,
    method: Effort = "balanced",
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> Embedding:
    """Give signals coordinates, between which the Euclidean distance is close to the HV distance.

    Each signal is solved against one signal, the base. Its coordinates hold the warp from there,
    and the change of height. Where they keep distances badly, as between signals with no common
    shape, an `AlignmentWarning` says so.

    Parameters
    ----------
    X : array_like
        A collection of signals, as in `pdist`. The channels of a signal share its warp.
    params : Params, optional
        The weights and the ends, by default `Params.from_data(X)`.
    base : array_like, optional
        The signal at 0. By default it is an average of up to 256 of the signals, with the length
        of the longest in `X`. Heights are compared on its samples.
    method : {"balanced", "fast", "thorough"}
        The effort of each signal's warp.
    n_jobs, progress, executor, gaps, channel_axis, uneven
        As in `pdist`. The result does not depend on the workers.

    Returns
    -------
    Embedding
        With the `coordinates`, and with `transform` and `signals` to go to them and back.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 1, 101)
    >>> bumps = [np.exp(-(((x - centre) / 0.05) ** 2)) for centre in (0.4, 0.45, 0.6)]
    >>> space = embed(bumps)
    >>> halfway = space.signals((space.coordinates[0] + space.coordinates[2]) / 2)
    >>> int(halfway.argmax()), bool(halfway.max() > 0.95)
    (50, True)
    """
    effort, engine = check_effort(method, "an embedding"), Engine(n_jobs, executor, progress)
    signals, form = as_signals_and_form(X, "X", gaps, channel_axis, uneven, ends_of(params))
    origin = None
    if base is not None:
        origin = as_signal(base, "base", gaps, channel_axis, uneven, ends_of(params), like=signals)
    params = resolve_params(params, signals)
    aside = replace(engine, progress=None) if progress else engine  # A bar only if it takes long.
    origin = find_base(signals, params, aside) if origin is None else origin
    chart = Chart(origin, params, effort)
    coordinates = coordinates_of(chart, signals, engine)
    fidelity = measure(chart, signals, coordinates, aside)
    _warn_if_poor(fidelity)
    reading = gaps, channel_axis, uneven
    return Embedding(coordinates, params, *fidelity, chart, form, signals.names, reading)


def _warn_if_poor(fidelity: Fidelity) -> None:
    ranks, error = fidelity
    if error > _LARGEST_ERROR or (error > _SMALL_ERROR and ranks < _LEAST_RANKS):
        cause = (
            f"the coordinates keep distances badly, with a rank correlation of {ranks:.2f} and a "
            f"mean error of {error:.0%}: one base does not suit all the signals"
        )
        remedy = "Embed each kind of signal apart, raise the weights, or use the distances of {}"
        flags = remedy.format("the pdist command")
        warn_user(with_remedy(AlignmentWarning, cause, remedy.format("hv.pdist"), flags))
