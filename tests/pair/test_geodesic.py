import pickle

import numpy as np
import pytest

import hv_numba as hv
from hv_numba._synthetic import bump
from tests.oracles import integral, wavy

F0, F1 = bump(301, 0.35, 0.06), bump(301, 0.55, 0.09, 1.5)
PARAMS = hv.Params.from_scales(0.6, 0.1, 0.1)
pytestmark = pytest.mark.small


@pytest.fixture(scope="module", params=["forwards", "backwards"])
def path(request):
    return hv.geodesic(*((F0, F1) if request.param == "forwards" else (F1, F0)), PARAMS)


def test_it_runs_from_f0_to_f1(path):
    assert path.at(0) == pytest.approx(path.f0, abs=1e-12)
    assert path.at([0.3, 1])[1] == pytest.approx(path.f1, abs=1e-12)
    assert path.f[16] == pytest.approx(path.at(path.t[16]))


def test_fields_obey_the_transport_equation(path):
    f_t, f_x = np.gradient(path.f, path.t, path.x, edge_order=2)
    assert np.abs(f_t + path.v * f_x - path.z).max() < 0.02 * np.abs(f_t).max()


def test_fields_give_the_two_parts_of_the_action(path):
    v_x = np.gradient(path.v, path.x, axis=1, edge_order=2)
    v_xx = np.gradient(v_x, path.x, axis=1)
    density = PARAMS.kappa * path.v**2 + PARAMS.lam * v_x**2 + PARAMS.eps * v_xx**2
    assert integral(integral(density, path.x), path.t) / 2 == pytest.approx(
        path.horizontal, rel=0.01
    )
    assert integral(integral(path.z**2, path.x), path.t) / 2 == pytest.approx(
        path.vertical, rel=0.01
    )
    assert path.action == pytest.approx(path.distance**2, rel=1e-12)


def test_flow_is_smooth_and_increasing_and_fixes_the_ends(path):
    x = np.linspace(0, 1, 20001)
    position = path.flow(x, [0, 0.4, 1])
    assert position[0] == pytest.approx(x, abs=1e-12)
    assert position[:, [0, -1]].tolist() == [[0, 1]] * 3
    assert np.abs(np.diff(np.log(np.diff(position)))).max() < 1e-3


def test_history_falls_to_the_action(path):
    path = hv.geodesic(path.f0, path.f1, path.params, method="thorough")  # It takes more steps.
    assert path.status is hv.Status.CONVERGED
    assert len(path.history) > 1
    assert (np.diff(path.history) <= 0).all()
    assert path.history[-1] == pytest.approx(path.action, rel=1e-12)


def test_warp_aligns_the_peaks(path):
    assert abs(path.aligned().argmax() - path.f0.argmax()) <= 2
    assert path.warp()[path.f0.argmax()] == pytest.approx(path.x[path.f1.argmax()], abs=0.01)


def test_it_is_read_only_and_pickles(path):
    with pytest.raises(AttributeError):
        path.distance = 0
    for array in (path.history, path.f, path.v, path.z, path.f0, path.x, path.t):
        assert not array.flags.writeable
    assert np.array_equal(pickle.loads(pickle.dumps(path)).at(0.5), path.at(0.5))
    assert len(repr(path)) < 60


@pytest.mark.parametrize("t", [-0.1, 1.1, np.nan, [[0.5]]])
def test_times_outside_the_path_are_refused(path, t):
    with pytest.raises(ValueError, match="t must be"):
        path.at(t)


def test_signals_come_back_in_the_form_given(rng):
    f0, f1 = wavy(rng, 30, 2), wavy(rng, 41, 2)
    middle = hv.geodesic(f0, f1, PARAMS).at(0.5)
    assert middle.shape == (2, 41)
    assert np.array_equal(hv.geodesic(f0.T, f1.T, PARAMS, channel_axis=-1).at(0.5), middle.T)
    path = hv.geodesic(f0[0] + 1j * f0[1], f1[0] + 1j * f1[1], PARAMS)
    assert np.array_equal(path.at(0.5), middle[0] + 1j * middle[1])
    assert path.aligned().shape == (30,)
    assert path.f.shape == path.z.shape == path.v.shape == (len(path.t), 41)


def test_equal_signals_stand_still():
    path = hv.geodesic(F0, F0, PARAMS)
    assert path.at(0.3) == pytest.approx(F0, abs=1e-14)
    assert not path.v.any()
    assert path.history.tolist() == [0]
