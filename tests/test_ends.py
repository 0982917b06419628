"""Free and periodic ends in all that takes `Params`."""

import copy
import json
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, astuple, fields, replace
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

import hv_numba as hv
from hv_numba._synthetic import bump
from tests.helpers import needs

pytestmark = pytest.mark.filterwarnings("error")
FREE = hv.Params.from_scales(1, ends="free")
NO_OVERLAP = {"expected_warning": hv.ConvergenceWarning, "match": "next to no overlap"}


def cycles(count, seed=0, length=60, spread=0.1):
    """Waves that start anywhere within `spread`. The class is the sign of the second harmonic."""
    rng, y = np.random.default_rng(seed), np.arange(count) % 2
    angle = 2 * np.pi * (np.arange(length) / length + rng.uniform(-spread, spread, (count, 1)))
    X = np.sin(angle) + (y[:, None] - 0.5) * 0.6 * np.sin(2 * angle)
    return X * rng.uniform(0.95, 1.05, (count, 1)), y


X, Y = cycles(12)


@pytest.fixture(params=["free", "periodic"])
def params(request):
    return hv.Params.from_scales(0.7, ends=request.param)


def test_the_ends_are_part_of_the_parameters(params):
    fixed = hv.Params(params.kappa, params.lam, params.eps)
    assert fixed != params == replace(fixed, ends=params.ends) == eval(repr(params), vars(hv))
    assert params == pickle.loads(pickle.dumps(params)) == hv.Params(**asdict(params))
    assert replace(params, kappa=2).ends == params.ends
    assert len({fixed, params, copy.deepcopy(params)}) == 2
    assert hv.Params.from_data(X, ends=params.ends).ends == params.ends
    with pytest.raises(AttributeError):
        params.ends = "fixed"


def test_fixed_ends_are_still_three_numbers():
    assert astuple(hv.Params(1, 2, 3, "fixed")) == (1, 2, 3)
    assert [field.name for field in fields(hv.Params)] == ["kappa", "lam", "eps"]
    assert repr(hv.Params(1, 2, 3)) == "Params(kappa=1.0, lam=2.0, eps=3.0)"


@pytest.mark.parametrize("ends", ["open", "auto", None, 1, ["free"]])
def test_other_ends_are_refused(ends):
    with pytest.raises(ValueError, match="ends must be 'fixed', 'free' or 'periodic', not"):
        hv.Params.from_data(X, ends=ends)


def test_what_has_no_meaning_is_refused_by_name(params):
    for call in (
        lambda: hv.geodesic(X[0], X[1], params, method="paper"),
        lambda: hv.kneighbors(X, X, 1, params, method=hv.PaperScheme()),
        lambda: hv.Metric(params, "paper"),
    ):
        with pytest.raises(
            ValueError, match=f"paper's scheme has only fixed ends, not {params.ends}"
        ):
            call()
    with pytest.raises(ValueError, match="find cannot take periodic ends"):
        hv.find(X[0], X.ravel(), params=replace(params, ends="periodic"))


def test_a_pair_has_one_value(params):
    matrix = hv.cdist(X, X, params, n_jobs=2)
    assert_array_equal(squareform(hv.pdist(X, params, n_jobs=1)), matrix)
    assert hv.geodesic(X[3], X[1], params).distance == hv.Metric(params)(X[1], X[3]) == matrix[1, 3]
    assert matrix[1, 3] < 0.8 * hv.distance(X[1], X[3], replace(params, ends="fixed"))


@pytest.mark.slow
def test_workers_and_compiled_callers_get_the_ends(params):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert_array_equal(hv.pdist(X, params, executor=pool), hv.pdist(X, params))
    jitted = pickle.loads(pickle.dumps(hv.Metric(params).jitted()))
    assert jitted(X[0], X[1]) == hv.distance(X[0], X[1], params)


def test_searches_find_the_neighbours_that_a_fixed_bound_would_skip(params):
    params = replace(params, kappa=0.01 if params.ends == "periodic" else 0.1, lam=9, eps=9)
    reference, queries = cycles(150, spread=0.2)[0], cycles(10, 1, spread=0.2)[0]
    matrix = hv.cdist(queries, reference, params)
    index = hv.Index(reference, params)
    for distances, indices in (
        hv.kneighbors(queries, reference, 3, params),
        index.query(queries, 3),
    ):
        assert_array_equal(indices, matrix.argsort(axis=1, kind="stable")[:, :3])
        assert_array_equal(distances, np.sort(matrix)[:, :3])
    assert index.within(queries, np.median(matrix)).nnz == matrix.size // 2


def test_find_takes_free_ends(rng):
    recording = 0.02 * rng.normal(size=1500)
    recording[700:760] += X[0]
    (distance,), (start,), (stop,) = hv.find(X[0], recording, 1, FREE)
    assert_allclose([start, stop], [700, 760], atol=3)
    assert distance == hv.distance(X[0], recording[start:stop], FREE)


def test_a_matrix_on_disk_keeps_its_ends(params, tmp_path):
    fixed = replace(params, ends="fixed")
    for own, other, version in ((params, fixed, 3), (fixed, params, 2)):
        out = tmp_path / f"{own.ends}.npy"
        for _ in range(2):
            assert_array_equal(hv.pdist(X, own, out=out), hv.pdist(X, own))
        assert json.loads(out.with_suffix(".npy.progress").read_text())["version"] == version
        with pytest.raises(ValueError, match=f"its ends are {own.ends}, not {other.ends}"):
            hv.pdist(X, other, out=out)


