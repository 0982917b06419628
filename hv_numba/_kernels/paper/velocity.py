"""The best v and z for a given f: one pentadiagonal system for each time.

ε v_xxxx − λ v_xx + (κ + |f_x|²) v = −f_t · f_x,    v = v_xx = 0 at both ends,
z = f_t + v f_x.
"""

from numba import prange

from ..._base.arrays import Floats, Weights
from ..._jit.compile import inner
from .action import horizontal_row, vertical_row
from .rows import share, trapezoid
from .thomas import LANES, MARGIN, Rows, thomas


def solve_velocity(
    f: Floats,
    weights: Weights,
    one_sided: bool,
    v: Floats,
    z: Floats,
    sums: Floats,
    scratch: Floats,
    systems: Rows,
) -> tuple[float, float]:
    """Fill `v` and `z`, and return the horizontal and vertical parts of their action.

    `sums` and `scratch` are as in `interpolate`. `systems` is `(parts, rows)`, for
    `thomas`, with an unknown for each inner position.
    """
    for part in prange(len(scratch)):
        _solve_rows(f, weights, one_sided, v, z, sums, scratch, systems, part)
    return trapezoid(sums[0]), trapezoid(sums[1])


@inner
def _solve_rows(
    f: Floats,
    weights: Weights,
    one_sided: bool,
    v: Floats,
    z: Floats,
    sums: Floats,
    scratch: Floats,
    systems: Rows,
    part: int,
) -> None:
    channels, times, positions = f.shape
    cells = positions - 1
    kappa, stretch, bend = weights[0], weights[1] * cells**2, weights[2] * cells**4
    rows = systems[part]
    f_x, main, load = scratch[part, 0], scratch[part, 1], scratch[part, 2]
    first, last = share(times, part, len(scratch))
    for batch in range(first, last, LANES):
        count = min(LANES, int(last) - batch)
        for k in range(LANES):
            for i in range(positions):
                main[i], load[i] = kappa + 2 * stretch + 6 * bend, 0.0
            main[1] -= bend  # v_xx = 0 makes v odd about each end.
            main[cells - 1] -= bend
            for c in range(channels if k < count else 0):
                f_t = z[c, batch + k]
                _time_derivative(f[c], batch + k, f_t)
                _space_derivative(f[c, batch + k], one_sided, f_x)
                for i in range(positions):
                    main[i] += f_x[i] * f_x[i]
                    load[i] -= f_t[i] * f_x[i]
            for i in range(cells - 1):
                row = rows[MARGIN + i]
                row["diagonal"][k], row["y"][k] = main[i + 1], load[i + 1]

        thomas(rows, -stretch - 4 * bend, bend)

        for k in range(count):
            j = batch + k
            speed = v[j]
            for i in range(positions):  # The margins give the zeros at the ends.
                speed[i] = rows[MARGIN - 1 + i]["y"][k]
            for c in range(channels):
                _space_derivative(f[c, j], one_sided, f_x)
                z_row = z[c, j]
                for i in range(positions):
                    z_row[i] += speed[i] * f_x[i]
            sums[0, j] = horizontal_row(speed, weights, main)
            sums[1, j] = vertical_row(z, j, main)


@inner
def _time_derivative(f: Floats, j: int, f_t: Floats) -> None:
    """Take central differences, or one-sided ones at t = 0 and t = 1."""
    steps = len(f) - 1
    before, after = max(j - 1, 0), min(j + 1, steps)
    earlier, later, factor = f[before], f[after], steps / (after - before)
    for i in range(len(f_t)):
        f_t[i] = factor * (later[i] - earlier[i])


@inner
def _space_derivative(f: Floats, one_sided: bool, f_x: Floats) -> None:
    """Take forward or central differences. The ends, where v is 0, need none."""
    cells = len(f) - 1
    left, factor = (f[1:], 1.0 * cells) if one_sided else (f[0:], 0.5 * cells)
    f_x[0] = f_x[cells] = 0.0
    for i in range(cells - 1):
        f_x[i + 1] = factor * (f[i + 2] - left[i])
