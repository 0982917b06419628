"""Starts: which features to match, and the velocity that matches them."""

from typing import TypeAlias

import numpy as np

from ..._base.arrays import Floats

Landmarks: TypeAlias = tuple[tuple[float, float], ...]


def prominence_starts(ends: Floats, counts: list[int]) -> dict[Landmarks, int | None]:
    """Match the k most prominent peaks of f0 and f1 in order of position, for each k of `counts`.

    A negative k matches troughs. Where a signal has too few, all that it has are matched, and of
    the counts that then give one start only the first is kept. Of several channels, the one that
    varies most is used.
    """
    pair = ends[:, ends.var(axis=2).sum(axis=0).argmax()]
    signs = {1 if k > 0 else -1 for k in counts if k}
    ranked = {sign: [_peaks(sign * signal) for signal in pair] for sign in signs}
    starts: dict[Landmarks, int | None] = {}
    for k in counts:
        x, y = ranked[1 if k > 0 else -1] if k else ([], [])
        count = min(abs(k), len(x), len(y))
        starts.setdefault(tuple(zip(sorted(x[:count]), sorted(y[:count]), strict=True)), k)
    return starts


def straight_velocity(landmarks: Landmarks, v: Floats) -> None:
    """Fill `v` with the velocity of particles that go from x to T(x) at a steady pace.

    T is the piecewise-linear map through the landmarks. Held fixed in time, T(x) − x would miss.
    """
    if not landmarks:
        v.fill(0)
        return
    x, y = np.array([(0, 0), *landmarks, (1, 1)]).T
    grid, shift = np.linspace(0, 1, v.shape[1]), y - x
    for row, places in zip(v, np.linspace(x, y, len(v)), strict=True):
        row[:] = np.interp(grid, places, shift)


def _peaks(signal: Floats) -> list[float]:
    """Return the positions of the peaks, most prominent first. A plateau's is its middle."""
    from scipy.signal import find_peaks

    _, found = find_peaks(signal, prominence=0, plateau_size=1)
    middles = (found["left_edges"] + found["right_edges"]) / (2 * (len(signal) - 1))
    # Rounded, so that a change of offset or scale does not reorder peaks that tie.
    prominence = np.round(found["prominences"] / (np.ptp(signal) or 1), 9)
    order = np.argsort(-prominence, kind="stable")
    return [float(middles[peak]) for peak in order if prominence[peak] > 0]
