"""What each release stored still opens. write.py made the files."""

import io
import json
import pickle
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hv_numba as hv
from hv_numba._base import version
from hv_numba._cli import main
from hv_numba._engine import remote
from hv_numba._engine.layout import Layout
from hv_numba._synthetic import heartbeats
from tests.helpers import needs

HERE = Path(__file__).parent
REVISIONS = {"0.1.0": 1, "0.2.0": 2}
X = np.load(HERE / "0.1.0" / "signals.npy")
MANY = np.load(HERE / "0.4.0" / "many.npy")
PARAMS = hv.Params(0.5, 0.01, 1e-4)
LATER = max(version.SOLVER_REVISION, 3)

since_0_2 = pytest.mark.parametrize("release", ["0.2.0"])
since_0_3 = pytest.mark.parametrize("release", ["0.3.0"])
since_0_4 = pytest.mark.parametrize("release", ["0.4.0"])


class Unpickler(pickle.Unpickler):
    """The files were written under NumPy 2, whose arrays NumPy 1 looks for at another address."""

    def find_class(self, module, name):
        if np.__version__.startswith("1."):
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)


@pytest.fixture(params=REVISIONS)
def release(request):
    return request.param


@pytest.fixture
def folder(release, tmp_path, monkeypatch):
    """A copy of the release's files, as a later solver finds them."""
    monkeypatch.setattr(version, "SOLVER_REVISION", LATER)
    return shutil.copytree(HERE / release, tmp_path / "released")


@pytest.fixture
def unpickled(release):
    def unpickled(name):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Trying to unpickle estimator")  # scikit-learn's.
            return Unpickler(io.BytesIO((HERE / release / f"{name}.pickle").read_bytes())).load()

    return unpickled


def record(path):
    return json.loads(path.with_name(path.name + ".progress").read_text())


def warning_once(message, function, *args, **options):
    with pytest.warns(UserWarning, match=message) as caught:
        result = function(*args, **options)
    assert [warning.filename for warning in caught] == [__file__]
    return result


def test_a_finished_matrix_reopens_as_it_is(folder, release):
    solver = rf"earlier solver \(revision {REVISIONS[release]};"
    message = rf"finished\w*\.npy holds .* {solver}.* as it is.* delete that"
    found = warning_once(message, hv.pdist, X, out=folder / "finished.npy")
    assert np.array_equal(found, np.load(HERE / release / "finished.npy"))
    out = folder / "finished_cdist.npy"
    found = warning_once(message, hv.cdist, X[:2], X, PARAMS, method="fast", out=out)
    assert np.array_equal(found, np.load(HERE / release / out.name))
    for file in folder.glob("*.npy*"):
        assert file.read_bytes() == (HERE / release / file.name).read_bytes()


@since_0_2
@pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning")
def test_a_matrix_that_discounted_a_wild_sample_reopens(folder, release):
    with pytest.warns(UserWarning, match="samples|earlier solver"):
        found = hv.pdist(np.where(X.max() == X, -9999, X), out=folder / "wild.npy")
    assert np.array_equal(found, np.load(HERE / release / "wild.npy"))


@pytest.mark.parametrize("release", ["0.1.0"])
def test_a_matrix_whose_height_counted_a_wild_sample_reopens(folder, release):
    with pytest.warns(UserWarning, match="samples|earlier solver") as caught:
        found = hv.pdist(np.where(X.max() == X, -9999, X), out=folder / "wild.npy")
    assert np.array_equal(found, np.load(HERE / release / "wild.npy"))
    assert any("keeps the weights" in str(warning.message) for warning in caught)
    with pytest.raises(ValueError, match="its weights are"):
        hv.pdist(np.where(X.max() == X, -9999, X), PARAMS, out=folder / "wild.npy")


