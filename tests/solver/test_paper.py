"""The paper's scheme from end to end."""

import csv
import os
import pickle
import subprocess
import sys
import textwrap
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hv_numba import Geodesic, Params, Status
from hv_numba._input.signals import Form
from hv_numba._solver.paper.options import MAX_LENGTH, PaperScheme
from hv_numba._solver.paper.scheme import solve
from hv_numba._synthetic import bump

PARAMS = Params(0.02, 0.001, 0.002)
F0, F1 = bump(81, 0.3, 0.06), bump(81, 0.6, 0.08, 1.2)
BOTH_ORDERS = pytest.mark.parametrize(("f0", "f1"), [(F0, F1), (F1, F0)], ids=["forth", "back"])


def geodesic(f0, f1, params=PARAMS, stop=None, **options):
    f0, f1 = (np.array(f, dtype=float, ndmin=2) for f in (f0, f1))
    found = solve(f0, f1, params, PaperScheme(**options), parallel=False, stop=stop)
    return Geodesic._of(found, params, f0, f1, Form())


@pytest.mark.parametrize(("length", "k"), [(201, 1), (201, 3), (MAX_LENGTH, 1)])
def test_a_small_wave_on_a_ramp_has_its_closed_form(length, k):
    x, slope, size = np.linspace(0, 1, length), 2.0, 1e-3
    price = PARAMS.kappa + PARAMS.lam * (k * np.pi) ** 2 + PARAMS.eps * (k * np.pi) ** 4
    path = geodesic(slope * x, slope * x + size * np.sin(k * np.pi * x), start=0, time_steps=16)
    assert path.distance == pytest.approx(size / 2 * np.sqrt(price / (price + slope**2)), rel=2e-3)


def test_heavy_weights_leave_the_l2_distance():
    path = geodesic(F0, F1, Params(1e9, 1e9, 1e9))
    assert path.distance == pytest.approx(np.sqrt(np.sum((F1 - F0) ** 2) / 80 / 2), rel=1e-6)


@pytest.mark.small
@pytest.mark.parametrize(
    ("f0", "f1", "expected"),
    [
        (F0, F0, 0.0),
        ([0, 0], [0, 0], 0.0),
        ([3, 3], [3, 3, 3, 3, 3], 0.0),
        ([1, 1], [3, 3, 3], np.sqrt(2)),
    ],
)
def test_equal_and_constant_signals(f0, f1, expected):
    path = geodesic(f0, f1, time_steps=4)
    assert path.distance == pytest.approx(expected, rel=1e-12, abs=0)
    assert path.status is Status.CONVERGED


def test_two_samples_are_the_line_through_them():
    x = np.linspace(0, 1, 129)
    expected = geodesic(x, 0.2 + 0.5 * x).distance
    assert geodesic([0, 1], [0.2, 0.7]).distance == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("scale", [1e-100, -1.0, 3.0, 1e100])
def test_sign_offset_and_scale(scale):
    params = Params(*(scale**2 * weight for weight in (PARAMS.kappa, PARAMS.lam, PARAMS.eps)))
    path = geodesic(scale * (F0 + 5), scale * (F1 + 5), params)
    assert path.distance / abs(scale) == pytest.approx(geodesic(F0, F1).distance, rel=1e-7)


@pytest.mark.parametrize("damping", [True, False])
@pytest.mark.parametrize("scale", [1e-100, 1e6, 1e100])
def test_weights_far_from_the_amplitude_give_a_finite_path(scale, damping):
    path = geodesic(scale * F0, scale * F1, damping=damping, max_iter=20)
    assert 0 < path.distance < np.inf
    assert (np.diff(path.flow(np.linspace(0, 1, 200), [0.5, 1])) > 0).all()


def test_channels_share_a_flow_and_add_their_squares():
    turned = geodesic([0.6 * F0, 0.8 * F0, 0 * F0], [0.6 * F1, 0.8 * F1, 0 * F1])
    assert turned.distance == pytest.approx(geodesic(F0, F1).distance, rel=1e-7)
    assert turned.f.shape == turned.z.shape == (len(turned.t), 3, 81)


