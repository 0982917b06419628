"""The lattice of the global search, a dynamic programme over piecewise-linear warps.

A warp is written along s = (x + y) / 2 as u = (y - x) / 2, which treats both signals alike. The
lattice has `stages` equal cells in s, each `rise` steps long. It is a corridor around a *guide*,
which is the identity or an earlier flow: at each node, u is the guide's plus a whole number of
steps. A state is a cell's u at its start and its slope m, the change of u over the cell, so that ε
can charge for a change of slope. The cost is the energy of one step in time.

Below, u and m count from the guide, and are stored at `zero` + u and `steepest` + m. A *line* holds
one value for each u, after a row of FAR that guards shifted reads, and the rows of a line are the
vector lanes. A *plane* holds one line for each slope, and one more row of FAR.

- `blurred[feature, phase, step]` holds the views of f0 and then those of f1, between margins.
- `guide[i]` is the guide's u at node i.
- `prices[i, kind, m]` is described in `prices`.
- `blocks[block, phase, u]` is the mismatch of one block of the present cell, at a constant u.
  A sloping cell adds up its blocks, each at the u that `reads[m, block]` points to.
- `ahead[i + 1, m, u]` is the least cost of the cells up to i, if cell i has this state.
- `behind[i, m, u]` is the least cost of the cells from i on, if cell i has this state. Until
  `sweep_back` has passed, it is the cost of cell i alone.
- `onward[m, u]` is the least cost of the cells after the present one, if that *ends* at u.
- `through[i, u]` is the least cost of a warp that has this u at node i.
- `seams[u]` is the least cost of an open warp on a circle that ends at u.
- `detours[i]` is the cheapest warp whose core begins or ends at node i, under free ends.

A warp begins and ends on the guide, unless the lattice is *open*. Under free ends it is, and the
views are NaN outside the window, where no mismatch counts. On a circle they repeat.
"""

from typing import NamedTuple

from ..._jit.compile import inner, lean
from ..._jit.lanes import ROW
from ..._jit.spans import Span, line
from .layout import FIXED

PHASES = 2  # Values of a blurred signal in one step.
FAR = 1e30  # The cost of a state that cannot be reached. Many of them add up to a finite float32.
MAX_STEEPEST = ROW - 1  # A read that is shifted by a slope must stay within the guarding row.
MAX_SLOPES = 2 * MAX_STEEPEST + 1
BLOCKS = 4  # Of a cell.
MAX_ROWS = 64
MAX_WIDTH = (MAX_ROWS + 1) * ROW
MAX_MARGIN = MAX_WIDTH // 2 + 3 * ROW
STEEPEST_WARP = 7 / 8  # Of u along s; it stretches a signal 15 times.


class Lattice(NamedTuple):
    stages: int
    rise: int
    steps: int
    guided: bool  # If not, all stages have the same prices.
    open: bool
    steepest: int  # The largest |m|,
    slopes: int  # and the number of slopes.
    width: int  # Of a line,
    zero: int  # and the index of u = 0 in it.
    plane: int
    features: int  # Views of each signal, over all channels.
    margin: int  # Before a line of `blurred`,
    pitch: int  # and the whole length of one.


@lean
def make_lattice(
    stages: int, rise: int, rows: int, slope: float, features: int, guided: bool, ends: int
) -> Lattice:
    """Return a lattice whose corridor is `rows` rows wide. `rise` is a multiple of 8."""
    steps, steepest = stages * rise, min(int(rise * min(slope, STEEPEST_WARP)), MAX_STEEPEST)
    slopes, width = 2 * steepest + 1, (rows + 1) * ROW
    zero, plane = ROW + rows * (ROW // 2), slopes * width + ROW
    margin = ((rows >> 1) + 3) * ROW + (0 if ends == FIXED else steps & -ROW)
    pitch = (steps & -ROW) + 2 * margin
    return Lattice(
        stages, rise, steps, guided, ends != FIXED, steepest, slopes, width, zero, plane, features,
        margin, pitch,
    )  # fmt: skip


@lean
def closed(wide: Lattice, rows: int) -> Lattice:
    """Return a lattice on the same views that is not open, and no wider than `rows`."""
    rows = min(rows, wide.width // ROW - 1)
    narrow = make_lattice(
        wide.stages,
        wide.rise,
        rows,
        (wide.steepest + 0.5) / wide.rise,
        wide.features,
        wide.guided,
        FIXED,
    )
    return Lattice(*narrow[:-2], wide.margin, wide.pitch)


@inner
def phase_line(lattice: Lattice, feature: int, half_step: int) -> int:
    """Return where `blurred` holds a feature at a half step. Whole steps on follow it."""
    start = (PHASES * feature + (half_step & 1)) * lattice.pitch + lattice.margin
    return start + (half_step >> 1)


@inner
def plane(lattice: Lattice, planes: Span, index: int) -> Span:
    return line(planes, index, lattice.plane)


@inner
def state(lattice: Lattice, m: int, start: int) -> int:
    """Return the place in a plane of the cell that has slope `m` and begins at u = `start`."""
    return m * lattice.width + start


@inner
def state_ending(lattice: Lattice, m: int, end: int) -> int:
    """Return the place in a plane of the cell that has slope `m` and ends at u = `end`."""
    return m * (lattice.width - 1) + end + lattice.steepest
