"""Other libraries' containers, and the warning for input that is probably misread."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

import hv_numba as hv
from hv_numba._input.door import as_pair, as_signal, as_signals
from hv_numba._synthetic import bump, heartbeats
from tests.helpers import needs

pytestmark = pytest.mark.filterwarnings("error::hv_numba.InputWarning")

X = heartbeats(6, 100)
CUBE = X.reshape(2, 3, 100)
DAYS = pd.date_range("2024-01-01", periods=100)
PARAMS = hv.Params.from_scales(0.3)
METRIC = hv.Metric(PARAMS)
NOISE = np.random.default_rng(0).normal(size=(100, 24))


def read(collection, **options):
    return list(as_signals(collection, "X", **{"channel_axis": None} | options))


def warned(call, advice):
    """Return what a call gives, with its one warning, at the caller's line."""
    with pytest.warns(hv.InputWarning, match=advice) as caught:
        result = call()
    assert [warning.filename for warning in caught] == [__file__]
    return result


def stacked(cube, **options):
    frames = {f"s{k}": pd.DataFrame(signal.T, **options) for k, signal in enumerate(cube)}
    return pd.concat(frames, names=["instances", "timepoints"])


def test_channels_last_warns_unless_the_axis_is_named():
    a, b = CUBE.swapaxes(1, 2)
    wrong = warned(lambda: METRIC(a, b), "100 channels of 3 samples.*channel_axis=-1")
    assert wrong == hv.Metric(PARAMS, channel_axis=0)(a, b)
    assert hv.Metric(PARAMS, channel_axis=-1)(a, b) == METRIC(*CUBE)
    for collection in ([a, b], np.array([a, b]), [pd.DataFrame(a), pd.DataFrame(b)]):
        warned(lambda X=collection: METRIC.pairwise(X, X[::-1]), "channel_axis=-1")


def test_every_function_warns_once():
    last = CUBE.swapaxes(1, 2)
    for call in (
        lambda: hv.distance(*last),
        lambda: hv.pdist(last),
        lambda: hv.cdist(last, last),
        lambda: hv.barycenter(last, max_iter=1),
        lambda: hv.value_and_grad(last, last[::-1], PARAMS),
    ):
        warned(call, "channel_axis=-1")
    uneven = [pd.Series(signal, np.arange(100) ** 2) for signal in X[:2]]
    assert warned(lambda: hv.pdist(uneven), "uneven=") == hv.pdist(uneven, uneven="ignore")
    panel = stacked(CUBE)
    gradients = hv.value_and_grad(panel, CUBE[::-1], PARAMS, batch=True)[1]
    assert_array_equal(gradients, hv.value_and_grad(CUBE, CUBE[::-1], PARAMS)[1])


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(X[:3].T, DAYS, ["a", "b", "c"]),
        pd.DataFrame(NOISE[:, :3], DAYS),
        pd.DataFrame(NOISE[:, :3], DAYS.date),
        pd.DataFrame(NOISE, DAYS.to_period(), list("abcdefghijklmnopqrstuvwx")),
        pd.DataFrame(NOISE.cumsum(axis=0), DAYS).add_prefix("store"),
        pd.DataFrame(NOISE[:, :3], pd.Index(np.arange(100) / 8, name="time")),
        pd.DataFrame(X[:3].T, columns=["x", "y", "z"]),
    ],
)
def test_a_frame_with_signals_in_its_columns_warns(frame):
    assert len(warned(lambda: read(frame), r"100 signals.*to_numpy\(\)\.T")) == 100
    assert len(read(frame.to_numpy().T)) == frame.shape[1]


