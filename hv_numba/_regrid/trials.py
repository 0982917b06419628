"""Trials on hidden samples: how much nearer to them the model comes than straight lines do."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints
from .fill import Trust, mended
from .model import Model, Settings
from .samples import Between, Samples, read_off

_SPACING = 5  # A trial hides one stretch in so many.
_WIDEST = 1 / 3  # Of the length.
_WITNESSES = 4  # Fewer trials say nothing of a depth.
_PROBES = 4096  # Points at which to look for gaps.
_TINY = 1e-300
_STRANGE = 4  # A misfit is strange from so many times that which a tenth of the trials exceed.


class Trials(NamedTuple):
    """Signals that lack some more samples, and a model that has never seen them."""

    model: Model
    kept: Samples
    hidden: Samples
    between: Between  # Of the hidden samples, among those kept.
    sources: Ints  # The signal of the set that each was made from.

    @classmethod
    def of(cls, model: Model, pool: Samples, sources: Ints, rng: np.random.Generator) -> "Trials":
        """Hide stretches of one width in each signal, in all its channels at once."""
        samples = pool.take(sources)
        widths, starts = _widths(samples, rng), rng.uniform(0, _SPACING, samples.count)
        stretch = samples.places / widths[samples.signals] + starts[samples.signals]
        is_hidden = (stretch % _SPACING < 1) & samples.is_inside
        kept, hidden = samples.where(~is_hidden), samples.where(is_hidden)
        hidden = hidden.where(np.isin(hidden.rows, kept.rows))
        return cls(model, kept, hidden, Between.of(kept, hidden.rows, hidden.places), sources)

    def outcome(self, settings: Settings) -> tuple[Floats, Floats, Floats]:
        """Return how far the hidden samples and the model lie from the lines, and the misfits."""
        expected, misfits = self.model.expected(self.kept, settings)
        lines = self.between.lines(mended(self.kept, expected))
        scales = np.sqrt(self.hidden.weights.clip(max=1)) / self.model.units[self.hidden.channels]
        truth, bend = self.hidden.values - lines, read_off(expected, self.hidden) - lines
        return truth * scales, bend * scales, misfits


class Verdict(NamedTuple):
    error: float  # Squared, over that of straight lines.
    trust: Trust


def judge(batches: list[Trials], settings: Settings) -> Verdict:
    """Find, for each octave of depth, the share of the model's bend that fits best.

    The trust is that share less its standard error, so that chance earns none.
    """
    outcomes = [batch.outcome(settings) for batch in batches]
    truth, bend, misfits = map(np.concatenate, zip(*outcomes, strict=True))
    if not len(truth):
        return Verdict(1.0, Trust(np.empty(0), np.empty(0)))
    depth = np.concatenate([batch.between.depth for batch in batches])
    trial = np.concatenate([b.hidden.signals * len(batches) + k for k, b in enumerate(batches)])
    source = np.concatenate([batch.sources[batch.hidden.signals] for batch in batches])
    rounded = np.sign(depth) * 2 ** np.floor(np.log2(np.abs(depth)))
    _, octave, counts = np.unique(rounded, return_inverse=True, return_counts=True)
    depths = np.bincount(octave, depth) / counts

    size = np.bincount(octave, bend * bend) + _TINY
    best = np.bincount(octave, truth * bend).clip(0, size) / size
    left = truth - best[octave] * bend
    # The samples of one trial err together, and so do the trials of one signal.
    spreads = [np.linalg.norm(_sums(left * bend, octave, by), axis=1) for by in (trial, source)]
    shares = (best - np.maximum(*spreads).clip(max=size) / size).clip(0)
    is_known = np.count_nonzero(_sums(depth, octave, trial), axis=1) >= _WITNESSES
    trust = Trust(depths[is_known], shares[is_known], _STRANGE * float(np.quantile(misfits, 0.9)))

    ratios = np.bincount(octave, left * left) / (np.bincount(octave, truth * truth) + _TINY)
    # Deep samples count for more, as lines miss them by more.
    return Verdict(float(np.average(ratios, weights=counts * np.sqrt(np.abs(depths)))), trust)


def _sums(values: Floats, rows: Ints, columns: Ints) -> Floats:
    height, width = rows.max() + 1, columns.max() + 1
    sums = np.bincount(rows * width + columns, values, height * width)
    return np.asarray(sums, np.float64).reshape(height, width)


def _widths(samples: Samples, rng: np.random.Generator) -> Floats:
    """Draw half from the signals' own gaps, and half from all scales, for new signals."""
    widest = _WIDEST * samples.shape.n
    step = samples.count * samples.shape.size / len(samples.rows)
    widths = step * (widest / step) ** rng.uniform(size=samples.count)
    probes = rng.integers(samples.count * samples.shape.size, size=_PROBES)
    rows, points = np.divmod(probes, samples.shape.n)
    between = Between.of(samples, rows, points.astype(np.float64))
    gaps = (between.to_left + between.to_right)[between.depth != 0].clip(max=widest)
    own = gaps[: samples.count // 2]
    widths[: len(own)] = own
    return rng.permutation(widths)
