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


def well_logs(count: int, channels: int = 4, seed: int = 0) -> tuple[list[Floats], Floats]:
    """Return logs of about 450 samples through 14 layers, and the samples of the inner tops.

    The layers alternate between two rocks. Their thickness varies by 30% from well to well, and
    about half of a log's variance is the well's own.
    """
    from scipy.ndimage import gaussian_filter1d

    rng = np.random.default_rng(seed)

    def texture(n: int) -> Floats:
        rough = gaussian_filter1d(rng.normal(size=(channels, n)), 2)
        return np.asarray(rough / rough.std())

    usual = rng.uniform(12, 52, 14)
    levels = 0.55 * (-1) ** np.arange(14) + 0.35 * rng.normal(size=(channels, 14))
    common, logs, tops = texture(int(usual.sum()) + 1), [], []
    for _ in range(count):
        edges = np.append(0, np.cumsum(usual * rng.lognormal(0, 0.3, 14)))
        x = np.arange(int(edges[-1]))
        own = (levels + 0.25 * rng.normal(size=levels.shape))[:, np.digitize(x, edges) - 1]
        shared = common[:, np.interp(x, edges, np.append(0, usual.cumsum())).astype(int)]
        logs.append(gaussian_filter1d(own + 0.4 * shared, 1.2) + 0.55 * texture(len(x)))
        tops.append(edges[1:-1])
    return logs, np.array(tops)
