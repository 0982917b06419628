"""The polynomials in t that describe a flow, and the quadrature in t."""

import numpy as np
from numpy.polynomial import legendre

from ...._base.arrays import Floats
from ...._jit.compile import inner
from ...._jit.spans import line
from ..layout import MAX_PANELS, Grid, Quads


def basis(t: Floats, modes: int) -> tuple[Floats, Floats]:
    """Return the modes' polynomials and their rates at `t`, each of shape `(modes, len(t))`.

    The rates are the orthonormal Legendre polynomials, so the modes are nearly independent in
    the action. The first polynomial is t, and the others vanish at both ends.
    """
    series = np.diag(np.sqrt(2 * np.arange(modes) + 1))
    integral = legendre.legint(series, lbnd=-1, scl=0.5)
    value, rate = (np.asarray(legendre.legval(2 * t - 1, c), float) for c in (integral, series))
    return value, rate


def radau(count: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights of Radau's rule, whose last node is t = 1."""
    nodes = legendre.legroots([0] * (count - 1) + [-1, 1]).real
    weights = (1 + nodes) / (2 * (count * legendre.legval(nodes, [0] * (count - 1) + [1])) ** 2)
    return np.append((nodes[:-1] + 1) / 2, 1.0), weights


# The kinds of table. For a panel of times, VALUE and RATE hold a quad of times for each mode, and
# WEIGHT holds one quad of quadrature weights. For a panel of modes, VALUE_T and RATE_T hold a quad
# of modes for each time.
VALUE, RATE, VALUE_T, RATE_T, WEIGHT, _KINDS = range(6)


def _tables() -> Floats:
    tables = np.zeros((MAX_PANELS, _KINDS, MAX_PANELS, 4 * MAX_PANELS, 4))
    for panels in range(1, MAX_PANELS + 1):
        t, weights = radau(4 * panels)
        value, rate = basis(t, 4 * panels)
        for index, matrix in enumerate((value, rate, value.T, rate.T, weights[None])):
            blocks = matrix.reshape(-1, panels, 4).swapaxes(0, 1)
            tables[panels - 1, index, :panels, : len(matrix)] = blocks
    return tables.ravel()


TIMES = _tables()


@inner
def table(grid: Grid, kind: int, panel: int) -> Quads:
    """Return one table of `grid.times`, which is TIMES."""
    index = ((grid.panels - 1) * _KINDS + kind) * MAX_PANELS + panel
    return line(grid.times, index, 4 * MAX_PANELS)
