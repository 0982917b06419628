"""The timing features of a warp Y, which is given at the `edges` of the base's cells, a row each.

They are the amplitudes of the waves in w = log Y′, and the mean slide if the ends move. So any
values give an increasing warp. To first order a wave with wavenumber k has the action
(κ / k² + λ + ε k²) / 2, and each feature is scaled by the root of that.
"""

import numpy as np
from scipy.fft import dct, fft, fftfreq, idct

from .._base.arrays import MAX_MAGNITUDE, Floats
from .._input.geometry import Ends, Geometry

STEEPEST = 12.0  # Of |w|. Beyond it, rounding could close the narrowest cells.
_RADIUS = 1 / (2 * np.pi)  # Of the circle of turns.


def timing_size(n: int, ends: Ends) -> int:
    """Fixed ends and a circle cannot zoom. A slide takes one feature, and a turn two."""
    return n + {"fixed": -2, "free": 0, "periodic": 1}[ends]


def timing_of(edges: Floats, params: Geometry) -> Floats:
    """Return the features: those of the slide, and then the waves."""
    cells = edges.shape[1] - 1
    w = np.log((np.diff(edges) * cells).clip(np.exp(-STEEPEST), np.exp(STEEPEST)))
    if params.ends == "fixed":
        plain = dct(w, norm="ortho")[:, 1:]
    elif params.ends == "free":
        plain = np.hstack([_slide(edges), dct(w, norm="ortho")])
    else:
        # A turn is a point on a circle, so that turns by 0.49 and -0.49 lie close.
        angle = _slide(edges) / _RADIUS
        turn = _RADIUS * np.sin(angle), _RADIUS * (1 - np.cos(angle))
        plain = np.hstack([*turn, _hartley(w)[:, 1:]])
    return np.asarray(plain * _scales(cells, params))


def edges_from(features: Floats, n: int, params: Geometry) -> Floats:
    """Undo `timing_of`."""
    cells = n if params.ends == "periodic" else n - 1
    with np.errstate(over="ignore"):
        plain = (features / _scales(cells, params)).clip(-MAX_MAGNITUDE, MAX_MAGNITUDE)
    if params.ends == "fixed":
        edges = _rising(idct(_after_zero(plain), norm="ortho"))
        return edges / edges[:, -1:]
    if params.ends == "free":
        edges = _rising(idct(plain[:, 1:], norm="ortho")) / cells
        slide = plain[:, :1]
    else:
        edges = _rising(_hartley(_after_zero(plain[:, 2:])))
        edges = edges / edges[:, -1:]
        slide = _RADIUS * np.arctan2(plain[:, :1], _RADIUS - plain[:, 1:2])
    return edges + (slide - _slide(edges))


def _scales(cells: int, params: Geometry) -> Floats:
    """Return the distance from the base that a unit of each feature brings."""
    half_waves = np.arange(1.0, cells)
    if params.ends == "periodic":
        half_waves = 2 * cells * np.abs(fftfreq(cells)[1:])
    k = 2 * cells * np.sin(np.pi / 2 * half_waves / cells)  # As differences on the grid see it.
    moves = 1 / k  # The root mean square of Y - x, over that of w.
    if params.ends == "free":
        # The slide holds the mean of each move. One more wave is flat, and so a zoom.
        moves *= np.sqrt(1 - half_waves % 2 * 8 / (np.pi * half_waves) ** 2)
        moves, k = np.append(np.sqrt(1 / 12), moves), np.append(0, k)
    root_kappa, root_lam, root_eps = np.sqrt([params.kappa, params.lam, params.eps])
    waves = np.hypot(np.hypot(root_kappa * moves, root_lam), root_eps * k) / np.sqrt(cells)
    slides = np.full({"fixed": 0, "free": 1, "periodic": 2}[params.ends], root_kappa)
    return np.asarray(np.append(slides, waves) / np.sqrt(2))


def _slide(edges: Floats) -> Floats:
    """Return the mean of Y - x, as a column."""
    return np.asarray((edges[:, 1:] + edges[:, :-1]).mean(axis=1, keepdims=True) - 1) / 2


def _rising(w: Floats) -> Floats:
    """Return the edges of cells of the widths exp(w)."""
    return _after_zero(np.exp(w.clip(-STEEPEST, STEEPEST)).cumsum(axis=1))


def _after_zero(rows: Floats) -> Floats:
    return np.hstack([np.zeros((len(rows), 1)), rows])


def _hartley(rows: Floats) -> Floats:
    """Return the amplitudes of real waves round a circle. It is its own inverse."""
    spectrum = fft(rows, norm="ortho")
    return np.asarray(spectrum.real - spectrum.imag)
