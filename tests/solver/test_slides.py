"""No value exceeds that of a plain slide, and repeating signals are matched on the right cycle."""

import warnings
from itertools import combinations

import numpy as np
import pytest
from benchmarks import corpus
from benchmarks.ends import planted_tone

import hv_numba as hv
from tests.oracles import slide_energies

pytestmark = pytest.mark.filterwarnings("error")
both_kinds = pytest.mark.parametrize("ends", ["free", "periodic"])


def assert_within_slides(signals, params, methods=("fast", "balanced", "thorough")):
    bounds = [np.sqrt(slide_energies(*pair, params).min() / 2) for pair in combinations(signals, 2)]
    for method in methods:  # They share the bounds, which take far longer than the distances.
        found = hv.pdist(signals, params, method=method)
        assert (found <= np.multiply(bounds, 1 + 1e-9)).all(), method


@both_kinds
@pytest.mark.parametrize("kind", corpus.KINDS)
def test_no_value_exceeds_a_plain_slide(kind, ends):
    X = corpus.signals(kind, 6, 70, seed=2)
    assert_within_slides(X, hv.Params.from_data(X, ends=ends))


@both_kinds
@pytest.mark.parametrize("cycles", [2, 7, 10, 15, 16, 23])
def test_windows_of_a_wave_lie_no_farther_than_their_slide(cycles, ends):
    tone = np.sin(2 * np.pi * np.arange(12 * cycles + 6) / 12 + 0.3)
    for wave in tone, np.sign(tone), np.exp(6 * tone - 6):
        windows = [wave[start : start + 12 * cycles] for start in (0, 1, 6)]
        assert_within_slides(windows, hv.Params.from_scales(1, ends=ends))


@both_kinds
def test_channels_and_unequal_lengths_keep_the_bound(ends):
    phases = [np.linspace(0, 9, n, endpoint=ends == "free") + n / 7 for n in (90, 91, 135, 200)]
    signals = [np.sign([np.sin(2 * np.pi * p), np.cos(4 * np.pi * p)]) for p in phases]
    assert_within_slides(signals, hv.Params.from_scales(1, ends=ends), ["fast"])


def test_a_tone_turned_by_one_sample_and_its_neighbours():
    tone, params = (
        np.sin(2 * np.pi * np.arange(209) / 20 + 0.3),
        hv.Params(1, 0.02, 0.008, "periodic"),
    )
    windows = [tone[start : start + 200] for start in range(9)]
    distances, indices = hv.kneighbors(windows[:1], windows[1:], 8, params)
    assert indices.tolist() == [list(range(8))]
    assert distances[0] == pytest.approx(np.arange(1, 9) / 200 * np.sqrt(1 / 2), rel=1e-3)


@both_kinds
@pytest.mark.parametrize("has_break", [False, True])
@pytest.mark.parametrize("cycles", [5, 12, 35, 200])
def test_a_bent_tone_finds_its_cycle(ends, cycles, has_break):
    """No plain slide is near these."""
    for seed in range(6):
        f0, f1, params, known = planted_tone(ends, cycles, has_break, seed)
        assert hv.distance(f0, f1, params) <= 1.05 * known


@pytest.mark.parametrize("seed", [321, 349, 372])
def test_a_few_cycles_do_not_flee_a_window_that_is_cheap_to_leave(seed):
    f0, f1, params, known = planted_tone("free", 3, True, seed)
    assert hv.distance(f0, f1, params) <= 1.05 * known


@pytest.mark.parametrize(
    ("cycles", "has_break", "seed"),
    [
        pytest.param(400, True, 314, id="its cycle lies far off"),
        pytest.param(120, True, 416, id="a detour would shed the break at the left"),
        pytest.param(120, True, 455, id="a detour would shed the break at the right"),
        pytest.param(3, False, 398, id="its slide is dear until it bends"),
        pytest.param(3, False, 1263, id="its cycle is the lattice's second choice"),
        pytest.param(7, False, 530, id="far slides are cheaper until it bends"),
    ],
)
def test_a_tone_finds_its_cycle_in_a_window_that_is_cheap_to_leave(cycles, has_break, seed):
    f0, f1, params, known = planted_tone("free", cycles, has_break, seed)
    assert hv.distance(f0, f1, params) <= 1.05 * known


@both_kinds
def test_a_far_slide_replaces_a_bend_round_a_break(ends):
    f0, f1, params, known = planted_tone(ends, 1000, True, seed=349)
    assert hv.distance(f0, f1, params) <= 1.02 * known


def test_a_tone_with_more_cycles_in_reach_than_can_be_tried_warns():
    f0, f1, _, _ = planted_tone("periodic", 6000, False, seed=3)
    with pytest.warns(hv.ConvergenceWarning, match="shorter windows"):
        hv.distance(f0, f1, hv.Params.from_scales(1, shift=10, ends="periodic"), method="fast")


@pytest.mark.parametrize(
    ("cycles", "seed"), [(120, 114), (400, 115), (120, 106), (1000, 113), (400, 514), (1000, 413)]
)
def test_a_break_that_could_leave_a_free_window_is_matched_or_warns(cycles, seed):
    f0, f1, params, known = planted_tone("free", cycles, True, seed)
    with warnings.catch_warnings(record=True, action="always") as warned:
        ratio = hv.distance(f0, f1, params) / known
    assert ratio <= 1.05 or [warning.category for warning in warned] == [hv.ConvergenceWarning]


@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
def test_rounding_makes_no_energy_negative(ends):
    """Between all but equal signals, pieces whose width is only rounding can outweigh the rest."""
    params = hv.Params.from_scales(1, ends=ends)
    for n in range(2, 40):
        f = np.arange(n) % 2 * 2.0
        for tiny in 1e-16, 1e-30:
            assert hv.value_and_grad(f, f + tiny * (f == 0), params)[0] >= 0
            assert hv.value_and_grad(f, f, params, warm_start=(warm := hv.WarmStart()))[0] == 0
            assert hv.value_and_grad(f + tiny, f, params, warm_start=warm)[0] >= 0
