"""The slides worth trying when the ends move. On a circle, one is the u at the seam."""

import math

from ..._base.arrays import Weights
from ..._jit.compile import lean
from ..._jit.lanes import ROW, load, store
from ..._jit.spans import Span
from .guides import follow_slide
from .kept import ROUNDING
from .lattice import FAR, Lattice
from .layout import Plan, Search
from .prices import Charge, tabulate
from .sweeps import WHOLE, sweep_ahead, sweep_back

_APART = 5  # Steps between seams, at least.


@lean
def scan_slides(
    search: Search,
    lattice: Lattice,
    weights: Weights,
    plan: Plan,
    charge: Charge,
    farthest: float,
    stop: Span,
) -> None:
    """Sweep corridors that overlap by half, and leave the guide on that of the cheapest warp."""
    pitch, best, least = lattice.zero - ROW, 0, FAR
    count = int(0.5 * farthest * lattice.steps / pitch)
    follow_slide(lattice, search.guide, 0.0)
    tabulate(search, lattice, weights[1], weights[2], plan.bending)
    for u in range(-count * pitch, count * pitch + 1, pitch):
        follow_slide(lattice, search.guide, float(u))
        cost = sweep_ahead(search, lattice, charge, False, stop)
        if cost < least:
            best, least = u, cost
    follow_slide(lattice, search.guide, float(best))


@lean
def rate_seams(
    search: Search,
    lattice: Lattice,
    weights: Weights,
    plan: Plan,
    charge: Charge,
    both_ways: bool,
    stop: Span,
) -> None:
    """Write to `seams` the cost of the open warps that end at each u, and that begin there.

    An open warp can drift where a closed one would have to bend back, so stretching is made dearer.
    """
    _, lam, eps = weights
    tabulate(search, lattice, 2 * lam + (2 * math.pi) ** 2 * eps, eps, plan.bending)
    least = sweep_ahead(search, lattice, charge, both_ways, stop)
    for u in range(0, lattice.width, ROW):
        store(search.seams, u, load(search.onward, u))
    if both_ways and least < FAR:
        sweep_back(search, lattice, WHOLE)
        for u in range(0, lattice.width, ROW):
            store(search.seams, u, load(search.seams, u) + load(search.through, u))
    lowest = FAR
    for u in range(ROW, lattice.width):
        lowest = min(lowest, search.seams[u])
    search.seams[0] = (1 + plan.slack) * lowest + ROUNDING  # What a seam must beat.


@lean
def next_seam(search: Search, lattice: Lattice, last: int) -> int:
    """Move the guide from the `last` seam to the best that is left, and return that, or else 0."""
    seams, best = search.seams, 0
    for u in range(ROW, lattice.width):
        best = u if seams[u] < seams[best] else best
    for u in range(max(best - _APART, ROW), min(best + _APART + 1, lattice.width)):
        seams[u] = FAR
    for i in range(lattice.stages + 1 if best else 0):
        search.guide[i] += best - last
    return best
