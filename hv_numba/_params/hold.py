"""Weights under which free ends hold on, for calls whose result is the warp.

Sliding out of the window saves all the mismatch of what leaves. Between noisy signals that can
outweigh the price of the slide, though they do match.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._input.geometry import DEFAULT_SHIFT, Geometry
from .._input.signals import Signals, places, sample
from .._solver.methods import solve_path
from .._solver.result import LEAST_OVERLAP, warn_of_overlap
from .api import Params
from .height import measure_height

_FACTORS = (1, 3, 10, 30, 100)  # On κ.
_SIGNALS = 6  # That judge them.
_GAIN = 0.01  # A higher κ must match this share more.
_FAR = 2.5  # A slide of so many times the shift is in doubt.


def holding(params: Params, signals: Signals, template: Floats | None = None) -> Params:
    """Return the weights with the κ under which most is matched. Only free ends need it."""
    if params.ends != "free":
        return params
    chosen = [signals[k] for k in np.random.RandomState(0).permutation(len(signals))[:_SIGNALS]]
    pairs = list(pairwise(chosen)) if template is None else [(template, f) for f in chosen]
    tried = [replace(params, kappa=factor * params.kappa) for factor in _FACTORS]
    matched = np.array([sum(_matched(*pair, weights) for pair in pairs) for weights in tried])
    return tried[int(np.argmax(matched >= matched.max() - _GAIN * abs(matched.max())))]


def _matched(f0: Floats, f1: Floats, params: Params) -> float:
    """Return the covariance of two signals along their geodesic, summed over their overlap.

    Unlike the mismatch, it falls when matching parts leave the window.
    """
    x = places(max(f0.shape[1], f1.shape[1]), "free")
    warp = solve_path(f0, f1, params, "balanced").path.flow(x, np.ones(1))[0]
    if (inside := (warp >= 0) & (warp <= 1)).sum() < 2:
        return 0.0
    a, b = sample(f0, x[inside]), sample(f1, warp[inside])
    shares = np.sqrt(np.gradient(warp)[inside].clip(0))  # The same for the pair in either order.
    a, b = (f - np.average(f, axis=1, weights=shares + 1e-12, keepdims=True) for f in (a, b))
    return float(np.sum(a * b * shares) / len(x))


def warn_of_slides(
    overlaps: ArrayLike,
    params: Geometry,
    signals: Iterable[Floats],
    consequence: str,
    stacklevel: int,
) -> None:
    """Give one warning for the signals that slid far beyond the shift.

    Weights do not hold their shift, so it is taken from κ and the signals' height.
    """
    shift = DEFAULT_SHIFT
    if np.min(overlaps) < 1 - _FAR * shift:
        rule = Geometry.from_scales(measure_height(Signals.pack(list(signals))).value, shift=1)
        shift = max(math.sqrt(rule.kappa / params.kappa), shift)
    warn_of_overlap(overlaps, consequence, stacklevel + 1, max(1 - _FAR * shift, LEAST_OVERLAP))
