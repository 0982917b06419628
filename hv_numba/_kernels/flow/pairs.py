"""The flow solver's entry point: a list of pairs, in one workspace."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._signals import Floats, Ints
from ..compile import kernel, lean
from ..lanes import ROW, as_quads, item, splat, with_quads
from ..lean import LeanCompiler
from ..order import out_of_order
from .action import trace
from .blur import MARGIN
from .descent import MEMORY, VECTORS
from .lattice import MAX_RISE, MAX_WIDTH, PHASES
from .layout import (
    KNOT,
    MAX_CELLS,
    MAX_PANELS,
    TRACK,
    Descent,
    Knots,
    Plan,
    Quads,
    Search,
    Starts,
    Weights,
)
from .mismatch import SPARE_EDGES, cut, mismatch, mismatch_gradient
from .solve import CONVERGED, MAX_STEPS, Pair, Solution, find_starts, polish, rank

# Columns of `results`. The two parts of the action are relative to SCALE squared.
HORIZONTAL, VERTICAL, SCALE, STATUS, SWAPPED, CELLS, PANELS, STEPS, COLUMNS = range(9)
UNKNOWNS = MAX_PANELS * (MAX_CELLS + 1)
# Parts of `path`: the knots' x, the modes as `descend` holds them, and the energies.
MODES, HISTORY = MAX_CELLS + 1, MAX_CELLS + 1 + 4 * UNKNOWNS
PATH = HISTORY + MAX_STEPS
_REST_CELLS = 16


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

    The signals are packed as in `Signals`. `path` is left with the last pair's flow. Unless they
    are empty, `d_a` and `d_b` gain the gradients of the squared distances, laid out as `a` and `b`.
    """
    longest = steps = most = 0
    for k in range(len(rows)):
        size0 = a_offsets[rows[k] + 1] - a_offsets[rows[k]]
        size1 = b_offsets[columns[k] + 1] - b_offsets[columns[k]]
        longest = max(longest, max(size0, size1) // channels)
    for index in range(len(plans)):
        steps = max(steps, int(1.34 * plans[index].finest * plans[index].finer))
        most = max(most, int(plans[index].starts) + 2)
    stages, planes = steps // 8, (2 * steps + 6 * MAX_RISE) * MAX_WIDTH

    # Pages that a small lattice leaves untouched cost no memory. Rows start on a cache line.
    block = np.empty(2 * planes + (stages + 3) * MAX_WIDTH + ROW, np.float32)
    first = -(np.int64(block.ctypes.data) // 4) % ROW
    search = Search(
        block[first : first + planes],
        block[first + planes : first + 2 * planes],
        block[first + 2 * planes :],
        np.empty(2 * channels * PHASES * (steps + MAX_WIDTH + ROW), np.float32),
        np.empty(2 * MAX_RISE * ROW, np.float32),
        np.empty(2 * MAX_RISE * MAX_RISE * channels, np.int64),
        np.empty(stages * MAX_WIDTH // 2, np.int64),
        np.empty((most, stages + 1), np.int64),
    )
    tracks = np.empty((MAX_PANELS, MAX_CELLS + 1), TRACK)
    # The odd lengths keep the rows from falling on the same cache sets.
    vectors, first_modes = (
        np.empty((VECTORS + 1, UNKNOWNS + 37, 4)),
        np.empty((most, stages + 2, 4)),
    )
    knots = np.empty(MAX_CELLS + 1, KNOT)
    work = Descent(
        knots,
        with_quads(tracks),
        as_quads(vectors),
        np.empty(2 * MEMORY),
        np.empty(4 * longest + SPARE_EDGES),
        stop,
    )
    starts = Starts(
        np.empty((most, stages + 2)),
        np.empty((most, stages + 2)),
        as_quads(first_modes),
        np.empty(most),
        np.empty(steps * PHASES + 2 * MARGIN + 1),
        np.empty((2 * channels, steps * PHASES + 4)),
    )
    scaled, history, modes = (
        np.empty((2 * channels, longest)),
        np.empty(MAX_STEPS),
        work.vectors[VECTORS],
    )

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
        signals = scaled[:channels, :n0], scaled[channels:, :n1]
        scale, variance, at_rest = _normalise(f0, f1, signals)
        if n0 != n1:
            _rest(work, modes, 1)
            trace(modes, knots, work.tracks, 1, 1)
            cut(knots, 1, n0, n1, 0, work.edges)
            for c in range(channels):
                at_rest += mismatch(knots, 1, signals[0][c], signals[1][c], work.edges, True)
        pair = Pair(signals, _rescale(weights, scale), variance, at_rest)

        # The identity flow stands until a start beats it. If the first pass has none that
        # does, the identity is polished as a second attempt.
        best, least = Solution(0.0, at_rest, 1, 1, 1, CONVERGED), at_rest
        for index in range(MODES + 8):
            path[index] = 0.0
        path[1], path[HISTORY] = 1.0, at_rest
        for attempt in range(len(plans) + 1 if at_rest > 0 else 0):
            plan, resting = plans[max(attempt - 1, 0)], attempt == 1
            count, cells, hidden, limit = 0, _REST_CELLS, 0.0, 0.0
            if not resting:
                lattice, count, hidden = find_starts(search, starts, pair, plan)
                limit = rank(work, starts, pair, plan, lattice, count, hidden, history)
                cells = lattice.stages + 1
            for _ in range(int(plan.finalists) if not resting else 1 if least == at_rest else 0):
                if resting:
                    _rest(work, modes, cells)
                    guess = at_rest
                else:
                    guess = _take_best(starts, count, work, modes, cells)
                    if not guess <= limit:
                        break
                trace(modes, knots, work.tracks, cells, 1)
                rival = math.inf if least == at_rest else least
                found = polish(work, modes, cells, pair, plan, guess + 0.5 * hidden, rival, history)
                if found.horizontal + found.vertical < least:
                    best, least = found, found.horizontal + found.vertical
                    _keep(path, found, knots, vectors, history)

        result = results[k]
        result[HORIZONTAL], result[VERTICAL] = best.horizontal / 2, best.vertical / 2
        result[SCALE], result[STATUS], result[SWAPPED] = scale, best.status, swapped
        result[CELLS], result[PANELS], result[STEPS] = best.cells, best.panels, best.steps
        if len(d_a) > 0:
            for i in range(best.cells + 1):
                knots[i].x = path[i]
            for index in range(4 * best.panels * (best.cells + 1)):
                vectors[VECTORS, index // 4, index % 4] = path[MODES + index]
            trace(modes, knots, work.tracks, best.cells, best.panels)
            cut(knots, best.cells, n0, n1, 0, work.edges)
            for c in range(channels):
                out0, out1 = d_f0[c * n0 : (c + 1) * n0], d_f1[c * n1 : (c + 1) * n1]
                mismatch_gradient(
                    knots, best.cells, signals[0][c], signals[1][c], work.edges, scale, out0, out1
                )


@lean
def _normalise(
    f0: Floats, f1: Floats, signals: tuple[Floats, Floats]
) -> tuple[float, float, float]:
    """Shift and scale a pair into `signals`, to within ±1.

    Returns the scale, the sum of the variances and, if the lengths are equal, ∫ (f1 - f0)².
    """
    channels, n0 = signals[0].shape
    n1, scale, variance, at_rest = signals[1].shape[1], 0.0, 0.0, 0.0
    for c in range(channels):
        centre = 0.5 * f0[c * n0] + 0.5 * f1[c * n1]
        for source, out in ((f0, signals[0][c]), (f1, signals[1][c])):
            for j in range(len(out)):
                out[j] = value = item(source, c * len(out) + j) - centre
                scale = max(scale, abs(value))
    scale = max(scale, 1e-300)
    for c in range(channels):
        g0, g1 = signals[0][c], signals[1][c]
        for out in (g0, g1):
            mean = squares = 0.0
            for j in range(len(out)):
                out[j] = value = out[j] * (1 / scale)
                mean, squares = mean + value, squares + value * value
            variance += max(squares / len(out) - (mean / len(out)) ** 2, 0.0)
        left = g1[0] - g0[0]
        for j in range(1, n0 if n0 == n1 else 0):
            right = g1[j] - g0[j]
            at_rest += (left * (left + right) + right * right) * (1 / (3 * (n0 - 1)))
            left = right
    return scale, variance, at_rest


@lean
def _rescale(weights: Weights, scale: float) -> Weights:
    """Return the weights for the scaled signals, cut off where they act as 0 or infinity."""
    kappa, lam, eps = (
        weights[0] / scale / scale,
        weights[1] / scale / scale,
        weights[2] / scale / scale,
    )
    return min(max(kappa, 1e-60), 1e60), min(lam, 1e60), min(max(eps, 1e-60), 1e60)


@lean
def _rest(work: Descent, modes: Quads, cells: int) -> None:
    """Lay out the identity flow on equal cells."""
    for i in range(cells + 1):
        work.knots[i].x, modes[i] = i / cells, splat(0.0)


@lean
def _take_best(starts: Starts, count: int, work: Descent, modes: Quads, cells: int) -> float:
    """Lay out the best start that is left, drop it from `starts`, and return its energy."""
    best = 0
    for index in range(count):
        if starts.energy[index] < starts.energy[best]:
            best = index
    for i in range(cells + 1):
        work.knots[i].x, modes[i] = starts.x[best, i], starts.modes[best, i]
    energy, starts.energy[best] = starts.energy[best], math.inf
    return energy if count > 0 else math.inf


@lean
def _keep(path: Floats, found: Solution, knots: Knots, vectors: Floats, history: Floats) -> None:
    for i in range(found.cells + 1):
        path[i] = knots[i].x
    for index in range(4 * found.panels * (found.cells + 1)):
        path[MODES + index] = vectors[VECTORS, index // 4, index % 4]
    for step in range(found.steps):
        path[HISTORY + step] = history[step]
