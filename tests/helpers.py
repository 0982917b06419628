"""What tests in several folders share."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from hv_numba._synthetic import bump

ROOT = Path(__file__).parents[1]


def needs(module):
    """Import another package, or skip. Ours raise an ImportError of their own, which would fail."""
    package = module.removeprefix("hv_numba.").partition(".")[0]
    pytest.importorskip(package, reason=f"{package} is not installed")
    return import_module(module)


def two_classes(count, seed):
    """One bump or two, anywhere: easy for an elastic distance, hard for L2."""
    rng, labels = np.random.default_rng(seed), np.arange(count) % 2
    places = rng.uniform(0.3, 0.55, count)
    X = [
        bump(60, c, 0.04) - k * bump(60, c + 0.15, 0.04)
        for c, k in zip(places, labels, strict=True)
    ]
    return np.array(X), labels


def waves(count, length=24, seed=0, noise=0.02):
    """Sums of a few slow waves, which differ in phase and height and are quick to solve."""
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, length)
    phases, heights = rng.normal(0, 0.5, (count, 3, 1)), rng.uniform(0.5, 1, (count, 3, 1))
    sums = (heights * np.sin(np.array([[3], [7], [12]]) * x + phases)).sum(axis=1)
    return sums + noise * rng.normal(size=sums.shape)


(TRAIN, LABELS), (TEST, TRUTH) = two_classes(12, 0), two_classes(6, 1)
