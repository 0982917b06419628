"""Generated sets, with the truth that a fill is held to."""

import numpy as np

X = np.linspace(0, 1, 60)


def seasons(rng, count=40, x=X):
    """Two peaks whose heights go together, on a varying level."""
    height, level = rng.uniform(0.5, 2, (2, count, 1))
    return level + height * (
        np.exp(-(((x - 0.3) / 0.08) ** 2)) + np.exp(-(((x - 0.7) / 0.05) ** 2))
    )


def cycle(rng):
    turn, height = rng.uniform([0, 0.6], [1, 1.4])
    return lambda x: (
        height * (np.sin(2 * np.pi * (x - turn)) + 0.3 * np.sin(4 * np.pi * (x - turn)))
    )


def with_holes(rng, signals, width=0.1):
    n = signals.shape[-1]
    starts, places = rng.integers(-3, n, (len(signals), 2, 1)), np.arange(n)
    is_hole = ((places >= starts) & (places < starts + width * n)).any(axis=1)
    return np.where(is_hole, np.nan, signals)


def by_lines(signals):
    x = np.arange(signals.shape[1])
    return np.array([np.interp(x, x[~np.isnan(f)], f[~np.isnan(f)]) for f in signals])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))
