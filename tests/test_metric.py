"""`Metric` inside the real packages that take one."""

import os
import pickle
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest
from scipy.spatial import distance as scipy_distance

import hv_numba as hv
from tests.helpers import LABELS, TEST, TRAIN, TRUTH, needs, two_classes

METRIC = hv.Metric(hv.Params.from_data(TRAIN))


@pytest.fixture(scope="module")
def expected():
    return hv.cdist(TEST, TRAIN)


def test_scipy(expected):
    assert np.array_equal(scipy_distance.cdist(TEST, TRAIN, METRIC), expected)
    assert np.array_equal(scipy_distance.pdist(TRAIN, METRIC), hv.pdist(TRAIN))


def test_it_pickles_and_has_a_batch_form(expected):
    copy = pickle.loads(pickle.dumps(METRIC))
    assert copy == METRIC
    assert np.array_equal(copy.pairwise(TEST, TRAIN), expected)
    assert np.array_equal(copy(TEST[:, None], TRAIN[:, None]), expected)
    assert np.array_equal(copy.pairwise(TRAIN), hv.cdist(TRAIN, TRAIN))


def test_the_kernel_releases_the_gil():
    from hv_numba._input.door import as_signals
    from hv_numba._solver.flow.solver import solve

    # Only this thread can end the other's work early, and only if it runs meanwhile.
    signals, rows, stop = as_signals(TRAIN, "X"), np.zeros(100_000, np.int64), np.zeros(1, np.uint8)
    METRIC(*TRAIN[:2])
    timer = threading.Timer(0.2, stop.fill, [1])
    timer.start()
    distances = solve(signals, signals, rows, rows + 1, METRIC.params, "balanced", stop).distances
    assert distances[0] > 0
    assert distances[-1] == 0


def test_bad_settings_are_refused_at_once():
    with pytest.raises(ValueError, match="params must be"):
        hv.Metric(None)
    with pytest.raises(ValueError, match="method must be"):
        hv.Metric(METRIC.params, "dtw")
    with pytest.raises(ValueError, match="a jitted metric needs"):
        hv.Metric(METRIC.params, "paper").jitted()


def test_scikit_learn(expected):
    metrics, neighbors = needs("sklearn.metrics"), needs("sklearn.neighbors")
    assert np.array_equal(
        metrics.pairwise_distances(TEST, TRAIN, metric=METRIC, n_jobs=2), expected
    )
    search = neighbors.NearestNeighbors(n_neighbors=3, metric=METRIC).fit(TRAIN)
    assert np.array_equal(search.kneighbors(TEST)[0], np.sort(expected)[:, :3])


def test_aeon_neighbours(expected):
    knn = needs("aeon.classification.distance_based").KNeighborsTimeSeriesClassifier(
        distance=METRIC
    )
    assert np.array_equal(knn.fit(TRAIN, LABELS).predict(TEST), TRUTH)
    assert np.array_equal(knn.kneighbors(TEST)[0][:, 0], expected.min(axis=1))


def test_aeon_k_medoids():
    model = needs("aeon.clustering").TimeSeriesKMedoids(
        2, distance=METRIC, n_init=2, random_state=0
    )
    assert len(set(model.fit_predict(TRAIN) ^ LABELS)) == 1


def test_aeon_k_means_averages_with_barycenter():
    model = needs("aeon.clustering").TimeSeriesKMeans(
        2,
        distance=METRIC,
        averaging_method=hv.barycenter,
        average_params={"params": METRIC.params},
        n_init=2,
        random_state=0,
    )
    labels = model.fit_predict(TRAIN)
    assert len(set(labels ^ LABELS)) == 1
    centre = hv.barycenter(TRAIN[labels == 0], METRIC.params)
    assert np.array_equal(model.cluster_centers_[0, 0], centre)


@pytest.mark.parametrize("mtype", [None, "numpy3D", "pd-multiindex"])
def test_sktime(expected, mtype):
    module = needs("sktime.classification.distance_based")
    knn = module.KNeighborsTimeSeriesClassifier(distance=METRIC.pairwise, distance_mtype=mtype)
    assert np.array_equal(knn.fit(TRAIN[:, None], LABELS).predict(TEST[:, None]), TRUTH)
    assert np.array_equal(knn.kneighbors(TEST[:, None])[0][:, 0], expected.min(axis=1))