@pytest.mark.parametrize("f1", [F1, bump(50, 0.6, 0.08)], ids=["equal", "unequal"])
def test_the_other_order_is_the_same_path_backwards(f1):
    forth, back = geodesic(F0, f1, one_sided=True), geodesic(f1, F0, one_sided=True)
    assert_array_equal(forth.history, back.history)
    assert_array_equal(forth.f, back.f[::-1])
    assert_array_equal(forth.v, -back.v[::-1])
    assert_array_equal(forth.z, -back.z[::-1])
    assert_allclose(back.warp(forth.warp()), forth.x, atol=2e-3)


@BOTH_ORDERS
def test_the_path_joins_its_ends_by_transport(f0, f1):
    path = geodesic(f0, f1)
    assert_array_equal(path.at([0, 1])[:, 0], [f0, f1])
    assert path.warp([f0.argmax() / 80])[0] == pytest.approx(f1.argmax() / 80, abs=0.02)
    f_t, f_x = np.gradient(path.f[:, 0], path.t, path.x)
    assert np.std(f_t + path.v * f_x - path.z[:, 0]) < 0.05 * np.std(f_t)
    assert path.distance**2 == pytest.approx(path.action) == path.history[-1]
    assert geodesic(f0, path.at(0.5)).distance == pytest.approx(path.distance / 2, rel=0.05)


@BOTH_ORDERS
def test_the_flow_is_increasing_and_smooth(f0, f1):
    x = np.linspace(0, 1, 8001)
    flow = geodesic(f0, f1).flow(x, [0, 0.33, 1])
    assert_allclose(flow[0], x, atol=1e-14)
    assert_array_equal(flow[:, [0, -1]], [[0, 1]] * 3)
    assert (np.diff(flow) > 0).all()
    assert abs(np.diff(np.log(np.diff(flow)))).max() < 3e-3  # Kinks at nodes would be 0.05.


def test_history_and_damping():
    path = geodesic(F0, F1, start=1)
    assert path.status is Status.CONVERGED
    assert (np.diff(path.history) <= 0).all()
    assert path.damping.shape == (len(path.history), 2)
    assert path.damping.min() < 1
    plain = geodesic(F0, F1, start=1, damping=False, max_iter=3)
    assert plain.status is Status.MAX_ITER
    assert_array_equal(plain.damping, np.ones((3, 2)))


def test_a_flow_that_folds_within_a_step_is_unresolved():
    path = geodesic(F0, F1, Params(1e-6, 0, 1e-9), time_steps=2, landmarks=[(0.1, 0.9)])
    assert path.status is Status.UNRESOLVED


@pytest.mark.parametrize("sign", [1, -1])
def test_the_search_keeps_the_best_start(sign):
    f0, f1 = sign * bump(101, 0.25, 0.04), sign * bump(101, 0.65, 0.04)
    each = {k: geodesic(f0, f1, start=k).distance for k in (-1, 0, 1)}
    assert geodesic(f0, f1, k_max=1).distance == each[sign] < 0.8 * each[0]
    assert geodesic(f0, f1, k_max=0).distance == each[0]


@BOTH_ORDERS
def test_landmarks_and_callback_run_from_the_callers_f0(f0, f1):
    seen, peaks = [], (f0.argmax() / 80, f1.argmax() / 80)
    path = geodesic(f0, f1, landmarks=[peaks], callback=seen.append)
    assert path.distance == geodesic(f0, f1, start=1).distance
    assert [step.iteration for step in seen] == list(range(1, len(path.history) + 1))
    assert_array_equal([step.action for step in seen], path.history)
    assert_array_equal([step.damping for step in seen], path.damping)
    assert_array_equal(seen[0].f[0, 0], f0)
    assert_array_equal(seen[-1].v, path.v)
    assert np.sign(seen[0].v.mean()) == np.sign(peaks[1] - peaks[0])


def test_the_callback_and_the_flag_end_the_search():
    seen = []
    path = geodesic(F0, F1, callback=lambda step: seen.append(step) or step.iteration == 2)
    assert (path.status, len(path.history), len(seen)) == (Status.STOPPED, 2, 2)
    path = geodesic(F0, F1, stop=np.ones(1, np.uint8))
    assert (path.status, len(path.history)) == (Status.STOPPED, 1)


