"""Windows of a recording: cutting them out, and sliding templates along them."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Singles
from ..._jit.compile import inner, kernel
from ..._jit.lanes import ROW, Row, cheaper, item, load, maximum, row, splat, store

TOGETHER = 4  # Templates that are tried in one pass over a window.
HIGHEST = 1e15  # Of a scaled cell, so that sums of squares fit in float32.


@kernel()
def cut(recording: Floats, starts: Ints, offsets: Ints, normalize: bool, values: Floats) -> None:
    """Pack windows as in `Signals`. `normalize` gives each channel mean 0 and variance 1, or 0."""
    for index in range(len(starts)):
        n = (offsets[index + 1] - offsets[index]) // len(recording)
        for c in range(len(recording)):
            source, window = recording[c, starts[index] :], values[offsets[index] + c * n :]
            origin = source[0] if normalize else 0.0
            for j in range(n):
                window[j] = source[j] - origin
            if normalize:
                _standardise(window[:n])


@kernel()
def slide(
    cells: Floats,
    templates: Singles,
    costs: Singles,
    spans: Ints,
    levels: Floats,
    unit: float,
    stop: NDArray[np.uint8],
    energies: Singles,
    choices: NDArray[np.int16],
) -> None:
    """Write, for each start, the least energy of a template, and the index of its span.

    `templates[span, warp, channel]` covers `spans[span]` of the recording's `cells[channel]`, which
    must reach that far past the last start. `costs[warp]` is the energy of the warp alone. The
    `spans` rise. Heights count in `unit`s from each channel's level; with no `levels`, each window
    is standardised.
    """
    windows, normalize = np.empty((len(cells), spans[-1] * ROW), np.float32), len(levels) == 0
    origins, scales = np.empty(ROW), np.empty(ROW)
    lanes = np.empty((2 * len(cells) + 1) * ROW, np.float32)  # The least; then levels and gains.
    for start in range(0, len(energies), ROW):
        if stop[0]:
            break
        for c in range(len(cells)):
            if normalize:
                _own_scales(cells[c, start:], spans, origins, scales)
            else:
                origins[:], scales[:] = levels[c], 1 / unit
            _lay_out(cells[c, start:], origins, scales, windows[c])
        for index, span in enumerate(spans):
            for c in range(len(cells)):
                _level_and_gain(windows[c], span, normalize, lanes[(2 * c + 1) * ROW :])
            store(lanes, 0, _least(windows, span, lanes, templates[index], costs))
            for lane in range(ROW):
                if index == 0 or lanes[lane] < energies[start + lane]:
                    energies[start + lane], choices[start + lane] = lanes[lane], index


@inner
def _standardise(window: Floats) -> None:
    mean = squares = 0.0
    for value in window:
        mean += value
    mean /= len(window)
    for value in window:
        squares += (value - mean) * (value - mean) * (1 / len(window))
    gain = 1 / math.sqrt(squares) if squares > 0 else 0.0
    for j in range(len(window)):
        window[j] = (window[j] - mean) * gain


@inner
def _own_scales(cells: Floats, spans: Ints, origins: Floats, scales: Floats) -> None:
    """Fit a row of windows into float32, each by its own cells, so that no other cell matters."""
    for lane in range(0, ROW, 4):
        origin, reach = load(cells, lane), splat(0.0)
        for at in range(spans[0]):
            height = load(cells, lane + at) - origin
            reach = maximum(reach, maximum(height, 0 - height))
        store(origins, lane, origin)
        store(scales, lane, 1 / maximum(reach, 1e-300))


@inner
def _lay_out(cells: Floats, origins: Floats, scales: Floats, windows: Singles) -> None:
    """Write a row of windows side by side: their first cells, their second, and so on."""
    for at in range(len(windows) // ROW):
        source, target = cells[at : at + ROW], windows[at * ROW : (at + 1) * ROW]
        for lane in range(ROW):
            height = (item(source, lane) - item(origins, lane)) * item(scales, lane)
            target[lane] = min(max(height, -HIGHEST), HIGHEST)


@inner
def _level_and_gain(windows: Singles, span: int, normalize: bool, out: Singles) -> None:
    """Write a row of what to take off a row of windows, and a row of factors."""
    level, gain = row(0.0), row(1.0)
    if normalize:
        sums, squares = row(0.0), row(0.0)
        for at in range(span):
            height = load(windows, at * ROW)
            sums, squares = sums + height, squares + height * height
        level = sums / span
        gain = squares / span - level * level
    store(out, 0, level)
    store(out, ROW, gain)
    for lane in range(ROW, 2 * ROW):
        out[lane] = 1 / math.sqrt(out[lane]) if out[lane] > 1e-36 else 0.0


@inner
def _least(windows: Singles, span: int, lanes: Singles, templates: Singles, costs: Singles) -> Row:
    """Return the least energy of the templates of one span, for a row of windows."""
    least = row(math.inf)
    for warp in range(0, len(costs), TOGETHER):
        e0 = e1 = e2 = e3 = row(0.0)
        for c in range(len(windows)):
            level, gain = load(lanes, (2 * c + 1) * ROW), load(lanes, (2 * c + 2) * ROW)
            channel, t0, t1 = windows[c], templates[warp, c], templates[warp + 1, c]
            t2, t3 = templates[warp + 2, c], templates[warp + 3, c]
            for at in range(span):
                x = load(channel, at * ROW) - level
                r0, r1 = x * gain - item(t0, at), x * gain - item(t1, at)
                r2, r3 = x * gain - item(t2, at), x * gain - item(t3, at)
                e0, e1, e2, e3 = e0 + r0 * r0, e1 + r1 * r1, e2 + r2 * r2, e3 + r3 * r3
        for offset, squares in enumerate((e0, e1, e2, e3)):
            least = cheaper(least, squares * (1 / span) + item(costs, warp + offset))
    return least
