"""Learned weights: what they gain, what they cost, and who offers them."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import hv_numba as hv
from hv_numba._params import learn
from hv_numba._params.candidates import CONTESTS
from hv_numba._synthetic import bump
from tests.helpers import needs
from tests.test_ends import cycles


def by_place(count, seed=0, length=40):
    """The class is the place of a bump, and its height is noise: warping does harm."""
    rng, y = np.random.default_rng(seed), np.arange(count) % 2
    return np.array([bump(length, 0.46 + 0.06 * c, 0.05, rng.uniform(0.5, 2)) for c in y]), y


def by_height(count, seed=0):
    """The class is the height of one of four peaks, which move on their own: warping helps."""
    rng, y = np.random.default_rng(seed), np.arange(count) % 2
    places = np.linspace(0.2, 0.8, 4) + rng.uniform(-0.06, 0.06, (count, 4))
    X = [
        sum(bump(100, place, 0.015, 1 + 0.6 * c * (k == 1)) for k, place in enumerate(row))
        for row, c in zip(places, y, strict=True)
    ]
    return np.array(X), y


X, Y = by_place(12)


@pytest.fixture
def solved(monkeypatch):
    """Record the weights and the number of pairs of each call of the solver."""
    calls, solve = [], learn.solve_pairs

    def counting(a, b, rows, columns, params, *rest):
        calls.append((params, len(rows)))
        return solve(a, b, rows, columns, params, *rest)

    monkeypatch.setattr(learn, "solve_pairs", counting)
    return calls


@pytest.mark.parametrize(("make", "count"), [(by_place, 10), (by_height, 20)])
def test_learning_lowers_the_error_on_new_signals(make, count):
    (train, labels), (test, truth) = make(count), make(60, seed=1)
    default, learned = (
        np.mean(labels[hv.cdist(test, train, params).argmin(axis=1)] != truth)
        for params in (None, hv.Params.learn(train, labels))
    )
    assert learned < default / 2


def test_the_result_depends_on_neither_workers_nor_names_nor_units(capsys):
    params = hv.Params.learn(X, Y, n_jobs=1)
    assert params != hv.Params.from_data(X)
    assert hv.Params.learn(X, np.array(["b", "a"])[Y, None], n_jobs=2, progress=True) == params
    assert "100%" in capsys.readouterr().err
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert hv.Params.learn(X, Y, executor=pool) == params
    assert hv.Params.learn(1e90 * X, Y).eps == pytest.approx(1e180 * params.eps)


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (range(12), "0 signals have another of their class, and it takes 6$"),
        ([0] * 12, "all of one class"),
        ([0, 0, *range(1, 11)], "2 signals have another"),
        (np.linspace(0, 1, 12), "look continuous"),
    ],
)
@pytest.mark.parametrize(("ends", "default"), [("fixed",) * 2, ("auto", "fixed"), ("free",) * 2])
def test_too_little_evidence_gives_the_defaults_and_says_so(y, cause, ends, default, solved):
    with pytest.warns(hv.InputWarning, match=f"nothing to learn from.*{cause}") as caught:
        assert hv.Params.learn(X, y, ends=ends) == hv.Params.from_data(X, ends=default)
    assert [warning.filename for warning in caught] == [__file__]
    assert not solved


def test_continuous_targets_that_repeat_by_chance_warn():
    with pytest.warns(hv.InputWarning, match="each of the 6 labels for a class.*continuous"):
        hv.Params.learn(X, np.arange(12) // 2 / 7)


@pytest.mark.filterwarnings("error")
def test_equal_signals_give_the_defaults():
    with pytest.warns(hv.InputWarning, match="the signals are all equal"):
        assert hv.Params.learn([X[0]] * 12, Y) == hv.Params.from_data([X[0]] * 12)


@pytest.mark.filterwarnings("error")
def test_labels_are_read_by_value():
    labels, learned = needs("torch").tensor(Y), hv.Params.learn(X, Y)
    assert learned != hv.Params.from_data(X)
    objects = np.empty(len(Y), object)
    for index, label in enumerate(labels):
        objects[index] = label
    for y in labels, list(labels), list(labels[:, None]), objects, Y / 2, list(map(np.array, Y)):
        assert hv.Params.learn(X, y) == learned
    assert hv.Params.learn(X, pd.Series([("site", label) for label in Y])) == learned
    with pytest.raises(ValueError, match=r"y\[1\] is None"):
        hv.Params.learn(X, np.ma.masked_equal(Y, 1))


def test_classes_that_lie_well_apart_get_quick_weights():
    signals = 0.01 * X + Y[:, None]
    assert hv.Params.learn(signals, Y).eps >= hv.Params.from_data(signals).eps


def test_a_tiny_set_whose_pairs_are_all_near_still_tries_a_fourth_candidate():
    scouted = np.array([np.roll(1 - np.eye(6), k, axis=1) for k in (1, 2, 3)])
    near, others = learn._plan(CONTESTS["fixed"]._replace(budget=4), scouted, Y[:6, None] == Y[:6])
    assert near[np.triu_indices(6, 1)].all()
    assert list(others) == [3]


def test_a_wild_signal_takes_no_part():
    signals, y = np.vstack([X, X[0]]), [*Y, 1]
    signals[-1, 3] = -9999
    with pytest.warns(hv.InputWarning, match="signal 12 has -9999 at sample 3") as caught:
        params = hv.Params.learn(signals, y)
    assert len(caught) == 1
    assert astuple(params) == pytest.approx(astuple(hv.Params.learn(X, Y)), rel=0.1)


@pytest.mark.parametrize("count", [6, 12, 40])
@pytest.mark.parametrize("ends", CONTESTS)
def test_the_work_stays_within_the_budget(count, ends, solved):
    signals, y = by_place(count)
    hv.Params.learn(signals, y, ends=ends)
    square = hv.Params.from_data(signals).kappa
    cost = sum(
        candidate.cost * pairs
        for params, pairs in solved
        for candidate in CONTESTS[ends].candidates
        if np.allclose(np.divide(astuple(params)[:3], square), candidate[:3])
        and params.ends == candidate.ends
    )
    audits = learn._AUDITS * learn._AUDIT_COST
    assert 3 < cost / (count * (count - 1) / 2) <= CONTESTS[ends].budget + audits


def windows(count, seed=0):
    """Each class is a recording of its own, cut at any place."""
    rng, y = np.random.default_rng(seed), np.arange(count) % 4
    recordings = np.random.default_rng(9).normal(size=(4, 60))
    places = rng.uniform(0, 14, (count, 1)) + np.linspace(0, 40, 120)
    return np.array(
        [np.interp(at, range(60), recordings[c]) for at, c in zip(places, y, strict=True)]
    ), y


def outlines(count, seed=0):
    return cycles(count, seed, spread=0.5)


@pytest.mark.parametrize(
    ("make", "count", "ends"),
    [(by_place, 12, "fixed"), (windows, 12, "free"), (outlines, 20, "periodic")],
)
def test_learning_chooses_the_ends_or_keeps_those_given(make, count, ends):
    (train, labels), (test, truth) = make(count), make(40, seed=1)
    params = hv.Params.learn(train, labels, ends="auto")
    assert params.ends == ends
    assert np.mean(labels[hv.cdist(test, train, params).argmin(axis=1)] != truth) <= 0.05
    for given in ("fixed", "free", "periodic"):
        assert hv.Params.learn(train, labels, ends=given).ends == given


@pytest.mark.parametrize("ends", ["fixed", "auto"])
def test_labels_that_mean_nothing_seldom_buy_slow_weights(ends):
    slow = 0
    for seed in range(8):
        signals = np.random.default_rng(seed).normal(size=(18, 30)).cumsum(axis=1)
        params = hv.Params.learn(signals, np.arange(18) % 6, ends=ends)
        default = hv.Params.from_data(signals)  # A large λ makes a small ε quick again.
        slow += params.eps < 0.05 * default.eps and params.lam < 10 * default.lam
    assert slow <= 1


def test_a_candidate_that_wins_only_on_the_near_pairs_is_found_out(monkeypatch):
    """The fourth candidate parts the pairs of rivals that the scouts name, and joins all others."""
    y = np.arange(60) % 20
    same = y[:, None] == y
    plain = np.random.default_rng(0).uniform(1, 2, (60, 60))
    plain = np.minimum(plain, plain.T) + np.diag(np.full(60, np.inf))
    near = learn._plan(CONTESTS["fixed"], np.array([plain] * 3), same)[0]
    for elsewhere, wins in ((9, True), (0.5, False)):
        fourth = np.where(same, plain, np.where(near, 9, elsewhere))

        def matrices(signals, weights, costs, engine, which, wanted, fourth=fourth):
            return np.where(wanted, [fourth if c == 3 else plain for c in which], np.inf)

        monkeypatch.setattr(learn, "_matrices", matrices)
        signals = by_place(60)[0]
        assert (hv.Params.learn(signals, y) != hv.Params.from_data(signals)) == wins


def test_a_large_set_is_sampled_with_a_seed(monkeypatch, solved):
    monkeypatch.setattr(learn, "_MOST_SIGNALS", 12)
    signals, y = by_place(3000)
    rare = (y == 0) | (np.arange(3000) < 12)  # A uniform sample would miss the second class.
    params = hv.Params.learn(signals[rare], y[rare])
    assert params.kappa > hv.Params.from_data(signals[rare]).kappa
    assert sum(pairs for _, pairs in solved) < 20 * 66
    first, again, other = (learn._sample(y, np.random.default_rng(seed)) for seed in (0, 0, 1))
    assert first.tolist() == again.tolist() != other.tolist()


def test_a_sample_of_many_classes_has_several_signals_of_each():
    classes = np.r_[np.arange(30_000) // 3, 10_000 + np.arange(70_000)]
    drawn = learn._sample(classes, np.random.default_rng(0))
    assert set(np.unique(classes[drawn], return_counts=True)[1]) == {3}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": Y[1:]}, "each of 12 signals"),
        ({"y": None}, "each of 12 signals"),
        ({"y": [*Y[1:], np.nan]}, r"y\[11\] is nan"),
        ({"y": [None, *Y[1:]]}, r"y\[0\] is None"),
        ({"y": Y, "random_state": -1}, "random_state must be"),
        ({"y": Y, "ends": "open"}, "ends must be .* or 'auto', not 'open'"),
        ({"y": Y, "n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        hv.Params.learn(X, **options)


def test_the_classifier_keeps_what_it_learns():
    pytest.importorskip("sklearn", reason="scikit-learn is not installed")
    from hv_numba.sklearn import HVKNeighborsClassifier

    model = HVKNeighborsClassifier(learn=True).fit(X, Y)
    assert model.params_ == hv.Params.learn(X, Y)
    chosen = HVKNeighborsClassifier(learn=True, ends="auto").fit(*outlines(20)).params_
    assert chosen == hv.Params.learn(*outlines(20), ends="auto")
    with pytest.warns(UserWarning, match="learn=True sets the weights, so it voids shift"):
        model.set_params(shift=0.3).fit(X, Y)
    with pytest.raises(ValueError, match="cannot go with params"):
        model.set_params(params=model.params_).fit(X, Y)
