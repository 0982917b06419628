"""Approximate matrices beside the exact ones: their error, what they solve, and what they say."""

import json
import logging
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy.spatial.distance import squareform

from hv_numba import ConvergenceWarning, Metric, PaperScheme, Params, cdist, pdist
from hv_numba._charts.charts import Charts
from hv_numba._engine import Engine, tiling
from hv_numba._input.door import as_signals
from hv_numba._input.geometry import ENDS
from hv_numba._matrix.approximate import distinct, entries
from hv_numba._matrix.approximate.estimates import Estimates
from hv_numba._matrix.problem import Problem
from hv_numba._store import disk
from tests.helpers import waves

X = waves(260)
PARAMS = Params.from_data(X)


@pytest.fixture(scope="module")
def approximated():
    return pdist(X, PARAMS, approximate=True, n_jobs=1)


@pytest.fixture
def solved(monkeypatch):
    """The sizes of the calls that solve entries, probes and samples."""
    sizes, solve_pairs = [], distinct.solve_pairs

    def counting(a, b, rows, *rest):
        sizes.append(len(rows))
        return solve_pairs(a, b, rows, *rest)

    monkeypatch.setattr(distinct, "solve_pairs", counting)
    return sizes


def errors(found, exact):
    assert np.array_equal(found == 0, exact == 0)
    return np.abs(found / np.where(exact > 0, exact, np.nan) - 1)


def rows_of(signals, params, rows, **options):
    """Return some rows of the approximate matrix, and of the exact one."""
    found = squareform(pdist(signals, params, **{"approximate": True} | options))[rows]
    return found, cdist([signals[i] for i in rows], signals, params)


def reported(text):
    """Return the error and its margin from the line of an approximate matrix."""
    (line,) = re.findall(r"^approximate matrix: .* error of (\S+)% \+- (\S+)%", text, re.MULTILINE)
    return np.array(line, float) / 100


def test_the_error_is_under_the_aim_and_as_reported(solved, capsys, caplog):
    with caplog.at_level(logging.INFO, "hv_numba"):
        found = pdist(X, PARAMS, approximate=True)
    assert sum(solved) < 0.15 * len(found)
    error, margin = reported(said := capsys.readouterr().err)
    assert caplog.messages == said.splitlines()
    actual = errors(found, pdist(X, PARAMS)).mean()
    assert 0 < actual < 0.025
    assert actual == pytest.approx(error, abs=2 * margin)
    assert margin < error / 4


def test_the_nearest_entries_are_solved(approximated):
    found, exact = (
        squareform(d) + np.diag([np.inf] * 260) for d in (approximated, pdist(X, PARAMS))
    )
    nearest = np.arange(260), found.argmin(axis=1)
    assert np.array_equal(found[nearest], exact[nearest])
    assert np.mean(found.min(axis=1) == exact.min(axis=1)) > 0.98
    assert ((found == exact).sum(axis=1) - 1).min() >= 5


def test_cdist_solves_the_nearest_of_each_row_and_of_each_column(capsys):
    XA, XB = X[:150], [*waves(200, 30, seed=1), X[7]]
    found, exact = cdist(XA, XB, PARAMS, approximate=True), cdist(XA, XB, PARAMS)
    assert 0 < np.nanmean(errors(found, exact)) < 0.025
    assert reported(capsys.readouterr().err)[0] < 0.025
    for axis in (0, 1):
        nearest = found.argmin(axis, keepdims=True)
        assert np.take_along_axis(found == exact, nearest, axis).all()


@pytest.mark.parametrize("ends", ENDS)
def test_every_kind_of_ends_with_channels_and_unequal_lengths(ends, rng, capsys):
    pairs = np.stack([X, waves(260, seed=2)], axis=1)
    if ends == "periodic":
        pairs = [np.roll(f, rng.integers(24), axis=1) for f in pairs]
    signals = [f[:, : rng.integers(21, 25)] for f in pairs]
    params = Params.from_data(signals, shift=0.3 if ends == "periodic" else 0.1, ends=ends)
    found, exact = rows_of(signals, params, np.arange(15), approximate=0.04)
    assert reported(capsys.readouterr().err)[0] < 0.04
    assert 0 < np.nanmean(errors(found, exact)) < 0.04


def test_a_lower_aim_takes_more_charts(capsys):
    signals, charts = waves(420, noise=0.3), []
    for aim in (0.05, 0.012):
        found, exact = rows_of(signals, PARAMS, np.arange(20), approximate=aim)
        assert 0 < np.nanmean(errors(found, exact)) < aim
        charts += re.findall(r"^approximate matrix: (\d+) charts", capsys.readouterr().err)
    assert int(charts[0]) < int(charts[1])


@pytest.mark.parametrize("case", ["white noise", "sharp weights"])
def test_where_charts_miss_the_aim_every_pair_is_solved(case, rng, capsys):
    signals = rng.normal(size=(130, 24)) if case == "white noise" else waves(130, noise=0.2)
    params = Params.from_data(signals, width=0.2 if case == "white noise" else 0.03)
    found = pdist(signals, params, method="fast", approximate=0.015)
    assert re.match(r"solving every pair, since 12 charts .*aim 1.50%", capsys.readouterr().err)
    assert np.array_equal(found, pdist(signals, params, method="fast"))


