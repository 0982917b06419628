"""Methods, and the one way from a list of pairs into either solver."""

from typing import Literal, TypeAlias, cast

import numpy as np

from .._base.arrays import Floats, Ints, Mask, Stop
from .._base.remedy import with_remedy
from .._input.geometry import Geometry
from .._input.signals import Signals
from .flow import solver as flow
from .flow.efforts import EFFORTS
from .paper.options import PaperScheme
from .result import Result, Status, settled, warn_of_overlap

Effort: TypeAlias = Literal["fast", "balanced", "thorough"]
Method: TypeAlias = Effort | Literal["paper"] | PaperScheme


def check_method(method: Method, longest: int, channels: int = 1, ends: str = "fixed") -> Method:
    """Return an effort's name or a `PaperScheme`, and refuse what is past its limits."""
    if isinstance(method, str) and method == "paper":
        method = PaperScheme()
    if isinstance(method, PaperScheme):
        if ends != "fixed":
            cause = f"the paper's scheme has only fixed ends, not {ends} ones"
            raise with_remedy(ValueError, cause, "Leave out method", "Leave out --method")
        method._check_length(longest, channels)
    elif not (isinstance(method, str) and method in EFFORTS):
        raise ValueError(
            "method must be 'fast', 'balanced', 'thorough', 'paper' or a PaperScheme, "
            f"not {method!r}"
        )
    return method


def check_effort(method: Method, purpose: str) -> Effort:
    """Refuse the paper's scheme where only the flow solver can serve."""
    if not (isinstance(method, str) and method in EFFORTS):
        raise ValueError(f"{purpose} needs method 'fast', 'balanced' or 'thorough', not {method!r}")
    return cast(Effort, method)


def method_key(method: Method) -> str:
    """Return stable text that holds all of a checked method that can affect a value."""
    return method._key() if isinstance(method, PaperScheme) else method


def pair_seconds(method: Method, length: float, channels: int) -> float:
    """Estimate the time of a pair of this mean length, to within a small factor."""
    if isinstance(method, PaperScheme):
        return method._pair_seconds(max(round(length), 2), channels)
    per_sample = 0.1e-6 if length < 1000 else 0.5e-6  # Long signals often need finer searches.
    return EFFORTS[method].cost * (20e-6 + (2e-6 + per_sample * length) * channels)


def warm_up(method: Method = "balanced") -> None:
    """Compile the flow solver in this thread, where Ctrl-C can interrupt the compiler."""
    if not isinstance(method, PaperScheme):
        flow.solve_one(np.zeros((1, 2)), np.zeros((1, 2)), Geometry(1, 1, 1), method)


def solve_pairs(
    a: Signals,
    b: Signals,
    rows: Ints,
    columns: Ints,
    params: Geometry,
    method: Method,
    stop: Stop = None,
) -> tuple[Floats, Mask]:
    """Return the distances from `a[rows[k]]` to `b[columns[k]]`, and which of them converged.

    Serial, safe in any thread or process, and free of the GIL while it computes. Once `stop[0]`
    is set it returns soon, and what it returns is to be thrown away.
    """
    if not isinstance(method, PaperScheme):
        batch = flow.solve(a, b, rows, columns, params, method, stop)
        return batch.distances, batch.converged
    from .paper.scheme import solve

    distances, converged = np.zeros(len(rows)), np.zeros(len(rows), bool)
    for k, (i, j) in enumerate(zip(rows, columns, strict=True)):
        if stop is not None and stop[0]:
            break
        path = solve(a[i], b[j], params, method, parallel=False, stop=stop)
        distances[k], converged[k] = path.distance, settled(path.status)
    return distances, converged


def is_capped(distances: Floats, params: Geometry) -> Mask:
    """Tell which distances under free ends are those of sliding everything out."""
    return distances >= flow.cap(params) * (1 - 1e-9)


def warn_of_cap(neighbors: Floats, params: Geometry, stacklevel: int) -> None:
    """Warn of the rows that hold a distance at the cap of free ends, where far signals tie."""
    if params.ends == "free":
        capped = is_capped(neighbors, params).any(axis=1)
        warn_of_overlap(1.0 - capped, "their nearest signals are arbitrary", stacklevel + 1)


def solve_distance(
    f0: Floats, f1: Floats, params: Geometry, method: Method
) -> tuple[float, Status]:
    """Return what `solve_path` would of the distance and the status, with less overhead."""
    found = (
        solve_path(f0, f1, params, method)
        if isinstance(method, PaperScheme)
        else flow.solve_one(f0, f1, params, method)
    )
    return found.distance, found.status


def solve_path(
    f0: Floats, f1: Floats, params: Geometry, method: Method, stop: Stop = None
) -> Result:
    """Return the geodesic of one checked pair. The paper's scheme may use threads."""
    if not isinstance(method, PaperScheme):
        return flow.geodesic(f0, f1, params, method, stop)
    from .paper.scheme import solve

    return solve(f0, f1, params, method, parallel=True, stop=stop)
