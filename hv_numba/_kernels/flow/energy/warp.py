"""The warp Φ(·, 1) of a flow that is laid out, or its inverse, at given places."""

import math
from typing import Any

from ...._jit.compile import inner, lean
from ...._jit.spans import Span
from ..layout import PERIODIC, Grid


@lean
def read_warp(grid: Grid, inverse: bool, seam: float, places: Span, out: Span) -> None:
    """Write the images of `places`. Beyond a free core the warp is linear."""
    knots, cells, i = grid.knots, grid.cells, 0
    first, last = _knot(knots[0], inverse)[0], _knot(knots[cells], inverse)[0]
    turns = grid.frame[0].laps if grid.ends == PERIODIC else 0.0
    for k in range(len(places)):
        laps = math.floor(places[k] - seam - first) if grid.ends == PERIODIC else 0.0
        x = places[k] - seam - laps
        if x < _knot(knots[i], inverse)[0]:
            i = 0
        while i < cells - 1 and x > _knot(knots[i + 1], inverse)[0]:
            i += 1
        x0, y0, p0 = _knot(knots[i], inverse)
        x1, y1, p1 = _knot(knots[i + 1], inverse)
        if x <= first:
            y = y0 + (x - first) / (p0 * p0)
        elif x >= last:
            y = y1 + (x - last) / (p1 * p1)
        else:
            y = y0 + (y1 - y0) * (x - x0) * p1 / ((x1 - x) * p0 + (x - x0) * p1)
        out[k] = y + seam + laps + (-turns if inverse else turns)


@inner
def _knot(knot: Any, inverse: bool) -> tuple[float, float, float]:
    """Return a knot's place, its image and p, which is the slope to the power -1/2."""
    return (knot.y, knot.x, 1 / knot.p) if inverse else (knot.x, knot.y, knot.p)
