"""The kernels of the paper's scheme, against closed forms, dense algebra and the NumPy twin."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hv_numba._kernels.paper import kernels
from hv_numba._kernels.paper.quadrature import BLOCK
from hv_numba._kernels.paper.thomas import LANES, MARGIN, thomas, zero_rows
from hv_numba._solver.paper.iterate import Iterate, backtrack
from hv_numba._solver.paper.options import PaperScheme
from hv_numba._solver.paper.starts import prominence_starts, straight_velocity
from hv_numba._synthetic import bump
from tests import paper_twin as twin

WEIGHTS = (0.02, 0.001, 0.002)
LANDMARKS = ((0.35, 0.55),)


def bumps(positions, channels=1):
    return np.array(
        [
            [bump(positions, centre + 0.1 * c, 0.07, height) + 0.2 * c for c in range(channels)]
            for centre, height in ((0.35, 1.0), (0.55, 1.3))
        ]
    )


def characteristics(v):
    """Return Φ in [0, 1], J and ∫₀ᵗ J."""
    phi, J, within = np.empty((3, *v.shape))
    block = np.arange(len(v)) // BLOCK
    before = np.empty((block[-1] + 1, v.shape[1]))
    kernels(False).trace(v, phi, 1)
    kernels(False).integrate(phi, J, within, before, 1)
    return phi / (v.shape[1] - 1), J, (before[block] + within) / (len(v) - 1)


@pytest.mark.small
@pytest.mark.parametrize("unknowns", [1, 2, 3, 20])
def test_thomas_agrees_with_a_dense_solve(rng, unknowns):
    diagonal, load = rng.uniform(6, 9, (unknowns, LANES)), rng.normal(size=(unknowns, LANES))
    rows = zero_rows(1, unknowns)[0]
    rows["diagonal"][MARGIN:-MARGIN], rows["y"][MARGIN:-MARGIN] = diagonal, load
    _call_thomas(rows, -4.0, 1.0)
    bands = sum(value * np.eye(unknowns, k=k) for k, value in ((-2, 1), (-1, -4), (1, -4), (2, 1)))
    for k in range(LANES):
        expected = np.linalg.solve(bands + np.diag(diagonal[:, k]), load[:, k])
        assert_allclose(rows["y"][MARGIN:-MARGIN, k], expected, atol=1e-12)


@numba.njit
def _call_thomas(rows, first, second):
    thomas(rows, first, second)


def test_tracing_and_quadrature_follow_the_logistic_flow():
    x, t = np.linspace(0, 1, 201), np.linspace(0, 1, 401)[:, None]
    phi, J, integral = characteristics(np.tile(x * (1 - x), (len(t), 1)))
    growth = 1 - x + x * np.exp(t)
    assert_allclose(phi, x * np.exp(t) / growth, atol=3e-4)
    assert_allclose(J, growth**2 / np.exp(t), rtol=2e-2)  # First order at the two ends.
    exact = (1 - x) ** 2 * (1 - np.exp(-t)) + 2 * x * (1 - x) * t + x**2 * np.expm1(t)
    assert_allclose(integral, exact, rtol=2e-2)


@pytest.mark.small
@pytest.mark.parametrize("wild", [1e3, -1e3, np.inf, np.nan])
def test_particles_stay_on_the_grid_whatever_the_velocity(wild):
    v = np.zeros((4, 9))
    v[:, 3:6] = wild
    with np.errstate(invalid="ignore"):
        phi, J, _ = characteristics(v)
    assert ((phi >= 0) & (phi <= 1)).all()
    assert (np.isfinite(J) & (J > 0)).all()


@pytest.mark.small
@pytest.mark.parametrize("damping", [True, False])
@pytest.mark.parametrize(("channels", "one_sided"), [(1, False), (1, True), (2, False)])
def test_iterations_agree_with_the_twin(channels, one_sided, damping):
    ends, scheme = bumps(42, channels), PaperScheme(one_sided=one_sided, damping=damping)
    iterate = Iterate(ends, WEIGHTS, LANES + 3, scheme, 1)
    iterate.start(LANDMARKS)
    oracle = twin.iterations(*ends, iterate.v.copy(), WEIGHTS, one_sided, damping)
    factors = set()
    for _ in range(6):
        action, alphas, *fields = next(oracle)
        assert iterate.step() == alphas
        assert iterate.action == pytest.approx(action, rel=1e-9)
        for ours, expected in zip((iterate.f, iterate.v, iterate.z), fields, strict=True):
            assert_allclose(ours, expected, atol=1e-8)
        factors.update(alphas)
    assert (factors != {1.0}) == damping


@pytest.mark.small
def test_the_velocity_step_minimises_the_discrete_action(rng):
    iterate = Iterate(bumps(33), WEIGHTS, 9, PaperScheme(damping=False), 1)
    iterate.start(LANDMARKS)
    iterate.step()
    f_t, f_x = np.gradient(iterate.f, 1 / 8, 1 / 32, axis=(1, 2))

    def action(v):
        return twin.horizontal(v, WEIGHTS) + twin.vertical(f_t + v * f_x)

    nudge = np.pad(rng.normal(0, 1e-4, (9, 31)), ((0, 0), (1, 1)))
    assert action(iterate.v) == pytest.approx(iterate.action, rel=1e-12)
    assert action(iterate.v + nudge) == pytest.approx(action(iterate.v - nudge), rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(("times", "channels"), [(2, 1), (70, 1), (37, 2)])
def test_the_split_between_threads_changes_no_bit(times, channels):
    def run(parts):
        iterate = Iterate(bumps(101, channels), WEIGHTS, times, PaperScheme(), parts)
        iterate.start(LANDMARKS)
        record = [(*iterate.step(), iterate.horizontal, iterate.vertical) for _ in range(12)]
        return record, iterate.f, iterate.v, iterate.z

    serial = run(1)
    for parts in (2, 3, 7, 128):
        for ours, expected in zip(run(parts), serial, strict=True):
            assert_array_equal(ours, expected)


@pytest.mark.small
def test_backtracking_takes_the_first_halving_that_descends():
    still = (1.0, 1.0, 0.0)
    assert backtrack(still, (1.0, 16.0, 25.0)) == (0.25, 1.0, 0.0625)  # (1 − 5α)²
    assert backtrack(still, (1.0, 4.0, 1.0)) == (0.0, 1.0, 1.0)  # (1 + α)²


def test_the_start_carries_each_landmark_to_its_partner():
    v = np.empty((201, 201))
    straight_velocity(((0.2, 0.5), (0.6, 0.7)), v)
    assert_allclose(characteristics(v)[0][-1, [40, 120]], [0.5, 0.7], atol=5e-3)


@pytest.mark.small
def test_starts_rank_by_prominence_and_skip_repeats():
    f0 = [0, 9, 8, 8.5, 0, 4, 4, 0, 0]  # The peak of 8.5 is higher than the plateau, but slight.
    f1 = [0, 0, 3, 0, 0, 0, 7, 0, 0]
    assert prominence_starts(np.array([[f0], [f1]]), [0, 1, -1, 2, 3]) == {
        (): 0,
        ((1 / 8, 6 / 8),): 1,
        ((4 / 8, 4 / 8),): -1,
        ((1 / 8, 2 / 8), (5.5 / 8, 6 / 8)): 2,
    }
