"""`pdist` and `cdist`."""

import os
from pathlib import Path
from typing import Any, TypeAlias

from .._base.arrays import Floats
from .._engine import Engine
from .._engine.layout import Layout
from .._input.door import Uneven, as_collections, as_signals
from .._input.gaps import Gaps
from .._input.signals import ChannelAxis, Signals
from .._params import Params, ends_of
from .._solver.methods import Method
from .._solver.result import warn_unconverged
from .._store.disk import check_path
from .approximate import check_aim
from .fill import array_for
from .problem import Problem, choose_band
from .run import fill_array, fill_file

Out: TypeAlias = Floats | str | os.PathLike[str] | None


def pdist(
    X: Any,
    params: Params | None = None,
    *,
    method: Method = "balanced",
    approximate: bool | float = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
    out: Out = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> Floats:
    """Return the HV distance of each pair of signals in `X`, condensed as in SciPy.

    Parameters
    ----------
    X : array_like
        `(count, n)`, `(count, channels, n)`, a panel, or a list of signals of any lengths.
    params : Params, optional
        The weights, by default `Params.from_data(X)`. Distances from different calls are
        comparable only under the same `Params`.
    method : {"fast", "balanced", "thorough", "paper"} or PaperScheme
        The solver, as in `distance`.
    approximate : bool or float
        Estimate most entries from warps to a few of the signals, in a small fraction of the time.
        A number is the mean relative error to aim at, and True is 0.025. Each signal's nearest
        entries are solved. The call measures its error and prints it to standard error. It solves
        every pair if it cannot meet the aim, or if that is cheaper.
    n_jobs : int, optional
        The number of threads: -1 is every core that the process may use, -2 all but one. None is
        every core, up to `NUMBA_NUM_THREADS`, `OMP_NUM_THREADS` and `SLURM_CPUS_PER_TASK`.
        With an `executor`, the number of workers to keep supplied; by default, all that it has.
    progress : bool, optional
        Whether to show a bar. By default long work shows one at a terminal or in a notebook.
    out : ndarray or path, optional
        A float64 array of the result's shape to fill, or a path ending in ``.npy``. The file may
        be larger than memory; the same call resumes it after any interruption, and reopens it
        once it is finished.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Workers to use in place of threads. It is left open.
    gaps : {"raise", "interpolate", "fill"}
        What to do with NaNs. Trailing ones are padding, which shortens a signal, except under
        "fill". "interpolate" and "fill" draw a line across a gap, and hold the value at an end.
    channel_axis : {0, -1}, optional
        0 if a signal is `(channels, n)`, -1 if it is `(n, channels)`. The default is 0, with an
        `InputWarning` where the shape suggests otherwise.
    uneven : {"warn", "raise", "resample", "ignore"}
        What to do with pandas objects whose times are unevenly spaced.

    Returns
    -------
    ndarray
        The distances of pairs (0, 1), (0, 2), ..., (1, 2), ...; for a path, a read-only memory
        map. `scipy.spatial.distance.squareform` makes it square.

    Raises
    ------
    ValueError
        For bad input, a matrix too large for memory, or a path that holds something else or is
        being written.
    OSError
        If the disk is too small or fills up.

    Warns
    -----
    ConvergenceWarning
        Once, with the number of pairs that did not converge.
    UserWarning
        Once, if the file at `out` holds values from an earlier revision of the solver.

    Examples
    --------
    >>> distances = pdist([[0, 1, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0]])
    >>> distances.shape
    (3,)
    >>> float(distances[1]), bool(distances[0] == distances[2])
    (0.0, True)
    """
    engine, aim = Engine(n_jobs, executor, progress), check_aim(approximate, method)
    signals = as_signals(X, "X", gaps, channel_axis, uneven, ends_of(params))
    return _matrix(signals, signals, True, params, method, aim, out, engine)


def cdist(
    XA: Any,
    XB: Any,
    params: Params | None = None,
    *,
    method: Method = "balanced",
    approximate: bool | float = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
    out: Out = None,
    executor: Any = None,
    gaps: Gaps = "raise",
    channel_axis: ChannelAxis = None,
    uneven: Uneven = "warn",
) -> Floats:
    """Return the HV distance from each signal of `XA` to each signal of `XB`.

    Parameters
    ----------
    XA, XB : array_like
        Collections of signals, as in `pdist`, with the same number of channels.
    params : Params, optional
        The weights, by default `Params.from_data(XB)`, so that `cdist(test, train)` is comparable
        with `pdist(train)`. Distances are comparable only under the same `Params`.
    method, approximate, n_jobs, progress, out, executor, gaps, channel_axis, uneven
        As in `pdist`.

    Returns
    -------
    ndarray
        Shape `(len(XA), len(XB))`; for a path, a read-only memory map.

    Examples
    --------
    >>> train = [[0, 1, 0, 0], [0, 0, 1, 0], [3, 3, 3, 3]]
    >>> cdist([[0, 0, 1, 0], [3, 2, 3]], train).argmin(axis=1).tolist()
    [1, 2]
    """
    engine, aim = Engine(n_jobs, executor, progress), check_aim(approximate, method)
    a, b = as_collections({"XA": XA, "XB": XB}, gaps, channel_axis, uneven, ends_of(params))
    return _matrix(a, b, False, params, method, aim, out, engine)


def _matrix(
    a: Signals,
    b: Signals,
    condensed: bool,
    params: Params | None,
    method: Method,
    aim: float | None,
    out: Out,
    engine: Engine,
) -> Floats:
    # Taller tiles share each column's expansion, which costs as much as pricing 25 pairs.
    layout = Layout(len(a), len(b), condensed, choose_band(a) * (1 if aim is None else 3))
    # The default weights of millions of signals take seconds, so a place is found first.
    place = check_path(out) if isinstance(out, str | os.PathLike) else array_for(layout, out)
    problem = Problem.checked(a, b, params, method)
    if isinstance(place, Path):
        array, unconverged = fill_file(place, problem, aim, layout, engine)
    else:
        array, unconverged = fill_array(place, problem, aim, layout, engine)
    warn_unconverged(unconverged, layout.size, stacklevel=4)
    return array
