"""The records and the workspace of the kernels."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._signals import Floats, Ints

MAX_CELLS = 255
MAX_PANELS = 4
MAX_STEPS = 500  # Iterates on one grid.
UNKNOWNS = MAX_PANELS * (MAX_CELLS + 1)  # In quads.

Knots: TypeAlias = Any  # [knot] of KNOT
Tracks: TypeAlias = Any  # [panel, knot] of TRACK
Quads: TypeAlias = Any  # an array of quads
Plan: TypeAlias = Any  # a record of PLAN


def _record(names: str, kind: Any) -> np.dtype[Any]:
    # `np.record` gives the fields as attributes when the JIT is off.
    fields = np.dtype([(name, kind) for name in names.split()], align=True)
    return np.dtype((np.record, fields))


# A knot and the cell to its right.
KNOT = _record(
    # Where it starts and ends, p and L at the end, ∫ p² dt, ∫ p p_next dt and ∫ L dt.
    "x y p L dwell cross mean_L "
    # The vertical energy's derivatives in y, L, log(p_next / p), dwell and cross.
    "d_y d_L d_bend d_dwell d_cross "
    # Half its curvature in a shift of the cell, and the estimated gain from splitting the cell.
    "stiffness error "
    # Where the cell's pieces begin and end in the array of edges.
    "first_edge last_edge",
    np.float64,
)

# A knot and its cell over one panel.
TRACK = _record(
    # Over times: p, L, g, the cell's mean v, and the energy's derivatives in w and g.
    "p L g v d_w d_g "
    # Over modes: the Hessian's bands, then their LDLᵀ factors; 1 / (knot spacing); scratch.
    "pivot first second inverse_gap shift",
    (np.float64, 4),
)

# One pass of the solver. `_flow.efforts.Pass` says what the fields mean.
PLAN = _record(
    "stages rise finer finest pliancy reach bending softness starts apart slack "
    "coarse_steps exact_steps rank_tolerance keep finalists grid_error polish_steps tolerance",
    np.float64,
)


class Descent(NamedTuple):
    """What `descend` works in."""

    knots: Knots
    tracks: Tracks
    vectors: Quads  # [vector, panel * (cells + 1) + knot]
    scalars: Floats
    edges: Floats
    stop: NDArray[np.uint8]


class Search(NamedTuple):
    """What the lattice search works in. `lattice` describes the arrays."""

    ahead: NDArray[np.float32]
    behind: NDArray[np.float32]
    through: NDArray[np.float32]
    samples: NDArray[np.float32]
    prices: NDArray[np.float32]
    offsets: Ints
    minima: Ints
    paths: Ints  # [path, node]


class Starts(NamedTuple):
    """The candidates of one pass, and the blurred signals that rank them."""

    x: Floats  # [start, knot]
    shift: Floats  # [start, knot]: y - x
    modes: Quads  # [start, knot]
    energy: Floats  # [start]; infinite once a start is dropped
    twice: Floats  # Room for `integrate_twice`
    blurred: Floats  # [signal and channel, position]