def test_tslearn_arrays(rng):
    ragged = [rng.normal(size=(n, 2)) for n in (20, 31, 25)]
    padded = needs("tslearn.utils").to_time_series_dataset(ragged)
    wanted = hv.pdist([signal.T for signal in ragged], METRIC.params)
    assert np.array_equal(hv.pdist(padded, METRIC.params, channel_axis=-1), wanted)
    assert hv.Metric(METRIC.params, channel_axis=-1)(padded[0], padded[1]) == wanted[0]


@pytest.mark.slow
def test_jitted_form_inside_numba_code():
    @numba.njit
    def nearest(metric, query, rows):
        return min([metric(query, row) for row in rows])

    rows = TRAIN.astype(np.float32)
    wanted = hv.cdist(rows[:1], rows[1:], METRIC.params).min()
    assert nearest(METRIC.jitted(), rows[0], rows[1:]) == pytest.approx(wanted, rel=1e-9)
    two = pickle.loads(pickle.dumps(METRIC.jitted(channels=2)))
    padded = np.pad(TRAIN[2:4], ((0, 0), (0, 5)), constant_values=np.nan)
    assert two(TRAIN[:2].ravel(), padded.ravel()) == pytest.approx(METRIC(TRAIN[:2], TRAIN[2:4]))
    with pytest.raises(ValueError, match="gap"):
        METRIC.jitted()(np.array([1, np.nan, 2]), TRAIN[0])


@pytest.mark.slow
def test_a_jitted_pickle_holds_the_settings_and_no_code():
    assert pickle.loads(pickle.dumps(METRIC.jitted())) is METRIC.jitted()
    assert b"numba.core" not in pickle.dumps(METRIC.jitted())


FAILURES = """
import resource
import numba, numpy as np, hv_numba as hv

@numba.njit(parallel=True)
def from_first(metric, rows):
    out = np.zeros(len(rows))
    for i in numba.prange(len(rows)):
        out[i] = metric(rows[0], rows[i])
    return out

def outcome(function, *arguments):
    try:
        return "NaN" if np.isnan(function(*arguments)).any() else "a distance"
    except (MemoryError, ValueError, SystemError) as error:
        return type(error.__cause__ or error).__name__

metric, rows = hv.Metric(hv.Params(1, 1, 1)).jitted(), np.eye(4)
print(outcome(metric, *rows[:2]), outcome(from_first, metric, rows), sep=",")
for bad in range(4):
    holed = rows.copy()
    holed[bad, 1] = np.nan
    print(outcome(from_first, metric, holed))

long = np.random.default_rng(0).normal(size=(2, 2_000_000))
with open("/proc/self/statm") as file:  # Room for the checked rows, but not for a workspace.
    limit = int(file.read().split()[0]) * resource.getpagesize() + 100_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(outcome(from_first, metric, long))
try:
    print(metric(*long))
except MemoryError as error:
    print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
@pytest.mark.parametrize("layer", ["workqueue", "omp"])
def test_no_failure_of_the_jitted_form_looks_like_a_distance(layer):
    env = os.environ | {"NUMBA_THREADING_LAYER": layer, "NUMBA_NUM_THREADS": "2"}
    printed = subprocess.check_output([sys.executable, "-c", FAILURES], env=env, text=True)
    sound, *gaps, in_parallel, alone = printed.splitlines()
    assert sound == "a distance,a distance"
    assert len(gaps) == 4
    assert set(gaps) <= {"NaN", "ValueError"}
    assert in_parallel in ("NaN", "MemoryError")
    assert alone == "the solver could not allocate its workspace"


@pytest.mark.slow
def test_pynndescent():
    rows = two_classes(60, 2)[0].astype(np.float32)
    index = needs("pynndescent").NNDescent(rows, metric=METRIC, n_neighbors=8, random_state=0)
    wanted = hv.kneighbors(rows, rows, 3, METRIC.params)[0]
    assert np.isclose(index.neighbor_graph[1][:, :3], wanted, rtol=1e-5).mean() > 0.95
