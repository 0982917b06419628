"""The average of signals under the HV distance."""

from collections.abc import Iterator
from itertools import chain
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._engine import Engine
from .._gradient.derivatives import count_unconverged
from .._gradient.minimum import Minimiser, Minimum
from .._input.door import Uneven, as_signal, as_signals_and_form
from .._input.gaps import Gaps
from .._input.geometry import Ends
from .._input.numbers import as_weights
from .._input.signals import ChannelAxis, Signals, places, resample, sample
from .._params import Params, ends_of
from .._params.hold import holding, warn_of_slides
from .._solver.methods import Effort, check_effort, solve_path
from .._solver.result import warn_unconverged
from .centre import centred, warn_if_stray
from .register import register
from .values import ByValues
from .warps import centring

_MAX_ITER, _TOL = 30, 1e-4
_SEEDS = 32  # Signals merged along geodesics for the first guess.
_SHARP = 0.1  # A second difference of this share of the range is that of a peak a few samples wide.


def barycenter(
    X: Any,
    params: Params | None = None,
    *,
    ends: Ends | None = None,
    weights: ArrayLike | None = None,
    method: Effort = "balanced",
    center: bool = False,
    init: ArrayLike | None = None,
    max_iter: int = _MAX_ITER,
    tol: float = _TOL,
    return_history: bool = False,
    n_jobs: int | None = None,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
    distance: object = None,
    random_state: object = None,
) -> Any:
    """Return the signal m that minimises the weighted mean of d(m, X[k])².

    For two signals it is a point of their geodesic. For more it is a local minimum, reached by
    steps that never raise the objective. Where heights differ much, its features can lie away from
    all of the signals' own, which gives an `AlignmentWarning`.

    Parameters
    ----------
    X : array_like
        A collection of signals, as in `pdist`.
    params : Params, optional
        The weights of the distance, by default `Params.from_data(X)`.
    ends : {"fixed", "free", "periodic"}, optional
        As in `geodesic`.
    weights : array_like, optional
        One number for each signal, at least 0. By default they are equal.
    method : {"balanced", "fast", "thorough"}
        The effort of each distance.
    center : bool
        Move the minimiser's features to the mean of their places in the signals.
    init : array_like, optional
        The signal to start from. It sets the result's length, by default the longest in `X`.
    max_iter : int
        The most steps.
    tol : float
        A step that lowers the objective by less than this share of it is the last.
    return_history : bool
        Also return the objective at the start and after each step, before any centring.
    n_jobs, gaps, channel_axis, uneven
        As in `pdist`.
    distance, random_state
        Ignored. aeon passes them to an `averaging_method`.

    Returns
    -------
    signal : ndarray
        Shaped as the signals of `X`.
    history : ndarray
        Only with `return_history`.

    Examples
    --------
    >>> x = np.linspace(0, 1, 101)
    >>> bumps = [np.exp(-(((x - centre) / 0.05) ** 2)) for centre in (0.4, 0.5, 0.6)]
    >>> average = barycenter(bumps)
    >>> int(average.argmax()), bool(average.max() > 0.95)
    (50, True)
    """
    effort, engine = check_effort(method, "a barycenter"), Engine(n_jobs, None, False)
    if not (isinstance(max_iter, Integral) and max_iter >= 0):
        raise ValueError(f"max_iter must be an integer of at least 0, not {max_iter!r}")
    if not (isinstance(tol, Real) and tol >= 0):
        raise ValueError(f"tol must be a number of at least 0, not {tol!r}")
    ends = ends_of(params, ends)
    signals, form = as_signals_and_form(X, "X", gaps, channel_axis, uneven, ends)
    shares = _shares(weights, len(signals))
    start = None
    if init is not None:
        start = as_signal(init, "init", gaps, channel_axis or 0, uneven, ends, like=signals)
    params = params or holding(Params.from_data(signals, ends=ends), signals)
    minimiser = Minimiser(params, effort, engine)
    signals, shares = signals.take(np.flatnonzero(shares)), shares[shares > 0]
    found = average(signals, minimiser, shares, start, max_iter, tol)
    warn_unconverged(found.unconverged, len(found.overlaps), stacklevel=3)
    warn_of_slides(found.overlaps, params, signals, "the average may miss them", stacklevel=3)
    mean = found.signal
    if center:
        mean = centred(ByValues(mean, params, effort), signals, engine, shares)[0].template
    else:
        warn_if_stray("the barycenter", mean, signals, params.ends, engine)
    signal = form.restore(mean)
    return (signal, found.history) if return_history else signal


class Average(NamedTuple):
    signal: Floats
    history: Floats
    unconverged: int  # Of the pairs that it forms with the signals.
    overlaps: list[float]


def average(
    signals: Signals,
    minimiser: Minimiser,
    shares: Floats | None = None,
    start: Floats | None = None,
    max_iter: int = _MAX_ITER,
    tol: float = _TOL,
) -> Average:
    """Do the work of `barycenter`, on checked input."""
    shares = _shares(None, len(signals)) if shares is None else shares
    objective, length = _Objective(signals, shares, minimiser), int(signals.lengths.max())
    point = objective.at(objective.merged(length) if start is None else start)
    if start is None and len(signals) > 2:
        nearest = signals[int(np.argmin([found.value for found in point.minima]))]
        others = [objective.mean(length), *objective.hops(nearest, length)]
        point = min(point, *map(objective.at, others), key=lambda p: p.value)
    history = [point.value]
    for step in range(max_iter if len(signals) > 2 or start is not None else 0):
        hops = objective.hops(point.signal, point.signal.shape[1])
        steps = _steps(point, minimiser.params)
        moves = chain(steps, hops) if step else chain(hops, steps)
        trials = (objective.at(f, point) for f in moves)
        better = next((trial for trial in trials if trial.value < history[-1]), None)
        if better is None:
            break
        point = better
        history.append(point.value)
        if history[-2] - point.value < tol * history[-2]:
            break
    overlaps = [found.overlap for found in point.minima]
    return Average(point.signal, np.array(history), count_unconverged(point.minima), overlaps)


