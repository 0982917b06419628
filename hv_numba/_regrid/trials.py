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
_STRANGE = 4  # A misfit is strange from so many times that which a tenth of the trials exceed.


class Trials(NamedTuple):
    """Signals that lack some more samples, and a model that has never seen them."""

    model: Model
    kept: Samples
    hidden: Samples
    between: Between  # Of the hidden samples, among those kept.

    @classmethod
    def of(cls, model: Model, samples: Samples, rng: np.random.Generator) -> "Trials":
        """Hide stretches of one width in each signal, in all its channels at once."""
        widths, starts = _widths(samples, rng), rng.uniform(0, _SPACING, samples.count)
        stretch = samples.places / widths[samples.signals] + starts[samples.signals]
        is_hidden = (stretch % _SPACING < 1) & samples.is_inside
        kept, hidden = samples.where(~is_hidden), samples.where(is_hidden)
        hidden = hidden.where(np.isin(hidden.rows, kept.rows))
        return cls(model, kept, hidden, Between.of(kept, hidden.rows, hidden.places))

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
    octave = np.unique(np.floor(np.log2(depth)), return_inverse=True)[1]

    def totals(values: Floats) -> Floats:
        return _sums(values, octave, trial)

    tiny = np.finfo(np.float64).tiny
    across, along, counts = totals(truth * bend), totals(bend * bend), totals(np.ones(len(truth)))
    size = along.sum(axis=1) + tiny
    best = (across.sum(axis=1)).clip(0, size) / size
    doubt = np.linalg.norm(across - best[:, None] * along, axis=1).clip(max=size) / size
    depths = totals(depth).sum(axis=1) / counts.sum(axis=1)
    is_known = np.count_nonzero(counts, axis=1) >= _WITNESSES
    strange = _STRANGE * float(np.quantile(misfits, 0.9))
    trust = Trust(depths[is_known], (best - doubt).clip(0)[is_known], strange)

    left = totals((truth - best[octave] * bend) ** 2).sum(axis=1)
    ratios = left / (totals(truth * truth).sum(axis=1) + tiny)
    # Deep samples count for more, as lines miss them by more.
    return Verdict(float(np.average(ratios, weights=counts.sum(axis=1) * np.sqrt(depths))), trust)


def _sums(values: Floats, rows: Ints, columns: Ints) -> Floats:
    height, width = rows.max() + 1, columns.max() + 1
    sums = np.bincount(rows * width + columns, values, height * width)
    return np.asarray(sums, np.float64).reshape(height, width)


def _widths(samples: Samples, rng: np.random.Generator) -> Floats:
    """Draw half from the signals' own gaps, and half from all scales, for new signals."""
    widest = _WIDEST * samples.shape.n
    step = samples.count * samples.shape.size / len(samples.rows)
    widths = step * (widest / step) ** rng.uniform(size=samples.count)
    rows, points = np.divmod(
        rng.integers(samples.count * samples.shape.size, size=4096), samples.shape.n
    )
    between = Between.of(samples, rows, points.astype(np.float64))
    gaps = (between.to_left + between.to_right)[between.depth > 0].clip(max=widest)
    own = gaps[: samples.count // 2]
    widths[: len(own)] = own
    return rng.permutation(widths)
