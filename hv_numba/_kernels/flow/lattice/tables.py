"""The lattice of the search, a dynamic programme over piecewise-linear warps, and its tables.

A warp is written along s = (x + y) / 2 as u = (y - x) / 2, which treats both signals alike. The
lattice has equal *segments* in s, each `run` steps long, between its *nodes*. It lies round a
*centre*, which is the identity or an earlier flow: at each node, u is the centre's plus a whole
number of steps. A state is a segment's u at its start and its slope m, the change of u along it, so
that ε can charge for a change of slope. The cost is the energy of one step in time.

Below, u and m count from the centre, and are stored at `zero` + u and `steepest` + m. A *line*
holds one value for each u, after a row of FAR that guards shifted reads, and the rows of a line are
the vector lanes. A *plane* holds one line for each slope, and one more row of FAR.

A warp begins and ends on the centre, unless the lattice is *open*, as it is where the ends move.
"""

from typing import NamedTuple

from ...._jit.compile import inner, lean
from ...._jit.lanes import ROW
from ...._jit.spans import FLOAT32, FLOAT64, INT64, Span, line, take
from ..layout import DETOUR, FIXED

PHASES = 2  # Values of a blurred signal in one step.
FAR = 1e30  # The cost of a state that cannot be reached. Many of them add up to a finite float32.
_MAX_STEEPEST = ROW - 1  # A read that is shifted by a slope must stay within the guarding row.
MAX_SLOPES = 2 * _MAX_STEEPEST + 1
BLOCKS = 4  # Of a segment.
KINDS = 6  # Of price. `prices` names them.
LINE = 2 * ROW  # Holds one kind for every slope.
_SHORT_BAND = 200  # In segments.
STEEPEST_WARP = 7 / 8  # Of u along s; it stretches a signal 15 times.


class Lattice(NamedTuple):
    segments: int
    run: int
    steps: int
    is_band: bool  # If not, all segments have the same prices.
    open: bool
    steepest: int  # The largest |m|,
    slopes: int  # and the number of slopes.
    width: int  # Of a line,
    zero: int  # and the index of u = 0 in it.
    plane: int
    features: int  # Of each signal, over all channels.
    margin: int  # Before a line of `blurred`,
    pitch: int  # and the whole length of one.


class Tables(NamedTuple):
    """What the sweeps work in. A cost is the least of all warps that fit its description."""

    blurred: Span  # [feature, phase, step]: f0 and then f1, between margins.
    centre: Span  # [node]: its u.
    prices: Span  # [segment, kind, m]
    blocks: Span  # [block, phase, u]: the mismatch of each block of one segment, at a constant u.
    reads: Span  # [m, block]: where a sloping segment finds each of its blocks.
    ahead: Span  # [i + 1, m, u]: the cost of the segments up to i, if that has this state.
    final: Span  # [u]: the cost of a whole warp that ends there.
    warp: Span  # [node]: the u of the warp that was last found.
    turns: Span  # [u]: how good a turn is, on a circle.
    # Empty unless `can_sweep_back`.
    behind: Span  # [i, m, u]: as `ahead`, from i on. Before `sweep_back`, the cost of i alone.
    onward: Span  # [2, m, u]: the cost of the segments after one that *ends* in this state.
    through: Span  # [node, u]: the cost of a whole warp that passes there.
    minima: Span  # Places in `through`.
    detours: Span  # [node] of DETOUR
    # Those of the descents.
    stop: Span
    tally: Span


@inner
def can_sweep_back(lattice: Lattice) -> bool:
    """A longer band has more independent choices than a few starts could try."""
    return not lattice.is_band or lattice.segments <= _SHORT_BAND


@lean
def take_tables(arena: Span, lattice: Lattice, stop: Span, tally: Span) -> Tables:
    nodes, width, size = lattice.segments + 1, lattice.width, lattice.plane
    swept_back = nodes if can_sweep_back(lattice) else 0
    return Tables(
        take(arena, 2 * lattice.features * PHASES * lattice.pitch, FLOAT32),
        take(arena, nodes, FLOAT64),
        take(arena, (lattice.segments if lattice.is_band else 1) * KINDS * LINE, FLOAT32),
        take(arena, BLOCKS * PHASES * block_length(lattice), FLOAT32),
        take(arena, lattice.slopes * BLOCKS, INT64),
        take(arena, nodes * size, FLOAT32),
        take(arena, width, FLOAT32),
        take(arena, nodes, INT64),
        take(arena, width, FLOAT32),
        take(arena, swept_back * size, FLOAT32),
        take(arena, 2 * size if swept_back else 0, FLOAT32),
        take(arena, nodes * width + ROW if swept_back else 0, FLOAT32),
        take(arena, swept_back * width // 2, INT64),
        take(arena, swept_back, DETOUR),
        stop,
        tally,
    )


@lean
def make_lattice(
    segments: int, run: int, rows: int, slope: float, features: int, is_band: bool, ends: int
) -> Lattice:
    """Return a lattice that is `rows` rows wide. `run` is a multiple of 8."""
    steps, steepest = segments * run, min(int(run * min(slope, STEEPEST_WARP)), _MAX_STEEPEST)
    slopes, width = 2 * steepest + 1, (rows + 1) * ROW
    zero, plane = ROW + rows * (ROW // 2), slopes * width + ROW
    margin = ((rows >> 1) + 3) * ROW + (0 if ends == FIXED else steps & -ROW)
    pitch = (steps & -ROW) + 2 * margin
    shape = steepest, slopes, width, zero, plane
    return Lattice(segments, run, steps, is_band, ends != FIXED, *shape, features, margin, pitch)


@lean
def closed(wide: Lattice, rows: int) -> Lattice:
    """Return a lattice on the same features that is not open, and no wider than `rows`."""
    rows = min(rows, wide.width // ROW - 1)
    slope = (wide.steepest + 0.5) / wide.run
    narrow = make_lattice(wide.segments, wide.run, rows, slope, wide.features, wide.is_band, FIXED)
    return Lattice(*narrow[:-2], wide.margin, wide.pitch)


@inner
def phase_line(lattice: Lattice, feature: int, half_step: int) -> int:
    """Return where `blurred` holds a feature at a half step. Whole steps on follow it."""
    start = (PHASES * feature + (half_step & 1)) * lattice.pitch + lattice.margin
    return start + (half_step >> 1)


@inner
def block_length(lattice: Lattice) -> int:
    """Return the length of a line of `blocks`, which reaches as far as a segment can drift."""
    return lattice.width + 2 * ROW


@inner
def prices_of(lattice: Lattice, prices: Span, i: int) -> Span:
    """Return the prices of segment `i`, to be read at `kind * LINE + m`."""
    return line(prices, i if lattice.is_band else 0, KINDS * LINE)


@inner
def plane(lattice: Lattice, planes: Span, index: int) -> Span:
    return line(planes, index, lattice.plane)


@inner
def state(lattice: Lattice, m: int, start: int) -> int:
    """Return the place in a plane of the segment that has slope `m` and begins at u = `start`."""
    return m * lattice.width + start


@inner
def state_ending(lattice: Lattice, m: int, end: int) -> int:
    """Return the place in a plane of the segment that has slope `m` and ends at u = `end`."""
    return m * (lattice.width - 1) + end + lattice.steepest
