"""Signals of our own making, for the demo, the tests and the benchmarks."""

import numpy as np

from ._base.arrays import Floats


def bump(length: int, centre: float, width: float = 0.05, height: float = 1.0) -> Floats:
    """Return a Gaussian bump."""
    return height * np.exp(-0.5 * ((np.linspace(0, 1, length) - centre) / width) ** 2)


def ricker(length: int, centre: float, width: float = 0.03) -> Floats:
    """Return a Ricker wavelet."""
    squared = ((np.linspace(0, 1, length) - centre) / width) ** 2
    return (1 - squared) * np.exp(-squared / 2)


def heartbeats(count: int, length: int, seed: int = 0, noise: float = 0.01) -> Floats:
    """Return `(count, length)` beats whose P, Q, R, S and T waves vary in place and size."""
    rng = np.random.default_rng(seed)
    waves = [
        (0.20, 0.035, 0.15),
        (0.37, 0.012, -0.15),
        (0.40, 0.014, 1.0),
        (0.44, 0.014, -0.25),
        (0.68, 0.055, 0.35),
    ]
    beats = rng.normal(0, noise, (count, length))
    for beat in beats:
        delay, pace = rng.uniform(-0.06, 0.06), rng.uniform(0.8, 1.2)
        for centre, width, height in waves:
            place = 0.4 + delay + pace * (centre - 0.4)
            beat += bump(length, place, width * pace, height * rng.uniform(0.7, 1.3))
    return beats