def test_an_unfinished_matrix_keeps_its_values_and_is_completed(folder, release, monkeypatch):
    out, layout = folder / "unfinished.npy", Layout(8, 8, True, 3)
    assert record(out)["done"] == [[0, 16]]
    kept, wanted = layout.flat_index(*layout.tile(0, 16).pairs()), np.full(28, -1.0)
    wanted[kept] = np.load(HERE / release / "finished.npy")[kept]
    monkeypatch.setattr(  # A new solver that cannot be mistaken for the old.
        "hv_numba._matrix.problem.solve_pairs",
        lambda a, b, rows, *rest: (np.full(len(rows), -1.0), np.ones(len(rows), bool)),
    )
    for message in (r"\.partial holds .* kept.* delete that file", "as it is"):
        assert np.array_equal(warning_once(message, hv.pdist, X, out=out), wanted)
        assert record(out)["solver_revisions"] == [REVISIONS[release], LATER]

    monkeypatch.setattr(version, "SOLVER_REVISION", LATER + 1)
    warning_once(f"revision {REVISIONS[release]} and {LATER};", hv.pdist, X, out=out)
    monkeypatch.setattr(version, "SOLVER_REVISION", 1)
    with pytest.raises(ValueError, match="from a later solver"):
        hv.pdist(X, out=out)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["finished.npy", "unfinished.npy.partial"])
def test_the_warnings_remedy_recomputes(folder, release, name):
    out = folder / name.removesuffix(".partial")
    with pytest.raises(UserWarning, match=f"{name} holds"):
        hv.pdist(X, out=out)
    assert (folder / name).read_bytes() == (HERE / release / name).read_bytes()
    (folder / name).unlink()
    assert np.array_equal(hv.pdist(X, out=out), hv.pdist(X))
    assert record(out)["solver_revisions"] == [LATER]


@pytest.mark.parametrize("name", ["finished.npy", "unfinished.npy"])
def test_another_matrix_is_still_refused(folder, name):
    with pytest.raises(ValueError, match="the signals differ"):
        hv.pdist(X[::-1], out=folder / name)


@since_0_2
def test_a_saved_and_a_pickled_index(release, unpickled):
    wanted = hv.kneighbors(X, heartbeats(40, 32, seed=1), 2, PARAMS)
    for index in (hv.Index.load(HERE / release / "index.npz"), unpickled("index")):
        assert (len(index), index.params) == (40, PARAMS)
        assert_allclose(index.query(X, 2), wanted, rtol=1e-6)
        assert index.extended(X[:2] + 1).query(X[:2] + 1)[1].tolist() == [[40], [41]]


def test_every_public_name_pickles_by_an_address_that_still_leads_to_it(unpickled):
    names = unpickled("names")
    assert len(names) >= 14
    assert names == {name: getattr(hv, name) for name in names}


def test_pickled_weights_and_metrics(unpickled):
    assert unpickled("params") == PARAMS
    for name, method in [("metric", "thorough"), ("paper_metric", hv.PaperScheme(max_iter=7))]:
        metric = unpickled(name)
        assert (metric.params, metric.method) == (PARAMS, method)
        with warnings.catch_warnings(action="ignore", category=hv.ConvergenceWarning):
            wanted = hv.distance(X[0], X[1], PARAMS, method=method)
            assert metric(X[0], X[1]) == metric.pairwise(X[:2])[0, 1] == wanted


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds the bytecode of Python 3.11")
def test_a_pickled_jitted_metric_runs_the_present_solver(unpickled):
    for effort, function in unpickled("jitted").items():
        assert function(X[0], X[1]) == hv.distance(X[0], X[1], PARAMS, method=effort)
    with pytest.raises(ValueError, match="gap"):
        function(np.array([1, np.nan, 2]), X[0])


def test_pickled_geodesics(release, unpickled):
    assert_allclose(
        unpickled("geodesic").at(0.5), np.load(HERE / release / "halfway.npy"), atol=1e-4
    )
    for path in map(unpickled, ["geodesic", "paper_geodesic"]):
        assert (path.params, path.status) == (PARAMS, hv.Status.CONVERGED)
        assert_allclose(path.at([0, 1]), X[:2], atol=1e-12)


