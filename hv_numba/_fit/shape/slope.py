"""The slope of a signal, without its noise."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from ..._base.arrays import Floats
from ..._input.geometry import Ends

GATE, CLEAR = 2.2, 4.0  # In multiples of an octave's noise: what is kept, and what is a feature.
FAINTEST = 1e-6  # Of the steepest slope. Below it, running sums of squares hold only rounding.
TINY = 1e-300
_QUIET = 0.4  # The quantile of an octave's size that is its noise.
_WHITE, _WALK = 0.35, 0.7  # From octave to octave, noise falls between these two kinds' rates.
_ROOM = 128  # With fewer radii to its length, a signal has too little quiet to show its noise.
# Noise stays under this share of the range, so an octave that does not, such as a tone's, is kept
# whole.
_NEVER_NOISE = 0.2
_COUNT = 0.05  # Of the range. A larger least jump is an edge, and not one count.


class Slope(NamedTuple):
    values: Floats  # Over the largest jump.
    gates: Floats  # [channel, octave]: the size up to which slope is noise.
    is_noise: bool  # Nothing is clearly a feature.


def slope_of(signal: Floats, ranges: Floats, ends: Ends, noises: float) -> Slope:
    """Keep each octave only where it exceeds its noise so many times.

    Sharp and broad features thus both survive. `ranges` are those of a typical signal of the set.
    """
    n, unit = signal.shape[1], np.abs(np.diff(signal)).max(axis=1, keepdims=True) + TINY
    rest = (signal - signal[:, :1]) / unit
    span = np.maximum(np.minimum(ranges, 1e9 * unit) / unit, np.ptp(rest, axis=1, keepdims=True))
    # Whole counts have noise even where they do not change.
    jumps = np.abs(np.diff(rest))
    count = np.where(jumps > 0, jumps, 1).min(axis=1, keepdims=True)
    least, most = count / 5 * (count < _COUNT * span), np.inf
    kept, is_noise = np.zeros_like(rest), True
    gates: list[Floats] = []
    for radius in 2 ** np.arange(max(1, int(np.log2(n)) - 2)):
        smooth = blur(rest, radius, ends)
        octave, rest = _rise(rest - smooth, ends), smooth
        power = blur(octave * octave, 3 * radius, ends).clip(FAINTEST**2 / 100)
        usual = np.sqrt(_quantile(power[:, ::radius], _QUIET))
        noise, sure = usual.clip(least, most), _NEVER_NOISE * span / radius
        sure *= GATE * usual <= sure
        own, gate, clear = (np.minimum(k * noise, sure) + TINY for k in (noises, GATE, CLEAR))
        kept += octave * (1 - own * own / power).clip(0)
        if gates:  # A tone spans two octaves.
            gates[-1] = np.minimum(gates[-1], gate / _WHITE)
        gates.append(gate)
        is_noise &= bool((power <= clear * clear).all())
        least, most = _WHITE * noise, (_WALK if n >= _ROOM * radius else _WHITE) * noise
    return Slope(kept + _rise(rest, ends), np.hstack(gates), is_noise)


def blur(values: Floats, radius: float, ends: Ends) -> Floats:
    """Take a running mean to this radius twice, along the last axis."""
    for _ in range(2 if radius >= 1 else 0):
        values = ndimage.uniform_filter1d(values, 2 * int(radius) + 1, mode=edge_mode(ends))
    return values


def edge_mode(ends: Ends) -> Literal["wrap", "reflect"]:
    """Return how SciPy's filters are to continue a signal."""
    return "wrap" if ends == "periodic" else "reflect"


def _quantile(rows: Floats, share: float) -> Floats:
    """As NumPy's, but with less overhead. Each has two values at least."""
    rank, rest = divmod(share * (rows.shape[1] - 1), 1)
    ordered = np.sort(rows)[:, int(rank) : int(rank) + 2]
    return np.asarray(ordered[:, :1] + rest * np.diff(ordered))


def _rise(signal: Floats, ends: Ends) -> Floats:
    if ends == "periodic":
        return (np.roll(signal, -1, axis=1) - np.roll(signal, 1, axis=1)) / 2
    return np.asarray(np.gradient(signal, axis=1))