@pytest.mark.parametrize("shape", [(1, 1), (30, 30), (3, 260), (260, 3)])
def test_a_small_matrix_is_solved(shape, capsys):
    XA, XB = X[: shape[0]], X[-shape[1] :]
    assert np.array_equal(cdist(XA, XB, PARAMS, approximate=True), cdist(XA, XB, PARAMS))
    assert capsys.readouterr().err.startswith("solving every pair, which is cheaper")
    assert np.array_equal(pdist(XA[:9], PARAMS, approximate=True), pdist(XA[:9], PARAMS))


@pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning")
@pytest.mark.parametrize("count", [1, 4])
def test_the_rows_of_outliers_are_not_poor(count, capsys):
    """A row that is estimated may err by four times the aim. Most are solved."""
    means = []
    for first in range(0, 24, 4):
        signals = np.vstack([12 * X[first : first + count] + X[9], X])
        found, exact = rows_of(signals, PARAMS, np.arange(count))
        assert reported(capsys.readouterr().err)[0] < 0.025
        means.append(np.nanmean(errors(found, exact)))
    assert max(means) < 4 * 0.025
    assert np.mean(means) < 0.025


@pytest.mark.parametrize("spread", [1e-2, 1e-3, 1e-9])
def test_the_entries_within_a_rare_cluster_are_not_poor(spread, rng):
    x = np.linspace(0, 1, 24)
    cluster = X[0] + np.sin(25 * (x + spread * rng.normal(size=(14, 1)) * np.sin(np.pi * x)))
    found, exact = rows_of(np.vstack([cluster, waves(600)]), PARAMS, np.arange(14))
    assert np.nanmax(errors(found, exact)[:, :14]) < 0.1


@pytest.mark.filterwarnings("ignore::hv_numba.ConvergenceWarning")
def test_estimates_are_trusted_only_over_the_range_that_their_sample_vouches_for(rng):
    """Near copies lie below it and outliers above, and those do not bend the curve for the rest."""
    near_copies = X[0] + 1e-9 * rng.normal(size=(40, 24))
    signals = as_signals(np.vstack([X, near_copies, 30 * X[:4]]), "X")
    matrix = distinct.Distinct.of(Problem(signals, signals, PARAMS, "fast"), True)
    engine = Engine(1, None, False)
    charts = Charts.empty(signals, PARAMS).with_more(np.arange(12), engine)
    estimates = Estimates.fitted(charts, 0.025, matrix.sample(600, rng, engine))
    found = estimates.across(np.arange(304), np.arange(304), None)
    assert found[260:300, 260:300].max() < estimates.lowest < np.quantile(found[:260, :260], 0.02)
    assert np.quantile(found[:260, :260], 0.99) < estimates.highest < found[300:, :300].min()
    farthest = found[:260, :260].argmax(axis=1)
    solved = matrix.solve(np.arange(260), farthest, None)
    assert solved.errors(found[np.arange(260), farthest]).mean() < estimates.tolerance / 2


def archive_set(folder, name):
    splits = (np.loadtxt(folder / "ucr" / f"{name}_{split}.tsv") for split in ("TRAIN", "TEST"))
    return np.vstack(list(splits))[:, 1:]


@pytest.mark.slow
def test_the_margin_of_a_radius_finds_the_nearest_of_noisy_signals(data_folder):
    signals = archive_set(data_folder, "CBF")[:500]
    found, exact = rows_of(signals, Params.from_data(signals), np.arange(100))
    assert np.mean(np.sort(found)[:, 1] == np.sort(exact)[:, 1]) >= 0.97


@pytest.mark.slow
def test_charts_are_added_while_many_entries_are_poor_though_the_mean_is_met(data_folder):
    signals = archive_set(data_folder, "OSULeaf")
    found, exact = rows_of(signals, Params.from_data(signals), np.arange(60), approximate=0.035)
    assert np.mean(errors(found, exact) > 0.14) < 0.01


def test_copies_are_at_zero_and_have_equal_rows_and_cost_nothing(approximated, solved, rng):
    kinds = np.append(np.arange(260), rng.choice(3, 900))
    found = squareform(pdist(X[kinds], PARAMS, approximate=True))
    assert np.array_equal(found == 0, kinds[:, None] == kinds)
    assert np.array_equal(found, found[:260, :260][kinds][:, kinds])
    assert sum(solved) < 0.5 * len(approximated)
    assert not pdist(np.ones((500, 9)), PARAMS, approximate=True).any()


def test_copies_do_not_hide_the_error_among_the_other_signals(rng):
    """Nearly every entry is between a level and noise, which charts price almost exactly."""
    noise = 0.05 * rng.normal(size=(150, 24))
    signals, params = np.vstack([noise, np.zeros((4000, 24))]), Params.from_data(noise)
    found = cdist(signals[:3000], signals, params, approximate=0.02)[:150, :150]
    assert np.nanmean(errors(found, cdist(noise, noise, params))) < 0.02


