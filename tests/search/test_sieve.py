"""The promise of `find`: no window is missed that its L² bound alone makes a match."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hv_numba as hv
from hv_numba._search.matches import pool, sieve
from tests.oracles import l2_bounds

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RING = 0.5 * np.sin(2 * np.pi * np.arange(20) / 5)
BACKGROUNDS = {
    "sine": lambda x: np.sin(2 * np.pi * x / 100),
    "square wave": lambda x: 5 * np.sign(np.sin(2 * np.pi * (x + 0.5) / 100)),
    "sawtooth": lambda x: x % 100 / 5,
    "dominant channel": lambda x: np.stack([300 * np.sin(2 * np.pi * x / 100), 0 * x]),
    "trend": lambda x: x / 20,
}


def standard(windows):
    centred = windows - windows[..., :1]
    centred = centred - centred.mean(axis=-1, keepdims=True)
    deviation = centred.std(axis=-1, keepdims=True)
    return centred / np.where(deviation > 0, deviation, 1)


def assert_none_missed(query, recording, found, limit, normalize, overlap=0.0):
    """Each window's bound is at least `limit`, or the distance of a match that it overlaps."""
    distances, starts, stops = found
    ceilings, n = np.full(recording.shape[-1], limit), query.shape[-1]
    trims = ((stops - starts) * overlap / 2).astype(int)
    for distance, start, stop in zip(distances, starts + trims, stops - trims, strict=True):
        ceilings[start:stop] = distance
    for length in range(max(math.ceil(n / 1.25), 2), math.floor(n * 1.25) + 1):
        bounds = l2_bounds(query, recording, length, standard if normalize else np.asarray)
        trim = int(length * overlap / 2)
        cores = np.lib.stride_tricks.sliding_window_view(ceilings, length)[:, trim : length - trim]
        assert not (bounds < cores.min(axis=1) * (1 - 1e-5) - 1e-6).any()  # A gap's bound is NaN.


@pytest.mark.parametrize(
    ("background", "normalize"),
    [(name, False) for name in BACKGROUNDS if name != "trend"]
    + [(name, True) for name in BACKGROUNDS],
)
def test_a_small_ring_on_a_large_background(rng, background, normalize):
    recording = np.atleast_2d(BACKGROUNDS[background](np.arange(100_000.0)))
    recording += 0.01 * rng.normal(size=recording.shape)
    starts = 100 * rng.choice(np.arange(1, 990, 3), 10, replace=False)
    recording[-1, starts[:, None] + np.arange(90, 110)] += RING
    query = recording[:, starts[0] :][:, :200]
    distances, found, stops = hv.find(query, recording, 10, normalize=normalize, channel_axis=0)
    assert (distances[0], found[0], stops[0]) == (0, starts[0], starts[0] + 200)
    assert_allclose(np.sort(found), np.sort(starts), atol=5)


def test_warped_rings_among_a_thousand_like_periods():
    """Their L² bounds promise nothing, and the first estimates cannot tell them from the others."""
    rng, x = np.random.default_rng(0), np.arange(100_000.0)
    time = x + np.interp(x, x[::70], 1.5 * rng.normal(size=len(x[::70])))
    recording = 3 * np.tanh(9 * np.sin(2 * np.pi * time / 100)) + 0.01 * rng.normal(size=len(x))
    places = 100 * rng.choice(np.arange(1, 990, 3), 10, replace=False)
    for place in places:
        recording += np.interp(time - place - 90, np.arange(20), RING, 0, 0)
    query, moves = recording[places[0] :][:200], range(-7, 8)
    distances, starts, _ = hv.find(query, recording, 10)
    for place in places:
        windows = [recording[place + a : place + 200 + b] for a in moves for b in moves]
        least = hv.cdist([query], windows, hv.Params.from_data([query])).min()
        assert distances[np.abs(starts - place) < 50].min(initial=distances[-1]) <= 1.02 * least


def test_a_ring_at_another_pace(rng):
    def made(x, centre):
        return np.sin(2 * np.pi * x / 100) + np.interp(x - centre, np.arange(20), RING, 0, 0)

    recording = made(np.arange(100_000) / 1.13, 50_090) + 0.01 * rng.normal(size=100_000)
    _, starts, stops = hv.find(made(np.arange(200.0), 90), recording)
    assert_allclose([starts[0], stops[0]], [56_500, 56_726], atol=1)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.filterwarnings("ignore::hv_numba.InputWarning")
def test_the_sieve_alone_misses_no_window(monkeypatch, seed):
    """The estimates get one try, and the stretches are short, so that windows straddle them."""
    for name, value in ("ESTIMATED", (1, 0)), ("SETTLED", (1, 0)), ("POLISHED", 1):
        monkeypatch.setattr(pool, name, value)
    monkeypatch.setattr(sieve, "STRETCH", 512)
    monkeypatch.setattr(sieve, "LEAST_BLOCK", 128)
    rng, normalize, overlap = np.random.default_rng(seed), seed % 2 == 0, [0, 0, 0.6][seed % 3]
    noise, n = rng.normal(size=(1 + seed // 4 % 2, 1500)), rng.choice([3, 20, 60])
    recording = [noise, noise.cumsum(axis=1), np.sin(np.arange(1500) / 5) + noise / 50][seed // 8]
    query = recording[:, 700 : 700 + n] + rng.choice([0, 0.1]) * rng.normal(size=n)
    recording[:, rng.integers(1400, size=3)] = rng.choice([0, np.nan, 1e20, 1e140])
    if normalize:
        recording[:, 400:] += rng.choice([0, 1e8])
    options = {"normalize": normalize, "overlap": overlap, "gaps": "skip", "channel_axis": 0}
    found = hv.find(query, recording, 6, **options)
    assert_none_missed(query, recording, found, limit := found[0][5], normalize, overlap)
    found = hv.find(query, recording, radius=limit, **options)
    assert_none_missed(query, recording, found, limit, normalize, overlap)
