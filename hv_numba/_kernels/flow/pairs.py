"""The flow solver's entry point: a list of pairs, in one arena."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Weights
from ..._jit.compile import inner, kernel, lean
from ..._jit.lean import LeanCompiler
from ..._jit.spans import BYTE, FLOAT64, INT64, LINE_ITEMS, Span, after, hold, line, part, view
from ..order import belongs_after
from .energy.exact import mismatch_gradient
from .energy.warp import read_warp
from .layout import PERIODIC
from .passes import run_passes
from .plan import PLAN, Plan
from .prepare.circle import choose_seam, cut_open
from .prepare.scaling import make_pair
from .result import CELLS, POINTS, RESULT, SCALE, STATES, SWAPPED
from .workspace import best_flow, take_workspace

# The likely size of the arena, in items of 8 bytes. It is only a guess, as the arena grows to fit.
# Pages left untouched cost nothing, and under 32 MB the C library reuses those of the last call.
_ITEMS, _ITEMS_A_VALUE, _BAND_ITEMS_A_VALUE, _MOST_BAND_ITEMS = 2_000_000, 24, 200, 10_000_000


class _Job(NamedTuple):
    """What the pairs of one call share."""

    weights: Weights
    ends: int
    channels: int
    plans: Plan
    given: Span
    best: Span
    places: Span
    stop: Span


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
    the plans that start from one. Results and flows are as in `result`. Unless empty, `d_a` and
    `d_b` gain the gradients of the squared distances, laid out as `a` and `b`. Each pair's line of
    `warps` gets the places in its `b` that match `places` in its `a`, unless it is a flush. Once
    `stop[0]` is set it returns soon, with results that are to be thrown away.
    """
    values, at, out = view(settings, FLOAT64), view(bounds, INT64), view(results, FLOAT64)
    weights, ends = (values[0], values[1], values[2]), int(values[3])
    spans = view(given, FLOAT64), view(path, FLOAT64), view(places, FLOAT64), view(stop, BYTE)
    job = _Job(weights, ends, channels, view(after(values, 4), PLAN), *spans)
    block, k = np.empty(0, np.int64), 0
    while k < len(at) >> 2 and not job.stop[0]:
        at0, at1 = at[4 * k], at[4 * k + 2]
        f0 = part(view(a, FLOAT64), at0, at[4 * k + 1] - at0)
        f1 = part(view(b, FLOAT64), at1, at[4 * k + 3] - at1)
        d_f0 = after(view(d_a, FLOAT64), min(at0, len(d_a)))
        d_f1 = after(view(d_b, FLOAT64), min(at1, len(d_b)))
        if len(block) < _likely_size(len(f0) + len(f1)):
            block = np.empty(_likely_size(len(f0) + len(f1)), np.int64)
        to_cache_line = int(-(np.int64(block.ctypes.data) >> 3) & (LINE_ITEMS - 1))
        arena = after(view(block, INT64), to_cache_line)
        arena[0] = LINE_ITEMS
        try:
            _solve_pair(job, arena, f0, f1, d_f0, d_f1, line(view(warps, FLOAT64), k, len(places)))
            is_solved = True
        except Exception:
            is_solved = False
        needed = arena[0]
        hold(block)
        if is_solved:
            for index in range(RESULT):
                out[k * RESULT + index] = job.best[index]
            k += 1
        elif needed > len(arena):  # Solve the pair again in a larger one.
            block = np.empty(2 * needed, np.int64)
        else:
            raise IndexError("the flow solver reached outside one of its arrays")


@inner
def _likely_size(values: int) -> int:
    return _ITEMS + _ITEMS_A_VALUE * values + min(_BAND_ITEMS_A_VALUE * values, _MOST_BAND_ITEMS)


@lean
def _solve_pair(
    job: _Job, arena: Span, f0: Span, f1: Span, d_f0: Span, d_f1: Span, warp: Span
) -> None:
    """Solve a pair in its canonical turn, order and scale, and then undo those."""
    best, channels, seam = job.best, job.channels, 0.0
    if job.ends == PERIODIC:
        seam = choose_seam(f0, f1, channels, arena)
        f0, f1 = cut_open(f0, channels, seam, arena), cut_open(f1, channels, seam, arena)
    swapped = job.given[SWAPPED] > 0 if len(job.given) else belongs_after(f0, f1, channels)
    if swapped:
        f0, f1, d_f0, d_f1 = f1, f0, d_f1, d_f0
    pair, scale = make_pair(f0, f1, channels, job.weights, job.ends, seam, arena)
    work = take_workspace(arena, pair, best, job.stop)
    run_passes(work, pair, job.plans, job.given)
    best[STATES], best[POINTS] = work.descent.tally[0].states, work.descent.tally[0].points
    best[SCALE], best[SWAPPED] = scale, swapped

    if len(d_f0) + len(warp) > 0 and best[CELLS] > 0 and not job.stop[0]:
        grid = best_flow(work)
        read_warp(grid, swapped, seam, job.places, warp)
        if len(d_f0) > 0:
            mismatch_gradient(grid, pair, work.descent.edges, scale, d_f0, d_f1)
    for i in range(int(best[CELLS]) + 1 if seam else 0):
        best[RESULT + i] += seam
