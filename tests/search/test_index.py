"""`Index` against a sort of `cdist`."""

import json
import logging
import os
import pickle
import re
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import hv_numba as hv
from hv_numba._input.door import as_signals
from hv_numba._search.index import api, build, file, rounds
from tests.helpers import needs

GRID = np.linspace(0, 1, 40)


def bumps(count, seed):
    """Signals of two bumps each, of random place, width and height."""
    low, high = [[0.15, 0.55], [0.04] * 2, [0.5] * 2], [[0.45, 0.85], [0.12] * 2, [1.5] * 2]
    draws = np.random.default_rng(seed).uniform(low, high, (count, 3, 2))
    centre, width, height = draws.transpose(1, 0, 2)[..., None]
    return (height * np.exp(-np.square((GRID - centre) / width))).sum(axis=1)


REFERENCE, QUERIES = bumps(200, 0), bumps(30, 1)


@pytest.fixture(scope="module")
def index():
    return hv.Index(REFERENCE)


@pytest.fixture(scope="module")
def matrix():
    return hv.cdist(QUERIES, REFERENCE)


@pytest.fixture
def solved(caplog):
    """Return the number of pairs that the last call solved."""
    caplog.set_level(logging.INFO, "hv_numba")
    return lambda: int(re.findall(r"Index solved (\d+)", caplog.text)[-1])


def recall(found, matrix):
    """Check the values and the order of a result, and return the share of true neighbours."""
    distances, indices = found
    assert_array_equal(distances, np.take_along_axis(matrix, indices, axis=1))
    for row, columns in zip(distances.tolist(), indices.tolist(), strict=True):
        assert (pairs := list(zip(row, columns, strict=True))) == sorted(set(pairs))
    return np.mean(distances <= np.sort(matrix, axis=1)[:, [distances.shape[1] - 1]])


def assert_same(first, second):
    for one, other in zip(first, second, strict=True):
        assert_array_equal(one, other)


@pytest.mark.parametrize(("k", "share"), [(1, 0.05), (7, 0.15), (200, 1)])
def test_query_finds_the_nearest_from_few_pairs(index, matrix, solved, k, share):
    assert recall(index.query(QUERIES, k), matrix) >= 0.99
    assert k * len(QUERIES) <= solved() <= share * matrix.size
    assert index.params == hv.Params.from_data(REFERENCE)


@pytest.mark.parametrize("quantile", [0, 0.02, 0.4, 1])
def test_within_gives_the_pairs_up_to_the_radius_by_distance(index, matrix, quantile):
    radius = np.quantile(matrix, quantile)
    graph = index.within(QUERIES, radius)
    rows = np.arange(len(QUERIES)).repeat(np.diff(graph.indptr))
    assert graph.shape == matrix.shape
    assert_array_equal(graph.data, matrix[rows, graph.indices])
    assert_array_equal(np.lexsort((graph.indices, graph.data, rows)), np.arange(graph.nnz))
    assert graph.data.max() <= radius
    assert graph.nnz >= 0.99 * (matrix <= radius).sum()


def test_within_may_find_nothing(index):
    assert index.within(QUERIES, 0).nnz == 0


@pytest.mark.filterwarnings("error")
def test_dbscan_takes_the_graph():
    cluster = pytest.importorskip("sklearn.cluster", reason="scikit-learn is not installed")
    X = np.vstack([REFERENCE[:30], REFERENCE[:30] + 1, REFERENCE[:2] + 3])
    model = cluster.DBSCAN(eps=0.2, metric="precomputed")
    labels = model.fit_predict(hv.Index(X).within(X, 0.2))
    assert_array_equal(labels, model.fit_predict(hv.cdist(X, X)))
    assert set(labels) == {-1, 0, 1}


def test_queries_unlike_the_reference_set(rng):
    """The set holds only slight warps, and the queries are warped much farther."""
    modes = np.sin(np.pi * np.arange(1, 7)[:, None] * GRID)
    X = np.sin(4 * np.pi * GRID) + 0.05 * rng.normal(size=(150, 6)) @ modes
    queries = [np.interp(GRID + 0.04 * rng.normal(size=2) @ modes[:2], GRID, x) for x in X[:40]]
    assert recall(hv.Index(X).query(queries), hv.cdist(queries, X)) >= 0.95


def walks(count, seed):
    return np.random.default_rng(seed).normal(size=(count, 40)).cumsum(axis=1) / 3


