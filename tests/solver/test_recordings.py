"""Long, detailed signals: never far above a path that is known to exist, or else a warning."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from benchmarks.recordings import KINDS, WARPS, planted, recording

import hv_numba as hv
from hv_numba._input.signals import Signals
from hv_numba._solver.flow import efforts, solver
from tests.oracles import path_length, wavy

pytestmark = pytest.mark.filterwarnings("error::hv_numba.ConvergenceWarning")


@pytest.mark.parametrize("length", [500, 2000, 20_000])
@pytest.mark.parametrize("warp", WARPS)
@pytest.mark.parametrize("kind", KINDS)
def test_planted_warp_is_found(kind, warp, length):
    *pair, params, known = planted(kind, length, warp, seed=length)
    assert hv.distance(*pair, params) <= 1.02 * known


@pytest.mark.parametrize(("channels", "samples"), [(3, 8000), (1, 13_001), (2, 6400)])
@pytest.mark.parametrize("kind", ["beats", "quake", "noise"])
def test_several_channels_and_unequal_lengths(kind, channels, samples):
    *pair, params, known = planted(kind, 8000, "smooth", 1, channels, samples)
    path = hv.geodesic(*pair, params)
    assert path.distance == hv.distance(*pair[::-1], params) <= 1.02 * known
    assert path.distance == pytest.approx(
        path_length(*pair, path, points=60_001, times=17), rel=0.01
    )


@pytest.mark.parametrize("method", ["fast", "thorough"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_effort_follows_the_detail(kind, method):
    *pair, params, known = planted(kind, 6000, "smooth", seed=2)
    assert hv.distance(*pair, params, method=method) <= 1.05 * known


@pytest.mark.parametrize("kind", ["beats", "noise"])
def test_coarse_bands_lead_through_a_very_long_pair(kind):
    *pair, params, known = planted(kind, 200_000, "smooth", seed=3)
    assert hv.distance(*pair, params) <= 1.02 * known


def test_faint_detail_on_a_large_smooth_wave_is_matched():
    f0, f1, _, _ = planted("noise", 20_000, "smooth", seed=4)
    detail, wave = 0.2, np.sin(np.linspace(0, 7, 20_000))
    path = hv.geodesic(wave + detail * f0, wave + detail * f1, hv.Params.from_scales(0.2))
    assert np.corrcoef(path.aligned()[0] - wave, f0[0])[0, 1] > 0.5


def tones(cycles, period, phase, noise=0.0, closed=False):
    x = np.linspace(0, 1, round(cycles * period), endpoint=not closed)
    pair = np.sin(2 * np.pi * (cycles * x + np.array([[0], [phase]])))
    return pair + noise * np.random.default_rng(cycles).normal(size=pair.shape)


@pytest.mark.parametrize(
    ("cycles", "period", "phase"),
    [(1500, 20, 0.48), (1500, 20, -0.42), (2000, 8, 0.1), (2000, 8, 0.4), (3000, 10, 0.3)],
)
def test_steady_tones_settle_on_the_nearest_cycle(cycles, period, phase):
    path, x = hv.geodesic(*tones(cycles, period, phase, 0.05)), np.linspace(0.1, 0.9, 9)
    assert (x - path.warp(x)) * cycles == pytest.approx(phase, abs=0.1)


@pytest.mark.parametrize("ends", ["free", "periodic"])
@pytest.mark.parametrize(("cycles", "period"), [(300, 20), (1500, 20), (3000, 10)])
@pytest.mark.parametrize("phase", [0.1, 0.3, 0.4])
def test_steady_tones_with_ends_that_move_cost_only_the_least_slide(ends, cycles, period, phase):
    pair = tones(cycles, period, phase, closed=True)
    params = hv.Params.from_data(pair, ends=ends)
    slide = phase / cycles * np.sqrt(params.kappa / 2)
    assert hv.distance(*pair, params) == pytest.approx(slide, rel=0.02)


@pytest.mark.parametrize(
    ("length", "warp", "seed"),
    [
        (100_000, "smooth", 325),  # The quiet stretches beside it count too.
        (100_000, "jitter", 503),  # It lies farther off than a narrow first band reaches.
        (30_000, "jitter", 617),
        (2500, "jitter", 595),  # A polish moves it out of its partner's way.
    ],
)
def test_a_recording_with_one_burst_is_matched(length, warp, seed):
    *pair, params, known = planted("quake", length, warp, seed)
    assert hv.distance(*pair, params) <= 1.02 * known


@pytest.mark.parametrize("kind", KINDS)
def test_unrelated_recordings_converge_near_the_thorough_value(kind):
    pair = recording(kind, 6100, np.random.RandomState(5))[np.r_[:3000, 3100:6100]].reshape(2, -1)
    assert hv.distance(*pair) <= 1.04 * hv.distance(*pair, method="thorough")


@pytest.mark.parametrize("samples", [2, 3, 6])
@pytest.mark.parametrize("kind", ["noise", "tone"])
def test_a_recording_against_a_few_samples_has_the_length_of_its_path(kind, samples):
    pair = recording(kind, 1500, np.random.RandomState(0)), np.arange(samples) % 2
    path = hv.geodesic(*pair)
    length = path_length(*pair, path, points=30_001, times=33)
    assert path.distance == pytest.approx(length, rel=0.02)


def test_a_value_does_not_depend_on_the_other_signals_of_a_matrix():
    f0, f1, params, _ = planted("peaks", 1500, "jitter")
    other = recording("peaks", 9000, np.random.RandomState(0))[None]
    assert hv.pdist([f0, f1, other], params)[0] == hv.distance(f0, f1, params)


def test_a_lattice_that_outgrows_its_arena_gives_the_value_of_one_that_fits(monkeypatch):
    """Its tables take 60 MB. A longer pair before it leaves an arena of that size."""
    huge = efforts.Pass("search", segments=1000, run=16, reach=100, rules=0)
    monkeypatch.setitem(efforts.EFFORTS, "huge", efforts.Effort((huge,), cost=1))
    rng, params = np.random.default_rng(0), hv.Params(1, 0.02, 0.008)
    signals = Signals.pack([np.zeros((1, 50_000)), wavy(rng, 60)[None], wavy(rng, 60)[None]])
    alone, after = (
        solver.solve(signals, signals, *np.transpose(pairs), params, "huge").distances[-1]
        for pairs in ([(1, 2)], [(0, 0), (1, 2)])
    )
    assert alone == after > 0


def test_a_search_that_is_still_gaining_when_it_ends_warns(monkeypatch):
    *pair, params, _ = planted("noise", 3000, "smooth")
    impatient = efforts.Effort((efforts.Pass("search", rounds=0),), cost=1)
    monkeypatch.setitem(efforts.EFFORTS, "impatient", impatient)
    with pytest.warns(hv.ConvergenceWarning, match="shorter windows") as caught:
        assert hv.geodesic(*pair, params, method="impatient").status is hv.Status.TOO_FINE
    assert len(caught) == 1
    with pytest.warns(hv.ConvergenceWarning, match="1 of 1 pairs.*windows"):
        hv.pdist(pair, params, method="impatient")


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
@pytest.mark.parametrize("function", ["distance", "geodesic", "value_and_grad"])
def test_ctrl_c_stops_one_long_pair(function):
    code = f"""
import numpy as np, hv_numba as hv
from hv_numba._solver.flow import solver
kernel, pair = solver.solve_pairs, np.random.default_rng(0).normal(size=(2, 500_000))
def announced(stop, bounds, *arguments):
    if len(bounds):
        print("begun", flush=True)
    kernel(stop, bounds, *arguments)
    if len(bounds):
        print("stopped" if stop[0] else "ran to its end", flush=True)
solver.solve_pairs = announced
hv.{function}(*pair, hv.Params.from_scales(1), method="thorough")
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test run in the background would hand on its deafness to Ctrl-C.
    code = "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)" + code
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
        assert child.stdout.readline() == "begun\n"
        child.send_signal(signal.SIGINT)
        out, errors = child.communicate()
    assert out == "stopped\n"
    assert "KeyboardInterrupt" in errors
