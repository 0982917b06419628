"""What an alignment says of itself: its stiffness, its scores and its doubts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from hv_numba._synthetic import well_logs
from tests.fit.spectra import landings, peak

pytestmark = pytest.mark.filterwarnings("error::hv_numba.AlignmentWarning")


def crowded(seed, drift, count=4, n=1500):
    """Return runs of 90 peaks whose amounts vary, and the places of the taller peaks."""
    rng, waves = np.random.default_rng(seed), np.arange(1, 11)
    homes, heights = rng.uniform(0.05, 0.95, 90), rng.lognormal(0, 1, 90)
    bends = rng.normal(size=(count, 10)) / waves @ np.sin(np.pi * np.outer(waves, homes))
    places, amounts = n * homes + drift * bends, heights * rng.lognormal(0, 0.4, (count, 90))
    runs = np.einsum("kp,kpn->kn", amounts, peak(n, places, 5))
    return runs + 0.02 * rng.normal(size=runs.shape), places[:, heights > 1]


@pytest.mark.filterwarnings("ignore::hv_numba.AlignmentWarning")
def test_the_stiffness_follows_the_drift():
    (still, _), (wild, places) = crowded(0, 2), crowded(0, 50)
    result = hv.align(wild)
    assert result.stiffness < hv.align(still).stiffness
    assert_array_equal(hv.align(wild, stiffness=result.stiffness).warps, result.warps)
    chosen, stiff = (
        np.ptp(landings(r, places), axis=0) for r in (result, hv.align(wild, stiffness=3))
    )
    assert np.mean(chosen > 3) < np.mean(stiff > 3) / 2


@pytest.mark.parametrize("seed", range(3))
def test_noisy_layers_line_up(seed):
    logs, tops = well_logs(6, seed=seed)
    result = hv.align(logs)
    shares = tops / [[log.shape[1] - 1] for log in logs]
    landed = landings(result, shares * (result.warps.shape[1] - 1))
    assert np.abs(landed - landed.mean(axis=0)).mean() < 2.5


@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
def test_a_stranger_is_named(ends):
    runs = np.vstack([crowded(1, 8, count=5)[0], crowded(2, 8, count=1)[0]])
    with pytest.warns(hv.AlignmentWarning, match=r"^X\[5\]: too little") as caught:
        result = hv.align(runs, ends=ends)
    assert {warning.message.signals for warning in caught} == {(5,)}
    assert result.scores[5] < 0.25 < 0.4 < result.scores[:5].min()
    with pytest.warns(hv.AlignmentWarning, match=r"^X\[0\]: too little"):
        result.transform(crowded(3, 8, count=1)[0])


def test_two_strangers_do_not_vouch_for_their_own_template():
    with pytest.warns(hv.AlignmentWarning, match=r"^X\[0\], X\[1\]: too little"):
        hv.align([crowded(seed, 8)[0][0] for seed in (3, 4)])


@pytest.mark.parametrize("by", ["shape", "values"])
def test_scores_fall_from_one_with_the_noise(by, rng):
    clean = crowded(5, 0, count=1, n=600)[0][0]
    runs = clean + np.c_[[0, 0.03, 0.08]] * clean.std() * rng.normal(size=(3, 600))
    scores = hv.align(runs, template=clean, by=by).scores
    assert scores[0] == pytest.approx(1, abs=0.01)
    assert (np.diff(scores) < 0).all()


@pytest.mark.parametrize("ends", ["free", "periodic"])
def test_a_comb_between_two_teeth_is_ambiguous(ends, rng):
    x = np.arange(600)
    first, second = np.exp(3 * np.cos(2 * np.pi * (x + np.c_[[0, 15]]) / 30))
    second += rng.normal(0, 0.3, 600)
    with pytest.warns(hv.AlignmentWarning, match=r"^X\[0\]: the match is ambiguous"):
        assert hv.align([second], template=first, ends=ends).scores[0] > 0.8
    hv.align([second], template=first, ends=ends, landmarks=[300, 285])


def beats(seed, jitter):
    """Return a stream with a beat about every 80 samples."""
    rng = np.random.default_rng(seed)
    times = np.cumsum(80 * (1 + jitter * rng.normal(size=14)))
    return peak(1000, times, 4).sum(axis=0) + 0.3 * peak(1000, times + 24, 6).sum(axis=0)


@pytest.mark.parametrize("by", ["shape", "values"])
@pytest.mark.parametrize("seed", range(3))
def test_windows_of_regular_beats_are_ambiguous(by, seed, rng):
    stream = beats(seed, 0.01) + rng.normal(0, 0.02, 1000)
    template, window = stream[300:700], stream[235:635]  # The wrong beat is only 15 samples away.
    with pytest.warns(hv.AlignmentWarning, match=r"^X\[0\]: the match is ambiguous"):
        hv.align([window], template=template, ends="free", by=by)


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_or_an_uneven_rhythm_leaves_no_doubt(seed, rng):
    for jitter, limit in (0.01, 0.08), (0.3, None):
        stream = beats(seed, jitter) + rng.normal(0, 0.02, 1000)
        result = hv.align([stream[285:685]], template=stream[300:700], ends="free", max_shift=limit)
        assert np.median(399 * result.warps[0] - np.arange(400)) == pytest.approx(15, abs=1)


def test_a_piece_that_fits_in_two_places_is_ambiguous(rng):
    piece, *between = crowded(9, 0, count=1)[0][0, 200:1000].reshape(4, 200)
    whole = np.r_[between[0], piece, between[1], piece, between[2]]
    with pytest.warns(hv.AlignmentWarning, match=r"^X\[0\]: the match is ambiguous"):
        hv.align([piece + rng.normal(0, 0.02, 200)], template=whole, ends="free")


def test_blanks_alone_give_a_warning(rng):
    result = hv.align(crowded(6, 5)[0])
    with pytest.warns(hv.AlignmentWarning, match="too little"):
        result.transform(0.02 * rng.normal(size=(1, 1500)))


def test_the_picture_marks_the_stretch_that_does_not_match():
    figure = pytest.importorskip("matplotlib.figure", reason="needs the extra 'plot'").Figure()
    template, other = crowded(7, 0)[0][0], crowded(8, 0)[0][0]
    run = np.r_[template[:900], other[900:1200], template[1200:]]
    _, after, warps = hv.plot.alignment(hv.align([run], template=template), figure.subplots(3))
    marked = np.vstack(after.collections[0].get_segments())[:, 0]
    assert len(marked) > 40
    assert_allclose(marked, 0.7, atol=0.11)
    assert_array_equal(np.vstack(warps.collections[0].get_segments())[:, 0], marked)
