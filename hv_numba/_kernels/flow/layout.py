"""The records that the steps share. Every array is a span."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._base.arrays import Weights
from ..._jit.spans import FLOAT64, QUAD, Span
from .. import FIXED as FIXED
from .. import FREE as FREE
from .. import PERIODIC as PERIODIC

MAX_CELLS = 8191
MAX_PANELS = 4
MAX_ITERATES = 500  # Iterates of one descent.
OVERFLOW = 1e300  # The energy of modes that describe no flow.


Knots: TypeAlias = Span  # [knot] of KNOT
Tracks: TypeAlias = Span  # [panel, knot] of TRACK
Quads: TypeAlias = Span


def _record(numbers: str = "", quads: str = "") -> np.dtype[Any]:
    fields = [(name, FLOAT64) for name in numbers.split()]
    fields += [(name, QUAD) for name in quads.split()]
    # `np.record` gives the fields as attributes when the JIT is off.
    return np.dtype((np.record, np.dtype(fields, align=True)))


# A knot and the cell to its right.
KNOT = _record(
    # Where it starts and ends, p and L at the end, ∫ p² dt, ∫ p p_next dt and ∫ L dt.
    "x y p L dwell cross mean_L "
    # The estimated gain from splitting the cell, and whether it is to be split.
    "error splits "
    # Where its pieces begin and end among the edges; the sampled points of each in its octet.
    "first_edge last_edge points",
    # The cell's vertical energy and its derivatives; the lanes are named below.
    quads="pulls loads",
)
# `pulls`: the energy, and its derivatives in y, L and log(p_next / p).
ENERGY, D_Y, D_L, D_BEND = range(4)
# `loads`: its derivatives in dwell, cross and the next dwell, and half its curvature in a shift.
D_DWELL, D_CROSS, D_NEXT_DWELL, STIFFNESS = range(4)

# A knot and its cell over one panel.
TRACK = _record(
    # Over times: p, L, g, the cell's mean v, and the energy's derivatives in w and g.
    quads="p L g v d_w d_g "
    # Over modes: the Hessian's bands, then their LDLᵀ factors; 1 / (knot spacing); the spline's
    # coefficient that `precondition` solves for.
    "pivot first second inverse_gap shift "
    # On a circle, that coefficient in the cheapest splines with a unit jump, and a unit kink.
    "jump_shape kink_shape",
)

# An end that moves, over the times of one panel: α or β, its rate, and its margin's width; the
# energy's derivatives in its place and velocity.
END = _record(quads="moved velocity margin d_place d_velocity")

# What `ends.place_ends` finds.
FRAME = _record(
    # The core's width at t = 0; whether it stays wide enough; the turns that the knots' y omit.
    "width fits laps "
    # When each free end touches the window's edge: the index of a quadrature time, or -1 for t = 0.
    "touch_left touch_right "
    # The vertical energy's derivatives in a shift of the knots' x, and in a dilation about 0.
    "d_shift d_dilation "
    # The share by which the quadrature in t misses the change of the core's width.
    "miss"
)

# The cheapest warp of a lattice whose core ends at one node: its cost, and its u there.
DETOUR = _record("cost u")
# A plain slide that is worth a descent: its share of the signal, and about its energy.
SLIDE = _record("shift energy")
# What is known of a start. Its energy is infinite once it has lost.
RATING = _record("cells energy")

# The work of a pair: the states of lattices that were swept, and the points at which a mismatch was
# evaluated. Unlike a time it has no noise, so CI compares it with a baseline.
TALLY = _record("states points")


class Curves(NamedTuple):
    """Two signals. Channel c of f0 is line c of `values`, and that of f1 is line `channels` + c."""

    values: Span
    pitch: int  # The length of a line, which ends in at least ROOM finite values.
    channels: int
    n0: int  # On a circle this counts the first sample again at the end, and a second lap follows.
    n1: int


ROOM = 32


class Pair(NamedTuple):
    """Two signals scaled to within ±1, with what the solver needs to know of them."""

    exact: Curves  # In float64,
    rounded: Curves  # and in float32.
    weights: Weights
    ends: int
    seam: float  # On a circle, the place in the signals as given at which `exact` begins.
    variance: float  # The sum over both signals and all channels.
    unwarped: float  # The energy of the identity flow,
    cap: float  # and that of the flush, which is infinite unless the ends are free.
    most_cells: int
    details: Span  # What `measure_detail` finds.


class Grid(NamedTuple):
    """The cells of a flow, and the state that `lay_flow` gives them."""

    knots: Knots
    tracks: Tracks
    sides: Span  # [panel, side] of END
    times: Quads
    frame: Span  # One FRAME.
    ends: int
    cells: int
    panels: int


class Descent(NamedTuple):
    """What `descend` works in."""

    history: Span  # The energy of each iterate.
    vectors: Quads  # [vector, panel, knot]
    scalars: Span
    edges: Span  # For the exact rule.
    buffer: Span  # For the sampled rule.
    stop: Span
    tally: Span  # One TALLY.


class Starts(NamedTuple):
    """The flows from which descents begin."""

    x: Span  # [start, knot]
    modes: Quads  # [start, knot or end]
    ratings: Span  # [start] of RATING
    added: Span  # One number: how many there are.
    pitch: int  # Of `x` and `modes`.
