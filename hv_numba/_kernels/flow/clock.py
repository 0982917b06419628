"""The polynomials in t that describe a flow, and the quadrature in t."""

import numpy as np
from numpy.polynomial import legendre

from ..._signals import Floats
from .layout import MAX_PANELS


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


def _tables() -> Floats:
    tables = np.zeros((MAX_PANELS + 1, 5, MAX_PANELS, 4 * MAX_PANELS, 4))
    for panels in range(1, MAX_PANELS + 1):
        t, weights = radau(4 * panels)
        value, rate = basis(t, 4 * panels)
        for index, matrix in enumerate((value, rate, value.T, rate.T, weights[None])):
            blocks = matrix.reshape(-1, panels, 4).swapaxes(0, 1)
            tables[panels, index, :panels, : len(matrix)] = blocks
    return tables


# CLOCK[panels, VALUE or RATE, panel of times, mode] is a quad of times,
# CLOCK[panels, VALUE_T or RATE_T, panel of modes, time] a quad of modes, and
# CLOCK[panels, WEIGHT, panel of times, 0] a quad of quadrature weights.
VALUE, RATE, VALUE_T, RATE_T, WEIGHT = range(5)
CLOCK = _tables()
