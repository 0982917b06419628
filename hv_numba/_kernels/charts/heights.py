"""The height features of a signal: what its warp from the base leaves unexplained.

Take the warped base from the signal, and call what is left g. The action of adding it is close to
½ ∫ g(Y)² √Y′ dx on the base's axis. A channel's first features are the roots of that integral's
terms under Gauss's rule, with two *points* in each cell. The rule is exact where nothing moves.

Lines through the points miss some of g: a little of its finest detail, more where the warp
stretches a cell over several samples, and all that lies outside a free base's window. That
*remainder* follows, on the signal's own axis, so that nothing is lost.

The base has n samples. `edges[k]` holds Y at the edges of its cells: n - 1 cells, or n on a circle.
"""

import math

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._jit.compile import inner, kernel, shared
from ..._jit.spans import FLOAT64, Span, after, hold, line, part, view

GAUSS = 0.5 - 0.5 / math.sqrt(3)  # From each edge of a cell to a point.
# The remainder's weight, where 1 would give it the action of a change of height. The points already
# stand for the detail between them, and what leaves a free window is not paid for.
REMAINDER = 0.1
LEAST_SLOPE = 1e-6  # Of Y, in a weight. A weight of 0 could not be undone.


@shared
def channel_size(n: int, cells: int) -> int:
    return 2 * cells + n


@kernel()
def write_heights(values: Floats, offsets: Ints, base: Floats, edges: Floats, out: Floats) -> None:
    """Write each signal's features at the end of its row of `out`, channel after channel.

    `values` and `offsets` are as in `Signals`.
    """
    (channels, n), cells = base.shape, edges.shape[1] - 1
    size, closed = channel_size(n, cells), cells == n
    by_point, by_sample = np.empty((2, 2 * cells)), np.empty((2, n))
    points, weights = _row(by_point, 0), _row(by_point, 1)
    g, lines = _row(by_sample, 0), _row(by_sample, 1)
    for k in range(len(edges)):
        warp = _row(edges, k)
        signal = part(view(values, FLOAT64), offsets[k], offsets[k + 1] - offsets[k])
        features = after(_row(out, k), out.shape[1] - channels * size)
        _lay_points(warp, points, weights)
        for c in range(channels):
            f, own = line(signal, c, len(signal) // channels), line(features, c, size)
            _draw_lines(warp, _row(base, c), closed, lines)
            for i in range(n):
                g[i] = (f[i] if len(f) == n else _at(f, i / cells, closed)) - lines[i]
            for j in range(2 * cells):
                own[j] = _at(g, points[j], closed) if closed or _is_needed(points, j) else 0.0
            _draw_lines(points, part(own, 0, 2 * cells), closed, lines)
            for j in range(2 * cells):
                own[j] *= weights[j]
            for i in range(n):
                own[2 * cells + i] = (g[i] - lines[i]) * (REMAINDER / math.sqrt(2 * n))
    hold(by_point)
    hold(by_sample)


@kernel()
def write_signals(coordinates: Floats, base: Floats, edges: Floats, out: Floats) -> None:
    """Undo `write_heights`, into `out[k, channel, sample]`."""
    (channels, n), cells = base.shape, edges.shape[1] - 1
    size, closed = channel_size(n, cells), cells == n
    by_point, by_sample = np.empty((3, 2 * cells)), np.empty((1, n))
    points, weights, at_points = _row(by_point, 0), _row(by_point, 1), _row(by_point, 2)
    lines = _row(by_sample, 0)
    for k in range(len(edges)):
        warp = _row(edges, k)
        features = after(_row(coordinates, k), coordinates.shape[1] - channels * size)
        _lay_points(warp, points, weights)
        for c in range(channels):
            f, own = line(view(out, FLOAT64), k * channels + c, n), line(features, c, size)
            for j in range(2 * cells):
                at_points[j] = own[j] / weights[j]
            _draw_lines(warp, _row(base, c), closed, f)
            _draw_lines(points, at_points, closed, lines)
            for i in range(n):
                f[i] += lines[i] + own[2 * cells + i] * (math.sqrt(2 * n) / REMAINDER)
    hold(by_point)
    hold(by_sample)


@inner
def _row(table: Floats, index: int) -> Span:
    return line(view(table, FLOAT64), index, table.shape[1])


@inner
def _lay_points(warp: Span, points: Span, weights: Span) -> None:
    """Write the places of the points in the signal, and the roots of their weights."""
    h = 1 / (len(warp) - 1)
    for cell in range(len(warp) - 1):
        width = warp[cell + 1] - warp[cell]
        points[2 * cell] = warp[cell] + GAUSS * width
        points[2 * cell + 1] = warp[cell + 1] - GAUSS * width
        root = math.sqrt(h * max(width, LEAST_SLOPE * h))  # h √Y′
        weights[2 * cell] = weights[2 * cell + 1] = math.sqrt(root / 4)


@inner
def _is_needed(points: Span, j: int) -> bool:
    """Past the first point outside its own window, a signal is taken to equal the base."""
    return bool(points[min(j + 1, len(points) - 1)] > 0 and points[max(j - 1, 0)] < 1)


@inner
def _at(f: Span, y: float, closed: bool) -> float:
    """Evaluate evenly spaced samples. Beyond [0, 1] they repeat, or keep their end values."""
    cells = len(f) if closed else len(f) - 1
    position = cells * (y - np.floor(y) if closed else max(y, 0.0))
    position = position if position < cells else float(cells)
    i = min(int(position), cells - 1)
    return float(f[i] + (position - i) * (f[i + 1 if i + 1 < len(f) else 0] - f[i]))


@inner
def _draw_lines(knots: Span, values: Span, closed: bool, out: Span) -> None:
    """Write evenly spaced samples of the lines through `values` at their rising `knots`."""
    last, j = len(values) - 1, 0
    h = 1 / (len(out) if closed else len(out) - 1)
    for i in range(len(out)):
        y = i * h - np.floor(i * h - knots[0]) if closed else i * h
        if y < knots[j]:
            j = 0
        while j < last and knots[j + 1] <= y:
            j += 1
        if y <= knots[j] or (j == last and not closed):
            out[i] = values[j]
        else:
            right, value = (knots[j + 1], values[j + 1]) if j < last else (knots[0] + 1, values[0])
            out[i] = values[j] + (y - knots[j]) / (right - knots[j]) * (value - values[j])
