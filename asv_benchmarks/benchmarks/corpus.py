"""The corpus on which the solver's minima and its work are tracked. The tests use its signals too.

A *group* is a few signals of one kind and length, under one kind of ends and of weights. All its
pairs count. `least.json` holds the least distance known for each.
"""

import json
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hv_numba as hv

from .common import with_ends

LEAST = Path(__file__).with_name("least.json")
KINDS = ("smooth", "noisy", "spiky", "quantised", "repeating")
ENDS = ("fixed", "free", "periodic")
COUNTS = {50: 12, 240: 12, 2000: 6}  # Signals in a group of each length.
LONG = 2000
# For a height of 1. These do not follow the package's defaults, so the least values stay true.
WEIGHTS = {"default": (1, 0.02, 0.008), "sharp": (1, 0.18, 4e-6)}
DEFAULT_WINDOWS = (1 / 3, 0.5, 0.008)  # The default of a set under free ends.
_GRAIN = 2.0**-16  # Samples are rounded to this, as libraries differ in the last bit of a sine.


def signals(kind: str, count: int, length: int, seed: int = 0) -> np.ndarray:
    """Return `(count, length)` signals. Every three are slid copies of a shape; two are bent."""
    random = np.random.RandomState([KINDS.index(kind), length, seed])  # NumPy keeps this stream.
    x, rows = np.arange(length) / length, []
    for index in range(count):
        shape, copy = divmod(index, 3)
        slide, phase = random.uniform(-0.08, 0.08), random.uniform(0, 2 * np.pi)
        bend = 0.1 * copy / length**0.5 * np.sin(2 * np.pi * x + phase)
        gain, noise = random.uniform(0.85, 1.15), random.normal(size=length)
        rows.append(_signal(kind, 100 * seed + shape, x + slide + bend, gain, noise))
    return np.round(np.array(rows) / _GRAIN) * _GRAIN


def _signal(kind: str, shape: int, x: np.ndarray, gain: float, noise: np.ndarray) -> np.ndarray:
    """Return the shape with this number at the places `x`."""
    n = len(x)
    random = np.random.RandomState([KINDS.index(kind), n, shape, 1])

    def bumps(count: int, width: float, mean_height: float) -> np.ndarray:
        centres = random.uniform(0, 1, (count, 1))
        widths = width * random.uniform(0.6, 1.4, (count, 1))
        heights = random.normal(mean_height, 1, (count, 1))
        return (heights * np.exp(-0.5 * ((x - centres) / widths) ** 2)).sum(axis=0)

    if kind == "smooth":
        return gain * bumps(6, 0.06, 0)
    if kind == "noisy":
        return gain * bumps(4, 0.08, 0) + 0.35 * noise
    if kind == "spiky":
        return gain * bumps(3 + n // 60, 1.2 / n, 1) + 0.02 * noise
    if kind == "quantised":  # Steps or counts, whose steepest places tie.
        return np.round(bumps(8, 0.03, 0.5) + 0.3 * (shape % 2) * noise)
    tone = np.sin(2 * np.pi * round(0.9 * n**0.5) * x)
    wave = [tone, np.sign(tone), 2 * np.exp(6 * (tone - 1))][shape % 3]
    return wave + 0.05 * (shape % 2) * noise


class Group(NamedTuple):
    ends: Any
    kind: str
    length: int
    weights: str

    @property
    def name(self) -> str:
        return " ".join(map(str, self))

    def problem(self) -> tuple[np.ndarray, hv.Params]:
        """Return the signals and their weights."""
        X = signals(self.kind, COUNTS[self.length], self.length)
        is_windows = (self.ends, self.weights) == ("free", "default")
        unit = DEFAULT_WINDOWS if is_windows else WEIGHTS[self.weights]
        squared_height = round(float(2 * X.var(axis=0).mean()), 4)
        kappa, lam, eps = (squared_height * weight for weight in unit)
        return X, with_ends(hv.Params(kappa, lam, eps), self.ends)


GROUPS = [Group(*key) for key in product(ENDS, KINDS, COUNTS, WEIGHTS)]


@cache
def least() -> dict[str, list[float]]:
    """Return the least distances known of each group, in the order of `pdist`."""
    return json.loads(LEAST.read_text())
