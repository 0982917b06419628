"""Alignment in both ways: its template, its warnings, and other data under its warps."""

import dataclasses
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from hv_numba._fit.register import _match_each
from hv_numba._fit.values import ByValues
from hv_numba._fit.warps import NO_PINS
from hv_numba._solver.flow import solver
from tests.fit.spectra import peak

GRID = np.linspace(0, 1, 120)
BENDS = np.array([-0.06, -0.02, 0.02, 0.06])[:, None] * np.sin(np.pi * GRID)


def shape(x):
    return np.sin(5 * np.pi * x) * (1 + x)


X = shape(GRID + BENDS)


BOTH_WAYS = pytest.mark.parametrize("by", ["shape", "values"])
EVERY_END = pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])


@BOTH_WAYS
def test_known_warps_are_undone(by):
    result = hv.align(X, template=shape(GRID), by=by)
    undone = [np.interp(GRID, GRID + bend, GRID) for bend in BENDS]
    assert_allclose(result.warps, undone, atol=0.003)
    assert_allclose(result.signals, np.tile(shape(GRID), (4, 1)), atol=0.07)
    assert_array_equal(result.template, shape(GRID))
    assert_array_equal(result.distances, hv.cdist([shape(GRID)], X)[0])
    assert (result.by, result.params) == (by, hv.Params.from_data(X))


@BOTH_WAYS
def test_the_default_template_is_centred(by):
    result = hv.align(iter(X), by=by)
    assert_allclose(result.warps.mean(axis=0), GRID, atol=0.5 / len(GRID))
    assert result.signals.var(axis=0).sum() < 0.01 * X.var(axis=0).sum()
    assert (np.diff(result.warps) > 0).all()
    assert_array_equal(result.warps[:, [0, -1]], [[0, 1]] * 4)


@pytest.mark.filterwarnings("error")
def test_weights_give_the_geodesics_warps_from_a_template_that_has_not_swung():
    copies = np.outer([1, 2, 3, 4], peak(200, 120, 5) + 0.6 * peak(200, 150, 5))
    result = hv.align(copies, params := hv.Params.from_data(copies))
    assert_array_equal(result.signals.argmax(axis=1), 120)
    assert_array_equal(
        result.warps, [hv.geodesic(result.template, f, params).warp() for f in copies]
    )
    assert_array_equal(hv.align(copies, params, template=result.template).signals, result.signals)


@pytest.mark.parametrize(("place", "width"), [(100, 0.2), (100, 0.05), (60, 0.2)])
def test_a_crushed_peak_is_named_and_does_not_move_the_others(place, width):
    runs = np.outer([1] * 9 + [5], peak(200, place, 8))
    with pytest.warns(hv.AlignmentWarning, match=r"X\[9\]: the warp crushes") as caught:
        result = hv.align(runs, hv.Params.from_data(runs, width))
    assert {(w.filename, w.message.signals) for w in caught} == {(__file__, (9,))}
    assert_array_equal(result.signals[:9].argmax(axis=1), place)


@pytest.mark.parametrize("sign", [1, -1])
def test_crushing_by_shape_is_named_too(sign):
    with pytest.warns(hv.AlignmentWarning, match=r"^X\[1\]: the warp crushes"):
        hv.align(
            sign * peak(200, 100, np.c_[[9, 45]]), template=sign * peak(200, 100, 9), stiffness=0.01
        )


@pytest.mark.filterwarnings("error")
def test_a_minor_peak_counts_when_it_is_crushed():
    template = peak(400, 100, 9) + 0.01 * peak(400, 280, 9)
    with pytest.raises(hv.AlignmentWarning, match="crushes"):
        hv.align([peak(400, 100, 9) + 0.01 * peak(400, 280, 40)], template=template, stiffness=0.01)


@pytest.mark.filterwarnings("error")
def test_a_squeezed_valley_is_no_crushed_feature():
    near, far = (peak(400, places, 4).sum(axis=0) for places in ([170, 230], [100, 300]))
    result = hv.align([far], template=near, stiffness=0.1)
    assert np.diff(result.warps).max() * 399 > 3


@BOTH_WAYS
@EVERY_END
def test_transform_repeats_the_alignment_for_each_signal_alone(by, ends):
    result = hv.align(X[:3], by=by, ends=ends, keep_areas=True)
    again = pickle.loads(pickle.dumps(result))
    assert_array_equal(again.transform(X[::-1])[1:], result.signals[::-1])
    assert_array_equal(again.transform(X[3:]), result.transform(X)[3:])
    assert_array_equal(result.apply(X[:3], keep_areas=True), result.signals)


@BOTH_WAYS
def test_other_processes_give_the_same_warps(by):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert_array_equal(hv.align(X, by=by, executor=pool).warps, hv.align(X, by=by).warps)


def test_apply_carries_any_channels():
    result = hv.align(X)
    carried = result.apply(np.stack([X, np.tile(GRID, (4, 1))], axis=1))
    assert_array_equal(carried[:, 0], result.signals)
    assert_allclose(carried[:, 1], result.warps, atol=1e-15)


