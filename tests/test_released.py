"""What release 0.1.0 stored still opens. released/write.py made the files."""

import json
import pickle
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import hv_numba as hv
from hv_numba import _pairs
from hv_numba._engine import remote
from hv_numba._engine.layout import Layout

RELEASED = Path(__file__).with_name("released")
X = np.load(RELEASED / "signals.npy")
PARAMS = hv.Params(0.5, 0.01, 1e-4)
LATER = max(_pairs.SOLVER_REVISION, 2)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(_pairs, "SOLVER_REVISION", LATER)
    return shutil.copytree(RELEASED, tmp_path / "released")


def record(path):
    return json.loads(path.with_name(path.name + ".progress").read_text())


def warning_once(message, function, *args, **options):
    with pytest.warns(UserWarning, match=message) as caught:
        result = function(*args, **options)
    assert [warning.filename for warning in caught] == [__file__]
    return result


def unpickled(name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Trying to unpickle estimator")  # scikit-learn's version.
        return pickle.loads((RELEASED / f"{name}.pickle").read_bytes())


def test_a_finished_matrix_reopens_as_it_is(folder):
    message = r"finished\w*\.npy holds .* earlier solver \(revision 1;.* as it is.* delete that"
    found = warning_once(message, hv.pdist, X, out=folder / "finished.npy")
    assert np.array_equal(found, np.load(RELEASED / "finished.npy"))
    out = folder / "finished_cdist.npy"
    found = warning_once(message, hv.cdist, X[:2], X, PARAMS, method="fast", out=out)
    assert np.array_equal(found, np.load(RELEASED / out.name))
    for file in folder.glob("*.npy*"):
        assert file.read_bytes() == (RELEASED / file.name).read_bytes()


def test_a_matrix_whose_height_counted_a_wild_sample_reopens(folder):
    with pytest.warns(UserWarning, match="samples|earlier solver") as caught:
        found = hv.pdist(np.where(X.max() == X, -9999, X), out=folder / "wild.npy")
    assert np.array_equal(found, np.load(RELEASED / "wild.npy"))
    assert any("keeps the weights" in str(warning.message) for warning in caught)
    with pytest.raises(ValueError, match="its weights are"):
        hv.pdist(np.where(X.max() == X, -9999, X), PARAMS, out=folder / "wild.npy")


def test_an_unfinished_matrix_keeps_its_values_and_is_completed(folder, monkeypatch):
    out, layout = folder / "unfinished.npy", Layout(8, 8, True, 3)
    assert record(out)["done"] == [[0, 16]]
    kept, wanted = layout.flat_index(*layout.tile(0, 16).pairs()), np.full(28, -1.0)
    wanted[kept] = np.load(RELEASED / "finished.npy")[kept]
    monkeypatch.setattr(  # A new solver that cannot be mistaken for the old.
        "hv_numba._engine.problem.solve_pairs",
        lambda a, b, rows, *rest: (np.full(len(rows), -1.0), np.ones(len(rows), bool)),
    )
    for message in (r"\.partial holds .* kept.* delete that file", "as it is"):
        assert np.array_equal(warning_once(message, hv.pdist, X, out=out), wanted)
        assert record(out)["solver_revisions"] == [1, LATER]

    monkeypatch.setattr(_pairs, "SOLVER_REVISION", LATER + 1)
    warning_once(f"revision 1 and {LATER};", hv.pdist, X, out=out)
    monkeypatch.setattr(_pairs, "SOLVER_REVISION", 1)
    with pytest.raises(ValueError, match="from a later solver"):
        hv.pdist(X, out=out)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["finished.npy", "unfinished.npy.partial"])
def test_the_warnings_remedy_recomputes(folder, name):
    out = folder / name.removesuffix(".partial")
    with pytest.raises(UserWarning, match=f"{name} holds"):
        hv.pdist(X, out=out)
    assert (folder / name).read_bytes() == (RELEASED / name).read_bytes()
    (folder / name).unlink()
    assert np.array_equal(hv.pdist(X, out=out), hv.pdist(X))
    assert record(out)["solver_revisions"] == [LATER]


@pytest.mark.parametrize("name", ["finished.npy", "unfinished.npy"])
def test_another_matrix_is_still_refused(folder, name):
    with pytest.raises(ValueError, match="the signals differ"):
        hv.pdist(X[::-1], out=folder / name)


def test_pickled_weights_metrics_and_functions():
    assert unpickled("params") == PARAMS
    for name, method in [("metric", "thorough"), ("paper_metric", hv.PaperScheme(max_iter=7))]:
        metric = unpickled(name)
        assert (metric.params, metric.method) == (PARAMS, method)
        with warnings.catch_warnings(action="ignore", category=hv.ConvergenceWarning):
            wanted = hv.distance(X[0], X[1], PARAMS, method=method)
            assert metric(X[0], X[1]) == metric.pairwise(X[:2])[0, 1] == wanted
    assert unpickled("functions") == [hv.pdist, hv.cdist, hv.kneighbors, hv.distance, hv.barycenter]


def test_a_pickled_geodesic():
    halfway = np.load(RELEASED / "halfway.npy")
    np.testing.assert_allclose(unpickled("geodesic").at(0.5), halfway, atol=1e-4)


def test_pickled_estimators():
    base = pytest.importorskip("sklearn.base", reason="needs the 'sklearn' extra")
    classifier, transformer, kmeans = map(unpickled, ["classifier", "transformer", "kmeans"])
    labels = np.arange(8) % 2
    assert np.array_equal(classifier.predict(X), labels)
    assert np.array_equal(transformer.transform(X[:2]), hv.cdist(X[:2], X))
    wanted = hv.cdist(X, kmeans.cluster_centers_, kmeans.params_)
    assert np.array_equal(kmeans.transform(X), wanted)
    for estimator in (classifier, transformer, kmeans):
        assert base.clone(estimator).fit(X, labels).params_ == estimator.params_


def test_a_released_client_learns_that_a_worker_differs(monkeypatch):
    monkeypatch.setattr(_pairs, "SOLVER_REVISION", LATER)
    call = "__import__('importlib').import_module('hv_numba._matrix.remote').serve(release, task)"
    with pytest.raises(RuntimeError, match=r"the client has hv_numba 0\.1\.0 \(solver revision 1"):
        eval(call, {"release": "hv_numba 0.1.0 (solver revision 1)", "task": b""})
    assert remote._CALL.startswith(call)  # And so a released worker tells this client.
