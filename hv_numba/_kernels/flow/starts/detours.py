"""A free end takes a *detour* if it goes out of the window and comes back.

That frees an edge of both signals of its mismatch. No descent finds a detour, as the end must first
undo its net move. So the lattice offers some as starts, and `trim` adds those too short for it.

An end lies x from its edge at t = 0, and y at t = 1. Its way is x + y on a detour, and otherwise
|x - y|. So a detour adds 4xy to the squared way.
"""

import math

from ...._base.arrays import Weights
from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW, Quad, any_below, load, minimum, quad, ramp, row, splat, total
from ..energy.quadrature import basis, radau
from ..lattice.tables import FAR, Lattice, Tables, plane, state, state_ending
from ..layout import FREE, Pair
from ..plan import Plan, Rule, follows
from ..prepare.detail import steady_period

# The first panel's modes at each of its times before t = 1. The first mode is t.
_MODES = tuple(map(tuple, basis(radau(4)[0][:3], 4)[0].T.tolist()))
_BLUNT = 1.2  # One panel cannot turn back at once, so its detour costs so many times the ideal.
_AT_EDGE = 1e-9
_CHEAP_FLUSH = 0.02  # Of the variance.


@inner
def is_cheap_to_leave(pair: Pair) -> bool:
    """Tell whether leaving a free window costs less than a lattice errs."""
    return pair.cap < _CHEAP_FLUSH * pair.variance


@inner
def may_detour(pair: Pair, plan: Plan) -> bool:
    """Tell whether a search may try detours.

    On a steady tone, a cheap one would hide a break in the phase, which tells the right cycle.
    """
    if pair.ends != FREE or plan.detours == 0:
        return False
    keeps_breaks = follows(plan, Rule.KEEP_PHASE_BREAKS)
    return not (keeps_breaks and is_cheap_to_leave(pair) and steady_period(pair) > 0)


@inner
def detour_price(weights: Weights) -> float:
    """Return the energy that a detour adds, over xy. It pays what the flush does at an edge."""
    kappa, lam, _ = weights
    return _BLUNT * 4 / (1 / kappa + 0.25 / (kappa / 12 + lam))


@lean
def end_modes(weights: Weights, x0: float, y0: float, x1: float, y1: float) -> tuple[Quad, Quad]:
    """Return the cheapest modes of the left end and of the right, given their x and y.

    An end on a detour must touch its edge at one of the panel's times. The least push that gets it
    there is along the modes' values at that time. As stretching is dear, it drags the other end.
    """
    kappa, lam, _ = weights
    is_out0, is_out1 = min(x0, y0) > _AT_EDGE, min(x1, y1) > _AT_EDGE
    drag = (lam - kappa / 6) / (lam + kappa / 3)
    if not (is_out0 and is_out1):
        drag = max(drag, 0.0)  # An end with no detour must not be pushed out.
    least, left, right = math.inf, splat(0.0), splat(0.0)
    for j in range(len(_MODES)):
        for k in range(len(_MODES)):
            gap0 = x0 + (y0 - x0) * _MODES[j][0] if is_out0 else 0.0
            gap1 = x1 + (y1 - x1) * _MODES[k][0] if is_out1 else 0.0
            a, b = _higher_modes(j), _higher_modes(k)
            aa, bb = total(a * a), total(b * b)
            ab = drag * total(a * b) if is_out0 and is_out1 else 0.0
            push0 = (bb * gap0 + ab * gap1) / (aa * bb - ab * ab)
            push1 = (aa * gap1 + ab * gap0) / (aa * bb - ab * ab)
            energy = push0 * gap0 + push1 * gap1
            if energy < least:
                least = energy
                left, right = drag * push1 * b - push0 * a, push1 * b - drag * push0 * a
    return left + quad(y0 - x0, 0.0, 0.0, 0.0), right + quad(x1 - y1, 0.0, 0.0, 0.0)


@inner
def _higher_modes(time: int) -> Quad:
    return quad(0.0, _MODES[time][1], _MODES[time][2], _MODES[time][3])


@inner
def skipped_by(lattice: Lattice, node: int) -> int:
    """Return the first segments that a detour to a node leaves out, or minus the last ones."""
    return node if 2 * node < lattice.segments else node - lattice.segments


@lean
def rate_detours(tables: Tables, lattice: Lattice, weights: Weights, limit: float) -> float:
    """Write to `detours` the cheapest warp whose core ends at each node. Return the least cost.

    It needs both sweeps, whole. The nearer end takes the detour, and the other none. A node that
    has none below `limit` gets that as its cost.
    """
    price, per_step = detour_price(weights), 1 / lattice.steps
    lowest = FAR
    for node in range(1, lattice.segments):
        skip, best = skipped_by(lattice, node), tables.detours[node]
        costs = plane(lattice, tables.behind if skip > 0 else tables.ahead, node)
        s, best.cost = abs(skip) / lattice.segments, limit
        # Beyond these u, the node lies outside the window.
        middle, reach = lattice.zero - tables.centre[node], abs(skip) * lattice.run
        first, end = max(int(middle) - reach + 1, ROW), min(int(middle) + reach, lattice.width)
        for start in range(first & -ROW, end, ROW):
            u = ramp(row(start - middle)) * per_step
            sliding = (4 * weights[0] * s) * u * u  # Of the segments that are left out.
            way, core = sliding + price * (s - u) * (s + u), row(FAR)
            for m in range(lattice.slopes if any_below(way, best.cost) else 0):
                at = state(lattice, m, start) if skip > 0 else state_ending(lattice, m, start)
                core = minimum(core, load(costs, at))
            cost = way + core
            if any_below(cost, best.cost):
                for at in range(max(start, first), min(start + ROW, end)):
                    if cost[at - start] < best.cost:
                        best.cost, best.u = cost[at - start], at
        lowest = min(lowest, best.cost)
    return lowest


@inner
def next_detour(tables: Tables, lattice: Lattice, limit: float) -> int:
    """Drop the best detour that is left, and return its node, or 0 if it costs `limit` or more."""
    detours, best = tables.detours, 0
    for node in range(1, lattice.segments):
        if detours[node].cost < limit:
            best, limit = node, detours[node].cost
    detours[best].cost = FAR
    return best