@since_0_2
def test_a_pickled_alignment_and_warm_start(unpickled):
    aligned, places = unpickled("alignment"), np.linspace(0, 1, 32)
    wanted = [np.interp(warp, places, f) for warp, f in zip(aligned.warps, X, strict=False)]
    assert_allclose(aligned.signals, wanted)
    assert_array_equal(list(aligned._given), X[:3, None])
    assert_allclose(aligned.apply(X[:3]), wanted)
    again = hv.align(X, aligned.params, template=aligned.template)
    assert_array_equal(aligned.transform(X), again.signals)
    value = hv.value_and_grad(X[0], X[1], PARAMS, warm_start=unpickled("warm_start"))[0]
    assert value == pytest.approx(hv.value_and_grad(X[0], X[1], PARAMS)[0], rel=1e-3)


def test_pickled_estimators(release, unpickled):
    base, labels = needs("sklearn.base"), np.arange(8) % 2
    classifier, transformer, kmeans = map(unpickled, ["classifier", "transformer", "kmeans"])
    assert np.array_equal(classifier.predict(X), labels)
    assert np.array_equal(transformer.transform(X[:2]), hv.cdist(X[:2], X))
    wanted = hv.cdist(X, kmeans.cluster_centers_, kmeans.params_)
    assert np.array_equal(kmeans.transform(X), wanted)
    for estimator in (classifier, transformer, kmeans):
        assert base.clone(estimator).fit(X, labels).params_ == estimator.params_
    if release != "0.1.0":
        assert np.array_equal(unpickled("indexed_classifier").predict(X), labels)


def test_a_pickled_loss(unpickled):
    tensors = needs("torch").tensor(X)
    wanted = hv.value_and_grad(X[:2], X[2:4], PARAMS, method="fast", batch=True)[0].sum()
    assert float(unpickled("loss")(tensors[:2], tensors[2:4])) == pytest.approx(wanted)


def test_a_released_client_learns_that_a_worker_differs(release):
    """This holds even where the solver is the same: a task names modules that may have moved."""
    call = "__import__('importlib').import_module('hv_numba._matrix.remote').serve(release, task)"
    theirs = f"hv_numba {release} (solver revision {REVISIONS[release]})"
    with pytest.raises(RuntimeError, match=f"the client has hv_numba {release}.*same version"):
        eval(call, {"release": theirs, "task": b""})
    assert remote._CALL.startswith(call)  # And so a released worker tells this client.


@since_0_3
@pytest.mark.filterwarnings("ignore:.*earlier solver")
def test_what_was_stored_with_other_ends(release, folder, unpickled):
    turning = hv.Params(0.5, 0.01, 1e-4, ends="periodic")
    found = hv.pdist(X, turning, out=folder / "periodic.npy")
    assert_array_equal(found, np.load(HERE / release / "periodic.npy"))
    index, path = hv.Index.load(folder / "periodic_index.npz"), unpickled("periodic_geodesic")
    assert index.params == path.params == turning
    assert_array_equal(index.query(X)[1][:, 0], range(8))
    assert_allclose(path.at([0, 1]), X[:2], atol=1e-6)


@since_0_3
def test_alignments_by_shape_still_transform(unpickled):
    needs("sklearn.base")
    alignment, aligner = unpickled("shape_alignment"), unpickled("aligner")
    warnings.simplefilter("error", hv.AlignmentWarning)
    for aligned in (alignment.transform(X[:3]), aligner.transform(X[:3])):
        assert_allclose(aligned, alignment.signals, atol=0.05)
    assert (alignment.stiffness, aligner.get_params()["max_stretch"]) == (1, None)
    assert alignment.scores.shape == (3,)


