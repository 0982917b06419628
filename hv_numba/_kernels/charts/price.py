"""The least energy of each pair over some charts, with 16 columns of a matrix in the lanes."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints, Singles
from ..._jit.compile import inner, kernel
from ..._jit.lanes import ROW, Row, load, maximum, minimum, row, store
from ..._jit.spans import BYTE, CACHE_LINE, FLOAT32, Span, after, hold, line, part, view
from .. import FREE, PERIODIC
from .expand import (
    BEND,
    HEIGHTS,
    INSIDE,
    PER_ROOT,
    PLACE,
    ROOT,
    Tables,
    expand,
    expanded_size,
    short_way,
)

TOGETHER = 4  # Rows whose heights are compared in one pass over the columns'.


@kernel()
def price_blocks(
    tables: Tables, nearest: int, rows: Ints, columns: Ints, stop: NDArray[np.uint8], out: Singles
) -> None:
    """Lower `out[block, i, j]` to the energy of signals `rows[block, i]` and `columns[block, j]`.

    It tries the `nearest` charts of the row's signal. The last axis of `out` is padded to 16.
    """
    size, height, width = expanded_size(tables), rows.shape[1], columns.shape[1]
    line_size = tables.cells * ROW
    memory = np.zeros(TOGETHER * line_size + (ROW + height + TOGETHER) * size + ROW, np.float32)
    free = after(view(memory, FLOAT32), int(-np.int64(memory.ctypes.data) % CACHE_LINE) // 4)
    squares, free = part(free, 0, TOGETHER * line_size), after(free, TOGETHER * line_size)
    lanes, free = part(free, 0, ROW * size), after(free, ROW * size)
    column, expanded_rows = part(free, 0, size), after(free, size)
    places, energies, flag = np.empty(height, np.int64), view(out, FLOAT32), view(stop, BYTE)

    for block in range(len(rows)):
        for chart in range(tables.ranks.shape[1]):
            count = 0
            for i in range(height):
                if tables.ranks[rows[block, i], chart] < nearest:
                    expand(tables, rows[block, i], chart, line(expanded_rows, count, size))
                    places[count] = (block * height + i) * out.shape[2]
                    count += 1
            for first in range(0, width if count else 0, ROW):
                if flag[0]:
                    break
                for lane in range(min(ROW, width - first)):
                    expand(tables, columns[block, first + lane], chart, column)
                    for index in range(size):
                        lanes[index * ROW + lane] = column[index]
                for k in range(count):
                    if k % TOGETHER == 0:
                        four = part(expanded_rows, k * size, TOGETHER * size)
                        _compare_heights(tables.cells, four, lanes, squares)
                    f, own = line(expanded_rows, k, size), line(squares, k % TOGETHER, line_size)
                    at = places[k] + first
                    store(energies, at, minimum(_energy(tables, f, lanes, own), load(energies, at)))
    hold(memory)


@inner
def _compare_heights(cells: int, four: Span, lanes: Span, squares: Span) -> None:
    """Write `squares[k, cell, lane]`: the sum of (a_i - a_j)² between row k and a column."""
    size = len(four) // TOGETHER
    f0, f1 = line(four, 0, size), line(four, 1, size)
    f2, f3 = line(four, 2, size), line(four, 3, size)
    for cell in range(cells):
        s0 = s1 = s2 = s3 = row(0.0)
        at = HEIGHTS * cells + cell
        while at < size:
            g = load(lanes, at * ROW)
            r0, r1, r2, r3 = g - f0[at], g - f1[at], g - f2[at], g - f3[at]
            s0, s1, s2, s3 = s0 + r0 * r0, s1 + r1 * r1, s2 + r2 * r2, s3 + r3 * r3
            at += cells
        store(squares, cell * ROW, s0)
        store(squares, (cells + cell) * ROW, s1)
        store(squares, (2 * cells + cell) * ROW, s2)
        store(squares, (3 * cells + cell) * ROW, s3)


@inner
def _energy(tables: Tables, f: Span, lanes: Span, squares: Span) -> Row:
    """Return E between `f` and each lane."""
    if tables.ends == FREE:
        return _free_energy(tables, f, lanes, squares)
    cells = tables.cells
    vertical = shifts = stretches = bends = row(0.0)
    for cell in range(cells):
        roots, shift, stretch, bend = _terms(cells, f, lanes, cell)
        if tables.ends == PERIODIC:
            shift = short_way(shift)
        vertical = vertical + roots * load(squares, cell * ROW)
        shifts = shifts + roots * shift * shift
        stretches = stretches + stretch * stretch
        bends = bends + bend
    kappa, lam, eps = tables.weights
    horizontal = kappa * shifts + 4 * lam * stretches + eps * bends
    return (vertical * (1 / tables.points) + horizontal) * tables.cell_width


@inner
def _free_energy(tables: Tables, f: Span, lanes: Span, squares: Span) -> Row:
    """Count only what lies in the windows, and let each end take its best detour.

    A detour slides an end out to the edge of some cell and back, and so sheds the mismatch up to
    there. If that edge is s_i and s_j into the windows, it adds κ (s_i + s_j)² - κ (s_i - s_j)².
    """
    kappa, lam, eps = tables.weights
    cells, width = tables.cells, tables.cell_width
    horizontal = row(0.0)
    so_far = vertical = row(math.inf)  # With the best detour on the left, and on both sides.
    for cell in range(cells):
        roots, shift, stretch, bend = _terms(cells, f, lanes, cell)
        inside_f, inside_g = _read(cells, f, lanes, INSIDE, cell)
        in_both, in_either = minimum(inside_f, inside_g), (inside_f + inside_g) * 0.5
        moving = kappa * roots * shift * shift + 4 * lam * stretch * stretch
        horizontal = horizontal + in_either * moving + in_both * eps * bend

        y_f, y_g = _read(cells, f, lanes, PLACE, cell)
        left = 4 * kappa * maximum(y_f, 0.0) * maximum(y_g, 0.0)
        right = 4 * kappa * maximum(1 - y_f, 0.0) * maximum(1 - y_g, 0.0)
        mismatch = in_both * roots * load(squares, cell * ROW) * (width / tables.points)
        so_far = minimum(so_far + mismatch, left)
        vertical = minimum(so_far + right, vertical)
    return vertical + horizontal * width


@inner
def _terms(cells: int, f: Span, lanes: Span, cell: int) -> tuple[Row, Row, Row, Row]:
    """Return q_i q_j, Y_i - Y_j, q_i - q_j and (b_i - b_j)² / (q_i q_j)."""
    q_f, q_g = _read(cells, f, lanes, ROOT, cell)
    y_f, y_g = _read(cells, f, lanes, PLACE, cell)
    b_f, b_g = _read(cells, f, lanes, BEND, cell)
    per_q_f, per_q_g = _read(cells, f, lanes, PER_ROOT, cell)
    return q_f * q_g, y_f - y_g, q_f - q_g, (b_f - b_g) * (b_f - b_g) * (per_q_f * per_q_g)


@inner
def _read(cells: int, f: Span, lanes: Span, term: int, cell: int) -> tuple[Row, Row]:
    """Return one term of `f` in every lane, and that of the columns."""
    at = term * cells + cell
    return row(f[at]), load(lanes, at * ROW)
