"""A lower bound of the HV distance, from a few cosine coefficients of each signal.

Along a path f_t + v f_x = z with speed s, where s² = ‖v‖²_H + ‖z‖² and
‖v‖²_H = ∫ κ v² + λ v_x² + ε v_xx², watch the L² distance M = ‖f − g‖ to a fixed smooth g. As v is
0 at both ends,

    M M′ = ∫ (f − g) z + ½ ∫ v_x (f − g)² − ∫ v g_x (f − g),
    |M′| ≤ ‖z‖ + (C M / 2 + G) ‖v‖_H ≤ s √(1 + (C M / 2 + G)²).

With v as a sine series and ℓ_k = κ + λ (kπ)² + ε (kπ)⁴, Cauchy-Schwarz gives the constants:

    sup |v_x| ≤ C ‖v‖_H  for  C² = Σ 2 (kπ)² / ℓ_k,
    ‖v g_x‖ ≤ G ‖v‖_H    for  G² = ∫ g_x² Σ 2 sin²(kπx) / ℓ_k dx.

The speed of a geodesic is √2 d, so

    √2 d ≥ (2 / C) |asinh(C M₁ / 2 + G) − asinh(C M₀ / 2 + G)|.

For g we try the cosine series of either signal, cut after each of `CUTS` terms.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._input.signals import Signals
from ..._params import Params

CUTS = (1, 2, 3, 5, 9, 17)
MODES = CUTS[-1]
TERMS = 4096  # Of the sums over k. Integrals bound the rest from above.
CHUNK_VALUES = 2**18


@dataclass(frozen=True, eq=False)
class Sketches:
    """All that the bound needs of some signals. The first axis of each array is the signal.

    `series[:, k]` holds each channel's coefficient of the k-th unit cosine. For the series g cut
    at `CUTS[c]`, `rest[:, c]` is ‖f − g‖² and `G[:, c]` is G. `error` covers the rounding in M.
    """

    series: Floats
    rest: Floats
    G: Floats
    error: Floats
    C: float

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, signals: Signals, params: Params) -> "Sketches":
        series, variance = _cosine_series(signals)
        energy = np.square(series[:, 1:]).sum(axis=2)
        rest = np.stack([variance - energy[:, : cut - 1].sum(axis=1) for cut in CUTS], axis=1)
        C, form = _constants(params)
        G_squared = [
            np.einsum("nkc,kl,nlc->n", series[:, :cut], form[:cut, :cut], series[:, :cut])
            for cut in CUTS
        ]
        # Squares cancel in `rest`, a mean carries the rounding of its size, and squares underflow.
        error = 1e-5 * np.sqrt(variance) + 1e-12 * np.abs(series[:, 0]).sum(axis=1) + 1e-150
        return cls(series, rest.clip(0), np.sqrt(np.stack(G_squared, axis=1)), error, C)

    def block(self, start: int, stop: int) -> "Sketches":
        keep = slice(start, stop)
        return Sketches(self.series[keep], self.rest[keep], self.G[keep], self.error[keep], self.C)


@np.errstate(all="ignore")
def lower_bounds(a: Sketches, b: Sketches, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
    """Return a bound of each pair's distance, and its squared L² distance when smoothed."""
    half = a.C / 2
    error = a.error[rows] + b.error[columns]
    best, between = np.zeros(len(rows)), np.zeros(len(rows))
    for c, (low, high) in enumerate(zip((0, *CUTS), CUTS, strict=False)):
        difference = a.series[rows, low:high] - b.series[columns, low:high]
        between += np.einsum("nkc,nkc->n", difference, difference)
        rest_a, rest_b = a.rest[rows, c], b.rest[columns, c]
        for G, own, other in ((a.G[rows, c], rest_a, rest_b), (b.G[columns, c], rest_b, rest_a)):
            M0, M1 = np.sqrt(own), np.sqrt(between + other)
            gap = np.abs(np.arcsinh(half * M1 + G) - np.arcsinh(half * M0 + G))
            best = np.maximum(best, gap / half - error)
    # Extreme weights overflow, and then nothing is known.
    return np.where(np.isfinite(best), best / math.sqrt(2), 0.0), between


def _constants(params: Params) -> tuple[float, Floats]:
    """Return C, and G² as a quadratic form in the cosine coefficients of g."""
    q = np.square(np.pi * np.arange(1, TERMS + 1))
    ease = 1 / (params.kappa + params.lam * q + params.eps * q * q)  # 1 / ℓ_k
    C = math.sqrt(2 * (q * ease).sum() + 2 / (params.eps * np.pi**2 * TERMS))
    # Σ 2 sin²(kπx) / ℓ_k = Σ (1 − cos 2kπx) / ℓ_k; moments[m] is its integral against cos mπx.
    moments = np.zeros(2 * MODES + 1)
    moments[0] = ease.sum() + 1 / (3 * params.eps * np.pi**4 * TERMS**3)
    moments[2::2] = -ease[:MODES] / 2
    j, k = np.indices((MODES, MODES))
    return C, np.pi**2 * j * k * (moments[abs(j - k)] - moments[j + k])


def _cosine_series(signals: Signals) -> tuple[Floats, Floats]:
    """Return the exact coefficients and variances of the piecewise-linear signals."""
    series, variance = np.empty((len(signals), MODES, signals.channels)), np.empty(len(signals))
    lengths = signals.lengths
    order = np.argsort(lengths, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        n = int(lengths[alike[0]])
        size, h = n * signals.channels, 1 / (n - 1)
        midpoints, step = h * (np.arange(n - 1) + 0.5), max(1, CHUNK_VALUES // size)
        for chunk in (alike[start : start + step] for start in range(0, len(alike), step)):
            f = signals.values[signals.offsets[chunk, None] + np.arange(size)]
            f = f.reshape(len(chunk), signals.channels, n)
            rise, level = np.diff(f), (f[..., 1:] + f[..., :-1]) / 2
            series[chunk, 0] = mean = level.mean(axis=2)
            squares = np.square(level - mean[..., None]) + np.square(rise) / 12
            variance[chunk] = (h * squares).sum(axis=(1, 2))
            for k in range(1, MODES):  # By parts, ∫ f cos kπx = −∫ f′ sin kπx / kπ.
                sine = np.sinc(k * h / 2) * np.sin(k * np.pi * midpoints)
                series[chunk, k] = -math.sqrt(2) / (k * np.pi) * np.einsum("ncx,x->nc", rise, sine)
    return series, variance