def test_a_saved_index_keeps_its_ends(params, tmp_path):
    for own, version in ((params, 2), (replace(params, ends="fixed"), 1)):
        hv.Index(X, own).save(tmp_path / "index")
        assert hv.Index.load(tmp_path / "index").params == own
        with np.load(tmp_path / "index") as members:
            assert json.loads(members["header"].item())["version"] == version


@pytest.mark.parametrize("length", [60, 45])
def test_derivatives_match_differences(params, length):
    f0, f1 = np.array([X[0], X[2]]), cycles(1, 3, length)[0][[0, 0]] + 0.1
    u0, u1 = np.roll(f0, 9, axis=1), np.cos(3 * f1)
    warm, step = hv.WarmStart(), 1e-3
    *_, up, down, (_, d0, d1) = (  # The first round settles on one grid for all three.
        hv.value_and_grad(f0 + h * u0, f1 + h * u1, params, warm_start=warm)
        for h in (step, -step, 0) * 2
    )
    slope = (up[0] - down[0]) / (2 * step)
    assert slope == pytest.approx(np.sum(d0 * u0) + np.sum(d1 * u1), rel=1e-4)
    products = hv.hessian_product(f0, f1, params, u0, u1, warm_start=warm)
    for product, a, b in zip(products, up[1:], down[1:], strict=True):
        assert np.linalg.norm(product - (a - b) / (2 * step)) < 0.01 * np.linalg.norm(product)
    with pytest.raises(ValueError, match=f"with {params.ends} ends"):
        hv.value_and_grad(f0, f1, replace(params, ends="fixed"), warm_start=warm)


def test_the_loss_takes_the_ends(params):
    torch, loss = needs("torch"), needs("hv_numba.torch").HVLoss(params, reduction="sum")
    a = torch.tensor(X[:2], requires_grad=True)
    loss(a, torch.tensor(X[2:4])).backward()
    assert_allclose(a.grad, hv.value_and_grad(X[:2], X[2:4], params, batch=True)[1])


def test_an_average_and_its_alignment_keep_the_shape(params):
    signals = cycles(9)[0][::2]
    average, history = hv.barycenter(signals, params, init=signals[0], return_history=True)
    assert history[-1] <= 1.05 * np.mean(
        hv.cdist([hv.barycenter(signals, params)], signals, params) ** 2
    )
    assert np.ptp(average) > 0.97 * np.ptp(signals, axis=1).mean()
    result = hv.align(signals, params)
    inside = ((result.warps >= 0) & (result.warps <= 1)).all(axis=0) | (params.ends == "periodic")
    assert inside.mean() > 0.75
    assert result.signals[:, inside].std(axis=0).max() < 0.05 < 0.2 < signals.std(axis=0).max()


def test_bumps_average_across_the_seam():
    signals = [np.roll(bump(101, 0.5, 0.04)[:100], k) for k in (44, 48, 52, 56)]
    average = hv.barycenter(signals, hv.Params.from_scales(0.3, ends="periodic"))
    assert (average.argmax(), average.max() > 0.95) == (0, True)


def test_what_rests_on_no_overlap_says_so():
    far = X[0] + 50
    with pytest.warns(**NO_OVERLAP):
        assert not hv.value_and_grad(X[0], far, FREE)[1].any()
    with pytest.warns(**NO_OVERLAP):
        assert not hv.hessian_product(X[0], far, FREE, X[1])[0].any()
    for call in (
        lambda: hv.barycenter([*X, far], FREE),
        lambda: hv.align([X[0], far], FREE, template=X[0]),
        lambda: hv.kneighbors([far], X, 1, FREE),
        lambda: hv.Index(X, FREE).query([X[0], far]),
    ):
        with pytest.warns(**NO_OVERLAP) as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


def test_the_estimators_take_the_ends(params):
    module, ends = needs("hv_numba.sklearn"), params.ends
    expected = hv.Params.from_data(X, ends=ends)
    for model in (module.HVTransformer(), module.HVKNeighborsClassifier(), module.HVKMeans(2)):
        assert pickle.loads(pickle.dumps(model.set_params(ends=ends))).fit(X, Y).params_ == expected
        assert b"hv_numba._input" in pickle.dumps(type(model)(ends=ends))  # Not in 0.2.0.
        with pytest.raises(ValueError, match="cannot go with params, which has fixed ends"):
            model.set_params(params=hv.Params(1, 1, 1)).fit(X, Y)
        with pytest.raises(ValueError, match="only learning from labels can choose"):
            model.set_params(params=None, ends="auto").fit(X, Y)
    params = replace(params, kappa=0.1)
    labels = module.HVKMeans(2, params=params, n_init=3, random_state=0).fit_predict(X)
    assert len(set(zip(labels, Y, strict=True))) == 2


def test_k_means_warns_of_signals_that_meet_no_centre():
    model = needs("hv_numba.sklearn").HVKMeans(2, params=FREE, random_state=0).fit(X)
    with pytest.warns(**NO_OVERLAP):
        model.predict(X[:2] + 50)


def test_pictures_show_what_enters(params):
    figure, plot = needs("matplotlib.figure").Figure(), hv.plot
    path = hv.geodesic(X[1], X[3], params)
    panels = plot.overview(path, figure.subplots(2, 3))
    last = np.sort([line.get_xdata()[-1] for line in panels[0, 1].lines])
    assert last[0] < 0 < 1 < last[-1]
    panels = plot.alignment(hv.align(X[::2], params), figure.subplots(1, 3))
    assert_array_equal(panels[0].lines[0].get_xdata(), path.x)
