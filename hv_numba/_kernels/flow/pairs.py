"""The flow solver's entry point: a list of pairs, in one workspace."""

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Weights
from ..._jit.compile import inner, kernel
from ..._jit.lean import LeanCompiler
from ..._jit.spans import BYTE, CACHE_LINE, FLOAT64, INT64, Span, after, hold, part, view
from ..order import belongs_after
from .action import trace
from .kept import RESULT, SCALE, SWAPPED, rest, restore
from .layout import PLAN, ROOM, Curves, Pair, Workspace
from .levels import most_cells
from .mismatch import cut, exact_mismatch, mismatch_gradient
from .scaling import centre, normalise, rescale, squared_gap
from .solve import least_path
from .workspace import lay_out


@kernel(pipeline_class=LeanCompiler)
def solve_pairs(
    stop: NDArray[np.uint8],
    bounds: Ints,
    a: Floats,
    b: Floats,
    channels: int,
    settings: Floats,
    given: Floats,
    results: Floats,
    path: Floats,
    d_a: Floats,
    d_b: Floats,
) -> None:
    """Write the result of each pair to `results`, and leave the last one's flow in `path`.

    `bounds` holds four numbers a pair: where its signals begin and end in `a`, and in `b`.
    `settings` holds κ, λ, ε and then the plans. `given` is empty, or a flow for the plans that
    start from one. Results and flows are as in `kept`. Unless empty, `d_a` and `d_b` gain the
    gradients of the squared distances, laid out as `a` and `b`. Once `stop[0]` is set it
    returns soon, with results that are to be thrown away.
    """
    values, ends = view(settings, FLOAT64), view(bounds, INT64)
    weights, plans = (values[0], values[1], values[2]), view(after(values, 3), PLAN)
    start, kept, out = view(given, FLOAT64), view(path, FLOAT64), view(results, FLOAT64)
    longest = 0
    for k in range(0, len(ends), 2):
        longest = max(longest, ends[k + 1] - ends[k])

    # Lay the workspace out twice: to measure it, and in a block that begins on a cache line.
    counter, flag = np.empty(1, np.int64), view(stop, BYTE)
    used, longest = view(counter, INT64), longest // channels
    used[0] = CACHE_LINE
    lay_out(flag, used, plans, channels, longest, flag)
    block = np.empty(used[0] >> 3, np.int64)
    used[0] = -np.int64(block.ctypes.data) & (CACHE_LINE - 1)
    work = lay_out(view(block, BYTE), used, plans, channels, longest, flag)

    for k in range(len(ends) >> 2):
        if flag[0]:
            break
        at0, end0, at1, end1 = ends[4 * k], ends[4 * k + 1], ends[4 * k + 2], ends[4 * k + 3]
        f0, f1 = part(view(a, FLOAT64), at0, end0 - at0), part(view(b, FLOAT64), at1, end1 - at1)
        swapped = start[SWAPPED] > 0 if len(start) else belongs_after(f0, f1, channels)
        pair, scale = _prepare(
            work, f1 if swapped else f0, f0 if swapped else f1, channels, weights
        )
        least_path(work, pair, plans, start, kept)
        kept[SCALE], kept[SWAPPED] = scale, swapped
        for index in range(RESULT):
            out[k * RESULT + index] = kept[index]

        if len(d_a) > 0 and not flag[0]:
            d_f0, d_f1 = after(view(d_a, FLOAT64), at0), after(view(d_b, FLOAT64), at1)
            if swapped:
                d_f0, d_f1 = d_f1, d_f0
            grid = restore(kept, work.grid, work.modes)
            trace(grid, work.modes)
            cut(grid, pair.exact.n0, pair.exact.n1, work.descent.scratch)
            mismatch_gradient(grid, pair.exact, work.descent.scratch, scale, d_f0, d_f1)
    hold(counter)
    hold(block)


@inner
def _prepare(
    work: Workspace, f0: Span, f1: Span, channels: int, weights: Weights
) -> tuple[Pair, float]:
    """Return the pair at unit scale, and the scale."""
    n0, n1 = len(f0) // channels, len(f1) // channels
    exact = Curves(work.exact, max(n0, n1) + ROOM, channels, n0, n1)
    rounded = Curves(work.rounded, exact.pitch, channels, n0, n1)
    scale = centre(f0, f1, exact)
    variance = normalise(exact, rounded, scale)
    if n0 == n1:
        at_rest = squared_gap(exact)
    else:
        grid = rest(work.grid, work.modes, 1)
        trace(grid, work.modes)
        cut(grid, n0, n1, work.descent.scratch)
        at_rest = exact_mismatch(grid, exact, work.descent.scratch)
    cells = most_cells(max(n0, n1))
    return Pair(exact, rounded, rescale(weights, scale), variance, at_rest, cells), scale
