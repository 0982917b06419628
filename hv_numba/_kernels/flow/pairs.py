"""The flow solver's entry point: a list of pairs, in one workspace."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Weights
from ..._jit.compile import inner, kernel
from ..._jit.lean import LeanCompiler
from ..._jit.spans import BYTE, CACHE_LINE, FLOAT64, INT64, Span, after, hold, line, part, view
from ..order import belongs_after
from .action import trace
from .circle import add_lap, choose_seam, cut_open
from .ends import flush
from .kept import CELLS, POINTS, RESULT, SCALE, STATES, SWAPPED, rest, restore
from .layout import FREE, PERIODIC, PLAN, ROOM, Curves, Pair, Workspace
from .levels import most_cells
from .mismatch import cut, exact_mismatch, mismatch_gradient
from .readout import read_warp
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
    places: Floats,
    warps: Floats,
) -> None:
    """Write the result of each pair to `results`, and leave the last one's flow in `path`.

    `bounds` holds four numbers a pair: where its signals begin and end in `a`, and in `b`.
    `settings` holds κ, λ, ε, the kind of ends and then the plans. `given` is empty, or a flow for
    the plans that start from one. Results and flows are as in `kept`. Unless empty, `d_a` and `d_b`
    gain the gradients of the squared distances, laid out as `a` and `b`. Each pair's line of
    `warps` gets the places in its `b` that match `places` in its `a`, unless it is a flush. Once
    `stop[0]` is set it returns soon, with results that are to be thrown away.
    """
    values, at = view(settings, FLOAT64), view(bounds, INT64)
    weights, ends = (values[0], values[1], values[2]), int(values[3])
    plans, closed = view(after(values, 4), PLAN), int(ends == PERIODIC)
    start, kept, out = view(given, FLOAT64), view(path, FLOAT64), view(results, FLOAT64)
    longest = 0
    for k in range(0, len(at), 2):
        longest = max(longest, at[k + 1] - at[k])

    # Lay the workspace out twice: to measure it, and in a block that begins on a cache line.
    counter, flag = np.empty(1, np.int64), view(stop, BYTE)
    used, longest = view(counter, INT64), longest // channels + closed
    used[0] = CACHE_LINE
    lay_out(flag, used, plans, ends, channels, longest, flag)
    block = np.empty(used[0] >> 3, np.int64)
    used[0] = -np.int64(block.ctypes.data) & (CACHE_LINE - 1)
    work = lay_out(view(block, BYTE), used, plans, ends, channels, longest, flag)

    for k in range(len(at) >> 2):
        if flag[0]:
            break
        at0, end0, at1, end1 = at[4 * k], at[4 * k + 1], at[4 * k + 2], at[4 * k + 3]
        f0, f1 = part(view(a, FLOAT64), at0, end0 - at0), part(view(b, FLOAT64), at1, end1 - at1)
        seam = 0.0
        if closed:
            seam, size = choose_seam(f0, f1, channels, work.exact), len(f0) + channels
            g0, g1 = part(work.opened, 0, size), part(work.opened, size, len(f1) + channels)
            cut_open(f0, channels, seam, g0)
            cut_open(f1, channels, seam, g1)
            f0, f1 = g0, g1
        swapped = start[SWAPPED] > 0 if len(start) else belongs_after(f0, f1, channels)
        pair, scale = _prepare(
            work, f1 if swapped else f0, f0 if swapped else f1, channels, weights, seam
        )
        tally = work.descent.tally[0]
        tally.states = tally.points = 0.0
        least_path(work, pair, plans, start, kept)
        kept[STATES], kept[POINTS] = tally.states, tally.points
        kept[SCALE], kept[SWAPPED] = scale, swapped
        for index in range(RESULT):
            out[k * RESULT + index] = kept[index]

        if len(d_a) + len(places) > 0 and kept[CELLS] > 0 and not flag[0]:
            grid = restore(kept, work.grid, work.modes, 0.0)
            trace(grid, work.modes)
            warp = line(view(warps, FLOAT64), k, len(places))
            read_warp(grid, swapped, seam, view(places, FLOAT64), warp)
            if len(d_a) > 0:
                d_f0, d_f1 = after(view(d_a, FLOAT64), at0), after(view(d_b, FLOAT64), at1)
                if swapped:
                    d_f0, d_f1 = d_f1, d_f0
                cut(grid, pair.exact.n0, pair.exact.n1, work.descent.scratch)
                mismatch_gradient(grid, pair, work.descent.scratch, scale, d_f0, d_f1)
        for i in range(int(kept[CELLS]) + 1 if seam else 0):
            kept[RESULT + i] += seam
    hold(counter)
    hold(block)


@inner
def _prepare(
    work: Workspace, f0: Span, f1: Span, channels: int, weights: Weights, seam: float
) -> tuple[Pair, float]:
    """Return the pair at unit scale, and the scale."""
    n0, n1, ends = len(f0) // channels, len(f1) // channels, work.grid.ends
    exact = Curves(
        work.exact, max(n0, n1) * (2 if ends == PERIODIC else 1) + ROOM, channels, n0, n1
    )
    rounded = Curves(work.rounded, exact.pitch, channels, n0, n1)
    scale = centre(f0, f1, exact)
    variance = normalise(exact, rounded, scale)
    at_rest = squared_gap(exact) if n0 == n1 else 0.0
    if ends == PERIODIC:
        add_lap(exact, rounded)
    if n0 != n1:
        grid = rest(work.grid, work.modes, 1)
        trace(grid, work.modes)
        cut(grid, n0, n1, work.descent.scratch)
        at_rest = exact_mismatch(grid, exact, work.descent.scratch)
    weights, cells = rescale(weights, scale), most_cells(max(n0, n1))
    cap = flush(weights[0], weights[1])[0] if ends == FREE else math.inf
    pair = Pair(exact, rounded, weights, ends, seam, variance, at_rest, cap, cells, work.details)
    return pair, scale