@pytest.mark.parametrize("queries", [walks(20, 0), 3 * QUERIES[:20]], ids=["walks", "tall"])
def test_anomalies_are_searched_farther(index, solved, queries):
    matrix = hv.cdist(queries, REFERENCE)
    assert recall(index.query(queries), matrix) == 1
    for_nearest, radius = solved(), np.quantile(matrix, 0.1)
    assert index.within(queries, radius).nnz == (matrix <= radius).sum()
    assert index.within(queries, 0.01).nnz == 0
    assert solved() < 0.8 * for_nearest  # A small radius is familiar ground.


@pytest.mark.parametrize("pivots", [False, True])
def test_an_extended_index_finds_the_new_signals(monkeypatch, solved, pivots):
    monkeypatch.setattr(build, "SIGNALS_A_PIVOT", 20 if pivots else 1000)
    first = hv.Index(REFERENCE[:170])
    before, built = pickle.dumps(first), solved()
    index = first.extended(REFERENCE[170:199]).extended([REFERENCE[199]])
    assert solved() < 0.02 * built
    assert (len(index), index.params, pickle.dumps(first)) == (200, first.params, before)
    index = pickle.loads(pickle.dumps(index))
    assert recall(index.query(QUERIES, 3), hv.cdist(QUERIES, REFERENCE, first.params)) >= 0.99
    assert solved() < 0.15 * 200 * len(QUERIES)
    assert_array_equal(index.within(REFERENCE, 0).indices, np.arange(200))


def test_new_signals_that_the_estimates_suit_less_lower_the_ratios(rng):
    """The set is smooth, and the new signals are narrow spikes, which sketches blur."""
    centres = rng.uniform(0.2, 0.8, (90, 1))
    spikes = 6 * np.exp(-np.square((GRID - centres) / 0.02))
    first = hv.Index(REFERENCE[:100])
    index = first.extended(spikes[20:])
    assert (index._guide.ratios <= first._guide.ratios).all()
    assert (index._guide.ratios < first._guide.ratios).any()
    matrix = hv.cdist(spikes[:20], np.vstack([REFERENCE[:100], spikes[20:]]), first.params)
    assert recall(index.query(spikes[:20], 3), matrix) == 1


def test_an_index_that_began_tiny_learns_once_it_can():
    index = hv.Index(REFERENCE[:3], hv.Params.from_data(REFERENCE)).extended(REFERENCE[3:])
    assert pickle.dumps(index) == pickle.dumps(hv.Index(REFERENCE))


def test_pivots_rule_out_most_estimates(monkeypatch, matrix):
    monkeypatch.setattr(build, "SIGNALS_A_PIVOT", 20)
    index, stages, propose = hv.Index(REFERENCE), [], rounds.propose
    monkeypatch.setattr(rounds, "propose", lambda *a: (stages.append(a[7]), propose(*a))[1])
    assert recall(index.query(QUERIES, n_jobs=1), matrix) == 1
    assert (stages[-1] == 0).mean() > 0.4
    # A pivot is solved before the rounds, and is still a neighbour, once.
    assert_array_equal(index.within(REFERENCE, 0).indices, np.arange(200))
    assert recall(pickle.loads(pickle.dumps(index)).query(QUERIES, 200), matrix) == 1


def test_channels_and_unequal_lengths(rng):
    X = [np.array([a, b])[:, : rng.integers(30, 41)] for a, b in REFERENCE[:160].reshape(-1, 2, 40)]
    found = hv.Index([x.T for x in X[15:]], channel_axis=-1).query(X[:15], 3, channel_axis=0)
    assert recall(found, hv.cdist(X[:15], X[15:])) >= 0.97


@pytest.mark.parametrize("offset", [0, 1e6])
def test_copies_are_all_found_in_order(offset):
    X = np.tile(REFERENCE[:40], (4, 1)) + offset
    index, copies = hv.Index(X), np.arange(160).reshape(4, 40).T
    assert_same(index.query(X[:40], 3), (np.zeros((40, 3)), copies[:, :3]))
    graph = index.within(X[:40], 0)
    assert_same((graph.data, graph.indices), (np.zeros(160), copies.ravel()))


@pytest.mark.parametrize(
    "X",
    [REFERENCE[:1], REFERENCE[:12], np.ones((30, 40)), REFERENCE[:2].repeat(20, axis=0)],
    ids=["one", "few", "constant", "two shapes"],
)
def test_sets_that_teach_nothing_are_searched_exactly(X):
    assert_same(hv.Index(X).query(QUERIES[:4]), hv.kneighbors(QUERIES[:4], X, 1))


