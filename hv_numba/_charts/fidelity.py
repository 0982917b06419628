"""How well coordinates keep the distances of a sample of solved pairs."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints, Stop
from .._engine import Engine
from .._input.signals import Signals
from .._solver.methods import pair_seconds, solve_pairs, warm_up
from .coordinates import Chart

PAIRS = 500  # A rank correlation of 0.8 is then known to about 0.02.


class Fidelity(NamedTuple):
    rank_correlation: float
    mean_error: float


def measure(chart: Chart, signals: Signals, coordinates: Floats, engine: Engine) -> Fidelity:
    """Compare on random pairs, or on all. Copies, which any coordinates keep, do not count."""
    from scipy.stats import spearmanr

    pairs = _draw(len(signals))
    drawn, local = np.unique(pairs, return_inverse=True)
    seconds = pair_seconds(chart.effort, signals.mean_length, signals.channels)
    shared, ready = (chart, signals.take(drawn)), partial(warm_up, chart.effort)
    parts = engine.map(_solve, shared, local.reshape(-1, 2), seconds, warm_up=ready)
    solved = np.concatenate([np.empty(0), *parts])
    pairs, solved = pairs[solved > 0], solved[solved > 0]
    if not len(solved):
        return Fidelity(math.nan, 0.0)
    kept = np.array([np.sqrt(np.square(coordinates[i] - coordinates[j]).sum()) for i, j in pairs])
    ranks = spearmanr(kept, solved)[0] if np.ptp(solved) and np.ptp(kept) else math.nan
    return Fidelity(float(ranks), float(np.abs(kept / solved - 1).mean()))


def _draw(count: int) -> Ints:
    """Return pairs (i, j) with j < i, none twice."""
    total = math.comb(count, 2)
    numbers = np.random.default_rng(0).choice(total, min(PAIRS, total), replace=False)
    rows = np.array([(1 + math.isqrt(1 + 8 * k)) // 2 for k in numbers.tolist()], np.int64)
    return np.column_stack([rows, numbers - rows * (rows - 1) // 2])


def _solve(shared: tuple[Chart, Signals], pairs: Ints, stop: Stop) -> Floats:
    chart, signals = shared
    rows, columns = pairs.T
    return solve_pairs(signals, signals, rows, columns, chart.params, chart.effort, stop)[0]
