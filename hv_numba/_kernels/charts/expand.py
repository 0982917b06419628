"""A signal and its warp, expanded into the terms that a price reads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints, Singles, Weights
from ..._jit.compile import inner, shared
from ..._jit.lanes import OCTET, load_octet, lookup, maximum, minimum, sqrt, store
from ..._jit.spans import FLOAT32, INT64, Span, line, part, view
from .. import PERIODIC

# An expansion is lines with a number for each cell: q, and the share of the cell that lies in the
# signal's window; at its right edge Y, b and 1 / q; and then a, a line for each point and channel.
ROOT, INSIDE, PLACE, BEND, PER_ROOT, HEIGHTS = range(6)
NARROWEST = 1e-6  # Of a cell's image. In float32 a narrower one may vanish.
_ROUNDER = 1.5 * 2**23  # Adding and subtracting this rounds a float32 to a whole number.


class Tables(NamedTuple):
    """All that prices need. Heights and weights are scaled so that float32 can hold them."""

    values: Singles  # As in `Signals`. A periodic signal repeats its first sample at the end.
    offsets: Ints
    channels: int
    weights: Weights
    ends: int
    cells: int  # Whole octets.
    cell_width: float
    points: int  # At which a cell's heights are compared.
    warps: Singles  # [signal, chart, edge of a cell]
    ranks: NDArray[np.uint8]  # [signal, chart]: 0 for the nearest pivot, 1 for the next, and so on


@shared
def expanded_size(tables: Tables) -> int:
    return (HEIGHTS + tables.points * tables.channels) * tables.cells


@inner
def expand(tables: Tables, signal: int, chart: int, out: Span) -> None:
    """Write a signal's terms in one chart."""
    cells, offsets = tables.cells, view(tables.offsets, INT64)
    warp = line(view(tables.warps, FLOAT32), signal * tables.warps.shape[1] + chart, cells + 1)
    size = offsets[signal + 1] - offsets[signal]
    f, n = part(view(tables.values, FLOAT32), offsets[signal], size), size // tables.channels

    for cell in range(0, cells, OCTET):
        width = maximum(load_octet(warp, cell + 1) - load_octet(warp, cell), NARROWEST)
        store(out, ROOT * cells + cell, sqrt(width * (1 / tables.cell_width)))
    # The q past the last cell borrows the next line's first place, so the next loop runs backwards.
    out[(ROOT + 1) * cells] = out[ROOT * cells + (0 if tables.ends == PERIODIC else cells - 1)]

    for cell in range(cells - OCTET, -1, -OCTET):
        left, right = load_octet(warp, cell), load_octet(warp, cell + 1)
        q, q_next = load_octet(out, ROOT * cells + cell), load_octet(out, ROOT * cells + cell + 1)
        per_root = 1 / sqrt(q * q_next)
        inside = maximum(minimum(right, 1.0) - maximum(left, 0.0), 0.0)
        store(out, INSIDE * cells + cell, inside / maximum(right - left, NARROWEST))
        store(out, PLACE * cells + cell, right)
        store(out, BEND * cells + cell, (q_next - q) * per_root * (2 / tables.cell_width))
        store(out, PER_ROOT * cells + cell, per_root)
        step = (right - left) * (1 / tables.points)
        for point in range(tables.points):
            y = left + step * (point + 0.5)
            if tables.ends == PERIODIC:
                y = short_way(y - 0.5) + 0.5
            position = minimum(maximum(y, 0.0), 1.0) * (n - 1)
            for c in range(tables.channels):
                at = (HEIGHTS + point * tables.channels + c) * cells + cell
                store(out, at, lookup(line(f, c, n), position)[0])


@inner
def short_way(gap: Any) -> Any:
    """Return gaps round a circle of length 1, as they are the short way: within ±1/2."""
    return gap - ((gap + _ROUNDER) - _ROUNDER)
