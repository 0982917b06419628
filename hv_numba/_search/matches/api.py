"""`find`."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..._base.arrays import Floats, Ints, Mask
from ..._engine import Engine
from ..._input.door import Uneven, warn_user
from ..._input.gaps import RecordingGaps
from ..._input.recording import as_query_and_recording
from ..._input.signals import ChannelAxis
from ..._params import Params, ends_of, resolve_params
from ..._solver.methods import Effort, check_effort
from ..._solver.result import warn_unconverged
from ..exact.search import check_radius
from .choice import distances_of, windows_of
from .pattern import Pattern, cut_out
from .pool import Pool

MAX_STRETCH = 4.0
# Once filled, fewer missing samples in a row than this share of the query's length are no gap,
BRIDGED = 1 / 8
MOSTLY = 0.5 - 1e-9  # and gaps may make up this share of a match.


class _LeftOut(int):
    """A default that can be told from the same number, given."""


_ONE = _LeftOut(1)


def find(
    query: Any,
    recording: Any,
    k: int | None = _ONE,
    params: Params | None = None,
    *,
    radius: float | None = None,
    overlap: float = 0.0,
    stretch: float = 1.25,
    normalize: bool = False,
    method: Effort = "balanced",
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    gaps: RecordingGaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> tuple[Floats, Ints, Ints]:
    """Find the best places where a short query occurs in a long recording.

    The first is the window nearest to the query, the second is the nearest that does not overlap
    it, and so on. No window is missed that would be a match on its L² bound alone, which is its
    distance without any warp. Estimates choose the others, so a nearer one may exist.

    Parameters
    ----------
    query, recording : array_like
        Signals, `(n,)` or `(channels, n)`, at one sampling rate. The recording may have any length.
    k : int or None
        The most matches to return. With a `radius`, None or leaving it out asks for them all.
    params : Params, optional
        The weights, by default `Params.from_data([query])`, after any normalising.
    radius : float, optional
        The largest distance of a match.
    overlap : float
        From 0 to under 1. Two matches may share this part of their mean length.
    stretch : float
        From 1 to 4. A match may be this many times longer, or shorter, than the query.
    normalize : bool
        Whether to ignore offset and scale. Each channel of the query and of each window is then
        given mean 0 and standard deviation 1.
    method : {"fast", "balanced", "thorough"}
        The solver, as in `distance`.
    gaps : {"raise", "skip", "interpolate", "fill"}
        With "skip", no match holds a missing sample of the recording. The last two fill gaps as in
        `pdist`, and no match then lies mostly in them.
    n_jobs, progress, executor, channel_axis, uneven
        As in `pdist`.

    Returns
    -------
    distances, starts, stops : ndarray
        Nearest first. `distances[i]` is the distance from the query to
        `recording[..., starts[i]:stops[i]]`.

    Examples
    --------
    >>> recording = np.zeros(1000)
    >>> recording[200:250], recording[600:660] = np.hanning(50), np.hanning(60)
    >>> distances, starts, stops = find(np.hanning(50), recording, 2)
    >>> starts.tolist(), stops.tolist()
    ([200, 600], [250, 660])
    >>> find(np.hanning(50), recording, radius=0.01)[1].tolist()
    [200, 600]
    """
    engine, effort = Engine(n_jobs, executor, progress), check_effort(method, "find")
    if ends_of(params) == "periodic":
        raise ValueError("find cannot take periodic ends, as a window of a recording is no circle")
    most, farthest = _check_amount(k, radius)
    _check_windows(overlap, stretch, normalize)
    short, (long, _, missing) = as_query_and_recording(query, recording, gaps, channel_axis, uneven)
    length, size = short.shape[1], long.shape[1]
    shortest = max(math.ceil(length / stretch - 1e-9), 2)
    longest = min(math.floor(length * stretch + 1e-9), size)
    if size < shortest:
        raise ValueError(
            f"recording has {size:,} samples, and a match of this query needs at least "
            f"{shortest:,}. The query comes first"
        )
    signal = cut_out(short, np.array([[0, length]]), bool(normalize))
    settings = resolve_params(params, signal), effort, bool(normalize)
    holes = _holes(missing, 0 if gaps == "skip" else BRIDGED * length)
    tolerance = 0.0 if gaps == "skip" else MOSTLY
    pattern = Pattern(signal, long, *settings, shortest, longest, float(overlap), holes, tolerance)
    pool = Pool(pattern, int(min(most, size // pattern.spacing)), farthest, engine)
    chosen = sorted(pool.search(), key=lambda entry: (entry.distance, entry.start))
    if not pool.solved:
        warn_user(f"the gaps leave no room for a match, which needs {shortest:,} samples")
    warn_unconverged(sum(not entry.converged for entry in chosen), len(chosen), stacklevel=3)
    starts, stops = windows_of(chosen).T.copy()
    return distances_of(chosen), starts, stops


def _check_amount(k: int | None, radius: float | None) -> tuple[float, float]:
    """Return the most matches, and their largest distance."""
    if radius is not None and (k is None or k is _ONE):
        return math.inf, check_radius(radius)
    if not isinstance(k, Integral) or isinstance(k, bool) or k < 1:
        raise ValueError(f"k must be an integer of at least 1, or None with a radius, not {k!r}")
    return int(k), math.inf if radius is None else check_radius(radius)


def _check_windows(overlap: float, stretch: float, normalize: bool) -> None:
    if not isinstance(overlap, Real) or not 0 <= float(overlap) < 1:
        raise ValueError(
            f"overlap must be a share from 0 to under 1, not {overlap!r}. "
            "For matches that may share half their length, pass 0.5"
        )
    if not isinstance(stretch, Real) or not 1 <= float(stretch) <= MAX_STRETCH:
        raise ValueError(
            f"stretch must be a factor from 1 to {MAX_STRETCH:g}, not {stretch!r}. "
            "For matches up to 25% longer than the query, pass 1.25"
        )
    if not isinstance(normalize, bool | np.bool_):
        raise ValueError(f"normalize must be True or False, not {normalize!r}")


def _holes(missing: Mask | None, bridged: float) -> Ints:
    """Return the samples that any channel lacks, in runs longer than `bridged`."""
    holes = [np.empty(0, np.int64)]
    for channel in () if missing is None else missing:
        runs = np.diff(np.flatnonzero(np.diff(channel, prepend=False, append=False)))[::2]
        holes.append(np.flatnonzero(channel)[np.repeat(runs > bridged, runs)])
    return np.unique(np.concatenate(holes))
