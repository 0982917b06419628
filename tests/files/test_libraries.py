"""The field's formats, on files that the field's libraries write or ship."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io.arff import loadarff

from hv_numba._files.model import FileError, Layout
from hv_numba._files.read import read
from hv_numba._synthetic import heartbeats

X = heartbeats(4, 60).round(4)
NAMES = ["I", "II", "V5", "aVR"]
FRAME = pd.DataFrame(X.T, columns=NAMES)


def needs(module):
    return pytest.importorskip(module, reason=f"{module.split('.')[0]} is not installed")


def records(path, **flags):
    return read(str(path), Layout(**flags)).records


def signals(path, **flags):
    return [record.values for record in records(path, **flags)]


@pytest.mark.parametrize("path", ["100.hea", "100.dat", "100"])
@pytest.mark.parametrize("fmt", ["16", "212"])
def test_wfdb(path, fmt):
    needs("wfdb").wrsamp("100", 360, ["mV"] * 4, NAMES, X.T.copy(), fmt=[fmt] * 4)
    assert_allclose(signals(path), X, atol=1e-3)
    assert [record.name for record in records(path, ignore=("II", "4"))] == ["I", "V5"]
    assert signals(path, as_channels=True, value=("I", "II"))[0].shape == (2, 60)
    Path("100.dat").write_bytes(Path("100.dat").read_bytes()[:99])
    with pytest.raises(FileError, match="damaged or cut short"):
        read(path)


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege on Windows")
def test_wfdb_through_links():
    needs("wfdb").wrsamp("100", 360, ["mV"] * 4, NAMES, X.T.copy(), fmt=["16"] * 4)
    Path("store").mkdir(), Path("view").mkdir()
    Path("view/100.hea").symlink_to("../100.hea")
    assert_allclose(signals("view/100.hea"), X, atol=1e-3)
    Path("view/100.hea").unlink()
    for k, name in enumerate(["100.hea", "100.dat"]):  # As git-annex and DVC keep them.
        Path("view", name).symlink_to(Path(name).rename(f"store/{k}").absolute())
    assert_allclose(signals("view/100.hea"), X, atol=1e-3)
    Path("store/1").unlink()
    with pytest.raises(FileError, match=r"needs .*100\.dat, which is missing"):
        read("view/100.hea")


@pytest.mark.filterwarnings("ignore:CREATING")
@pytest.mark.parametrize("kind", ["MSEED", "SAC", "SACXY", "SEGY", "SLIST", "TSPAIR"])
def test_seismic(kind):
    obspy, wanted = needs("obspy"), X[: 1 if "SAC" in kind else 4].astype(np.float32)
    headers = ({"station": "OWN", "channel": f"BH{k}", "delta": 0.01} for k in range(4))
    path = "trace"
    obspy.Stream(list(map(obspy.Trace, wanted, headers))).write(path, kind)
    assert_allclose(signals(path), wanted, atol=1e-6)
    data = Path(path).read_bytes()
    Path(path).write_bytes(data[: len(data) - 150])
    with pytest.raises(FileError, match="damaged or cut short"):
        read(path)


@pytest.mark.parametrize(
    "name",
    [
        "mseed/tests/data/test.mseed",
        "sac/tests/data/test.sac",
        "sac/tests/data/test.sac.swap",
        "sac/tests/data/testxy.sac",
        "segy/tests/data/example.y_first_trace",
        "ascii/tests/data/slist_2_traces.ascii",
    ],
)
def test_files_that_obspy_ships(name):
    obspy = needs("obspy")
    path = Path(obspy.__file__).parent / "io" / name
    for signal, trace in zip(signals(path, signals_in="rows"), obspy.read(path), strict=True):
        assert_array_equal(signal, trace.data)


def test_a_listed_trace_may_be_named_ts():
    needs("obspy").Trace(X[0]).write("a.ts", "SLIST")
    assert_allclose(signals("a.ts"), X[:1], atol=1e-6)


def test_a_trace_with_a_gap_is_asked_about():
    obspy = needs("obspy")
    trace = obspy.Trace(np.arange(60, dtype=np.int32), {"station": "OWN"})
    start = trace.stats.starttime
    obspy.Stream([trace.slice(start, start + 19), trace.slice(start + 30)]).write("a", "MSEED")
    with pytest.raises(FileError, match="--gaps interpolate or --signals-in rows"):
        read("a")
    assert_array_equal(signals("a", gaps="interpolate"), [range(60)])
    assert [len(signal) for signal in signals("a", signals_in="rows")] == [20, 30]


@pytest.mark.filterwarnings("ignore:File will be written")
def test_a_log_channel_is_left_out_and_late_traces_are_not_joined():
    obspy = needs("obspy")
    log = obspy.Trace(np.frombuffer(b"clock locked", "S1"), {"channel": "LOG", "sampling_rate": 0})
    traces = [obspy.Trace(x, {"channel": f"BH{k}"}) for k, x in enumerate(X[:2])]
    obspy.Stream([log, log, *traces]).write("a", "MSEED")
    assert_array_equal(signals("a", as_channels=True), [X[:2]])
    assert "left out, as text or empty: ...LOG" in read("a").notes
    traces[1].stats.starttime += 3
    obspy.Stream(traces).write("a", "MSEED")
    with pytest.raises(FileError, match="start or end at different times; pass --uneven ignore"):
        read("a", Layout(as_channels=True))


PARQUET = {
    "columns": FRAME,
    "dated": FRAME.set_axis(pd.date_range("2024", periods=60, tz="UTC"))[::-1],
    "elapsed": FRAME.assign(since=pd.to_timedelta(range(60), "s")),
    "rows": FRAME.T.add_prefix("t").assign(label=pd.Categorical(list("abab"))),
    "long": FRAME.reset_index(names="time").melt("time").astype({"time": "Int64"}),
    "lists": pd.DataFrame({"name": NAMES, "beat": X.tolist()}),
    "struct": pd.DataFrame({"name": NAMES, "beat": [{"lead": x} for x in X.tolist()]}),
    "struct with times": pd.DataFrame(
        {"name": NAMES, "beat": [{"time": [*range(60)], "lead": x} for x in X.tolist()], "age": 0.5}
    ),
}


@pytest.mark.parametrize("layout", PARQUET)
def test_parquet(layout):
    needs("pyarrow")
    PARQUET[layout].to_parquet("a.parquet")
    assert_array_equal(signals("a.parquet"), X)
    assert [record.name for record in records("a.parquet")] == NAMES


@pytest.mark.parametrize("row", [0, 2])
def test_a_null_in_a_parquet_column_of_lists(row):
    needs("pyarrow")
    pd.DataFrame({"beat": [None if k == row else x for k, x in enumerate(X)]}).to_parquet("a")
    with pytest.raises(FileError, match=f"cell {row + 1} has no samples"):
        read("a")


@pytest.mark.parametrize(
    ("name", "ending", "label"),
    [
        ("a", "?", "?"),
        ("#", "up", "up"),
        ("a", "up % checked, twice", "up"),
        ("a", "'5 %'%x", "5 %"),
    ],
)
def test_arff_classes_and_remarks(name, ending, label):
    head = ["@relation beats", "@attribute name string"]
    head += [*(f"@attribute a{k} real" for k in range(60)), "@attribute kind {up,'5 %'}", "@data"]
    rows = [f"{name}{k},{','.join(map(str, x))},{ending}" for k, x in enumerate(X)]
    Path("a.arff").write_text("\n".join([*head, "# a remark", *rows]))
    assert_array_equal(signals("a.arff"), X)
    assert [(r.name, r.label) for r in records("a.arff")] == [
        (f"{name}{k}", label) for k in range(4)
    ]


def test_arff():
    head = ["% ours", "@RELATION beats", "@attribute 'the id' string"]
    head += [*(f"@attribute att{k} numeric" for k in range(60)), "@attribute kind {1,2}", "@DATA"]
    rows = [
        f"'{n}, x',{','.join(map(str, x))},{k % 2 + 1}"
        for k, (n, x) in enumerate(zip(NAMES, X, strict=True))
    ]
    Path("a.arff").write_text("\n".join(head + rows))
    assert_array_equal(signals("a.arff"), X)
    assert [(r.name, r.label) for r in records("a.arff")][:2] == [("I, x", "1"), ("II, x", "2")]


@pytest.mark.parametrize("name", ["ArrowHead", "BasicMotions"])
def test_arff_files_that_aeon_ships(name):
    path = Path(needs("aeon").__file__).parent / f"datasets/data/{name}/{name}_TRAIN.arff"
    for record, row in zip(records(path), loadarff(path)[0], strict=True):
        *values, label = row
        assert record.label == label.decode()
        assert_array_equal(record.values, values if len(values) > 1 else values[0].tolist())


@pytest.mark.small
@pytest.mark.parametrize(
    ("name", "start", "module", "extra"),
    [
        ("a.hea", b"a 1 360", "wfdb", "wfdb"),
        ("a.txt", b"TIMESERIES A, 2 samples, SLIST", "obspy", "seismic"),
        ("a.edf", b"0".ljust(168) + b"01.01.2400.00.00", "edfio", "edf"),
        ("a.pq", b"PAR1", "pyarrow.parquet", "parquet"),
        ("a.mat", b"MATLAB 7.3".ljust(512) + b"\x89HDF", "h5py", "hdf5"),
    ],
)
def test_a_missing_library_names_its_extra(monkeypatch, name, start, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    Path(name).write_bytes(start)
    with pytest.raises(FileError, match=rf'pip install "\.\[{extra}\]"'):
        read(name)
