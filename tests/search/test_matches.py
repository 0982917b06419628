"""`find` against planted matches and against solving every window; its plot and its command."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from hv_numba._base.arrays import MAX_SAMPLES
from hv_numba._search.matches.choice import Choice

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


@pytest.mark.parametrize("spoil", [1e20, -9.97e36, 1e150, "jump"])
@pytest.mark.filterwarnings("error")
def test_a_wild_value_hides_no_match_under_normalize(rng, spoil):
    recording, x = 0.005 * rng.normal(size=4000), np.linspace(0, 1, 100)
    recording[1500:1600] = shape(100)
    recording[2000:2100] = np.interp(x + 0.06 * np.sin(np.pi * x), x, shape(100))
    for start in range(2200, 3800, 200):
        recording[start : start + 100] = shape(100) + 0.3 * np.sin(start + 40 * x)
    expected = hv.find(shape(100), recording, 2, normalize=True)
    if spoil == "jump":
        recording[:1400] += 1e8
    else:
        recording[[500, 1990, 2110]] = spoil
    distances, starts, _ = hv.find(shape(100), recording, 2, normalize=True)
    assert_allclose(starts, [1500, 2000], atol=8)
    assert_allclose(distances, expected[0], atol=0.005)


@pytest.mark.parametrize("k", [None, 3, 50])
def test_a_radius_cuts_the_matches(recording, k):
    distances, starts, stops = hv.find(shape(100), recording, k, radius=0.05)
    assert_array_equal((distances, starts, stops), hv.find(shape(100), recording, min(k or 5, 5)))
    assert len(hv.find(shape(100), recording, radius=distances[1])[0]) == 2
    assert [len(part) for part in hv.find(shape(100), recording, k, radius=0)] == [0, 0, 0]


def test_a_radius_finds_hundreds_of_matches_that_are_all_warped(rng):
    x, bends = np.linspace(0, 1, 40), rng.choice([-0.05, 0.05], 700)
    beats = [np.interp(x + bend * np.sin(np.pi * x), x, shape(40)) for bend in bends]
    recording = np.pad(beats, ((0, 0), (0, 20))).ravel() + 0.005 * rng.normal(size=42_000)
    radius = 1.2 * hv.cdist([shape(40)], beats, hv.Params.from_data([shape(40)])).max()
    _, starts, _ = hv.find(shape(40), recording, radius=radius)
    assert_allclose(np.sort(starts), 60 * np.arange(700), atol=4)


def test_a_radius_of_zero_finds_the_copies(rng):
    piece = rng.normal(size=30)
    recording = np.concatenate([np.append(piece, rng.normal(size=7)) for _ in range(200)])
    assert_array_equal(hv.find(piece, recording, radius=0)[1], 37 * np.arange(200))


def test_overlap_finds_every_period_under_a_longer_query(rng):
    cycles = np.tile(shape(50), 20) + 0.005 * rng.normal(size=1000)
    query = np.tile(shape(50), 3)
    assert len(hv.find(query, cycles, radius=0.02)[0]) <= 6
    _, starts, _ = hv.find(query, cycles, radius=0.02, overlap=0.75)
    assert_allclose(np.sort(starts), 50 * np.arange(18), atol=2)


@pytest.mark.parametrize("overlap", [0.3, 0.99])
def test_matches_share_no_more_than_the_overlap(recording, overlap):
    _, starts, stops = hv.find(shape(100), recording[:300], 10**6, overlap=overlap)
    shared = np.minimum(stops, stops[:, None]) - np.maximum(starts, starts[:, None])
    allowed = overlap * (stops - starts + (stops - starts)[:, None]) / 2
    assert (np.triu(shared - allowed, 1) <= 0).all()
    assert np.triu(shared, 1).max() > 0.8 * overlap * 80


class TestGaps:
    RAMP = np.linspace(0, 1, 50)

    @pytest.fixture
    def holed(self, rng):
        """A noisy ramp at 100, and a gap at 500 across which a line is a perfect one."""
        holed = 0.02 * rng.normal(size=1000)
        holed[100:150] += self.RAMP
        holed[500:550] = [0, *[np.nan] * 48, 1]
        holed[550:700] += 1
        return holed

    @pytest.mark.parametrize("gaps", ["skip", "interpolate", "fill"])
    def test_no_match_lies_mostly_in_a_gap(self, holed, gaps):
        holed[-100:] = np.nan
        _, starts, stops = hv.find(self.RAMP, holed, 1000, gaps=gaps)
        shares = [np.isnan(holed[a:b]).mean() for a, b in zip(starts, stops, strict=True)]
        assert abs(starts[0] - 100) <= 2
        assert len(starts) > 12
        assert max(shares) == 0 if gaps == "skip" else 0 < max(shares) < 0.5

    def test_a_gap_in_one_channel_or_in_the_times_counts(self, holed):
        two = np.stack([holed, np.zeros(1000)]), np.stack([self.RAMP, np.zeros(50)])
        assert abs(hv.find(two[1], two[0], gaps="interpolate")[1][0] - 100) <= 2
        paused = pd.Series(holed, np.arange(1000.0)).dropna()
        assert abs(hv.find(self.RAMP, paused, uneven="resample")[1][0] - 95) <= 2

    def test_readings_that_are_only_sparse_are_no_gap(self, recording):
        recording[np.arange(5000) % 3 > 0] = np.nan
        assert_planted(*hv.find(shape(100), recording, 5, gaps="fill")[1:], within=6)
        with pytest.warns(hv.InputWarning, match="the gaps leave no room"):
            assert len(hv.find(shape(100), recording, 5, gaps="skip")[0]) == 0

    def test_skip_finds_a_match_that_just_fits_between_gaps(self):
        holed = np.pad(shape(85), 301, constant_values=np.nan)
        _, starts, stops = hv.find(shape(100), holed, 3, gaps="skip")
        assert (starts.tolist(), stops.tolist()) == ([301], [386])


def timed(values, step, **options):
    return pd.Series(values, pd.date_range("2024", periods=len(values), freq=step, **options))


@pytest.mark.filterwarnings("error")
def test_two_sampling_rates_warn(recording):
    query, long = shape(100), timed(recording[:300], "1s")
    seconds = pd.Series(recording[:300], np.arange(300) / 10)
    for short, other, steps in [
        (timed(query, "2s", unit="s"), long, "2 s and the recording of 1 s"),
        (timed(query, "D").to_period(), long, "86400 s and"),
        (pd.Series(query, np.arange(100) / 5), seconds, "0.2 and the recording of 0.1,"),
    ]:
        with pytest.warns(hv.InputWarning, match=f"time step of {steps}"):
            hv.find(short, other)
        hv.find(short, other, uneven="ignore")
    for short in query, pd.Series(query), timed(query, "1s", unit="ms", tz="UTC"):
        hv.find(short, long)
        hv.find(short, seconds)
    hv.find(timed(query[::25], "MS"), timed(recording[:300], "MS"))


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
        ({"k": None}, "or None with a radius"),
        ({"radius": -1}, "radius must be"),
        ({"overlap": True}, "overlap must be a share"),
        ({"gaps": "drop"}, "gaps must be 'raise', 'skip'"),
        ({"query": [1, np.nan, 2], "gaps": "skip"}, "query has a gap at sample 1"),
        ({"stretch": 0.2}, "stretch must be a factor from 1 to 4"),
        ({"stretch": np.nan}, "stretch must be"),
        ({"normalize": "no"}, "normalize must be"),
        ({"method": "paper"}, "find needs method"),
        ({"recording": np.ones(15)}, "needs at least 16. The query comes first"),
        ({"recording": np.ones((2, 99))}, "query has 1 channel"),
        ({"recording": [1, np.nan, *range(99)]}, "recording has a gap.*gaps='skip'"),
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
    line = hv.plot.matches([0, np.nan, 1, 2], [2], [4], ax, gaps="skip").lines[-1]
    assert_array_equal(line.get_ydata(), [0, np.nan, 1, 2])
    with pytest.raises(ValueError, match="starts and stops must be"):
        hv.plot.matches(recording, [0.2], [5], ax)


@pytest.mark.parametrize("query", [np.zeros(30), np.hanning(30)], ids=["flat", "bump"])
@pytest.mark.parametrize(("slope", "spike"), [(0, 0), (0.1, 0), (0.1, 9)])
def test_matches_that_fill_a_recording_take_linear_work(monkeypatch, query, slope, spike):
    """Where windows tie or change steadily, no match may cost a pass over all the others."""
    looks, place = [], Choice._place
    monkeypatch.setattr(Choice, "_place", lambda *given: looks.append(1) or place(*given))
    counts = []
    for size in 4000, 16_000:
        recording = np.append(np.linspace(0, -slope, size), spike * np.hanning(30))
        _, starts, stops = hv.find(query, recording, radius=0.6, method="fast")
        gaps = np.append(np.sort(starts), size) - np.append(0, np.sort(stops))
        assert 0 <= gaps[:-1].min() <= gaps.max() < 24  # No room is left for the shortest window.
        counts.append(len(looks) - sum(counts))
    assert counts[1] < 7 * counts[0]
