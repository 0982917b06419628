"""All the memory that a list of pairs needs, as spans of one block."""

from ..._jit.compile import lean
from ..._jit.lanes import ROW
from ..._jit.spans import FLOAT32, FLOAT64, INT64, QUAD, Span, take, view
from .blur import MARGIN, VIEWS
from .clock import CLOCK
from .correlation import room_for_slides
from .descent import VECTORS
from .detail import LAGS
from .lattice import BLOCKS, MAX_MARGIN, MAX_SLOPES, MAX_WIDTH, PHASES
from .layout import (
    DETOUR,
    FIXED,
    FRAME,
    KNOT,
    MAX_PANELS,
    MAX_STEPS,
    PERIODIC,
    ROOM,
    SLIDE,
    TALLY,
    TRACK,
    Descent,
    Grid,
    Plan,
    Search,
    Starts,
    Workspace,
)
from .lbfgs import MEMORY
from .levels import FEWEST_ROWS, STATES, most_cells, most_steps
from .mismatch import EDGES_A_CELL, EDGES_A_SAMPLE, MIN_INTERVALS
from .prices import TABLE
from .sampled import BUFFER
from .starts import most_starts


@lean
def lay_out(
    block: Span, used: Span, plans: Plan, ends: int, channels: int, longest: int, stop: Span
) -> Workspace:
    """Divide `block`, and count the bytes in `used`. Pages left untouched cost no memory."""
    first_steps = count = scan = 0
    for index in range(len(plans)):
        # `first_level` stops within a third past `finest`.
        first_steps = max(first_steps, int(1.34 * plans[index].finest * plans[index].finer))
        count = max(count, most_starts(plans[index]))
        scan = max(scan, 0 if ends == FIXED else int(plans[index].scan))
    finer_steps = most_steps(longest) * 17 // 16 + ROW  # Rounded up to whole cells.
    steps, knots = max(first_steps, finer_steps), most_cells(longest) + 1
    stages = min(max(first_steps // 8, finer_steps // ROW) + 2, knots)
    # Under 32 MB in all, the C library reuses a block's pages, which saves a short pair much time.
    first_width = min(first_steps + 2 * ROW, MAX_WIDTH)
    finer_width = min(max(finer_steps // 2, FEWEST_ROWS * ROW) + 2 * ROW, MAX_WIDTH)
    widest = MAX_SLOPES * max(first_width, finer_width) + ROW
    finer_stages = min(finer_steps // ROW + 2, knots)
    states = finer_stages * (MAX_SLOPES * finer_width + ROW)
    states = min(states, STATES + STATES // FEWEST_ROWS + finer_stages * ROW)
    states = max(states, finer_stages * (MAX_SLOPES * (FEWEST_ROWS + 1) * ROW + ROW))
    # A plane of the first lattice has under two lines for each step of its stage.
    states = max(states, 2 * first_steps * first_width) + 2 * widest
    racing = first_steps // 8 + 4
    # Other scouts are so much coarser than the last lattice that their views need no more room.
    seen = max(steps, VIEWS * min(scan * 17 // 16 + ROW, finer_steps))
    views = 2 * channels * PHASES * (seen + 2 * VIEWS * MAX_MARGIN) * (1 if ends == FIXED else 3)
    lines = 2 * channels * (longest * (2 if ends == PERIODIC else 1) + ROOM)
    unknowns = MAX_PANELS * (knots + 2)
    edges = 2 * EDGES_A_SAMPLE * (longest + 2 * MIN_INTERVALS) + EDGES_A_CELL * knots
    integrals = PHASES * (seen + 4 * MARGIN + 8) + 2 * longest
    slides = 0 if ends == FIXED else room_for_slides(longest)

    tally = take(block, used, 1, TALLY)
    descent = Descent(
        take(block, used, VECTORS * unknowns, QUAD),
        take(block, used, 2 * MEMORY, FLOAT64),
        take(block, used, 2 * MAX_STEPS, FLOAT64),
        take(block, used, max(edges, integrals, slides), FLOAT64),
        take(block, used, BUFFER, FLOAT32),
        stop,
        tally,
    )
    search = Search(
        take(block, used, views, FLOAT32),  # blurred
        take(block, used, stages + 1, FLOAT64),  # guide
        take(block, used, stages * TABLE, FLOAT32),  # prices
        take(block, used, MAX_SLOPES * BLOCKS, INT64),  # reads
        take(block, used, PHASES * BLOCKS * (MAX_WIDTH + 2 * ROW), FLOAT32),  # blocks
        take(block, used, states, FLOAT32),  # ahead
        take(block, used, 2 * first_steps * first_width + 2 * widest, FLOAT32),  # behind
        take(block, used, 2 * widest, FLOAT32),  # onward
        take(block, used, racing * MAX_WIDTH, FLOAT32),  # through
        take(block, used, racing * MAX_WIDTH // 2, INT64),  # minima
        take(block, used, stages + 1, INT64),  # path
        take(block, used, MAX_WIDTH + ROW, FLOAT32),  # seams
        take(block, used, racing, DETOUR),  # detours
        tally,
    )
    starts = Starts(
        take(block, used, count * (stages + 4), FLOAT64),
        take(block, used, count * (stages + 4), QUAD),
        take(block, used, count, FLOAT64),
        take(block, used, count, INT64),
    )
    tracks, frame = take(block, used, unknowns, TRACK), take(block, used, 1, FRAME)
    grid = Grid(take(block, used, knots, KNOT), tracks, view(CLOCK, QUAD), frame, ends, 1, 1)
    opened = take(block, used, lines if ends == PERIODIC else 0, FLOAT64)
    exact, rounded = take(block, used, lines, FLOAT64), take(block, used, lines, FLOAT32)
    details, modes = take(block, used, 2 * LAGS, FLOAT64), take(block, used, unknowns, QUAD)
    best = take(block, used, count, SLIDE)
    return Workspace(opened, exact, rounded, details, best, modes, grid, descent, search, starts)
