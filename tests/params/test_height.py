"""A few wild samples do not set the weights, and ordinary spikes do."""

import numpy as np
import pytest

import hv_numba as hv
from hv_numba._params import height
from hv_numba._synthetic import bump, heartbeats

pytestmark = [pytest.mark.small, pytest.mark.filterwarnings("error")]

X = heartbeats(40, 120)
NOISE = np.random.default_rng(0).normal(size=(40, 120))


def plain_kappa(signals):
    """κ = H², the mean squared L² distance, of signals of one length."""
    weights = np.r_[0.5, np.ones(signals.shape[-1] - 2), 0.5] / (signals.shape[-1] - 1)
    return 2 * (signals.var(axis=0) @ weights).sum()


def spoiled(where, value, signals=X):
    signals = signals.copy()
    signals[where] = value
    return signals


def discounted(signals, message="far outside"):
    with pytest.warns(hv.InputWarning, match=message) as caught:
        kappa = hv.Params.from_data(signals).kappa
    assert [warning.filename for warning in caught] == [__file__]
    return kappa


@pytest.mark.parametrize("value", [-9999, 999, 1e150])
@pytest.mark.parametrize("count", [2, 3, 8, 40])
@pytest.mark.parametrize("offset", [0, 100])
def test_one_wild_sample_is_named_and_discounted(count, value, offset):
    signals = spoiled((1, 100), value, X[:count] + offset)
    kappa = discounted(signals, r"from 0, signal 1 has \S+ at sample 100\.")
    assert kappa == pytest.approx(plain_kappa(X[:count]), rel=0.01)


@pytest.mark.parametrize(
    "signals",
    [
        spoiled(np.s_[3, 10:70], -9999),
        spoiled(3, -9999),
        spoiled(3, 1000 * X[3]),
        spoiled(3, 50 + X[3]),
        spoiled(([1, 2, 3], [0, 5, -1]), [1e30, -9999, 99]),
        spoiled(np.s_[:15, 7], 1e4 * (2 + NOISE[:15, 0] ** 2)),
        spoiled(NOISE > 2, -9999),
    ],
    ids=["run", "all", "units", "offset", "three sizes", "many signals", "a code in most signals"],
)
def test_other_faults_are_discounted(signals):
    assert discounted(signals) == pytest.approx(plain_kappa(X), rel=0.06)


def test_channels_and_unequal_lengths():
    clean = [np.array([f + 1e4, -f])[:, : 120 - k] for k, f in enumerate(X)]
    signals = [*clean[:5], spoiled((1, 17), 1e4, clean[5]), *clean[6:]]
    kappa = discounted(signals, "signal 5 has 10000 at sample 17 of channel 1")
    assert kappa == pytest.approx(hv.Params.from_data(clean).kappa, rel=0.01)


def test_the_order_of_a_pair_changes_nothing():
    pair = spoiled((0, 9), -9999, X[:2])
    assert discounted(pair) == discounted(pair[::-1])


@pytest.mark.parametrize(
    "signals",
    [
        X,
        np.eye(120)[:40],
        np.eye(120)[:40] + 1e-4 * NOISE,
        spoiled((0, 5), 1, np.zeros((40, 120))),
        np.where(NOISE > 2, 100 * NOISE[::-1] ** 2, 0.01 * NOISE),
        spoiled(np.s_[:14, 60], 50, 0.1 * NOISE),
        np.exp(NOISE[:, :1]) * X,
        np.array([bump(120, 0.5), 1e-4 * bump(120, 0.4)]),
        np.array([X[0], X[0] + 1e-9, X[1]]),
        np.vstack([X[:25], 1e4 + X[25:]]),
        spoiled(np.s_[:, -1], -9999),
        spoiled((0, 5), 9, np.tile(X, (3, 1))),
    ],
    ids=[
        "beats",
        "impulses",
        "noisy impulses",
        "one event",
        "spike trains",
        "a spiky class",
        "uneven sizes",
        "growth",
        "twins",
        "two levels",
        "shared by all",
        "wild but harmless",
    ],
)
def test_ordinary_data_keep_their_height(signals):
    assert hv.Params.from_data(signals).kappa == pytest.approx(plain_kappa(signals))


def test_the_archive_keeps_its_heights(data_folder):
    files = sorted(data_folder.glob("ucr/*.tsv"))
    assert files
    for file in files:
        signals = np.loadtxt(file)[:, 1:]
        if np.isfinite(signals).all():
            assert hv.Params.from_data(signals).kappa == pytest.approx(plain_kappa(signals))


@pytest.mark.parametrize("signals", [NOISE, [f[: 100 + k % 7] for k, f in enumerate(NOISE)]])
def test_the_size_of_a_block_changes_no_bit(signals, monkeypatch):
    """A matrix on disk resumes only under the very same default weights."""
    whole = hv.Params.from_data(signals)
    for size in 1, 1000:
        monkeypatch.setattr(height, "_BLOCK", size)
        assert hv.Params.from_data(signals) == whole


def test_a_channel_that_drowns_the_others_gives_a_warning(rng):
    X = rng.normal(size=(20, 3, 30)).cumsum(axis=2)
    with pytest.warns(
        hv.InputWarning, match=r"holds 99\.\d% .* channel 1, counting from 0.* units"
    ):
        hv.Params.from_data(X * [[1], [100], [1]])
    with pytest.warns(hv.InputWarning, match="channel 1"):
        hv.find(X[0] * [[1], [100], [1]], np.hstack(list(X[:3])))
    with pytest.warns(hv.InputWarning, match="channel 1"):
        hv.distance(*X[:2] * [[1], [100], [1]])


@pytest.mark.filterwarnings("error")
def test_channels_of_like_size_and_constant_ones_are_quiet(rng):
    X = rng.normal(size=(20, 3, 30)).cumsum(axis=2)
    hv.Params.from_data(X * [[1], [3], [1]])
    hv.Params.from_data(X * [[0], [100], [0]] + 7)
    hv.distance(X[0], X[0] + [[0.01], [1], [0]])
    hv.pdist(X[:3] * [[1], [100], [1]], hv.Params.from_scales(100))
