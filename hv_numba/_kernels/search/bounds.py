"""The L² distances between a template and the windows of a recording, exact but for rounding.

Both are piecewise linear, and x counts the recording's samples. For a window r on [0, a] and a
template Q, with their means over [0, a] marked by a bar,

    ∫ (r - Q)² = a (r̄ - Q̄)² + ∫ (r - r̄)² + ∫ (Q - Q̄)² - 2 ∫ r (Q - Q̄).

So a window is known by its *sums*: of its samples, their squares, their squared steps, and their
products with the template's `weights`. They are either added up, or read from tables that serve
many windows. A wild value spoils a table, so what is read comes with a bound on its error.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints
from ..._jit.compile import inner, kernel
from ..._jit.lanes import Quad, item, load, maximum, splat, sqrt, store, total

ROUNDING = 1e-13  # Of a sum from the tables, as a share of all the squares in its block.
TINY = 1e-300
TRUSTED = 1e-3  # A larger relative error is worth adding up the sums.
# How a window's heights are taken: as they are, standardised, or as best fits the template.
PLAIN, STANDARD, FITTED = range(3)


class Template(NamedTuple):
    weights: Floats  # [channel, j]: ∫ (Q - Q̄) times the hat of sample j
    means: Floats  # [channel]: Q̄
    spreads: Floats  # [channel]: ∫ (Q - Q̄)²


class Tables(NamedTuple):
    """A stretch of the recording in overlapping blocks, one for every `hop` starts."""

    hop: int  # A multiple of 4.
    levels: Floats  # [block, channel]
    blocks: Floats  # [block, channel, j]: the samples, less their level
    running: Floats  # [block, channel, sum, j]: the first three sums, before sample j


class Ceilings(NamedTuple):
    """A step function along the recording, which is `levels[k]` from `edges[k]` on."""

    edges: Ints  # One more than the levels. They rise, and reach past every window.
    levels: Floats
    top: float  # Above them all.


@kernel()
def weigh(query: Floats, reach: float, out: Template) -> None:
    """Stretch the query over [0, `reach`], and take as much of it as `out` has samples for."""
    span, last = out.weights.shape[1] - 1, query.shape[1] - 1
    pace, rate = reach / last, last / reach
    for c in range(len(query)):
        q, weights, origin = query[c], out.weights[c], query[c].mean()
        weights[:] = 0
        x, left, squares, i, j = 0.0, q[0] - origin, 0.0, 0, 0
        while j < span:  # Over the pieces on which both are linear.
            knot = (i + 1) * pace if i + 1 < last else math.inf
            end = min(knot, j + 1)
            right = q[i] - origin + (end * rate - i) * (q[i + 1] - q[i])
            near, far = x - j, end - j
            share = (end - x) * (left * (2 * near + far) + right * (near + 2 * far)) * (1 / 6)
            weights[j] += (end - x) * (left + right) / 2 - share
            weights[j + 1] += share
            squares += (end - x) * (left * left + left * right + right * right)
            x, left, i, j = end, right, i + (end == knot), j + (end == j + 1)
        mean = weights.sum() / span
        for j in range(span + 1):
            weights[j] -= mean if 0 < j < span else mean / 2
        out.means[c], out.spreads[c] = origin + mean, squares / 3 - span * mean * mean


@kernel()
def tabulate(tables: Tables) -> None:
    """Fill `running`, which has one place more than a block."""
    for block in range(len(tables.blocks)):
        for c in range(tables.blocks.shape[1]):
            r, running = tables.blocks[block, c], tables.running[block, c]
            sums = squares = steps = 0.0
            for j in range(len(r)):
                steps += (r[j] - r[j - 1]) ** 2 if j else 0.0
                running[0, j], running[1, j], running[2, j] = sums, squares, steps
                sums, squares = sums + r[j], squares + r[j] * r[j]
            running[0, -1], running[1, -1], running[2, -1] = sums, squares, steps


@kernel()
def read(tables: Tables, products: Floats, template: Template, heights: int, out: Floats) -> None:
    """Add ∫ (r - Q)² at every start to `out[0]`, and a bound on its error to `out[1]`.

    `products[block, channel, start]` holds the last of the sums.
    """
    m = template.weights.shape[1]
    for block in range(len(products)):
        energies, errors = out[0, block * tables.hop :], out[1, block * tables.hop :]
        for c in range(products.shape[1]):
            r, running, own = tables.blocks[block, c], tables.running[block, c], products[block, c]
            s0, s1, s2, level = running[0], running[1], running[2], tables.levels[block, c]
            noise, target = ROUNDING * s1[-1], (m, template.means[c], template.spreads[c])
            for at in range(0, tables.hop, 4):
                ends = load(r, at), load(r, at + m - 1)
                sums, squares = load(s0, at + m) - load(s0, at), load(s1, at + m) - load(s1, at)
                steps = load(s2, at + m - 1) - load(s2, at)
                window = level, ends, (sums, squares, steps, load(own, at))
                energy, spread = _energy(window, target, heights)
                error = splat(noise + ROUNDING * target[2])
                if heights != PLAIN:
                    error = m * noise / maximum(spread - 10 * noise, TINY)
                store(energies, at, load(energies, at) + energy)
                store(errors, at, load(errors, at) + error)


@kernel()
def sift(
    samples: Floats,
    known: Floats,
    template: Template,
    heights: int,
    slack: float,
    ceilings: Ceilings,
    core: tuple[int, int],
    factor: float,
    stop: NDArray[np.uint8],
    starts: Ints,
    kept: Ints,
    norms: Floats,
) -> int:
    """Keep the starts at which ‖r - Q‖ may be under `slack` + `factor` × the least ceiling.

    That is the least from `core[0]` to `core[1]` samples after the start. `known` is what `read`
    wrote, or is empty. The `starts` rise. Returns how many are `kept`. Without slack, `norms` gets
    their ‖r - Q‖.
    """
    count, piece, highest = 0, 0, (slack + factor * ceilings.top) ** 2
    for start in starts:
        energy, error = (known[0, start], known[1, start]) if len(known) else (0.0, math.inf)
        if energy - error >= highest:
            continue
        while ceilings.edges[piece + 1] <= start + core[0]:
            piece += 1
        ceiling, other = ceilings.top, piece
        while core[0] < core[1] and ceilings.edges[other] < start + core[1]:
            ceiling, other = min(ceiling, ceilings.levels[other]), other + 1
        limit = (slack + factor * ceiling) ** 2
        if ceiling <= 0 or energy - error >= limit or stop[0]:
            continue
        if slack == 0 or not error < TRUSTED * energy:
            energy = _add_up(samples, start, template, heights)
            if not energy < limit:
                continue
        kept[count], norms[count] = start, math.sqrt(max(energy, 0.0))
        count += 1
    return count


@inner
def _add_up(samples: Floats, start: int, template: Template, heights: int) -> float:
    """Return ∫ (r - Q)², from the window's own samples alone."""
    m, energy = template.weights.shape[1], 0.0
    for c in range(len(samples)):
        r, weights = samples[c, start:], template.weights[c]
        origin, whole = r[0], 1 + (m - 1) // 4 * 4
        s0 = s1 = s2 = s3 = splat(0.0)
        for j in range(1, whole, 4):
            x, step = load(r, j) - origin, load(r, j) - load(r, j - 1)
            s0, s1, s2, s3 = s0 + x, s1 + x * x, s2 + step * step, s3 + x * load(weights, j)
        sums, squares, steps, products = total(s0), total(s1), total(s2), total(s3)
        for j in range(whole, m):
            y, rise = item(r, j) - origin, item(r, j) - item(r, j - 1)
            sums, squares, steps = sums + y, squares + y * y, steps + rise * rise
            products += y * item(weights, j)
        ends = splat(0.0), splat(r[m - 1] - origin)
        window = origin, ends, (splat(sums), splat(squares), splat(steps), splat(products))
        energy += _energy(window, (m, template.means[c], template.spreads[c]), heights)[0][0]
    return energy


@inner
def _energy(window: Any, target: tuple[int, float, float], heights: int) -> tuple[Quad, Quad]:
    """Return ∫ (r - Q)² and ∫ (r - r̄)² in one channel, for four windows.

    `window` is a level, and from it the end samples and the sums. `target` is the template's
    samples, mean and spread.
    """
    origin, (first, last), (sums, squares, steps, products) = window
    m, centre, size = target
    mean = (sums - (first + last) * 0.5) * (1 / (m - 1))
    spread = squares - (first * first + last * last) * 0.5 - steps * (1 / 6) - (m - 1) * mean * mean
    if heights == FITTED:
        return size - maximum(products, 0.0) / maximum(spread, TINY) * products, spread
    gain, apart = splat(1.0), mean + (origin - centre)
    if heights == STANDARD:
        level = sums * (1 / m)
        gain = 1 / sqrt(maximum(squares * (1 / m) - level * level, TINY))
        apart = gain * (mean - level) - centre
    return (m - 1) * apart * apart + gain * (gain * spread - 2 * products) + size, spread