def assert_close_coordinates(found, stored):
    """A later solver may move each point a little, but may not reorder or rescale its features."""
    assert (np.linalg.norm(found - stored, axis=1) < 0.05 * np.linalg.norm(stored, axis=1)).all()


@since_0_4
@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
def test_stored_coordinates_keep_their_meaning(unpickled, ends):
    space = unpickled(f"{ends}_embedding")
    assert space.params == hv.Params(0.5, 0.01, 1e-4, ends=ends)
    assert_allclose(space.signals(space.coordinates), MANY[:4], atol=1e-9)
    assert_close_coordinates(space.transform(MANY[:4]), space.coordinates)


@since_0_4
def test_a_pickled_embedder(unpickled):
    base = needs("sklearn.base")
    embedder, space = unpickled("embedder"), unpickled("fixed_embedding")
    assert_close_coordinates(embedder.transform(MANY[:4]), space.coordinates)
    assert_allclose(embedder.inverse_transform(space.coordinates), MANY[:4], atol=1e-9)
    timing = [name.startswith("timing") for name in embedder.get_feature_names_out()]
    assert_array_equal(timing, space.timing)
    assert base.clone(embedder).fit(MANY[:4]).params_ == PARAMS


@since_0_4
def test_later_signals_join_a_saved_space(release, tmp_path):
    signals, space = HERE / "0.1.0" / "signals.npy", HERE / release / "space.npz"
    out = tmp_path / "later.npz"
    assert main(["embed", str(signals), "--space", str(space), "-o", str(out)]) == 0
    with np.load(out) as found, np.load(space) as stored:
        assert_close_coordinates(found["coordinates"], stored["coordinates"])
        for name in "timing", "base", "channels", "weights", "ends":
            assert_array_equal(found[name], stored[name])


@since_0_4
def test_pickled_regriddings_still_transform(unpickled):
    dated, folded = unpickled("dated_regridding"), unpickled("folded_regridding")
    gappy = np.where(np.arange(X.size).reshape(X.shape) % 5, X, np.nan)
    dates = np.datetime64("2024-01-01") + 8 * np.arange(32)
    assert (dated.ids, dated.channels) == (list("abcdefgh"), ("level",))
    assert_array_equal(dated.grid, dates)
    assert_array_equal(dated.observed, np.isfinite(gappy))
    assert_allclose(dated.transform(gappy, dates), dated.signals, atol=1e-9)
    found = folded.transform(gappy, np.arange(32), period=np.arange(8) + 20.5)
    assert_allclose(found, folded.signals, atol=1e-9)


@since_0_4
def test_an_alignment_keeps_its_scores_and_limits(release, unpickled):
    alignment = unpickled("alignment")
    assert_array_equal(alignment.scores, np.load(HERE / release / "scores.npy"))
    assert (alignment.by, alignment.stiffness) == ("shape", 1.2)
    assert_allclose(alignment.apply(X[:4]), alignment.signals)
    assert_allclose(alignment.transform(X[:4]), alignment.signals, atol=0.05)
    wanted = hv.cdist([alignment.template], X[:4], alignment.params)[0]
    assert_allclose(alignment.distances, wanted, rtol=0.01)


@since_0_4
@pytest.mark.filterwarnings("ignore:.*earlier solver")
def test_an_approximate_matrix_reopens_with_its_report(release, folder, capsys):
    out = folder / "approximate.npy"
    found = hv.pdist(MANY, PARAMS, approximate=True, out=out)
    assert "12 charts give a mean error of 0.35% +- 0.02%" in capsys.readouterr().err
    assert_array_equal(found, np.load(HERE / release / out.name))
    first_row = hv.cdist(MANY[:1], MANY[1:], PARAMS)[0]
    assert np.abs(found[: len(first_row)] / first_row - 1).mean() < 0.025
    with pytest.raises(ValueError, match=r"approximate to 0\.025, not exact"):
        hv.pdist(MANY, PARAMS, out=out)