@pytest.mark.small
@pytest.mark.parametrize(
    "options",
    [
        {"time_steps": 0},
        {"time_steps": 2.5},
        {"start": "peaks"},
        {"start": 1, "landmarks": [(0.2, 0.3)]},
        {"k_max": -1},
        {"one_sided": "no"},
        {"damping": 0.5},
        {"tol": np.nan},
        {"max_iter": True},
        {"landmarks": [0.2, 0.3]},
        {"landmarks": [(20, 30)]},
        {"landmarks": [(0.2, 0.6), (0.4, 0.5)]},
        {"callback": 3},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        PaperScheme(**options)


@pytest.mark.small
def test_limits_are_refused():
    with pytest.raises(ValueError, match="5,001 samples"):
        geodesic(np.zeros(MAX_LENGTH + 1), F1)
    with pytest.raises(ValueError, match="Lower time_steps"):
        geodesic(F0, F1, time_steps=10**9)


@pytest.mark.small
def test_every_option_is_in_the_key_and_survives_pickling():
    values = [9, 1, 9, True, False, 0.1, 9, np.array([[0.2, 0.3]]), print]
    schemes = [PaperScheme()] + [
        replace(PaperScheme(), **{option.name: value})
        for option, value in zip(fields(PaperScheme), values, strict=True)
    ]
    assert len({scheme._key() for scheme in schemes}) == len(set(schemes)) == len(schemes)
    assert pickle.loads(pickle.dumps(schemes)) == schemes
    assert PaperScheme(start=np.int64(1))._key() == PaperScheme(start=1)._key()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("layer", ["workqueue", "omp"])
def test_threads_and_forked_children_get_the_same_value(layer):
    if layer == "omp":
        pytest.importorskip("numba.np.ufunc.omppool", exc_type=ImportError)
    program = """
        import os
        from concurrent.futures import ThreadPoolExecutor

        import numba

        def distance(parallel=True):
            from hv_numba import Params
            from hv_numba._solver.paper.options import PaperScheme
            from hv_numba._solver.paper.scheme import solve
            from hv_numba._synthetic import bump

            scheme = PaperScheme(landmarks=[(0.3, 0.5)], max_iter=8)
            pair = bump(201, 0.3)[None], bump(201, 0.5)[None]
            return solve(*pair, Params(0.02, 0.001, 0.002), scheme, parallel=parallel).distance

        def in_a_child():
            if (child := os.fork()) == 0:
                print(distance(), flush=True)
                os._exit(0)
            os.waitpid(child, 0)

        numba.get_num_threads()  # The layer starts before hv_numba is imported.
        if os.path.exists("/proc/self/stat"):
            in_a_child()
        else:
            print(distance(), flush=True)
        print(distance(), distance(False), flush=True)
        from hv_numba._solver.paper.threads import usable_threads
        assert usable_threads() == 2
        in_a_child()
        with ThreadPoolExecutor(2) as pool:
            others = [pool.submit(distance) for _ in range(2)]
            print(distance(), *(other.result() for other in others))
    """
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(program)],
        env=os.environ | {"NUMBA_THREADING_LAYER": layer, "NUMBA_NUM_THREADS": "2"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    values = done.stdout.split()
    assert (done.returncode, len(values), len(set(values))) == (0, 7, 1), done.stderr


def test_the_papers_examples(data_folder):
    signals = np.load(data_folder / "paper_examples.npz")
    with open(data_folder / "paper_examples.csv", newline="") as file:
        examples = list(csv.DictReader(file))
    assert examples
    for example in examples:
        name, params = example["name"], Params(*(float(example[w.name]) for w in fields(Params)))
        options = {key: int(example[key]) for key in ("time_steps", "start", "one_sided")}
        path = geodesic(*signals[name], params, **options)
        print(f"{name:20} {path.distance:.5g} in {len(path.history)} iterations")
        assert 0.98 * float(example["best"]) <= path.distance <= 1.02 * float(example["authors"])
        assert (np.diff(path.history) <= 0).all()
