"""The height features of a signal: what its warp Y from the base leaves unexplained.

Take the warped base from the signal, and call what is left g. The action of adding it is close to
½ ∫ g(Y)² √Y′ dx on the base's axis. A channel's first n features are the roots of that integral's
terms under the trapezoidal rule, on the n samples of the base.

Lines through those values miss some of g: its finest detail, more where the warp stretches, and all
that lies outside a free base's window. That *remainder* takes n more features, on the signal's own
axis, so that nothing is lost.

`edges[k]` holds Y at the edges of the base's cells: its samples, and on a circle the first again.
"""

import math

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._jit.compile import inner, kernel
from ..._jit.spans import FLOAT64, Span, after, hold, line, part, view

# The remainder's weight, where 1 would give it the action of a change of height. The samples
# already stand for the detail between them, and what leaves a free window is not paid for.
REMAINDER = 0.1
LEAST_SLOPE = 1e-6  # Of Y, in a weight. A weight of 0 could not be undone.


@kernel()
def write_heights(values: Floats, offsets: Ints, base: Floats, edges: Floats, out: Floats) -> None:
    """Write each signal's features at the end of its row of `out`, channel after channel.

    `values` and `offsets` are as in `Signals`.
    """
    (channels, n), cells = base.shape, edges.shape[1] - 1
    closed, memory = cells == n, np.empty((3, n))
    weights, back, g = _row(memory, 0), _row(memory, 1), _row(memory, 2)
    for k in range(len(edges)):
        warp, features = _row(edges, k), after(_row(out, k), out.shape[1] - 2 * base.size)
        signal = part(view(values, FLOAT64), offsets[k], offsets[k + 1] - offsets[k])
        _weigh(warp, closed, weights)
        _invert(warp, closed, back)
        for c in range(channels):
            f = line(signal, c, len(signal) // channels)
            heights, remainder = line(features, 2 * c, n), line(features, 2 * c + 1, n)
            for i in range(n):
                height = f[i] if len(f) == n else _at(f, i / cells, closed)
                g[i] = height - _at(_row(base, c), back[i], closed)
            for i in range(n):
                heights[i] = _at(g, warp[i], closed) if closed or _is_needed(warp, i) else 0.0
            for i in range(n):
                missed = g[i] - _at(heights, back[i], closed)
                remainder[i] = missed * (REMAINDER / math.sqrt(2 * n))
            for i in range(n):
                heights[i] *= weights[i]
    hold(memory)


@kernel()
def write_signals(coordinates: Floats, base: Floats, edges: Floats, out: Floats) -> None:
    """Undo `write_heights`, into `out[k, channel, sample]`."""
    channels, n = base.shape
    closed, memory = edges.shape[1] > n, np.empty((3, n))
    weights, back, aligned = _row(memory, 0), _row(memory, 1), _row(memory, 2)
    for k in range(len(edges)):
        features = after(_row(coordinates, k), coordinates.shape[1] - 2 * base.size)
        _weigh(_row(edges, k), closed, weights)
        _invert(_row(edges, k), closed, back)
        for c in range(channels):
            heights, remainder = line(features, 2 * c, n), line(features, 2 * c + 1, n)
            for i in range(n):
                aligned[i] = base[c, i] + heights[i] / weights[i]
            for i in range(n):
                missed = remainder[i] * (math.sqrt(2 * n) / REMAINDER)
                out[k, c, i] = _at(aligned, back[i], closed) + missed
    hold(memory)


@inner
def _row(table: Floats, index: int) -> Span:
    return line(view(table, FLOAT64), index, table.shape[1])


@inner
def _weigh(warp: Span, closed: bool, weights: Span) -> None:
    """Write the root of each sample's weight, ½ √Y′ dx = ½ √(dx dY)."""
    cells = len(warp) - 1
    h = 1 / cells
    for i in range(len(weights)):
        before = warp[i - 1] if i else warp[cells - 1] - 1 if closed else warp[0]
        dx = h if closed or 0 < i < cells else h / 2
        dy = max((warp[min(i + 1, cells)] - before) / 2, LEAST_SLOPE * dx)
        weights[i] = math.sqrt(math.sqrt(dx * dy) / 2)


@inner
def _is_needed(warp: Span, i: int) -> bool:
    """Past the first sample outside its own window, a signal is taken to equal the base."""
    return bool(warp[min(i + 1, len(warp) - 1)] > 0 and warp[max(i - 1, 0)] < 1)


@inner
def _at(f: Span, y: float, closed: bool) -> float:
    """Evaluate evenly spaced samples. Beyond [0, 1] they repeat, or keep their end values."""
    cells = len(f) if closed else len(f) - 1
    position = cells * (y - np.floor(y) if closed else max(y, 0.0))
    position = position if position < cells else float(cells)
    i = min(int(position), cells - 1)
    return float(f[i] + (position - i) * (f[i + 1 if i + 1 < len(f) else 0] - f[i]))


@inner
def _invert(warp: Span, closed: bool, back: Span) -> None:
    """Write the place in the base that matches each sample. What lies outside it matches an end."""
    cells, j = len(warp) - 1, 0
    h = 1 / cells
    for i in range(len(back)):
        y = i * h - np.floor(i * h - warp[0]) if closed else i * h
        if y < warp[j]:
            j = 0
        while j < cells - 1 and warp[j + 1] <= y:
            j += 1
        if warp[j] < y < warp[j + 1]:
            back[i] = (j + (y - warp[j]) / (warp[j + 1] - warp[j])) * h
        else:
            back[i] = (j if y <= warp[j] else j + 1) * h
