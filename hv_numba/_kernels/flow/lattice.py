"""The global search: dynamic programming over piecewise-linear warps.

A warp is written along s = (x + y) / 2 as u = (y - x) / 2, which treats both signals alike. The
lattice has `stages` equal cells in s, each `rise` steps long, and u is a whole number of steps. A
state is a cell's u and its slope m, the change of u over the cell, so that ε can charge for a
change of slope. The cost is the energy of one step in time.

A *line* holds one value for each u, after a row of FAR that guards shifted reads, and rows of a
line are the vector lanes. A *plane* holds one line for each slope, and one more row of FAR.

- `ahead[i + 1, m, u]` is the least cost of the cells up to i, if cell i starts at u with slope m.
- `behind[i + 1, m, u]` is the least cost of the cells from i on, if cell i ends at u with slope m.
  Until `sweep_back` writes it, plane i holds the cost of cell i alone, by its start.
- `through[i, u]` is the least cost of a warp that has this u at node i.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._params import Weights
from ..._signals import Floats
from ..compile import inner, lean
from ..lanes import ROW, Row, any_below, cheaper, item, load, row, store
from .layout import Plan, Search

PHASES = 2  # Values of a blurred signal in one step of u.
MAX_RISE = 16
MAX_ROWS = 24
MAX_WIDTH = (MAX_ROWS + 1) * ROW
TURN = 3  # The largest change of slope between cells.
FAR = 1e30
# Each slope has a row of `prices`: those of the 2 TURN + 1 turns into it, and then these.
MASS, MOVING, STRETCHING, STRETCH = range(2 * TURN + 1, 2 * TURN + 5)
_RAMP = np.arange(ROW, dtype=np.float32)


class Lattice(NamedTuple):
    stages: int
    rise: int
    steepest: int  # The largest |m|. Slopes are stored at m + steepest.
    slopes: int
    width: int  # Of a line,
    zero: int  # and the index of u = 0 in it.
    plane: int
    terms: int  # Samples of the mismatch in a cell, over all channels.


@lean
def make_lattice(stages: int, rise: int, reach: float, channels: int) -> Lattice:
    """Return the lattice that can shift a feature by `reach`, or as far as memory allows."""
    steepest = rise * 7 // 8
    rows = min(int(min(steepest, reach * rise) * stages / ROW) + 1, MAX_ROWS)
    slopes, width = 2 * steepest + 1, (rows + 1) * ROW
    zero, plane = ROW + rows * ROW // 2, slopes * width + ROW
    return Lattice(stages, rise, steepest, slopes, width, zero, plane, channels * rise // 2)


@lean
def tabulate(work: Search, lattice: Lattice, blurred: Floats, weights: Weights, plan: Plan) -> None:
    """Write the signals' samples, where each slope reads them, and each slope's prices."""
    stages, rise, steepest, slopes, width, zero, _, terms = lattice
    samples, prices, offsets = work.samples, work.prices, work.offsets
    channels, steps, points = len(blurred) // 2, stages * rise, rise // 2
    table = steps + width + ROW

    # One table for each phase, and f0 backwards, so that both signals are contiguous in u.
    for signal in range(2 * channels):
        curve = blurred[signal]
        first, pace = (0, 1) if signal >= channels else (steps * PHASES, -1)
        for phase in range(PHASES):
            base = (signal * PHASES + phase) * table
            for index in range(0, zero, ROW):
                store(samples, base + index, row(0.0))
                store(samples, base + table - ROW - index, row(0.0))
            for index in range(steps + 1 - phase):
                samples[base + zero + index] = item(curve, first + pace * (index * PHASES + phase))

    kappa, lam, eps = min(weights[0], 1e15), min(weights[1], 1e15), min(weights[2], 1e15)
    for m in range(slopes):
        at = m * ROW
        h, L = (rise + steepest - m) / steps, (rise - steepest + m) / steps
        stretch = math.log(L / h)
        mean = (L - h) / stretch if m != steepest else h
        store(prices, at, row(0.0))
        prices[at + MASS] = h * L / mean / points
        # The factors on κ and λ, above those of the energy, rank the starts better.
        prices[at + MOVING] = 1.4 * 4 * kappa * (h + L + mean) / (3 * steps * steps)
        prices[at + STRETCHING] = 1.4 * 4 * lam * (math.sqrt(L) - math.sqrt(h)) ** 2
        prices[at + STRETCH] = stretch
        for n in range(max(m - TURN, 0), m):
            spacing = 0.5 * points * (prices[at + MASS] + prices[n * ROW + MASS])
            turn = plan.bending * eps * (stretch - prices[n * ROW + STRETCH]) ** 2 / spacing
            prices[at + TURN + n - m] = prices[n * ROW + TURN + m - n] = turn * (1 - 0.1 / (m - n))
        for k in range(points):
            along = (k + 0.5) * PHASES / points
            at0 = -int((rise + steepest - m) * along + 0.5)
            at1 = int((rise - steepest + m) * along + 0.5)
            for c in range(channels):
                index = 2 * (m * terms + c * points + k)
                offsets[index] = (c * PHASES + at0 % PHASES) * table + at0 // PHASES
                offsets[index + 1] = (
                    (channels + c) * PHASES + at1 % PHASES
                ) * table + at1 // PHASES


@lean
def sweep_ahead(work: Search, lattice: Lattice, softness: float, knee: float) -> float:
    """Fill `ahead`, and return the least cost of a warp.

    A path can squeeze a large mismatch on its way, so past the `knee` only the share `softness`
    of a cell's mismatch counts.
    """
    stages, rise, steepest, slopes, width, zero, plane, terms = lattice
    ahead, behind, samples, prices, offsets = (
        work.ahead, work.behind, work.samples, work.prices, work.offsets,
    )  # fmt: skip
    far, soft, rebate = row(FAR), row(softness), row((1 - softness) * min(knee, 1e15))
    for index in range(0, plane, ROW):
        store(ahead, index, far)
    for m in range(slopes):
        ahead[m * width + zero - m + steepest] = 0.0

    for i in range(stages):
        bound = steepest * min(i, stages - i)
        store(ahead, (i + 2) * plane - ROW, far)
        store(behind, (i + 1) * plane - ROW, far)
        for u in range(0, width, ROW):
            here = i * plane + u
            if u == 0 or u + ROW <= zero - bound or u > zero + bound:
                for m in range(slopes):
                    store(ahead, here + plane + m * width, far)
                    store(behind, here + m * width, far)
                continue
            at0, at1 = (stages - i) * rise + u, i * rise + u
            middle = load(_RAMP, 0) + (u - zero - 0.5 * steepest)
            # a to g slide over the lines that can turn into slope m, shifted to end at u.
            source = here + steepest
            a = b = c = far
            d, e = load(ahead, source), load(ahead, source + width - 1)
            f = load(ahead, source + 2 * (width - 1))
            for m in range(slopes):
                squares = row(0.0)
                for k in range(2 * m * terms, 2 * (m + 1) * terms, 8):
                    r0 = load(samples, at0 + item(offsets, k))
                    r1 = load(samples, at0 + item(offsets, k + 2))
                    r2 = load(samples, at0 + item(offsets, k + 4))
                    r3 = load(samples, at0 + item(offsets, k + 6))
                    r0 = r0 - load(samples, at1 + item(offsets, k + 1))
                    r1 = r1 - load(samples, at1 + item(offsets, k + 3))
                    r2 = r2 - load(samples, at1 + item(offsets, k + 5))
                    r3 = r3 - load(samples, at1 + item(offsets, k + 7))
                    squares += (r0 * r0 + r1 * r1) + (r2 * r2 + r3 * r3)
                at = m * ROW
                vertical = squares * item(prices, at + MASS)
                moving = item(prices, at + MOVING) * middle * middle + item(prices, at + STRETCHING)
                cell = cheaper(vertical, vertical * soft + rebate) + moving
                g = load(ahead, source + (m + TURN) * (width - 1)) if m + TURN < slopes else far
                store(behind, here + m * width, cell)
                store(
                    ahead, here + plane + m * width, cell + _turn(prices, at, a, b, c, d, e, f, g)
                )
                a, b, c, d, e, f, middle = b, c, d, e, f, g, middle + 0.5

    least = FAR
    for m in range(slopes):
        least = min(least, ahead[stages * plane + m * width + zero - m + steepest])
    return least


@lean
def close_end(work: Search, lattice: Lattice) -> int:
    """Let warps end only at u = 0. That one minimum is enough to trace the best warp back."""
    stages, _, steepest, slopes, width, zero, plane, _ = lattice
    for index in range(0, plane, ROW):
        store(work.behind, (stages + 1) * plane + index, row(FAR))
    for m in range(slopes):
        work.behind[(stages + 1) * plane + m * width + zero + m - steepest] = 0.0
    work.minima[0] = stages * width + zero
    return 1


@lean
def sweep_back(work: Search, lattice: Lattice, limit: float) -> int:
    """Fill `behind` and `through` near the warps that cost less than `limit`.

    Writes the places of the local minima in u of `through` to `minima`, and returns their count.
    """
    stages, _, steepest, slopes, width, zero, plane, _ = lattice
    ahead, behind, through, prices = work.ahead, work.behind, work.through, work.prices
    far, found = row(FAR), 0
    for u in range(0, width + ROW, ROW):
        store(through, (stages + 1) * width + u, far)
    through[(stages + 1) * width + zero] = 0.0

    for i in range(stages - 1, -1, -1):
        line = (i + 1) * width
        store(behind, (i + 2) * plane - ROW, far)
        for u in range(0, width, ROW):
            here, above, least = i * plane + u, line + width + u, far
            near = cheaper(load(through, above - steepest), load(through, above + steepest))
            if u > 0 and any_below(cheaper(near, load(through, above)), limit):
                source = here + 2 * plane - steepest
                a = b = c = far
                d, e = load(behind, source), load(behind, source + width + 1)
                f = load(behind, source + 2 * (width + 1))
                for m in range(slopes):
                    g = (
                        load(behind, source + (m + TURN) * (width + 1))
                        if m + TURN < slopes
                        else far
                    )
                    after = _turn(prices, m * ROW, a, b, c, d, e, f, g)
                    start = here + m * (width - 1) + steepest
                    store(behind, here + plane + m * width, after + load(behind, start))
                    least = cheaper(least, after + load(ahead, start + plane))
                    a, b, c, d, e, f = b, c, d, e, f, g
            else:
                for m in range(slopes):
                    store(behind, here + plane + m * width, far)
            store(through, line + u, least)
        for first in range(line + ROW, line + width if i + 1 < stages else 0, ROW):
            if any_below(load(through, first), limit):
                for at in range(first, first + ROW):
                    cost, left, right = (
                        item(through, at),
                        item(through, at - 1),
                        item(through, at + 1),
                    )
                    work.minima[found] = at
                    found += (cost < limit) & (cost < left) & (cost <= right)
    return found


@lean
def trace_back(work: Search, lattice: Lattice, found: int, most: int, apart: int) -> int:
    """Write to `paths` the cheapest warps through `minima`, and return how many.

    A minimum within `apart` steps of a warp already taken is passed over.
    """
    stages, _, steepest, slopes, width, zero, plane, _ = lattice
    ahead, behind, through, prices, minima = (
        work.ahead, work.behind, work.through, work.prices, work.minima,
    )  # fmt: skip
    count = 0
    while found > 0 and count < most:
        chosen = minima[0]
        for index in range(found):
            if through[minima[index]] < through[chosen]:
                chosen = minima[index]
        node, u, path = chosen // width, chosen % width, work.paths[count]
        count += 1

        first, least = steepest, 2 * FAR  # The slope that ends at the node.
        for m in range(slopes):
            before = ahead[node * plane + m * width + u - m + steepest]
            for n in range(max(m - TURN, 0), min(m + TURN + 1, slopes)):
                after = item(behind, (node + 1) * plane + n * width + u + n - steepest)
                cost = before + item(prices, m * ROW + TURN + n - m) + after
                if cost < least:
                    first, least = m, cost
        path[node], path[node - 1] = u - zero, u - zero - first + steepest
        for side in (-1, 1):
            m, i, costs = (first, node - 1, ahead) if side < 0 else (first, node, behind)
            while 0 < i < stages:
                base = (i if side < 0 else i + 1) * plane + zero + path[i]
                last, least = m, 2 * FAR
                for n in range(max(last - TURN, 0), min(last + TURN + 1, slopes)):
                    cost = item(costs, base + n * width + side * (n - steepest))
                    cost += item(prices, last * ROW + TURN + n - last)
                    if cost < least:
                        m, least = n, cost
                path[i + side] = path[i] + side * (m - steepest)
                i += side

        kept = 0
        for index in range(found):
            minima[kept] = at = minima[index]
            kept += abs(at % width - zero - path[at // width]) > apart
        found = kept
    return count


@inner
def _turn(
    prices: NDArray[np.float32], at: int, a: Row, b: Row, c: Row, d: Row, e: Row, f: Row, g: Row
) -> Row:
    """Return the least of seven costs, each with the price of its turn; `d` goes straight on."""
    left = cheaper(a + item(prices, at), b + item(prices, at + 1))
    inside = cheaper(c + item(prices, at + 2), e + item(prices, at + 4))
    right = cheaper(f + item(prices, at + 5), g + item(prices, at + 6))
    return cheaper(cheaper(left, right), cheaper(inside, d))
