"""`find` against planted matches and against solving every window; its plot and its command."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from hv_numba._base.arrays import MAX_SAMPLES

STARTS, LENGTHS = np.array([0, 700, 1500, 1595, 4895]), np.array([100, 85, 95, 120, 105])


def shape(length):
    x = np.linspace(0, 1, length)
    return np.sin(3 * np.pi * x * x) + 1.5


def standard(window):
    return (window - window.mean(-1, keepdims=True)) / window.std(-1, keepdims=True)


@pytest.fixture
def recording(rng):
    """Matches at both ends, and two that touch."""
    recording = np.zeros(5000)
    for start, length in zip(STARTS, LENGTHS, strict=True):
        recording[start : start + length] = shape(length)
    return recording + 0.005 * rng.normal(size=5000)


def assert_planted(starts, stops, within=3):
    assert_allclose(np.sort(starts), STARTS, atol=within)
    assert_allclose(np.sort(stops), STARTS + LENGTHS, atol=within)


def test_planted_matches_with_their_ends_and_distances(recording):
    distances, starts, stops = hv.find(shape(100), recording, 5)
    assert_planted(starts, stops)
    windows = [recording[start:stop] for start, stop in zip(starts, stops, strict=True)]
    expected = hv.cdist([shape(100)], windows, hv.Params.from_data([shape(100)]))[0]
    assert_array_equal(distances, np.sort(expected))
    assert_array_equal(distances, expected)


@pytest.mark.parametrize("scale", [1, 1e-80, 1e80])
@pytest.mark.filterwarnings("error")
def test_normalize_ignores_offset_and_scale(recording, scale):
    ramp = np.linspace(0, 1, 5000)
    drifting = scale * (recording * (1 + 5 * ramp) + 8 * ramp + 1e6)
    distances, starts, stops = hv.find(shape(100), drifting, 5, normalize=True)
    assert_planted(starts, stops, within=8)  # The drift also tilts each match.
    query, window = standard(shape(100)), standard(drifting[starts[0] : stops[0]])
    assert_allclose(distances[0], hv.distance(query, window, hv.Params.from_data([query])), 1e-3)


@pytest.mark.parametrize("normalize", [False, True])
def test_the_matches_are_those_of_solving_every_window(rng, normalize):
    walk = np.convolve(rng.normal(size=360), np.hanning(9), "valid")
    query, recording, view = walk[:24], walk[40:], standard if normalize else np.asarray
    starts, stops = np.array([(s, s + n) for n in range(20, 31) for s in range(313 - n)]).T
    windows = [view(recording[start:stop]) for start, stop in zip(starts, stops, strict=True)]
    left, expected = hv.cdist([view(query)], windows, hv.Params.from_data([view(query)]))[0], []
    for _ in range(4):
        best = left.argmin()
        expected.append(left[best])
        left[(starts < stops[best]) & (stops > starts[best])] = np.inf
    assert_allclose(hv.find(query, recording, 4, normalize=normalize)[0], expected, rtol=0.02)


@pytest.mark.parametrize("length", [2, 5, 37, 600])
@pytest.mark.parametrize("normalize", [False, True])
def test_a_piece_of_noise_is_found_where_it_was_cut(rng, length, normalize):
    noise = rng.normal(size=(2, 9000))
    distances, starts, stops = hv.find(
        noise[:, 8191:][:, :length], noise, normalize=normalize, channel_axis=0
    )
    assert distances[0] < 1e-12
    assert length == 2 or (starts[0], stops[0]) == (8191, 8191 + length)


@pytest.mark.parametrize("stretch", [1, 1.1, 2])
def test_a_large_k_fills_the_recording_without_overlap(recording, stretch):
    distances, starts, stops = hv.find(shape(100), recording[:2000], 10**12, stretch=stretch)
    assert (np.diff(distances) >= 0).all()
    assert 100 / stretch <= (stops - starts).min() <= (stops - starts).max() <= 100 * stretch
    rooms = np.append(np.sort(starts), 2000) - np.append(0, np.sort(stops))
    assert 0 <= rooms.min() <= rooms.max() < 100 / stretch


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("normalize", [False, True])
def test_flat_signals_and_a_recording_no_longer_than_the_query(normalize):
    assert hv.find(np.ones(10), np.ones(100), 3, normalize=normalize)[0].tolist() == [0, 0, 0]
    assert hv.find(shape(10), np.ones(100), normalize=normalize)[0][0] > 0.1
    for length in (80, 100):
        _, starts, stops = hv.find(shape(100), shape(length), 2, normalize=normalize)
        assert (starts.tolist(), stops.tolist()) == ([0], [length])


def test_a_recording_past_the_limit_for_a_signal():
    recording = np.zeros(MAX_SAMPLES + 1000, np.float32)
    recording[-900:-100] = shape(800)
    _, starts, stops = hv.find(shape(800), recording, stretch=1)
    assert (starts[0], stops[0]) == (MAX_SAMPLES + 100, MAX_SAMPLES + 900)


@pytest.mark.slow
def test_workers_change_nothing(recording):
    expected = hv.find(shape(100), recording, 9, n_jobs=1)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert_array_equal(hv.find(shape(100), recording, 9, executor=pool), expected)
    assert_array_equal(hv.find(shape(100), recording, 9, n_jobs=3), expected)


@pytest.mark.parametrize("normalize", [False, True])
def test_one_heartbeat_finds_the_others(data_folder, normalize):
    ecg = np.load(data_folder / "recordings.npz")["ecg_mitdb_100"]
    beats = np.loadtxt(data_folder / "ecg_mitdb_100_beats.txt", int)
    _, starts, stops = hv.find(ecg[beats[5] - 90 : beats[5] + 160], ecg, 207, normalize=normalize)
    assert (np.abs(starts + 0.36 * (stops - starts) - beats[1:-1, None]).min(axis=1) < 30).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "k must be"),
        ({"k": 2.0}, "k must be"),
        ({"stretch": 0.2}, "stretch must be a factor from 1 to 4"),
        ({"stretch": np.nan}, "stretch must be"),
        ({"normalize": "no"}, "normalize must be"),
        ({"method": "paper"}, "find needs method"),
        ({"recording": np.ones(15)}, "needs at least 16. The query comes first"),
        ({"recording": np.ones((2, 99))}, "query has 1 channel"),
        ({"recording": [1, np.nan, *range(99)]}, "recording has a gap"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        hv.find(**{"query": shape(20), "recording": np.ones(99)} | options)


def test_the_plot_shades_each_match_and_keeps_a_spike():
    figure = pytest.importorskip("matplotlib.figure", reason="matplotlib is not installed")
    recording = np.zeros(300_001)
    recording[123_457] = 9
    ax = hv.plot.matches(recording, [5000, 10], [5100, 90], figure.Figure().subplots())
    x, y = ax.lines[0].get_data()
    assert len(x) <= 100_000
    assert x[y.argmax()] == 123_457
    spans = [path.get_extents().intervalx.tolist() for path in ax.collections[0].get_paths()]
    assert spans == [[4999.5, 5099.5], [9.5, 89.5]]
    assert [text.get_text() for text in ax.texts] == ["1", "2"]
    with pytest.raises(ValueError, match="starts and stops must be"):
        hv.plot.matches(recording, [0.2], [5], ax)
