"""Long, detailed signals, and pairs made of them by a known warp.

The length of that warp's path bounds the pair's distance from above. The tests use these too.
"""

import numpy as np
from scipy.signal import fftconvolve

import hv_numba as hv

KINDS = ["beats", "pressure", "quake", "peaks", "noise", "tone"]
# The sine modes of a warp, and the `width` that suits it.
WARPS = {"smooth": (2, 0.2), "jitter": (30, 0.02)}


def recording(kind: str, length: int, random: np.random.RandomState) -> np.ndarray:
    """Return a signal whose features are a few samples to a few dozen wide, at any length."""
    n, lag = np.arange(length), np.arange(-150, 151)
    if kind in ("beats", "pressure"):
        times = np.cumsum(random.normal(190, 12, length // 100 + 1))
        sharp = np.exp(-((lag / 3) ** 2)) + 0.2 * np.exp(-(((lag - 60) / 18) ** 2))
        soft = (lag > 0) * lag * np.exp(-np.abs(lag) / 22)
        pulses = np.bincount(times[times < length].astype(int), minlength=length)
        return fftconvolve(pulses, sharp if kind == "beats" else soft, "same")
    if kind == "quake":
        since = n / length - random.uniform(0.3, 0.6)
        ringing = np.cos(lag / 2.5) * np.exp(-((lag / 8) ** 2))
        ground = fftconvolve(random.normal(size=length), ringing, "same")
        return ground * (0.02 + (since > 0) * np.exp(-np.abs(since) / 0.03))
    if kind == "peaks":
        heights = (random.rand(length) < 0.02) * random.exponential(size=length)
        return fftconvolve(heights, 1 / (1 + (lag / 2) ** 2), "same")
    return random.normal(size=length) if kind == "noise" else np.sin(n / 3.1)


def planted(
    kind: str, length: int, warp: str, seed: int = 0, channels: int = 1, samples: int = 0
) -> tuple[np.ndarray, np.ndarray, hv.Params, float]:
    """Return a recording, its warped and noisy copy on `samples`, weights, and the known length."""
    random, (modes, width) = np.random.RandomState(seed), WARPS[warp]
    f0 = np.array([recording(kind, length, random) for _ in range(channels)])
    k = np.pi * np.arange(1, modes + 1)
    sizes = random.normal(size=modes) * k**-1.5
    sizes *= (0.2 if warp == "smooth" else 0.8) / np.abs(sizes * k).sum()

    # Particles move in straight lines: Φ(x, t) = x + t shift(x).
    x = np.linspace(0, 1, 4 * length)
    shift, slope, bend = np.zeros((3, len(x)))
    for size, rate in zip(sizes, k, strict=True):
        sine = size * np.sin(rate * x)
        shift, slope, bend = (
            shift + sine,
            slope + size * rate * np.cos(rate * x),
            bend - rate**2 * sine,
        )
    f1 = _at(f0, np.interp(np.linspace(0, 1, samples or length), x + shift, x))
    f1 += 0.05 * f0.std() * random.normal(size=f1.shape)

    params = hv.Params.from_data([f0, f1], width=width)
    squares = np.square(_at(f1, x + shift) - _at(f0, x)).sum(axis=0)
    return f0, f1, params, known_length(params, x, (shift, slope, bend), squares)


def known_length(
    params: hv.Params, x: np.ndarray, shifts: tuple, squares: np.ndarray, free: bool = False
) -> float:
    """Return the length of the path in which each particle of `x` moves in a straight line.

    `shifts` holds its shift with two derivatives in x, and `squares` its squared change of height.
    """
    shift, slope, bend = shifts

    def counts(t: float) -> np.ndarray:
        return (np.abs(x + t * shift - 0.5) <= 0.5) | (not free)

    sideways = dwell = np.zeros_like(x)
    for t in (np.arange(8) + 0.5) / 8:
        stretch = 1 + t * slope
        moving = params.kappa * shift**2 * stretch + params.lam * slope**2 / stretch
        sideways = sideways + counts(t) * (moving + params.eps * bend**2 / stretch**5) / 8
        dwell = dwell + 1 / (8 * stretch)
    energy = np.sum(sideways + counts(0) * counts(1) * squares / dwell) / counts(0).sum()
    return float(np.sqrt(energy / 2))


def _at(signal: np.ndarray, x: np.ndarray) -> np.ndarray:
    return np.array([np.interp(x, np.linspace(0, 1, len(f)), f) for f in signal])
