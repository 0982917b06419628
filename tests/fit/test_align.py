"""Alignment undoes known warps, in Python, in pictures and on the command line."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from hv_numba._fit.align import _register
from hv_numba._input.door import as_signals
from hv_numba._solver.flow import solver

GRID = np.linspace(0, 1, 120)
BENDS = np.array([-0.06, -0.02, 0.02, 0.06])[:, None] * np.sin(np.pi * GRID)


def shape(x):
    return np.sin(5 * np.pi * x) * (1 + x)


X = shape(GRID + BENDS)


def test_known_warps_are_undone():
    result = hv.align(X, template=shape(GRID))
    undone = [np.interp(GRID, GRID + bend, GRID) for bend in BENDS]
    assert_allclose(result.warps, undone, atol=0.003)
    assert_allclose(result.signals, np.tile(shape(GRID), (4, 1)), atol=0.07)
    assert_array_equal(result.template, shape(GRID))
    assert_array_equal(result.distances, hv.cdist([shape(GRID)], X)[0])
    assert result.params == hv.Params.from_data(X)


def test_the_default_template_is_the_barycenter():
    result = hv.align(iter(X))
    assert_array_equal(result.template, hv.barycenter(X))
    assert result.signals.var(axis=0).sum() < 0.01 * X.var(axis=0).sum()
    assert (np.diff(result.warps) > 0).all()
    assert_array_equal(result.warps[:, [0, -1]], [[0, 1]] * 4)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        again = hv.align(X, template=result.template, executor=pool)
    assert_array_equal(again.signals, result.signals)


def test_results_are_shaped_as_the_input():
    ragged = [np.array([f, 2 * f])[:, :: k + 1].T for k, f in enumerate(X)]
    result = hv.align(ragged, template=ragged[1], channel_axis=-1)
    assert (result.template.shape, result.signals.shape) == ((60, 2), (4, 60, 2))
    assert_allclose(result.signals[1], ragged[1], atol=1e-12)
    assert_allclose(result.signals[..., 1], 2 * result.signals[..., 0])
    assert_allclose(hv.align(1j * X[:1]).signals, 1j * X[:1], atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"template": X}, "template has 4"),
        ({"template": [1, np.inf]}, "template has an infinite"),
        ({"method": "paper"}, "alignment needs method"),
        ({"params": 1}, "params must be"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        hv.align(X, **options)


@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
def test_a_workers_stop_flag_reaches_the_kernel(monkeypatch, ends):
    def stopped_meanwhile(flag, *arguments):
        calls.append(flag)
        stop[0] = 1
        kernel(flag, *arguments)

    calls, kernel, stop = [], solver.solve_pairs, np.zeros(1, np.uint8)
    monkeypatch.setattr(solver, "solve_pairs", stopped_meanwhile)
    assert _register(hv.Params(1, 1, 1, ends), "fast", X[:1], as_signals(X, "X"), stop) == []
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
