"""The signals of the benchmarks.

They are made here, from the generator whose stream NumPy keeps fixed, so that every commit is
measured on the same numbers and the stored references stay true.
"""

import numpy as np

FAMILIES = ["beats", "noisy", "spikes", "waves"]


def signals(family: str, count: int, length: int) -> np.ndarray:
    """Return `(count, length)` signals, each a sum of bumps of random place, width and height."""
    random, x = np.random.RandomState(FAMILIES.index(family)), np.linspace(0, 1, length)
    if family == "beats":
        centre = np.array([0.2, 0.37, 0.4, 0.44, 0.68]) + random.uniform(-0.06, 0.06, (count, 1))
        width = np.array([0.035, 0.012, 0.014, 0.014, 0.055]) * random.uniform(0.8, 1.2, (count, 1))
        height = np.array([0.15, -0.15, 1, -0.25, 0.35]) * random.uniform(0.7, 1.3, (count, 5))
    else:
        bumps, scale = {"noisy": (3, 0.1), "spikes": (6, 0.006), "waves": (25, 0.012)}[family]
        centre = random.uniform(0.05, 0.95, (count, bumps))
        width = scale * random.uniform(0.6, 1.4, (count, bumps))
        height = random.normal(family == "spikes", 1, (count, bumps))
    shapes = height[..., None] * np.exp(-0.5 * ((x - centre[..., None]) / width[..., None]) ** 2)
    return shapes.sum(axis=1) + random.normal(
        0, 0.4 if family == "noisy" else 0.01, (count, length)
    )
