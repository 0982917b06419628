import numpy as np
import pytest

import hv_numba as hv
from hv_numba._synthetic import bump, heartbeats
from tests.oracles import wavy

PARAMS = hv.Params.from_scales(1.5, 0.1, 0.1)

pytestmark = pytest.mark.filterwarnings("error::hv_numba.ConvergenceWarning")


def flat(pair):
    return np.concatenate([part.ravel() for part in pair])


def gap(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def difference(f0, f1, u0, u1, step, warm):
    _, up, down = (
        flat(hv.value_and_grad(f0 + h * u0, f1 + h * u1, PARAMS, warm_start=warm)[1:])
        for h in (0, step, -step)
    )
    return (up - down) / (2 * step)


@pytest.mark.parametrize(("n0", "n1", "channels"), [(60, 60, None), (45, 90, None), (90, 45, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_product_matches_differences_and_is_symmetric_and_linear(n0, n1, channels, seed):
    rng = np.random.default_rng(seed)
    pair, u, w = ([wavy(rng, n0, channels), wavy(rng, n1, channels)] for _ in range(3))
    Hu, Hw = (flat(hv.hessian_product(*pair, PARAMS, *d)) for d in (u, w))
    # A longer step would refine the grid of one of these pairs, and the gradient would jump.
    assert gap(Hu, difference(*pair, *u, 5e-4, hv.WarmStart())) < 0.02
    assert abs(flat(w) @ Hu - flat(u) @ Hw) < 1e-3 * np.linalg.norm(Hu) * np.linalg.norm(flat(w))
    mixed = hv.hessian_product(
        *pair, PARAMS, *(1e200 * (a - 2 * b) for a, b in zip(u, w, strict=True))
    )
    assert gap(flat(mixed) / 1e200, Hu - 2 * Hw) < 2e-3


def test_product_matches_differences_of_separate_searches(rng):
    """A few of these fall on a jump of the search."""
    draws = ([wavy(rng) for _ in range(4)] for _ in range(30))
    gaps = [
        gap(
            flat(hv.hessian_product(f0, f1, PARAMS, u0, u1)), difference(f0, f1, u0, u1, 1e-5, None)
        )
        for f0, f1, u0, u1 in draws
    ]
    assert np.quantile(gaps, 0.8) < 0.02


@pytest.mark.parametrize("apart", [0, 1e-13, 1e-6])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_the_flow_responds_between_equal_signals(apart, offset):
    """To second order, d² is the least of ½ ∫ κ v² + λ v_x² + ε v_xx² + (u + v f_x)²."""
    params, f, x = hv.Params.from_scales(0.5), bump(400, 0.5), np.linspace(0, 1, 400)
    u, k = np.gradient(f, x) * (1 + np.sin(9 * x)), np.pi * np.arange(1, 60)
    moves = np.sqrt(2) * np.sin(k[:, None] * x) * np.gradient(f, x)
    prices = np.diag(params.kappa + params.lam * k**2 + params.eps * k**4)
    v = np.linalg.solve(prices + moves @ moves.T / 399, -moves @ u / 399)
    expected = (u + v @ moves) / 399
    assert np.linalg.norm(expected) < 0.6 * np.linalg.norm(u / 399)
    found = hv.hessian_product(f + offset, f + offset + apart * x, params, u1=u)
    assert gap(flat(found), flat([-expected, expected])) < 0.02


@pytest.mark.small
@pytest.mark.parametrize("level", [0, 5])
def test_flat_signals_have_the_hessian_of_l2(level):
    _, product = hv.hessian_product([level] * 3, [level] * 3, PARAMS, u1=[0, 12, 0])
    assert product == pytest.approx([1, 4, 1], rel=1e-4)


def test_a_common_offset_and_no_direction_give_zero(rng):
    f0, f1, ones = wavy(rng), wavy(rng), np.ones(80)
    assert abs(flat(hv.hessian_product(f0, f1, PARAMS, ones, ones))).max() < 1e-6
    assert not flat(hv.hessian_product(f0, f1, PARAMS, 0 * ones)).any()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_batch_equals_its_pairs(n_jobs):
    A, B, U = (heartbeats(40, 60, seed, noise=0) for seed in range(3))
    found = hv.hessian_product(A, B, PARAMS, u1=U, batch=True, n_jobs=n_jobs)
    singles = [hv.hessian_product(a, b, PARAMS, u1=u) for a, b, u in zip(A, B, U, strict=True)]
    assert np.array_equal(np.swapaxes(found, 0, 1), singles)


def test_products_are_shaped_as_the_inputs(rng):
    f0, f1, u = wavy(rng, 20, 2), wavy(rng, 30, 2), wavy(rng, 20, 2)
    h0, h1 = hv.hessian_product(f0, f1, PARAMS, u)
    found = hv.hessian_product([1, 1j] @ f0, f1, PARAMS, [1, 1j] @ u)[0]
    assert np.array_equal(found, h0[0] + 1j * h0[1])
    padded = [np.pad(f, ((0, 0), (0, 4)), constant_values=np.nan).T for f in (f0, u)]
    found = hv.hessian_product(padded[0], f1.T, PARAMS, padded[1], channel_axis=-1)[0]
    assert np.array_equal(found, np.pad(h0, ((0, 0), (0, 4))).T)
    ragged = hv.hessian_product([f0, f1], [f1, f0], PARAMS, [u, 0 * f1], batch=True)[1]
    assert [h.tolist() for h in ragged] == [h1.tolist(), (0 * f0).tolist()]


def test_a_flow_that_does_not_settle_warns():
    f0, f1 = bump(50, 0.5) + np.linspace(0, 1, 50), bump(50, 0.55)
    with pytest.warns(hv.ConvergenceWarning) as caught:
        hv.hessian_product(f0, f1, hv.Params(1e-6, 0, 1e-12), u1=f0)
    assert "1 of 1 pairs is not smooth" in str(caught[-1].message)


@pytest.mark.small
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "pass u0, u1 or both"),
        ({"u1": np.ones(3)}, r"u1 has shape \(3,\), but its signal has \(2, 3\)"),
        ({"u0": np.ones((2, 3)) * 1j}, "u0 must hold real numbers"),
        ({"u0": np.full((2, 3), "a")}, "u0 must hold real numbers"),
        ({"u0": np.full((2, 3), np.nan), "batch": True}, r"u0\[0\] has a value that is NaN"),
        ({"u0": np.ones((3, 3)), "batch": True}, "each of the 2 pairs"),
        ({"u0": 1.0, "batch": True}, "each of the 2 pairs"),
    ],
)
def test_bad_directions_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        hv.hessian_product(np.eye(2, 3), np.ones((2, 3)), PARAMS, **options)
