"""Free and periodic ends: the time of a matrix, and how good the minima are.

The tests use the planted pairs too.
"""

import warnings
from itertools import product
from typing import Any

import numpy as np

import hv_numba as hv

from .common import Compiled, problem, with_ends
from .recordings import known_length, recording

ENDS = ("free", "periodic")


def planted(
    ends: Any,
    kind: str,
    length: int,
    seed: int = 0,
    channels: int = 1,
    samples: int = 0,
    noise: float = 0.05,
) -> tuple[np.ndarray, np.ndarray, hv.Params, float]:
    """Return a signal, its slid, warped and noisy copy on `samples`, weights, and a known length.

    Under free ends both are windows of one recording.
    """
    random, circle = np.random.RandomState(seed), ends == "periodic"
    whole = np.array([recording(kind, 3 * length - 2, random) for _ in range(channels)])
    f0, period = whole[:, length - 1 : 2 * length - 1], 1 if circle else None
    x = (np.arange(7 * length + 3) + 0.5) / (7 * length + 3)  # Out of step with the samples.
    x = x if circle else np.concatenate([x - 1, x, x + 1])
    k, slide = (2 * np.pi, 0.5) if circle else (np.pi, 0.15)
    angle = k * x + random.uniform(0, 2 * np.pi)
    shift = random.uniform(-slide, slide) + 0.01 * np.sin(angle)

    def at(signal: np.ndarray, places: np.ndarray, low: int = 0, high: int = 1) -> np.ndarray:
        grid = np.linspace(low, high, signal.shape[1], endpoint=not circle)
        return np.array([np.interp(places, grid, f, period=period) for f in signal])

    y = np.linspace(0, 1, samples or length, endpoint=not circle)
    sources = y - np.interp(y, x + shift, shift, period=period)
    f1 = at(f0, sources) if circle else at(whole, sources, -1, 2)
    f1 += noise * f0.std() * random.normal(size=f1.shape)
    params = hv.Params.from_data([f0, f1], shift=1 if circle else 0.1, ends=ends)
    squares = np.square(at(f1, x + shift) - at(f0, x)).sum(axis=0)
    derivatives = shift, 0.01 * k * np.cos(angle), -0.01 * k * k * np.sin(angle)
    return f0, f1, params, known_length(params, x, derivatives, squares, not circle)


def planted_tone(
    ends: Any, cycles: int, has_break: bool, seed: int = 0
) -> tuple[np.ndarray, np.ndarray, hv.Params, float]:
    """Return a steady tone, its slid, bent and maybe noisy copy, weights, and a known length.

    The copy is slid by under half a cycle, or much farther if the tone has a break in its phase.
    """
    random, circle = np.random.RandomState([cycles, seed]), ends == "periodic"
    length, period = int(cycles * random.choice([8.3, 20])), 1 if circle else None
    place, phase, jump = random.rand(), random.rand(), has_break * random.uniform(0.2, 0.8)

    def tone(x: np.ndarray) -> np.ndarray:
        turns = (cycles + jump) * ((x - place) % 1) if circle else cycles * x + jump * (x > place)
        return np.sin(2 * np.pi * (turns + phase))

    x = (np.arange(7 * length + 3) + 0.5) / (7 * length + 3)  # Out of step with the samples.
    x = x if circle else np.concatenate([x - 1, x, x + 1])
    k, bend = 2 * np.pi, random.choice([0.0003, 0.002, 0.01])
    angle = k * x + random.uniform(0, 2 * np.pi)
    slide = random.uniform(-1, 1) * (random.choice([0.02, 0.3]) if has_break else 0.5 / cycles)
    shift, y = slide + bend * np.sin(angle), np.linspace(0, 1, length, endpoint=not circle)
    f0, f1 = tone(y), tone(y - np.interp(y, x + shift, shift, period=period))
    f1 += random.choice([0, 0.05]) * random.normal(size=length)
    params = hv.Params.from_scales(1, shift=random.choice([0.1, 1]), ends=ends)
    gaps = np.interp(x + shift, y, f1, period=period) - np.interp(x, y, f0, period=period)
    derivatives = shift, bend * k * np.cos(angle), -bend * k * k * np.sin(angle)
    return f0, f1, params, known_length(params, x, derivatives, gaps * gaps, not circle)


class Ends(Compiled):
    params = (ENDS, ("beats", "noisy"))
    param_names = ("ends", "family")

    def setup(self, ends: Any, family: str) -> None:
        self.X, weights = problem(14, 150, family)
        self.weights = with_ends(weights, ends)
        hv.pdist(self.X[:2], self.weights)

    def time_pdist(self, ends: str, family: str) -> None:
        hv.pdist(self.X, self.weights, n_jobs=1)

    def track_worst_planted(self, ends: str, family: str) -> float:
        kind = "beats" if family == "beats" else "noise"
        pairs = (planted(ends, kind, n, seed) for n in (300, 3000, 15_000) for seed in range(3))
        return max(hv.distance(f0, f1, weights) / known for f0, f1, weights, known in pairs)

    track_worst_planted.unit = "distance over the planted length"  # type: ignore[attr-defined]


class Tones(Compiled):
    """Bent tones, which no plain slide matches, and whose cycles a lattice hardly tells apart."""

    params = (ENDS, (False, True))
    param_names = ("ends", "has_break")

    def setup(self, ends: Any, has_break: bool) -> None:
        with_ends(hv.Params(1, 1, 1), ends)
        cases = product((5, 12, 35, 100), range(10, 16))
        self.pairs = [planted_tone(ends, cycles, has_break, seed) for cycles, seed in cases]

    def track_excess(self, ends: str, has_break: bool) -> float:
        with warnings.catch_warnings(action="ignore", category=hv.ConvergenceWarning):
            ratios = [hv.distance(f0, f1, weights) / known for f0, f1, weights, known in self.pairs]
        return float(100 * np.maximum(np.subtract(ratios, 1), 0).mean())

    track_excess.unit = "% over the planted length"  # type: ignore[attr-defined]