@pytest.mark.parametrize(
    "collection",
    [
        NOISE[:96].reshape(8, 12, 24),
        list(NOISE[:96].reshape(8, 12, 24)),
        pd.DataFrame(NOISE, DAYS),
        pd.DataFrame(NOISE, DAYS).add_prefix("h"),
        pd.DataFrame(heartbeats(100, 24), DAYS).add_prefix("load_"),
        pd.DataFrame(NOISE[:, :4], DAYS, ["00:00", "06:00", "12:00", "18:00"]),
        pd.DataFrame(NOISE[:, :7], DAYS, ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]),
        pd.DataFrame(X, columns=DAYS),
        pd.DataFrame(X, pd.MultiIndex.from_product([[1, 2], [1, 2, 3]])),
        pd.DataFrame(NOISE, pd.MultiIndex.from_product([range(20), range(5)])),
        pd.DataFrame(heartbeats(100, 24), pd.MultiIndex.from_product([["a", "b"], DAYS[:50]])),
        [pd.Series(X[0], pd.bdate_range("2024", periods=100)), pd.Series(X[1], DAYS)],
        [pd.Series(X[0], pd.period_range("2024", periods=100, freq="M")), pd.Series(X[1])[::2]],
        [pd.Series(X[0], DAYS[::-1]), pd.Series(X[1], DAYS[::-1])],
        [pd.Series(X[0]).sort_values(), pd.Series(X[1], (np.arange(100) / 360).round(3))],
    ],
)
def test_ordinary_input_is_quiet(collection):
    assert len(read(collection)) == len(collection)


PANELS = {
    "multi-index": lambda: stacked(CUBE),
    "dated": lambda: stacked(CUBE, index=DAYS, columns=list("xyz")),
    "hierarchy": lambda: pd.concat({"site": stacked(CUBE)}),
    "nested": lambda: pd.DataFrame([[pd.Series(c) for c in signal] for signal in CUBE]),
    "lists": lambda: pd.DataFrame(dict(zip("xyz", CUBE.swapaxes(0, 1).tolist(), strict=True))),
    "polars": lambda: needs("polars").DataFrame(
        dict(zip("xyz", CUBE.swapaxes(0, 1).tolist(), strict=True))
    ),
    "sktime": lambda: needs("sktime.datatypes").convert(CUBE, "numpy3D", "nested_univ", "Panel"),
}


@pytest.mark.parametrize("kind", PANELS)
def test_panels_are_read_alike_everywhere(kind):
    panel, wanted = PANELS[kind](), hv.pdist(CUBE, PARAMS)
    assert_array_equal(hv.pdist(panel, PARAMS), wanted)
    assert_array_equal(hv.pdist(panel, PARAMS, channel_axis=-1), wanted)
    assert_array_equal(METRIC(panel, panel), squareform(wanted))
    assert hv.barycenter(panel, PARAMS, max_iter=1).shape == (3, 100)
    model = needs("hv_numba.sklearn").HVTransformer(params=PARAMS)
    assert_array_equal(model.fit(panel).transform(panel), squareform(wanted))


@pytest.mark.parametrize("channels", [12, 40])
def test_a_panel_of_many_channels(channels):
    cube = heartbeats(2 * channels, 24).reshape(2, channels, 24)
    assert_array_equal(read(stacked(cube)), cube)
    assert_array_equal(read(stacked(cube).add_prefix("var_")), cube)


@pytest.mark.parametrize(
    "make",
    [
        pd.Series,
        lambda lists: pd.DataFrame({"x": lists}),
        lambda lists: needs("polars").Series(lists),
        lambda lists: needs("polars").DataFrame({"x": lists}),
        lambda lists: needs("pyarrow").array(lists),
        lambda lists: needs("pyarrow").table({"x": lists})["x"],
        lambda lists: pd.Series(lists, dtype=pd.ArrowDtype(needs("pyarrow").array(lists).type)),
    ],
)
def test_columns_of_lists(make):
    lists = [X[0].tolist(), X[1, :60].tolist()]
    assert [signal[0].tolist() for signal in read(make(lists))] == lists


def test_lists_beside_other_columns_are_refused():
    with pytest.raises(ValueError, match="column 'id' holds no lists"):
        hv.pdist(pd.DataFrame({"id": [1, 2], "x": X[:2].tolist()}))


def test_polars_frames():
    a, b = (needs("polars").DataFrame(signal.T) for signal in CUBE)
    assert hv.Metric(PARAMS, channel_axis=-1)(a, b) == METRIC(*CUBE)
    warned(lambda: METRIC(a, b), "channel_axis=-1")
    assert_array_equal(METRIC.pairwise(needs("polars").DataFrame(X)), METRIC.pairwise(X))


