"""Spectra whose peaks have known places, and what a set of warps does to those."""

import numpy as np


def peak(n, place, width):
    return np.exp(-(((np.arange(n) - np.asarray(place)[..., None]) / width) ** 2))


def spectra(n=1500, peaks=10, width=5, span=100, own=5, common=20, count=10, seed=0):
    """Return the peaks' places and heights, a row for each run, and a function to draw them."""
    rng = np.random.default_rng(seed)
    homes = n * (np.arange(peaks) + rng.uniform(0.8, 1.2, peaks)) / (peaks + 1)
    drift = common * rng.uniform(-1, 1, (count, 1)) * np.sin(np.pi * homes / n)
    places = homes + drift + own * rng.uniform(-1, 1, (count, peaks))
    heights = span ** rng.uniform(0, 1, peaks) * rng.uniform(0.5, 1.5, (count, peaks))

    def draw(places, heights, noise=0.01):
        clean = np.einsum("kp,kpn->kn", heights, peak(n, places, width))
        return clean + noise * rng.normal(size=clean.shape)

    return places, heights, draw


def landings(result, places):
    """Return the samples of the template on which places of each signal land."""
    x = np.arange(result.warps.shape[1])
    span = len(x) - (result._ends != "periodic")
    return np.array([np.interp(p, w * span, x) for p, w in zip(places, result.warps, strict=True)])
