"""The starts of one lattice, and the steps by which every kind of ends makes them."""

import math
from typing import NamedTuple

from ...._jit.compile import inner, lean
from ...._jit.lanes import quad
from ...._jit.spans import FLOAT64, INT64, QUAD, Span, line, part, take
from ..energy.ends import columns
from ..lattice.levels import Level
from ..lattice.prices import slope_of
from ..lattice.tables import Lattice, Tables, can_sweep_back
from ..layout import FREE, PERIODIC, RATING, Pair, Quads, Starts
from ..plan import Plan, Rule, follows
from ..result import ROUNDING

_TAUT = 1.0  # λ times a lattice's segments, over the unwarped energy, from which its prices hold.


class Start(NamedTuple):
    x: Span  # [knot]
    modes: Quads  # [knot or end]


@inner
def take_starts(arena: Span, lattice: Lattice, plan: Plan, knots: int) -> Starts:
    """Return room for the starts of a lattice, which must fit a grid of so many `knots`."""
    if lattice.segments + 2 > knots:
        raise IndexError("a lattice has more segments than a flow may have cells")
    most = plan.starts + plan.seams + plan.detours
    size = columns(lattice.segments + 1, FREE)
    x, modes = take(arena, most * size, FLOAT64), take(arena, most * size, QUAD)
    return Starts(x, modes, take(arena, most, RATING), take(arena, 1, INT64), size)


@inner
def start_at(starts: Starts, index: int) -> Start:
    if index >= len(starts.ratings):
        raise IndexError("a lattice has more starts than its plan allows")
    return Start(line(starts.x, index, starts.pitch), line(starts.modes, index, starts.pitch))


@inner
def wants_rivals(level: Level, pair: Pair, plan: Plan) -> bool:
    """Tell whether to start from the local minima of a lattice, and not only from its cheapest."""
    is_taut = pair.weights[1] * level.lattice.segments > _TAUT * pair.unwarped
    if is_taut and follows(plan, Rule.ONE_START_IF_TAUT):
        return False
    if not level.lattice.is_band:
        return bool(plan.starts > 1)
    # A band lies round one valley, but on a circle it may hold several turns.
    has_turns = pair.ends == PERIODIC and follows(plan, Rule.RIVALS_IN_BANDS)
    return has_turns and plan.starts > 1 and can_sweep_back(level.lattice) and not level.is_coarse


@inner
def limit_for(plan: Plan, lowest: float) -> float:
    """Return the cost below which a warp is worth a start."""
    return float((1 + plan.slack) * lowest + ROUNDING)


@inner
def u_at(tables: Tables, lattice: Lattice, i: int) -> float:
    """Return the u of `tables.warp` at node `i`, as a share of the signal."""
    return float(tables.centre[i] + (tables.warp[i] - lattice.zero)) / lattice.steps


@lean
def round_corners(starts: Starts, tables: Tables, lattice: Lattice) -> tuple[Start, float]:
    """Begin the next start from `tables.warp`, with a knot amid each segment.

    The cell between two knots then rounds a corner. Returns the start and its length. Its x are
    counted in segments until `place_knots`.
    """
    start, segments, length = start_at(starts, starts.added[0]), lattice.segments, 0.0
    for i in range(segments):
        m = tables.warp[i + 1] - tables.warp[i] + lattice.steepest
        slope = slope_of(lattice, tables.centre, i, m)
        start.x[i + 1] = length + 0.5 * (1 - slope)
        start.modes[i + 1] = quad(math.log((1 + slope) / (1 - slope)), 0.0, 0.0, 0.0)
        length = length + 1 - slope
    start.modes[0], start.modes[segments + 1] = start.modes[1], start.modes[segments]
    return Start(part(start.x, 0, segments + 2), start.modes), length


@inner
def place_knots(start: Start, first: float, factor: float) -> None:
    for i in range(1, len(start.x) - 1):
        start.x[i] = first + start.x[i] * factor
    start.x[0], start.x[len(start.x) - 1] = first, first + 1


@inner
def add_start(starts: Starts, cells: int) -> None:
    """Count in the start that `round_corners` began. With no cells it has lost already."""
    rating = starts.ratings[starts.added[0]]
    rating.cells, rating.energy = cells, 0.0 if cells else math.inf
    starts.added[0] += 1
