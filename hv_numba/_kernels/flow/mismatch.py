"""The vertical energy ∫ (f1(y) - f0(x))² / J dx.

Each cell is cut into pieces, and each piece gets Gauss's two-point rule. When the cuts are the
samples of both signals, both are linear on every piece: the energy is then smooth in the flow,
and no spike hides between the points.
"""

from typing import Any

from ..._signals import Floats
from ..compile import inner, lean
from ..lanes import Quad, item, load, lookup, minimum, quad, splat, store, total
from .layout import MAX_CELLS, Knots

GAUSS = (0.5 - 3**0.5 / 6, 0.5 + 3**0.5 / 6)
MIN_INTERVALS = 64  # A shorter signal is also cut between its samples, as J varies there.
SPARE_EDGES = 16 * MAX_CELLS  # Room that `cut` needs, beyond two values a sample.


@lean
def cut(knots: Knots, cells: int, n0: int, n1: int, pieces: int, edges: Floats) -> None:
    """Write the σ that cut each cell into equal `pieces`, or if that is 0 at the samples."""
    lane = quad(0.0, 1.0, 2.0, 3.0)
    if pieces > 0:
        for m in range(0, pieces + 4, 4):
            store(edges, m, minimum((lane + m) * (1 / pieces), 1.0))
        for i in range(cells):
            knots[i].first_edge, knots[i].last_edge = 0, pieces
        return
    n0 = 1 + (n0 - 1) * -(-MIN_INTERVALS // (n0 - 1))
    n1 = 1 + (n1 - 1) * -(-MIN_INTERVALS // (n1 - 1))
    # First each signal's own samples, cell by cell, as σ. A 2 ends each cell's list.
    j = k = 1
    list0 = first0 = len(edges) - n0 - n1 - 2 * (MAX_CELLS + 8)
    list1 = first1 = list0 + n0 + MAX_CELLS + 8
    for i in range(cells):
        a, b = knots[i], knots[i + 1]
        count = max(int(b.x * (n0 - 1)) + 1 - j, 0)
        per_sample = 1 / ((b.x - a.x) * (n0 - 1))
        for m in range(0, count, 4):
            store(edges, list0 + m, minimum((lane + (j + m - a.x * (n0 - 1))) * per_sample, 1.0))
        edges[list0 + count] = 2.0
        j, list0 = j + count, list0 + count + 1

        count = max(int((b.y if b.y < 1 else 1.0) * (n1 - 1)) + 1 - k, 0)
        for m in range(0, count, 4):
            tau = lane + (k + m - a.y * (n1 - 1))
            sigma = tau * a.p / (tau * a.p + (a.L * (n1 - 1) - tau) * b.p)
            store(edges, list1 + m, minimum(sigma, 1.0))
        edges[list1 + count] = 2.0
        k, list1 = k + count, list1 + count + 1

    # Then merge the two lists of each cell.
    m = 0
    for i in range(cells):
        knots[i].first_edge, edges[m] = m, 0.0
        next0, next1 = item(edges, first0), item(edges, first1)
        while min(next0, next1) < 2:
            m += 1
            if next0 < next1:
                edges[m] = next0
                first0 += 1
                next0 = item(edges, first0)
            else:
                edges[m] = next1
                first1 += 1
                next1 = item(edges, first1)
        store(edges, m + 1, splat(1.0))
        knots[i].last_edge = m + 1
        m, first0, first1 = m + 5, first0 + 1, first1 + 1


@inner
def mismatch(
    knots: Knots, cells: int, f0: Floats, f1: Floats, edges: Floats, linear: bool
) -> float:
    """Return one channel's vertical energy, and add its derivatives to `knots`.

    `linear` says that the cuts are the samples, so that one look-up serves a whole piece.
    """
    last0, last1 = len(f0) - 1.0, len(f1) - 1.0
    energy = splat(0.0)
    for i in range(cells):
        a, b = knots[i], knots[i + 1]
        h = b.x - a.x
        # With z = (f1 - f0) / J: moments of z f1' in τ, and of z² in σ.
        pull0, pull1, pull2 = splat(0.0), splat(0.0), splat(0.0)
        load0, load1, load2 = splat(0.0), splat(0.0), splat(0.0)
        bend0 = splat(0.0)
        for m in range(int(a.first_edge), int(a.last_edge), 4):
            left = load(edges, m)
            width = load(edges, m + 1) - left
            first0 = first1 = base0 = base1 = slope0 = slope1 = left
            for node in range(2):
                sigma = left + GAUSS[node] * width
                tau, per_J = _across(a, b, sigma)
                at0, at1 = a.x * last0 + sigma * (h * last0), a.y * last1 + tau * (a.L * last1)
                if node == 0 or not linear:
                    (base0, slope0), (base1, slope1) = lookup(f0, at0), lookup(f1, at1)
                    first0, first1, r = at0, at1, base1 - base0
                else:
                    r = base1 - base0 + slope1 * (at1 - first1) - slope0 * (at0 - first0)
                mass = (0.5 * h) * width * per_J
                z = mass * r
                energy += z * r
                pull, squeeze = z * slope1, z * r * per_J
                pull0, pull1, pull2 = pull0 + pull, pull1 + pull * tau, pull2 + pull * (tau * tau)
                load0, load1 = load0 + squeeze, load1 + squeeze * sigma
                load2 = load2 + squeeze * (sigma * sigma)
                bend0 += mass * slope0 * slope1

        a.d_y += 2 * last1 * total(pull0)
        a.d_L += 2 * last1 * total(pull1)
        a.d_bend += 2 * a.L * last1 * total(pull1 - pull2)
        a.d_dwell -= total(load0 - 2 * load1 + load2)
        a.d_cross -= 2 * total(load1 - load2)
        b.d_dwell -= total(load2)
        # Half the second derivative is near ∫ f0' f1' / (Φ_x J); noise would inflate f1'².
        a.stiffness += last0 * last1 * a.p * b.p * total(bend0)
    return total(energy)


@lean
def mismatch_gradient(
    knots: Knots,
    cells: int,
    f0: Floats,
    f1: Floats,
    edges: Floats,
    scale: float,
    d_f0: Floats,
    d_f1: Floats,
) -> None:
    """Add `scale` times the action's derivatives: ±z against each sample's hat function."""
    last0, last1 = len(f0) - 1, len(f1) - 1
    for i in range(cells):
        a, b = knots[i], knots[i + 1]
        for m in range(int(a.first_edge), int(a.last_edge), 4):
            left = load(edges, m)
            width = load(edges, m + 1) - left
            for node in GAUSS:
                sigma = left + node * width
                tau, per_J = _across(a, b, sigma)
                at0, at1 = (a.x + sigma * (b.x - a.x)) * last0, (a.y + tau * a.L) * last1
                mass = (0.5 * scale * (b.x - a.x)) * width * per_J
                z = (lookup(f1, at1)[0] - lookup(f0, at0)[0]) * mass
                for lane in range(4):
                    j, k = min(int(at0[lane]), last0 - 1), min(int(at1[lane]), last1 - 1)
                    d_f0[j] -= z[lane] * (j + 1 - at0[lane])
                    d_f0[j + 1] -= z[lane] * (at0[lane] - j)
                    d_f1[k] += z[lane] * (k + 1 - at1[lane])
                    d_f1[k + 1] += z[lane] * (at1[lane] - k)


@inner
def _across(a: Any, b: Any, sigma: Quad) -> tuple[Quad, Quad]:
    """Return τ and 1 / J at `sigma` in the cell between knots `a` and `b`."""
    p = a.p + sigma * (b.p - a.p)
    J = a.dwell + sigma * (2 * (a.cross - a.dwell) + sigma * (a.dwell - 2 * a.cross + b.dwell))
    inverse = 1 / (p * J)
    return sigma * b.p * J * inverse, p * inverse
