"""The peaks and troughs of a signal, and what warps do to them."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._input.geometry import Ends
from .._input.signals import places
from .warps import inverse_at

CRUSHED = 3  # A feature is crushed if a warp leaves it less than 1 / this of its width.
_LEAST = 1e-3  # The share of a channel's range that a feature must rise for that to count.
_NOISES = 10  # A feature rises this many times the noise, at least.
_MOST = 2000  # Candidates in a channel. Each may cost a scan of it.


class Features(NamedTuple):
    left: Floats  # Where each reaches half its height.
    apex: Floats
    right: Floats
    kind: Floats  # The same for features of one channel and sign.


def is_crushed(signal: Floats, warp: Floats, ends: Ends, pace: float) -> bool:
    """Tell whether a warp crushes a peak or trough of a signal, which spans `pace` unwarped."""
    if pace * np.diff(warp).max() <= CRUSHED * places(len(warp), ends)[1]:
        return False
    left, _, right, _ = features_of(signal, ends, _LEAST)
    kept = inverse_at(warp, right, ends) - inverse_at(warp, left, ends)
    return bool((CRUSHED * kept < pace * (right - left)).any())


def features_of(signal: Floats, ends: Ends, share: float) -> Features:
    """Return the features that rise a share of their channel's range.

    The valley between two peaks is none, so an apex must lie well away from the median.
    """
    from scipy.signal import find_peaks

    n, found = signal.shape[1], []
    margin = n if ends == "periodic" else 0
    centred = signal - np.median(signal, axis=1, keepdims=True)
    for kind, row in enumerate(np.pad([*centred, *-centred], ((0, 0), (margin, margin)), "wrap")):
        noise = np.median(np.abs(np.diff(row, min(3, n - 1)))) / 3
        least = max(share * np.ptp(row), min(_NOISES * noise, np.ptp(row) / 2))
        apex, about = find_peaks(row, distance=1 + n // _MOST, prominence=least, width=0)
        own = (row[apex] > about["prominences"] / 2) & (margin <= apex) & (apex < margin + n)
        sides = np.array([about["left_ips"], apex, about["right_ips"]])[:, own] - margin
        found.append([*sides * places(n, ends)[1], np.full(own.sum(), kind)])
    return Features(*np.hstack(found))