@EVERY_END
def test_areas_are_kept_peak_by_peak(ends):
    runs = peak(300, [80, 100, 90], np.c_[[9, 12, 16]]) + 2 * peak(300, [200, 215, 190], 12)
    result = hv.align(runs, ends=ends, stiffness=0.1)
    kept = result.apply(runs, keep_areas=True)
    for part in (slice(150), slice(150, None)):
        assert_allclose(kept[:, part].sum(axis=1), runs[:, part].sum(axis=1), rtol=2e-3)
    assert np.abs(result.signals[:, :150].sum(axis=1) / runs[:, :150].sum(axis=1) - 1).max() > 0.1
    assert_allclose(
        result.apply(np.ones((3, 300)), keep_areas=True)[:, 1:-1],
        np.gradient(result.warps, axis=1)[:, 1:-1] * (299 + (ends == "periodic")),
    )


def test_data_that_does_not_fit_the_warps_is_refused():
    result = hv.align(X)
    for call, message in (
        (lambda: result.apply(X[:3]), "Y has 3 signal.*4 were aligned"),
        (lambda: result.apply(X[:, ::2]), r"Y\[0\] has 60 samples, but X\[0\] had 120"),
        (lambda: result.transform(np.stack([X, X], axis=1)), "X has 2 channel"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_the_default_of_earlier_releases_may_still_go_with_values():
    result = hv.align(X, by="values", stiffness=1.0)
    assert_array_equal(result.warps, hv.align(X, by="values").warps)
    assert result.stiffness is None


def test_by_shape_the_weights_name_the_ends_and_measure_the_distances():
    params = hv.Params.from_data(X, 0.05, ends="periodic")
    result = hv.align(X, params, by="shape")
    assert_array_equal(result.warps, hv.align(X, ends="periodic").warps)
    assert "distances" not in vars(result)
    copy = dataclasses.replace(result, signals=X)
    assert copy.params == params
    assert_array_equal(copy.distances, hv.cdist([result.template], X, params)[0])


@BOTH_WAYS
def test_results_are_shaped_as_the_input(by):
    ragged = [np.array([f, 2 * f])[:, :: k + 1].T for k, f in enumerate(X)]
    result = hv.align(ragged, template=ragged[1], channel_axis=-1, by=by)
    assert_array_equal(result.transform(ragged), result.signals)
    assert_array_equal(result.apply(ragged), result.signals)
    assert (result.template.shape, result.signals.shape) == ((60, 2), (4, 60, 2))
    assert_allclose(result.signals[1], ragged[1], atol=1e-12 if by == "values" else 0.01)
    assert_allclose(result.signals[..., 1], 2 * result.signals[..., 0])
    assert_allclose(hv.align(1j * X[:1], by=by).signals, 1j * X[:1], atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"template": X}, "template has 4"),
        ({"template": [1, np.inf]}, "template has an infinite"),
        ({"method": "paper"}, "alignment needs method"),
        ({"by": "peaks"}, "by must be"),
        ({"ends": "open"}, "ends must be"),
        ({"ends": "free", "params": hv.Params(1, 1, 1)}, "cannot go with params"),
        ({"stiffness": 0}, "stiffness must be"),
        ({"max_shift": 30}, "max_shift must be a share of the length"),
        ({"stiffness": 2, "by": "values"}, "Leave out stiffness"),
        ({"max_stretch": 0.5}, "max_stretch must be a number of at least 1"),
        ({"max_stretch": np.nan}, "max_stretch must be"),
        ({"max_stretch": 2, "by": "values"}, "Leave out .*max_stretch"),
        ({"landmarks": [[5]] * 4, "by": "values"}, "Leave out .*landmarks"),
        ({"params": 1}, "params must be"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        hv.align(X, **options)


@EVERY_END
def test_a_workers_stop_flag_reaches_the_kernel(monkeypatch, ends):
    def stopped_meanwhile(flag, *arguments):
        calls.append(flag)
        stop[0] = 1
        kernel(flag, *arguments)

    calls, kernel, stop = [], solver.solve_pairs, np.zeros(1, np.uint8)
    monkeypatch.setattr(solver, "solve_pairs", stopped_meanwhile)
    _match_each(
        ByValues(X[:1], hv.Params(1, 1, 1, ends), "fast"), [(f[None], NO_PINS) for f in X], stop
    )
    assert [flag is stop for flag in calls] == [True]


def test_the_picture_holds_the_results_own_numbers():
    figure = pytest.importorskip("matplotlib.figure", reason="needs the extra 'plot'").Figure()
    result = hv.align(X)
    axes = hv.plot.alignment(result, figure.subplots(3))
    before, after, warps = ([line.get_ydata() for line in ax.lines] for ax in axes)
    assert_array_equal(before, [*X, result.template])
    assert_array_equal(after, [*result.signals, result.template])
    assert_array_equal(warps, [*result.warps, GRID])
    with pytest.raises(ValueError, match="two or three axes"):
        hv.plot.alignment(result, axes[:1])
