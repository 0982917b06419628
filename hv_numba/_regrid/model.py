"""A Gaussian model of a set's signals, and what it expects of one from its samples.

A signal is  f = mean + U c + s.  The modes U come from the set, and c is normal about 0. The
remainder s is the signal's own: a stationary process whose precision Q is banded. A sample is A f
with noise, where A reads the grid at its place. With W the samples' precisions, r the samples less
the mean, H = Aᵀ W A and Z = (Q + H)⁻¹, the conditional mean has

    c = (G + ρ / belief)⁻¹ b,  where G = (Q U)ᵀ Z H U and b = (Q U)ᵀ Z Aᵀ W r,
    s = Z Aᵀ W r − Z H U c.

The misfit ρ scales the remainder and the noise. Each signal has its own, so one that the modes
explain badly leans on them less. The work is linear in the length.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from .._base.arrays import Floats, Ints
from .samples import Samples, Shape, stencil

_RANK = 32  # On the UCR archive, 20 modes already filled gaps about as well.
_GAIN = 0.3  # The mean's shape is a mode of this size, so two signals may differ in amplitude.
_FIRST_MISFIT = 0.01  # Of that with no modes. From a high first guess, the modes get no chance.
# Floors that keep Q and G positive definite in spite of rounding.
_LEAST_HEIGHT = 1e-6  # The price of height, over that of bend.
_LEAST_RIDGE = 1e-8  # Of the trace.


class Settings(NamedTuple):
    smoothing: float  # The steps over which the remainder keeps its slope.
    memory: float  # The share of the length over which it keeps its height.
    noise: float  # The variance of a good sample, over that of a step of the remainder.
    belief: float  # A factor on the set's covariance.


class Model(NamedTuple):
    """The rows of a signal stand end to end, each in the unit of its channel."""

    units: Floats  # [channel]
    mean: Floats  # [point]
    modes: Floats  # [point, mode], the largest last

    @classmethod
    def of(cls, signals: Floats, units: Floats) -> "Model":
        """Take the mean and the leading modes of whole signals, of which there may be none."""
        count, channels, n = signals.shape
        flat = (signals / units[:, None]).reshape(count, channels * n)
        mean = flat.sum(axis=0) / max(count, 1)
        shape = mean - mean.reshape(channels, n).mean(axis=1).repeat(n)
        modes = _leading_modes(flat - mean) if count > 1 else flat[:0]
        return cls(units, mean, np.column_stack([*modes, _GAIN * shape]))

    def leading(self, count: int) -> "Model":
        """Return the model with fewer modes."""
        return self._replace(modes=self.modes[:, -count:])

    def expected(self, samples: Samples, settings: Settings) -> tuple[Floats, Floats]:
        """Return each signal's conditional mean, as `(count, channels, n)`, and its misfit."""
        channels, n, _ = shape = samples.shape
        order = _band_order(shape)
        points = np.add.outer(n * np.arange(channels), order).ravel()
        position = np.argsort(order)
        Q = _precision(shape, position, settings)
        banded = _Banded(Q, self.mean[points], self.modes[points], position, settings)
        scaled = replace(samples, values=samples.values / self.units[samples.channels])
        signals, misfits = np.empty((samples.count, shape.size)), np.empty(samples.count)
        for some, block in scaled.where(samples.is_inside).blocks():
            signals[some[:, None], points], misfits[some] = banded.expected(block)
        return signals.reshape(-1, channels, n) * self.units[:, None], misfits


