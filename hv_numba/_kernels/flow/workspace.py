"""All the memory that a list of pairs needs, allocated once."""

import numpy as np
from numpy.typing import NDArray

from ..compile import inlined
from ..lanes import ROW, as_quads, with_quads
from .blur import MARGIN
from .descent import MEMORY, VECTORS
from .lattice import MAX_RISE, MAX_WIDTH, PHASES
from .layout import KNOT, MAX_CELLS, MAX_PANELS, TRACK, UNKNOWNS, Descent, Plan, Search, Starts
from .mismatch import SPARE_EDGES


@inlined
def allocate(
    plans: Plan, channels: int, longest: int, stop: NDArray[np.uint8]
) -> tuple[Search, Starts, Descent]:
    """Return room for the largest lattice of `plans`. Pages left untouched cost no memory."""
    steps = most = 0
    for index in range(len(plans)):
        # `resolution` stops within a third past `finest`, and two starts may be squeezed ones.
        steps = max(steps, int(1.34 * plans[index].finest * plans[index].finer))
        most = max(most, int(plans[index].starts) + 2)
    stages, planes = steps // 8, (2 * steps + 6 * MAX_RISE) * MAX_WIDTH

    block = np.empty(2 * planes + (stages + 3) * MAX_WIDTH + ROW, np.float32)
    first = -(np.int64(block.ctypes.data) // 4) % ROW  # Rows start on a cache line.
    search = Search(
        ahead=block[first : first + planes],
        behind=block[first + planes : first + 2 * planes],
        through=block[first + 2 * planes :],
        samples=np.empty(2 * channels * PHASES * (steps + MAX_WIDTH + ROW), np.float32),
        prices=np.empty(2 * MAX_RISE * ROW, np.float32),
        offsets=np.empty(2 * MAX_RISE * MAX_RISE * channels, np.int64),
        minima=np.empty(stages * MAX_WIDTH // 2, np.int64),
        paths=np.empty((most, stages + 1), np.int64),
    )
    starts = Starts(
        x=np.empty((most, stages + 2)),
        shift=np.empty((most, stages + 2)),
        modes=as_quads(np.empty((most, stages + 2, 4))),
        energy=np.empty(most),
        twice=np.empty(steps * PHASES + 2 * MARGIN + 1),
        blurred=np.empty((2 * channels, steps * PHASES + 4)),
    )
    work = Descent(
        knots=np.empty(MAX_CELLS + 1, KNOT),
        tracks=with_quads(np.empty((MAX_PANELS, MAX_CELLS + 1), TRACK)),
        # An odd length keeps the rows from falling on the same cache sets.
        vectors=as_quads(np.empty((VECTORS, UNKNOWNS + 37, 4))),
        scalars=np.empty(2 * MEMORY),
        edges=np.empty(4 * longest + SPARE_EDGES),
        stop=stop,
    )
    return search, starts, work