class _Point(NamedTuple):
    signal: Floats
    value: float
    gradient: Floats
    minima: list[Minimum]


class _Objective(NamedTuple):
    signals: Signals
    shares: Floats
    minimiser: Minimiser

    def at(self, signal: Floats, last: _Point | None = None) -> _Point:
        """With the flows of `last` as starts, no step fails because the search lost a minimum."""
        pairs = [(signal, other) for other in self.signals]
        if last is None:
            minima = self.minimiser.all(pairs, "distance")
        else:
            minima = self.minimiser.all(pairs, "continued", [found.flow for found in last.minima])
        value = float(self.shares @ [found.value for found in minima])
        gradient = np.einsum("k,kcn->cn", self.shares, [found.gradients[0] for found in minima])
        return _Point(signal, value, gradient, minima)

    def mean(self, length: int) -> Floats:
        ends = self.minimiser.params.ends
        weighted = zip(self.shares, self.signals, strict=True)
        terms = (w * resample(f, length, ends) for w, f in weighted)
        return sum(terms, np.zeros((self.signals.channels, length)))

    def hops(self, signal: Floats, length: int) -> Iterator[Floats]:
        """Yield a signal moved to the centre of the others, if it has sharp peaks.

        Each of those moves by whole samples, as any other move would blunt it and seem a loss.
        """
        from scipy import ndimage

        params, effort, engine = self.minimiser
        signal, x = resample(signal, length, params.ends), places(length, params.ends)
        bends = np.abs(np.diff(signal, 2, prepend=signal[:, :1], append=signal[:, -1:]))
        sharp = (bends > _SHARP * np.ptp(signal, axis=1, keepdims=True)).any(axis=0)
        near = ndimage.maximum_filter1d(sharp, 7)
        if not 0 < near.mean() < 0.3:  # Noise is sharp all over.
            return
        matches = register(ByValues(signal, params, effort), self.signals, engine)
        moved = centring(np.array([match.warp for match in matches]), params.ends, self.shares)
        drift, peaks = (moved - x) / x[1], sample(near[None], moved, params.ends)[0]
        for peak in ndimage.find_objects(ndimage.label(peaks)[0]):
            drift[peak] = drift[peak].mean().round()
        if drift[peaks > 0].any():
            yield sample(signal, x + drift * x[1], params.ends)

    def merged(self, length: int) -> Floats:
        """Merge the heaviest signals two by two along geodesics; a tree resamples least."""
        heaviest = np.sort(np.argsort(-self.shares, kind="stable")[:_SEEDS])
        ends = self.minimiser.params.ends
        queue = [(self.signals[k], self.shares[k]) for k in heaviest]
        while len(queue) > 1:
            (f0, w0), (f1, w1), *queue = queue
            path = solve_path(f0, f1, self.minimiser.params, self.minimiser.effort).path
            between = path.signal(places(length, ends), np.array([w1 / (w0 + w1)]))[0]
            queue.append((between, w0 + w1))
        return resample(queue[0][0], length, ends).copy()


def _steps(point: _Point, params: Params) -> Iterator[Floats]:
    """Yield signals down the gradient in the HV geometry, the boldest first.

    The mean of the geodesics' first velocities is z, from the gradient, and the v that solves
    κ v - λ v_xx + ε v_xxxx = -z f_x. The last steps only change heights, which blurs nothing.
    """
    f, n, ends = point.signal, point.signal.shape[1], params.ends
    x, period = places(n, ends), 1 if ends == "periodic" else None
    if period:
        z, slope = -point.gradient * n, (np.roll(f, -1, 1) - np.roll(f, 1, 1)) * (n / 2)
    else:
        z, slope = -point.gradient * (n - 1), np.gradient(f, x, axis=1)
        z[:, [0, -1]] *= 2
    v = _velocity(-np.sum(z * slope, axis=0), params)
    for step in (1.0, 0.4):
        if (np.diff(moved := x + step * v) > 0).all():
            if period:
                yield sample(f + step * z, x - np.interp(x, moved, step * v, period=period), ends)
            else:
                yield sample(f + step * z, np.interp(x, moved, x))
    yield f + z
    yield f + 0.25 * z


def _velocity(force: Floats, params: Params) -> Floats:
    """Solve κ v - λ v_xx + ε v_xxxx = force, in the waves that suit the ends."""
    from scipy.fft import dct, dst, idct, idst, irfft, rfft

    def prices(k: Floats) -> Floats:
        """A mere slide is priced at λ at least, as a small κ would magnify the force's error."""
        k2 = np.square(np.pi * k)
        price = params.kappa + k2 * (params.lam + k2 * params.eps)
        return np.where(k == 0, max(params.kappa, params.lam), price)

    n, k = len(force), np.arange(len(force), dtype=np.float64)
    if params.ends == "periodic":
        return np.asarray(irfft(rfft(force) / prices(2 * k[: n // 2 + 1]), n))
    if params.ends == "free":
        return np.asarray(idct(dct(force, 1) / prices(k), 1))
    return np.pad(idst(dst(force[1:-1], 1) / prices(k[1:-1]), 1), 1) if n > 2 else np.zeros(n)


def _shares(weights: ArrayLike | None, count: int) -> Floats:
    shares = as_weights(weights, "weights", count)
    shares /= shares.max()
    return shares / shares.sum()
