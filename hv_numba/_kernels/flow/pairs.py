"""The flow solver's entry point: a list of pairs, in one workspace."""

import numpy as np
from numpy.typing import NDArray

from ..._params import Weights
from ..._signals import Floats, Ints
from ..compile import kernel
from ..lean import LeanCompiler
from ..order import out_of_order
from .action import trace
from .descent import CURRENT
from .kept import restore
from .layout import MAX_STEPS, Plan
from .mismatch import cut, mismatch, mismatch_gradient
from .scaling import ROOM, normalise, rescale
from .solve import Pair, least_path
from .starts import take_rest
from .workspace import allocate

# Columns of `results`. The two parts of the action are relative to SCALE squared.
HORIZONTAL, VERTICAL, SCALE, STATUS, SWAPPED, CELLS, PANELS, STEPS, COLUMNS = range(9)


@kernel(pipeline_class=LeanCompiler)
def solve_pairs(
    a: Floats,
    a_offsets: Ints,
    b: Floats,
    b_offsets: Ints,
    rows: Ints,
    columns: Ints,
    channels: int,
    weights: Weights,
    plans: Plan,
    stop: NDArray[np.uint8],
    results: Floats,
    path: Floats,
    d_a: Floats,
    d_b: Floats,
) -> None:
    """Write a row of `results` for each pair of `a[rows[k]]` and `b[columns[k]]`.

    The signals are packed as in `Signals`. `path` is left with the last pair's flow, as in `kept`.
    Unless empty, `d_a` and `d_b` gain the gradients of the squared distances, laid out as `a` and
    `b`.
    """
    longest = 0
    for k in range(len(rows)):
        size0 = a_offsets[rows[k] + 1] - a_offsets[rows[k]]
        size1 = b_offsets[columns[k] + 1] - b_offsets[columns[k]]
        longest = max(longest, max(size0, size1) // channels)
    search, starts, work = allocate(plans, channels, longest, stop)
    scaled, history = np.empty((2 * channels, longest + ROOM)), np.empty(MAX_STEPS)
    knots, tracks, edges, modes = work.knots, work.tracks, work.edges, work.vectors[CURRENT]

    for k in range(len(rows)):
        if stop[0]:
            break
        at0, end0 = a_offsets[rows[k]], a_offsets[rows[k] + 1]
        at1, end1 = b_offsets[columns[k]], b_offsets[columns[k] + 1]
        f0, d_f0, f1, d_f1 = a[at0:end0], d_a[at0:end0], b[at1:end1], d_b[at1:end1]
        swapped = out_of_order(f0.reshape(channels, -1), f1.reshape(channels, -1))
        if swapped:
            f0, d_f0, f1, d_f1 = f1, d_f1, f0, d_f0
        n0, n1 = len(f0) // channels, len(f1) // channels
        scale, variance, at_rest = normalise(f0, f1, scaled, n0, n1)
        g0, g1 = scaled[:channels, :n0], scaled[channels:, :n1]
        if n0 != n1:
            take_rest(knots, modes, 1)
            trace(modes, knots, tracks, 1, 1)
            cut(knots, 1, n0, n1, 0, edges)
            for c in range(channels):
                at_rest += mismatch(knots, 1, g0[c], g1[c], edges, True)

        pair = Pair((g0, g1), rescale(weights, scale), variance, at_rest)
        best, result = least_path(search, starts, work, pair, plans, history, path), results[k]
        result[HORIZONTAL], result[VERTICAL] = best.horizontal / 2, best.vertical / 2
        result[SCALE], result[STATUS], result[SWAPPED] = scale, best.status, swapped
        result[CELLS], result[PANELS], result[STEPS] = best.cells, best.panels, best.steps

        if len(d_a) > 0:
            restore(path, best, knots, modes)
            trace(modes, knots, tracks, best.cells, best.panels)
            cut(knots, best.cells, n0, n1, 0, edges)
            for c in range(channels):
                out0, out1 = d_f0[c * n0 : (c + 1) * n0], d_f1[c * n1 : (c + 1) * n1]
                mismatch_gradient(knots, best.cells, g0[c], g1[c], edges, scale, out0, out1)