@pytest.mark.parametrize("scale", [1e-100, 1e100])
@pytest.mark.filterwarnings("error")
def test_any_scale(scale, solved):
    queries, X = scale * QUERIES[:8], scale * REFERENCE[:80]
    assert recall(hv.Index(X).query(queries), hv.cdist(queries, X)) == 1
    assert solved() < 8 * 20


@pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning", "error::RuntimeWarning")
def test_a_query_past_the_range_of_the_estimates():
    X, params = REFERENCE[:25], hv.Params(1e120, 1e120, 1e120)
    queries = [1e50 * QUERIES[0], 1e-50 * QUERIES[0]]
    assert recall(hv.Index(X, params).query(queries, 2), hv.cdist(queries, X, params)) == 1


def test_noise_and_the_fast_method(rng):
    X = rng.normal(size=(70, 30))
    found = hv.Index(X[10:], method="fast").query(X[:10], 2)
    assert recall(found, hv.cdist(X[:10], X[10:], method="fast")) == 1


@pytest.mark.slow
def test_answers_depend_neither_on_workers_nor_on_other_queries(index, monkeypatch):
    expected = index.query(QUERIES, 3, n_jobs=1)
    with ThreadPoolExecutor(3) as pool:
        assert_same(hv.Index(REFERENCE, executor=pool).query(QUERIES, 3, executor=pool), expected)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert_same(hv.Index(REFERENCE, executor=pool).query(QUERIES, 3, executor=pool), expected)
    monkeypatch.setattr(rounds, "MAX_PAIRS", 1)
    assert_same(index.query(QUERIES, 3), expected)


def test_dask(index):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = hv.Index(REFERENCE, executor=client).query(QUERIES, 3, executor=client)
    assert_same(found, index.query(QUERIES, 3))


def test_progress(capsys):
    hv.Index(REFERENCE[:30], progress=True).query(QUERIES, progress=True)
    assert re.search(r"signals/s.*queries/s", capsys.readouterr().err, re.DOTALL)


def test_the_stop_flag_ends_the_work(index):
    stop = np.ones(1, np.uint8)
    assert rounds.search(5, np.inf, index._guide, as_signals(QUERIES, "X"), stop).solved == 0
    assert len(build._solve_neighbors(index._guide, np.arange(5), stop)[0]) == 0


def test_a_graph_that_outgrows_the_memory_is_refused(index, monkeypatch):
    monkeypatch.setattr(api, "SURELY_FITS", 0)
    monkeypatch.setattr(api, "usable_memory", lambda: 1000)
    with pytest.raises(ValueError, match="Lower the radius"):
        index.within(QUERIES[:1], np.inf)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda index: index.query(QUERIES, 0), "k must be an integer from 1 to len.index. = 200"),
        (lambda index: index.query(QUERIES, 201), "k must be"),
        (lambda index: index.query(QUERIES, 1.0), "k must be"),
        (lambda index: index.query(QUERIES[0]), r"pass \[signal\]"),
        (lambda index: index.query(np.ones((1, 2, 9))), "queries has 2 channel.* the index has 1"),
        (lambda index: index.extended(np.ones((1, 2, 9))), "more has 2 channel"),
        (lambda index: index.within(QUERIES, -1), "radius must be"),
        (lambda index: index.within(QUERIES, np.nan), "radius must be"),
        (lambda index: index.within(QUERIES, "1"), "radius must be"),
        (lambda index: hv.Index(QUERIES, method="paper"), "An index needs method"),
        (lambda index: hv.Index(QUERIES, 3), "params must be"),
    ],
)
def test_bad_input(index, call, message):
    with pytest.raises(ValueError, match=message):
        call(index)


def test_files_and_pickles_give_the_same_answers(index, tmp_path):
    index.save(tmp_path / "bumps.index")
    assert [path.name for path in tmp_path.iterdir()] == ["bumps.index"]
    with np.load(tmp_path / "bumps.index", allow_pickle=False) as members:
        assert_array_equal(dict(members)["values"], REFERENCE.ravel())
    for copy in hv.Index.load(tmp_path / "bumps.index"), pickle.loads(pickle.dumps(index)):
        assert (len(copy), copy.params, copy.method) == (200, index.params, "balanced")
        assert_same(copy.query(QUERIES, 2), index.query(QUERIES, 2))


