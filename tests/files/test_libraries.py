"""The field's formats, on files that the field's libraries write or ship."""

import sys
from importlib.util import find_spec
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


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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


@pytest.mark.filterwarnings("ignore:CREATING")
@pytest.mark.parametrize("kind", ["MSEED", "SAC", "SACXY", "SEGY", "SLIST", "TSPAIR"])
def test_seismic(kind):
    obspy, wanted = needs("obspy"), X[: 1 if "SAC" in kind else 4].astype(np.float32)
    headers = ({"station": "OWN", "channel": f"BH{k}", "delta": 0.01} for k in range(4))
    path = "trace.sac" if kind == "SACXY" else "trace"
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
        "segy/tests/data/example.y_first_trace",
        "ascii/tests/data/slist_2_traces.ascii",
    ],
)
def test_files_that_obspy_ships(name):
    obspy = needs("obspy")
    path = Path(obspy.__file__).parent / "io" / name
    for signal, trace in zip(signals(path, signals_in="rows"), obspy.read(path), strict=True):
        assert_array_equal(signal, trace.data)


def test_a_trace_with_a_gap_is_asked_about():
    obspy = needs("obspy")
    trace = obspy.Trace(np.arange(60, dtype=np.int32), {"station": "OWN"})
    start = trace.stats.starttime
    obspy.Stream([trace.slice(start, start + 19), trace.slice(start + 30)]).write("a", "MSEED")
    with pytest.raises(FileError, match="--gaps interpolate or --signals-in rows"):
        read("a")
    assert_array_equal(signals("a", gaps="interpolate"), [range(60)])
    assert [len(signal) for signal in signals("a", signals_in="rows")] == [20, 30]


PARQUET = {
    "columns": FRAME,
    "dated": FRAME.set_axis(pd.date_range("2024", periods=60, tz="UTC"))[::-1],
    "elapsed": FRAME.assign(since=pd.to_timedelta(range(60), "s")),
    "rows": FRAME.T.add_prefix("t").assign(label=pd.Categorical(list("abab"))),
    "long": FRAME.reset_index(names="time").melt("time").astype({"time": "Int64"}),
    "lists": pd.DataFrame({"name": NAMES, "beat": X.tolist()}),
}


@pytest.mark.parametrize("layout", PARQUET)
def test_parquet(layout):
    needs("pyarrow")
    PARQUET[layout].to_parquet("a.parquet")
    assert_array_equal(signals("a.parquet"), X)
    assert [record.name for record in records("a.parquet")] == NAMES


def test_hdf5():
    h5py = needs("h5py")
    with h5py.File("a.h5", "w") as file:
        file["run/beats"], file["run/names"], file["run/y"], file["rate"] = (
            X,
            NAMES,
            [2, 1, 2, 1],
            4,
        )
    assert_array_equal(signals("a.h5"), X)
    assert [(r.name, r.label) for r in records("a.h5")][:2] == [("I", "2"), ("II", "1")]
    with h5py.File("a.h5", "a") as file:
        file["packed"] = np.round(X * 1e4).astype(np.int16)
        file["packed"].attrs["scale_factor"] = 1e-4
        file["table"] = FRAME.to_records(index=False)
        file.create_dataset("endless", (10**10,), "f8", chunks=(1000,))
    with pytest.raises(FileError, match="--variable packed or --variable run/beats"):
        read("a.h5")
    assert_allclose(signals("a.h5", variable="/packed"), X)
    assert_array_equal(signals("a.h5", variable="table"), X)
    with pytest.raises(FileError, match="limit"):
        read("a.h5", Layout(variable="endless"))


CELLS = np.empty(2, object)
CELLS[:] = X[0], X[1, :40]


@pytest.mark.parametrize(
    "variables",
    [
        {"X": X, "y": np.array([2.0, 1, 2, 1]), "names": np.array(NAMES, object)},
        {"X": X.T + 1j * X[::-1].T},
        {"cube": X.reshape(2, 2, 60)},
        {"run": {"beats": X, "rate": 4.0, "note": "ours"}},
        {"cells": CELLS},
        {"t": np.arange(60) / 4, "before": X[0], "after": X[1], "none": np.empty(0)},
    ],
)
def test_matlab_v73_reads_as_v7(variables):
    found = []
    for version in ("5", "7.3"):
        options = {"store_python_metadata": False} if version == "7.3" else {}
        needs("hdf5storage").savemat(f"{version}.mat", variables, format=version, **options)
        found.append({(r.name, r.label, *r.values.flat) for r in records(f"{version}.mat")})
    assert found[0] == found[1]


def test_the_v73_file_that_scipy_ships():
    needs("h5py")
    path = Path(find_spec("scipy.io.matlab").origin).parent / "tests/data/testhdf5_7.4_GLNX86.mat"
    assert_allclose(signals(path, time="none"), [np.linspace(0, 2 * np.pi, 9)])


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
        ("a.pq", b"PAR1", "pyarrow.parquet", "parquet"),
        ("a.mat", b"MATLAB 7.3".ljust(512) + b"\x89HDF", "h5py", "hdf5"),
    ],
)
def test_a_missing_library_names_its_extra(monkeypatch, name, start, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    Path(name).write_bytes(start)
    with pytest.raises(FileError, match=rf'pip install "\.\[{extra}\]"'):
        read(name)
