import copy
import pickle
import warnings
from functools import partial

import numpy as np
import pytest

import hv_numba as hv
from hv_numba._synthetic import bump, heartbeats
from tests.oracles import wavy

PARAMS = hv.Params.from_scales(1.5, 0.1, 0.1)


@pytest.mark.parametrize(
    ("n0", "n1", "channels"), [(60, 60, None), (45, 90, None), (90, 45, 2), (2, 9, None)]
)
@pytest.mark.parametrize("seed", range(3))
def test_gradient_matches_differences_in_every_sample(n0, n1, channels, seed):
    rng = np.random.default_rng(seed)
    pair = [wavy(rng, n0, channels), wavy(rng, n1, channels)]
    value, *gradients = hv.value_and_grad(*pair, PARAMS)
    # A distance stops once it sees under 0.7% of the action to gain from a finer grid, and 0.13%
    # from further steps. A gradient descends further, and may split cells, so it can gain both.
    # They are estimates, and so their sum is rounded up.
    assert 0.99 < value / hv.distance(*pair, PARAMS) ** 2 <= 1
    for side, gradient in enumerate(gradients):
        expected = np.zeros_like(pair[side])
        for index in np.ndindex(expected.shape):
            step = np.zeros_like(expected)
            step[index] = 1e-6
            up, down = (
                hv.value_and_grad(pair[side] + s, pair[1 - side], PARAMS)[0] for s in (step, -step)
            )
            expected[index] = (up - down) / 2e-6
        assert np.linalg.norm(gradient - expected) < 0.01 * np.linalg.norm(expected)


@pytest.mark.small
def test_gradient_is_z_at_the_ends():
    pair = bump(201, 0.4), bump(201, 0.5, 0.07, 1.6)
    path, (_, grad_f0, grad_f1) = hv.geodesic(*pair, PARAMS), hv.value_and_grad(*pair, PARAMS)
    assert 200 * grad_f1 == pytest.approx(path.z[-1], abs=0.01)
    assert 200 * grad_f0 == pytest.approx(-path.z[0], abs=0.01)


@pytest.mark.small
def test_equal_signals_have_no_gradient():
    value, grad_f0, grad_f1 = hv.value_and_grad([1, 5, 2], [1, 5, 2], PARAMS)
    assert [value, *grad_f0, *grad_f1] == [0] * 7


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_batch_equals_its_pairs(n_jobs):
    A, B = heartbeats(150, 60, seed=1), heartbeats(150, 71, seed=2)
    found = hv.value_and_grad(A, B, PARAMS, batch=True, n_jobs=n_jobs)
    singles = zip(
        *(hv.value_and_grad(a, b, PARAMS) for a, b in zip(A, B, strict=True)), strict=True
    )
    for batch, single in zip(found, singles, strict=True):
        assert np.array_equal(batch, single)


def test_gradients_are_shaped_as_the_inputs(rng):
    f0, f1 = wavy(rng, 20, 2), wavy(rng, 30, 2)
    _, g0, g1 = hv.value_and_grad(f0, f1, PARAMS)
    assert np.array_equal(hv.value_and_grad(f0[0] + 1j * f0[1], f1, PARAMS)[1], g0[0] + 1j * g0[1])
    padded = np.pad(f0, ((0, 0), (0, 10)), constant_values=np.nan)
    panel = np.array([padded.T, f1.T])
    found = hv.value_and_grad(panel, panel[::-1], PARAMS, channel_axis=-1)[1]
    assert np.array_equal(found, [np.pad(g0, ((0, 0), (0, 10))).T, g1.T])
    ragged = hv.value_and_grad([f0, f1], [f1, f0], PARAMS, batch=True)[1]
    assert [g.tolist() for g in ragged] == [g0.tolist(), g1.tolist()]


def spiky(rng):
    return rng.normal(size=(40, 200)) ** 3


def test_a_warm_start_leaves_no_jump_upwards(rng):
    A, B, direction, params = spiky(rng), spiky(rng), rng.normal(size=(40, 200)), hv.Params(9, 1, 1)
    worst = []
    for warm in (None, hv.WarmStart()):
        line = [
            hv.value_and_grad(A, B + 1e-3 * k * direction, params, batch=True, warm_start=warm)
            for k in range(20)
        ]
        values = np.array([value for value, _, _ in line])
        slopes = np.array([(gradient * direction).sum(axis=1) for _, _, gradient in line])
        worst.append(((np.diff(values, axis=0) - 1e-3 * slopes[:-1]) / values[1:]).max())
    assert worst[0] > 1e-3 > 1e-5 > worst[1]


def test_a_warm_start_from_far_away_does_no_harm(rng):
    """The flows lead the wrong way, and half of the pairs change their canonical order."""
    A, B = (np.array([wavy(rng, n) for _ in range(12)]) for n in (70, 70))
    cold, warm = hv.value_and_grad(A, B, PARAMS, batch=True), hv.WarmStart()
    for first, second in ((10 * B, 10 * A[::-1]), (A, A), (B, A)):
        with warnings.catch_warnings(action="ignore", category=hv.ConvergenceWarning):
            hv.value_and_grad(first, second, PARAMS, batch=True, warm_start=warm)
        found = hv.value_and_grad(A, B, PARAMS, batch=True, warm_start=warm)
        assert (found[0] < 1.02 * cold[0]).all()
        assert np.median(found[0] / cold[0]) == pytest.approx(1, abs=0.01)
        assert np.median(abs(found[2] - cold[2])) < 0.03 * np.median(abs(cold[2]))


def test_a_warm_start_keeps_a_minimum_that_the_search_misses(rng):
    A, B, params, warm = spiky(rng), spiky(rng), hv.Params(9, 1, 1), hv.WarmStart()
    call = partial(hv.value_and_grad, A, B, params, batch=True)
    best, plain = call(method="thorough", warm_start=warm)[0], call(method="fast")[0]
    assert (plain > 1.02 * best).any()
    for kept in (copy.copy(warm), pickle.loads(pickle.dumps(warm)), warm):
        assert (call(method="fast", warm_start=kept)[0] <= best * (1 + 1e-9)).all()


@pytest.mark.small
@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((3, 1, 6), "2 pair.*has 3"),
        ((2, 1, 5), r"\(1, 6\).*now \(1, 5\)"),
        ((2, 2, 3), r"now \(2, 3\)"),
    ],
)
def test_a_warm_start_refuses_other_shapes(shape, message):
    warm = hv.WarmStart()
    hv.value_and_grad(np.ones((2, 1, 6)), np.ones((2, 1, 6)), PARAMS, warm_start=warm)
    with pytest.raises(ValueError, match=message):
        hv.value_and_grad(np.ones(shape), np.ones(shape), PARAMS, warm_start=warm)


@pytest.mark.small
def test_bad_calls():
    with pytest.raises(ValueError, match="warm_start must be"):
        hv.value_and_grad([0, 1], [1, 0], PARAMS, warm_start=np.zeros(99))
    with pytest.raises(ValueError, match=r"f0 has a gap \(NaN\) at sample 1.*padding$"):
        hv.value_and_grad([0, np.nan, 1], [1, 0], PARAMS)
    with pytest.raises(ValueError, match="f0 has 2 and f1 has 3"):
        hv.value_and_grad(np.ones((2, 5)), np.ones((3, 5)), PARAMS, batch=True)
    with pytest.raises(ValueError, match="a gradient needs method"):
        hv.value_and_grad([0, 1], [1, 0], PARAMS, method="paper")
    with pytest.raises(ValueError, match="params must be"):
        hv.value_and_grad([0, 1], [1, 0], None)