def test_equal_signals_of_other_lengths_are_at_zero_and_all_but_equal_ones_are_not():
    levels = [np.full(n, 0.3) for n in range(2, 14)]
    found, exact = rows_of([*levels, X[0] + 1e-13, *X], PARAMS, np.arange(13))
    assert not found[:12, :12].any()
    assert found[12, 13] == exact[12, 13] > 0
    assert np.array_equal(found == 0, exact == 0)


@pytest.mark.parametrize(("gain", "offset"), [(1e-100, 0), (1e100, 0), (1, 1e9)])
def test_scale_and_offset_cost_no_accuracy(gain, offset, capsys):
    signals = gain * X + offset
    found, exact = rows_of(signals, Params.from_data(signals), np.arange(15))
    assert reported(capsys.readouterr().err)[0] < 0.025
    assert np.nanmean(errors(found, exact)) < 0.025


def test_pairs_that_do_not_converge_vouch_for_no_estimate(monkeypatch, capsys):
    solve_pairs = distinct.solve_pairs
    monkeypatch.setattr(distinct, "solve_pairs", lambda *args: (solve_pairs(*args)[0], False))
    with pytest.warns(ConvergenceWarning, match="11,175 of 11,175 pairs"):
        pdist(X[:150], PARAMS, approximate=True)
    assert capsys.readouterr().err.startswith("solving every pair, since")


def test_the_same_bits_on_any_workers_and_tiles(approximated, monkeypatch):
    monkeypatch.setattr(tiling, "MAX_ITEMS", 997)
    out = np.empty(2 * len(approximated))[::2]
    assert pdist(X, PARAMS, approximate=0.025, n_jobs=3, out=out) is out
    assert np.array_equal(out, approximated)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert np.array_equal(pdist(X, PARAMS, approximate=True, executor=pool), approximated)


def test_the_metric_takes_the_option(approximated):
    metric = Metric(PARAMS, approximate=True)
    assert np.array_equal(metric.pairwise(X), squareform(approximated))
    assert metric(X[0], X[1]) == Metric(PARAMS)(X[0], X[1])


def test_an_interrupted_file_resumes_and_reopens(approximated, tmp_path, monkeypatch, capsys):
    def stop_halfway(writer):
        if sum(stop - start for start, stop in writer.record.done) > 20_000:
            raise KeyboardInterrupt

    path, tiles, of_tile = tmp_path / "matrix.npy", [], entries.Entries.of_tile
    monkeypatch.setattr(tiling, "MAX_ITEMS", 3000)
    with monkeypatch.context() as patch:
        patch.setattr(disk.Writer, "tick", stop_halfway)
        with pytest.raises(KeyboardInterrupt):
            pdist(X, PARAMS, approximate=True, out=path, n_jobs=1)
    said = capsys.readouterr().err
    with pytest.raises(ValueError, match=r"it is approximate to 0\.025, not exact"):
        pdist(X, PARAMS, out=path)

    def counting(self, tile, stop):
        tiles.append(len(tile))
        return of_tile(self, tile, stop)

    monkeypatch.setattr(entries.Entries, "of_tile", counting)
    for _ in range(2):
        assert np.array_equal(pdist(X, PARAMS, approximate=True, out=path), approximated)
        assert 0 < sum(tiles) < len(approximated) - 20_000
        assert capsys.readouterr().err == said


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (True, False, "approximate to 0.025, not exact"),
        (False, True, "exact, not approximate to 0.025"),
        (0.05, 0.01, "approximate to 0.05, not approximate to 0.01"),
    ],
)
def test_a_file_serves_only_the_aim_that_made_it(first, second, message, tmp_path):
    pdist(X[:5], PARAMS, approximate=first, out=tmp_path / "matrix.npy")
    with pytest.raises(ValueError, match=re.escape(message)):
        pdist(X[:5], PARAMS, approximate=second, out=tmp_path / "matrix.npy")
    record = json.loads((tmp_path / "matrix.npy.progress").read_text())
    # Releases up to 0.3.0 refuse a version past 3, and would not look at the new fields.
    assert record["version"] == (4 if first else 2)
    assert ("report" in record) == ("approximate" in record["fingerprint"]) == bool(first)


@pytest.mark.parametrize("aim", [0, -0.1, 1, 2.5, np.nan, "yes", None, [0.1]])
def test_a_wrong_aim_is_refused(aim):
    with pytest.raises(ValueError, match=r"approximate takes a mean error .* 0\.01 for 1%"):
        pdist(X, approximate=aim)


@pytest.mark.parametrize("method", ["paper", PaperScheme()])
def test_the_papers_scheme_is_refused(method, tmp_path):
    with pytest.raises(ValueError, match="paper's scheme has no approximate"):
        cdist(X, X, method=method, approximate=True, out=tmp_path / "matrix.npy")
    with pytest.raises(ValueError, match="paper's scheme has no approximate"):
        Metric(PARAMS, method, approximate=True)
    assert not list(tmp_path.iterdir())