class _Banded(NamedTuple):
    """A model with its points in the order that makes Q banded."""

    Q: Any
    mean: Floats
    U: Floats
    position: Ints  # Of each point of a row, in that order.
    settings: Settings

    def expected(self, samples: Samples) -> tuple[Floats, Floats]:
        """Solve a block of signals as one banded system."""
        count, size = samples.count, samples.shape.size
        A, w = self._reading(samples)
        r = samples.values - A @ np.tile(self.mean, count)
        AW = A.T.multiply(w).tocsr()
        H, AWr = AW @ A, AW @ r
        sides = np.empty((self.U.shape[1] + 1, count * size))
        sides[:-1], sides[-1] = (H @ np.tile(self.U, (count, 1))).T, AWr
        band = self._band(H, samples)
        solved = solveh_banded(band, sides.T, overwrite_b=True, lower=True, check_finite=False)
        solved = solved.T.reshape(-1, count, size).swapaxes(0, 1)
        ZHU, ZAWr = solved[:, :-1], solved[:, -1]

        QU = self.Q @ self.U
        G, b = ZHU @ QU, ZAWr @ QU
        squares = np.bincount(samples.signals, w * r * r, count)
        squares = squares - np.sum(AWr.reshape(count, size) * ZAWr, axis=1)
        seen = np.bincount(samples.signals, minlength=count).clip(1)
        c = _ridge(G, b, _FIRST_MISFIT * squares / seen)
        misfit = (squares - np.sum(b * c, axis=1)).clip(0) / seen
        c = _ridge(G, b, misfit / self.settings.belief)
        return self.mean + c @ self.U.T + ZAWr - (c[:, None] @ ZHU)[:, 0], misfit

    def _reading(self, samples: Samples) -> tuple[Any, Floats]:
        """Return A, and the diagonal of W."""
        points, shares = stencil(samples)
        columns = samples.rows[:, None] * samples.shape.n + self.position[points]
        starts, width = 2 * np.arange(len(points) + 1), samples.count * samples.shape.size
        A = sparse.csr_array((shares.ravel(), columns.ravel(), starts), (len(points), width))
        # Between two points the remainder strays from the line, which counts as noise.
        stray = shares.prod(axis=1) / (2 + 2 * self.settings.smoothing) ** 2
        return A, samples.weights / (self.settings.noise + stray)

    def _band(self, H: Any, samples: Samples) -> Floats:
        """Return the diagonals of Q + H."""
        shape = samples.shape
        band = np.zeros((min(shape.n, 5 if shape.is_circle else 3), H.shape[0]))
        for k, diagonal in enumerate(band):
            diagonal.reshape(samples.count, -1)[:, : shape.size - k] = self.Q.diagonal(k)
            diagonal[: len(diagonal) - k] += H.diagonal(k)
        return band


def _leading_modes(centred: Floats) -> Floats:
    """Return the principal modes as rows, each as long as its standard deviation."""
    if len(centred) < centred.shape[1]:  # The smaller of the two products has the same modes.
        vectors = np.linalg.eigh(centred @ centred.T)[1]
        return np.asarray(vectors[:, 1:][:, -_RANK:].T @ centred / np.sqrt(len(centred)))
    variances, vectors = np.linalg.eigh(centred.T @ centred / len(centred))
    return np.asarray((vectors * np.sqrt(variances.clip(0)))[:, -_RANK:].T)


def _band_order(shape: Shape) -> Ints:
    """A circle is taken from both sides in turn, so that its seam lies near the diagonal too."""
    i = np.arange(shape.n)
    return np.argsort(np.minimum(2 * i, 2 * (shape.n - i) - 1)) if shape.is_circle else i


def _precision(shape: Shape, position: Ints, settings: Settings) -> Any:
    """Return Q, the price of a remainder's height, slope and bend in each channel."""
    n, firsts = shape.n, shape.n * np.arange(shape.channels)
    height = max(1 / (settings.memory * n), _LEAST_HEIGHT * (1 + settings.smoothing))
    bend = settings.smoothing * np.array([1, -2, 1])
    entries, columns, sizes = [], [], []
    for factors in [height], [-1, 1], bend:
        starts = np.arange(n if shape.is_circle else n + 1 - len(factors))
        points = position[np.add.outer(starts, np.arange(len(factors))) % n]
        columns.append(np.add.outer(firsts, points).ravel())
        entries.append(np.tile(factors, len(firsts) * len(starts)))
        sizes.append(np.full(len(firsts) * len(starts), len(factors)))
    bounds = np.append(0, np.concatenate(sizes).cumsum())
    R = sparse.csr_array((np.concatenate(entries), np.concatenate(columns), bounds))
    return R.T @ R / (1 + settings.smoothing)


def _ridge(G: Floats, b: Floats, ridge: Floats) -> Floats:
    """Solve (G + ridge) c = b for each signal."""
    ridge = np.maximum(ridge, _LEAST_RIDGE * np.trace(G, axis1=1, axis2=2)).clip(1e-100)
    return np.linalg.solve(G + ridge[:, None, None] * np.eye(b.shape[1]), b[..., None])[..., 0]
