"""Registration of a whole set of signals to one template."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.remedy import with_remedy
from .._engine import Engine
from .._gradient.minimum import Minimiser
from .._input.door import Uneven, as_signal, as_signals_and_form
from .._input.extents import check_extents
from .._input.frames import extent_of
from .._input.gaps import Gaps
from .._input.geometry import Ends
from .._input.signals import ChannelAxis, Signals
from .._params import Params, ends_of
from .._params.hold import holding
from .._solver.methods import Effort, check_effort
from . import shape
from .alignment import Alignment
from .barycenter import average
from .centre import centred
from .complaints import warn_of_matches
from .landmarks import Landmarks, warn_if_times
from .register import By, Match, register
from .values import ByValues
from .warps import carried, mean_of

_STIFFNESSES = 1e-3, 1e6


def align(
    X: Any,
    params: Params | None = None,
    *,
    by: By | None = None,
    template: ArrayLike | None = None,
    keep_areas: bool = False,
    ends: Ends | None = None,
    stiffness: float | None = None,
    max_shift: float | None = None,
    max_stretch: float | None = None,
    landmarks: ArrayLike | None = None,
    method: Effort = "balanced",
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> Alignment:
    """Warp every signal onto one template, so that their features line up.

    An `AlignmentWarning` names the signals whose warps crush a feature, and those whose match
    is poor or ambiguous.
    Each signal is stretched over the template, so put runs that start or stop at different times
    on one grid with `regrid` first. By shape under free ends, a piece is placed within the whole.

    Parameters
    ----------
    X : array_like
        A collection of signals, as in `pdist`. The channels of a signal share its warp.
    params : Params, optional
        The weights, by default `Params.from_data(X)`, with κ as in `geodesic`. By shape they serve
        only for the distances, and to name the ends.
    by : {"shape", "values"}, optional
        "shape", the default without `params`, matches features whatever their heights and
        baselines. "values", the default with them, takes the warps of the geodesics.
    template : array_like, optional
        The signal to align to. By default it is an average whose features lie at the mean of their
        places, so that the mean warp is the identity.
    keep_areas : bool
        Keep the area of every stretch of a signal, on its axis from 0 to 1, and not its heights.
    ends : {"fixed", "free", "periodic"}, optional
        As in `Params`. By default those of `params`, or fixed.
    stiffness : float, optional
        By shape, a factor on the price of stretching, from 0.001 to 1e6. By default the data
        choose one from 0.15 to 1.2, by how well warps predict stretches that they were not shown.
    max_shift : float, optional
        By shape, the farthest that anything may move, as a share of the length. Centring the
        template can add a little to it.
    max_stretch : float, optional
        By shape, a hard limit of at least 1: every slope of a warp lies between it and its inverse.
    landmarks : array_like, optional
        By shape, places that must match: a rising row for each signal, with NaN where it lacks
        one. With a `template`, its row comes first. They count samples from 0, or are shares of
        the length if none exceeds 1.
    method : {"balanced", "fast", "thorough"}
        The effort of each geodesic and distance.
    n_jobs, gaps, channel_axis, uneven
        As in `pdist`.
    progress, executor
        As in `pdist`, for the warps. The template is made on this machine.

    Returns
    -------
    Alignment
        With `template`, `signals`, `warps` and `scores`. `apply` and `transform` serve other data.

    Examples
    --------
    >>> x = np.linspace(0, 1, 101)
    >>> bumps = [np.exp(-(((x - centre) / 0.05) ** 2)) for centre in (0.4, 0.5, 0.6)]
    >>> result = align(bumps)
    >>> result.signals.argmax(axis=1).tolist(), result.warps[:, 50].round(2).tolist()
    ([50, 50, 50], [0.4, 0.5, 0.6])
    """
    effort, engine = check_effort(method, "alignment"), Engine(n_jobs, executor, progress)
    by, ends = _check_way(by, params), ends_of(params, ends)
    limits = _check_limits(by, stiffness, max_shift, max_stretch, landmarks)
    X = list(X) if isinstance(X, Iterator) else X
    signals, form = as_signals_and_form(X, "X", gaps, channel_axis, uneven, ends)
    target = extent = None
    if template is not None:
        target = as_signal(template, "template", gaps, channel_axis, uneven, ends, like=signals)
        extent = extent_of(template, channel_axis, target.shape[1])
    extent = check_extents(X, signals, channel_axis, uneven, ends, extent)

    marks = Landmarks.of_set(landmarks, signals.lengths, target, ends)
    warn_if_times(landmarks, extent, signals.lengths)

    way: shape.ByShape | ByValues
    threads = n_jobs if executor is None else None  # With an executor, n_jobs is its size.
    if by == "shape":
        way, matches = shape.fit(signals, target, marks, ends, limits, engine)
    else:
        params = params or holding(Params.from_data(signals, ends=ends), signals, target)
        minimiser = Minimiser(params, effort, Engine(threads, None, False))
        way, matches = _by_values(signals, target, minimiser, engine)
        target = way.template
    verdicts = way.judge.verdicts(signals, matches, engine, made_template=template is None)
    warn_of_matches(way, signals, matches, verdicts, stacklevel=3)

    warps = np.array([match.warp for match in matches])
    aligned = carried(signals, warps, ends, keep_areas)
    target = mean_of(aligned, warps, ends) if target is None else target
    distances = np.array([match.distance for match in matches]) if by == "values" else None
    return Alignment(
        form.restore(target),
        form.restore(aligned),
        warps,
        cast(Floats, distances),
        cast(Params, params),
        signals,
        form,
        _way=way,
        _keeps_areas=bool(keep_areas),
        _effort=effort,
        _n_jobs=threads,
        _reading=(gaps, channel_axis, uneven),
        _extent=extent,
        _verdicts=verdicts,
    )


def _by_values(
    signals: Signals, template: Floats | None, minimiser: Minimiser, engine: Engine
) -> tuple[ByValues, list[Match]]:
    params, effort, _ = minimiser
    if template is not None:
        way = ByValues(template, params, effort)
        return way, register(way, signals, engine)
    barycenter = average(signals, minimiser).signal
    return centred(ByValues(barycenter, params, effort), signals, engine)


def _check_way(by: By | None, params: Params | None) -> By:
    if by is not None and not (isinstance(by, str) and by in ("shape", "values")):
        raise ValueError(f"by must be 'shape' or 'values', not {by!r}")
    return by or ("shape" if params is None else "values")


def _check_limits(
    by: By,
    stiffness: float | None,
    max_shift: float | None,
    max_stretch: float | None,
    landmarks: object,
) -> shape.Limits:
    least, most = _STIFFNESSES
    if stiffness is not None and not (isinstance(stiffness, Real) and least <= stiffness <= most):
        raise ValueError(f"stiffness must be from {least:g} to {most:g}, not {stiffness!r}")
    if max_shift is not None and not (isinstance(max_shift, Real) and 0 < max_shift <= 1):
        raise ValueError(
            f"max_shift must be a share of the length, above 0 and at most 1, not {max_shift!r}"
        )
    if max_stretch is not None and not (isinstance(max_stretch, Real) and max_stretch >= 1):
        raise ValueError(f"max_stretch must be a number of at least 1, not {max_stretch!r}")
    is_limited = any(option is not None for option in (max_shift, max_stretch, landmarks))
    if by == "values" and (is_limited or stiffness not in (None, 1)):
        raise with_remedy(
            ValueError,
            "by values, the weights alone price a warp",
            "Leave out stiffness, max_shift, max_stretch and landmarks, or pass by='shape'",
            "Leave out --stiffness, --max-shift and --max-stretch, or use --by shape",
        )
    return shape.Limits(
        stiffness and float(stiffness), float(max_shift or math.inf), float(max_stretch or math.inf)
    )