def test_a_failed_save_leaves_the_old_file(index, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "kept.index"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*kept\.index"):
        index.save(path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_damage_is_refused_by_name_or_is_harmless(tmp_path, rng):
    index, path = hv.Index(REFERENCE[:3]), tmp_path / "hurt.index"
    index.save(path)
    whole, refused = np.fromfile(path, np.uint8), 0
    for place in [*rng.integers(len(whole), size=40), *range(0, 200, 7), *range(-400, 0, 7)]:
        damaged = whole.copy()
        damaged[place] ^= 1 << rng.integers(8)
        damaged.tofile(path)
        try:
            assert pickle.dumps(hv.Index.load(path)) == pickle.dumps(index)
        except ValueError as error:
            assert "hurt.index is damaged" in str(error)  # noqa: PT017
            refused += 1
    assert refused > 60
    for content in b"", whole[:-30].tobytes(), pickle.dumps(index):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"hurt\.index is damaged"):
            hv.Index.load(path)


@pytest.mark.parametrize("name", file.ARRAYS)
def test_an_altered_array_is_refused(index, tmp_path, name):
    members = file.to_members(index._guide)
    np.savez(tmp_path / "a.npz", **members | {name: np.append(members[name], 1)})
    assert zipfile.ZipFile(tmp_path / "a.npz").testzip() is None
    with pytest.raises(ValueError, match="is damaged"):
        hv.Index.load(tmp_path / "a.npz")


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    np.savez(tmp_path / "a.npz", header=json.dumps({"format": "hv_numba index", "version": 3}))
    with pytest.raises(ValueError, match=r"a\.npz has format version 3.*Upgrade"):
        hv.Index.load(tmp_path / "a.npz")


@pytest.mark.parametrize("name", ["Trace", "ItalyPowerDemand"])
def test_real_signals(data_folder, solved, name):
    queries, X = (
        np.loadtxt(data_folder / "ucr" / f"{name}_{split}.tsv")[:count, 1:]
        for split, count in (("TRAIN", 30), ("TEST", 200))
    )
    assert recall(hv.Index(X).query(queries), hv.cdist(queries, X)) == 1
    assert solved() < 0.15 * len(queries) * len(X)


class TestEstimators:
    LABELS = np.arange(60) % 3

    @pytest.fixture
    def ours(self):
        return needs("hv_numba.sklearn")

    def test_the_index_gives_the_same_graph_and_votes(self, ours, solved):
        X = REFERENCE[:60]
        exact, fast = (ours.HVTransformer(2, algorithm=a).fit(X) for a in ("exact", "index"))
        assert (exact.transform(QUERIES) != fast.transform(QUERIES)).nnz == 0
        assert solved() < 0.3 * 60 * len(QUERIES)
        exact = ours.HVKNeighborsClassifier(3).fit(X, self.LABELS)
        fast = ours.HVKNeighborsClassifier(3, algorithm="index").fit(X, self.LABELS)
        fast = pickle.loads(pickle.dumps(fast))
        assert_array_equal(fast.predict_proba(QUERIES[:5]), exact.predict_proba(QUERIES[:5]))
        assert solved() < 0.3 * 60 * 5

    @pytest.mark.parametrize("algorithm", ["exact", "index"])
    def test_kneighbors_is_scikit_learns(self, ours, algorithm):
        from sklearn.neighbors import KNeighborsClassifier

        X, y = REFERENCE[:30], self.LABELS[:30]
        model = ours.HVKNeighborsClassifier(2, algorithm=algorithm).fit(X, y)
        theirs = KNeighborsClassifier(2, metric="precomputed").fit(hv.cdist(X, X), y)
        assert_same(model.kneighbors(), theirs.kneighbors())
        assert_array_equal(model.kneighbors(None, 4, False), theirs.kneighbors(None, 4, False))
        assert_array_equal(model.kneighbors(X, 1, return_distance=False), np.arange(30)[:, None])
        with pytest.raises(ValueError, match="only 29 others"):
            model.kneighbors(n_neighbors=30)

    def test_a_copy_is_a_neighbour_and_the_signal_itself_is_not(self, ours):
        model = ours.HVKNeighborsClassifier().fit(REFERENCE[[0, 0, 0]], [0, 1, 1])
        assert model.kneighbors(return_distance=False).ravel().tolist() == [1, 0, 0]

    def test_bad_options(self, ours):
        with pytest.raises(ValueError, match="needs n_neighbors"):
            ours.HVTransformer(algorithm="index").fit(QUERIES)
        with pytest.raises(ValueError, match="algorithm must be"):
            ours.HVTransformer(2, algorithm="tree").fit(QUERIES)