@pytest.mark.parametrize(
    "index", [DAYS, DAYS - DAYS[0], DAYS.to_period(), np.arange(100) / 4, range(100)]
)
def test_uneven_times(index):
    whole, other = pd.Series(bump(100, 0.5, 0.1), index), bump(100, 0.55, 0.1)
    thinned = whole.iloc[[*range(50), *range(51, 100, 4)]]
    as_it_stands = warned(
        lambda: METRIC(whole, thinned), "times of f1 are uneven.*uneven='resample'"
    )
    assert as_it_stands == hv.Metric(PARAMS, uneven="ignore")(whole, thinned)
    resampled = hv.Metric(PARAMS, uneven="resample")(whole, thinned)
    assert 5 * resampled < METRIC(whole, other) < as_it_stands
    with pytest.raises(ValueError, match="uneven"):
        hv.Metric(PARAMS, uneven="raise").pairwise([whole, thinned])


def test_resampling_goes_by_the_times():
    times = np.array([0, 1, 2, 6, 7, 10.0])
    line, even = pd.Series(2 * times, times), np.linspace(0, 20, 6)
    for signal in (line, line[::-1], line.mask(times == 6)):
        assert_allclose(as_signal(signal, "f", "interpolate", None, "resample"), [even])
    assert_allclose(read(pd.DataFrame([line, line]), uneven="resample"), [[even]] * 2)
    assert_allclose(read(pd.concat([line, line], keys=[1, 2]), uneven="resample"), [[even]] * 2)
    with pytest.raises(ValueError, match="repeated"):
        as_signal(pd.Series(times, DAYS[[0, 1, 1, 2, 3, 4]]), "f", uneven="resample")


def test_times_that_run_both_ways():
    rising = pd.Series(X[0], DAYS)
    warned(lambda: as_pair(rising, rising[::-1]), "times of f1 fall")
    assert_allclose(*as_pair(rising, rising[::-1], uneven="resample"))


def test_the_short_cut_for_plain_arrays_checks_and_copies():
    assert not np.shares_memory(as_signal(X[0], "f"), X)
    with warnings.catch_warnings(), pytest.raises(ValueError, match="exceeds"):  # noqa: PT012
        warnings.simplefilter("error")
        as_signal(np.array([1, 1e200]), "f")


@pytest.mark.parametrize("linkage", ["average", "single"])
def test_agglomerative_clustering(linkage):
    model = needs("sklearn.cluster").AgglomerativeClustering
    ours = model(metric=METRIC, linkage=linkage, compute_distances=True).fit(X)
    theirs = model(metric="precomputed", linkage=linkage, compute_distances=True)
    assert_allclose(ours.distances_, theirs.fit(METRIC.pairwise(X)).distances_)


def test_an_estimator_predicts_for_any_length():
    model = needs("hv_numba.sklearn").HVKNeighborsClassifier().fit(X, range(6))
    short = [np.interp(np.linspace(0, 99, 55), range(100), signal) for signal in X]
    assert model.predict(short[3:4]).tolist() == [3]
    assert model.predict(short).tolist() == list(range(6))
    with pytest.raises(ValueError, match=r"55 features.*pass a list"):
        model.predict(np.array(short))


def test_an_estimator_warns_of_a_frame():
    model = needs("hv_numba.sklearn").HVTransformer()
    warned(lambda: model.fit(pd.DataFrame(X[:3].T, DAYS)), "100 signals")


def test_pickles_from_before_uneven_still_work():
    for thing in (
        hv.Metric(PARAMS, channel_axis=0),
        needs("hv_numba.sklearn").HVTransformer().fit(X),
    ):
        call = lambda t: t.pairwise(X) if isinstance(t, hv.Metric) else t.transform(X)  # noqa: E731
        wanted = call(thing)
        vars(thing).pop("uneven", None)
        old = pickle.loads(pickle.dumps(thing))
        assert old.uneven == "warn"
        assert_array_equal(call(old), wanted)
