import numpy as np
import pytest
from oracles import wavy

import hv_numba as hv
from hv_numba._synthetic import bump, heartbeats

PARAMS = hv.Params.from_scales(1.5, 0.1, 0.1)


@pytest.mark.parametrize(
    ("n0", "n1", "channels"), [(60, 60, None), (45, 90, None), (90, 45, 2), (2, 9, None)]
)
@pytest.mark.parametrize("seed", range(3))
def test_gradient_matches_differences_in_every_sample(n0, n1, channels, seed):
    rng = np.random.default_rng(seed)
    pair = [wavy(rng, n0, channels), wavy(rng, n1, channels)]
    value, *gradients = hv.value_and_grad(*pair, PARAMS)
    assert 0.997 < value / hv.distance(*pair, PARAMS) ** 2 <= 1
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


@pytest.mark.small
def test_bad_calls():
    with pytest.raises(ValueError, match="f0 has 2 and f1 has 3"):
        hv.value_and_grad(np.ones((2, 5)), np.ones((3, 5)), PARAMS, batch=True)
    with pytest.raises(ValueError, match="a gradient needs method"):
        hv.value_and_grad([0, 1], [1, 0], PARAMS, method="paper")
    with pytest.raises(ValueError, match="params must be"):
        hv.value_and_grad([0, 1], [1, 0], None)
