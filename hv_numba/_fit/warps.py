"""Warps as arrays: `warp[i]` is the place in a signal that matches sample i of a template.

*Pins* are places that a warp must match: those of the template in one row, the signal's in another.
"""

from collections.abc import Iterable

import numpy as np

from .._base.arrays import Floats
from .._input.geometry import Ends
from .._input.signals import Signals, places, sample

NO_PINS = np.empty((2, 0))


def warp_at(warp: Floats, x: Floats, ends: Ends) -> Floats:
    """Evaluate a warp, or one in each row. Beyond a window it goes on as a slide."""
    moves = sample(np.atleast_2d(warp - places(warp.shape[-1], ends)), x, ends)
    return x + moves.reshape(*warp.shape[:-1], len(x))


def inverse_at(warp: Floats, y: Floats, ends: Ends) -> Floats:
    """Return the places of the template that match places of the signal."""
    back, period = places(len(warp), ends) - warp, 1 if ends == "periodic" else None
    return y + np.interp(y, warp, back, period=period)


def centring(warps: Floats, ends: Ends, shares: Floats | None = None) -> Floats:
    """Return the inverse of the mean warp. Warps that follow it have the identity as their mean."""
    x = places(warps.shape[1], ends)
    return inverse_at(x + np.average(warps - x, axis=0, weights=shares), x, ends)


def with_ends(pins: Floats, ends: Ends) -> Floats:
    """Return the pins, between those of the ends if these are fixed."""
    return np.c_[[0, 0], pins, [1, 1]] if ends == "fixed" else pins


def through(warp: Floats, pins: Floats, ends: Ends) -> Floats:
    """Bend a warp so that it passes through the pins. It still rises."""
    if not pins.size and ends != "fixed":
        return warp
    x, y = with_ends(pins, ends)
    now = warp_at(warp, x, ends)
    return warp + np.interp(warp, now, y - now, period=1 if ends == "periodic" else None)


def is_inside(warp: Floats, ends: Ends, margin: float = 0.0) -> Floats:
    """Return 1 where a warp leads to a place in its signal, and 0 where it leaves the window.

    The `margin` at each end of a free window counts as outside.
    """
    return np.where((np.abs(warp - 0.5) <= 0.5 - margin) | (ends != "free"), 1.0, 0.0)


def carried(signals: Signals, warps: Iterable[Floats], ends: Ends, keep_areas: bool) -> Floats:
    """Return the signals on the template's samples, as `(count, channels, n)`."""
    carry = _with_areas if keep_areas else sample
    return np.array([carry(f, warp, ends) for f, warp in zip(signals, warps, strict=True)])


def mean_of(aligned: Floats, warps: Floats, ends: Ends, shares: Floats | None = None) -> Floats:
    """Return the mean of aligned signals. Each counts only within its window, unless none does.

    `shares` holds a weight for each signal, or for each of its samples.
    """
    cover = np.maximum(is_inside(warps, ends), 1e-12)
    if shares is not None:
        cover *= shares.reshape(len(warps), -1)
    return np.asarray(np.sum(aligned * cover[:, None], axis=0) / cover.sum(axis=0))


def _with_areas(signal: Floats, warp: Floats, ends: Ends) -> Floats:
    """Give each sample of the template what the signal holds between the images of its edges."""
    from scipy.interpolate import PchipInterpolator

    own, edges = _cell_edges(signal.shape[1], ends), _cell_edges(len(warp), ends)
    held = np.pad(np.cumsum(signal * np.diff(own), axis=1), ((0, 0), (1, 0)))
    y = warp_at(warp, edges, ends)
    if ends == "periodic":
        laps = np.floor(y - own[0])
        within, beyond = y - laps, laps * held[:, -1:]
    else:
        within = y.clip(0, 1)
        beyond = (y - within) * np.where(y < 0, signal[:, :1], signal[:, -1:])
    with np.errstate(over="ignore"):  # SciPy divides by slopes, which a peak's tail makes tiny.
        area = PchipInterpolator(own, held, axis=1)(within) + beyond
    return np.asarray(np.diff(area) / np.diff(edges))


def _cell_edges(n: int, ends: Ends) -> Floats:
    if ends == "periodic":
        return (np.arange(n + 1) - 0.5) / n
    return ((np.arange(n + 1) - 0.5) / (n - 1)).clip(0, 1)
