"""NumPy, MATLAB, Excel and .ts files."""

import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from hv_numba._cli.report import summary
from hv_numba._files.formats import binary
from hv_numba._files.model import FileError, Layout
from hv_numba._files.read import read
from hv_numba._synthetic import heartbeats

pytestmark = pytest.mark.small

X = heartbeats(4, 60).round(4)
LABELS = np.array([2, 1, 2, 1])
TIMES = np.arange(60) * 0.25


@pytest.fixture(autouse=True)
def _without_the_trial_load(request, monkeypatch):
    """It imports SciPy afresh for each .mat file, which only one test needs."""
    if "crash" not in request.node.name:
        monkeypatch.setattr(binary, "_TRIAL", "")


def workbook(**sheets):
    book = pytest.importorskip("openpyxl", reason="needs the extra 'excel'").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save("a.xlsx")
    return "a.xlsx"


def saved(suffix, array=None, **variables):
    if suffix == "xlsx":
        return workbook(data=array.tolist())
    if suffix == "npy":
        np.save("a.npy", array)
    elif suffix == "npz":
        np.savez_compressed("a.npz", **(variables or {"data": array}))
    else:
        savemat("a.mat", variables or {"data": array}, do_compression=True)
    return f"a.{suffix}"


def signals(path, **flags):
    return [record.values for record in read(path, Layout(**flags)).records]


TABLES = {
    "rows": X,
    "columns": X.T,
    "labels first": np.c_[LABELS, X],
    "labels last": np.c_[X, LABELS],
    "index": np.c_[range(4), X],
    "times": np.c_[TIMES, X.T],
    "numbered header": np.r_[[range(60)], X],
    "padded": np.c_[X, np.full((4, 3), np.nan)],
}


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "xlsx"])
@pytest.mark.parametrize("table", TABLES)
def test_only_the_samples_are_read_as_samples(suffix, table):
    array = np.where(np.isnan(TABLES[table]), None, TABLES[table])
    assert_array_equal(signals(saved(suffix, array if suffix == "xlsx" else TABLES[table])), X)


@pytest.mark.parametrize("suffix", ["npy", "mat", "xlsx"])
def test_a_row_of_times_is_asked_about(suffix):
    path = saved(suffix, np.r_[[TIMES], X])
    with pytest.raises(FileError, match="--header or --no-header"):
        read(path)
    assert_array_equal(signals(path, header=True), X)


@pytest.mark.parametrize("suffix", ["npy", "mat"])
def test_channels_and_complex_values(suffix):
    cube = X.reshape(2, 2, 60)
    assert_array_equal(signals(saved(suffix, cube)), cube)
    assert_array_equal(signals(saved(suffix, X + 1j * X[::-1])), X + 1j * X[::-1])
    assert_array_equal(signals(saved(suffix, X[0])), X[:1])
    path = saved(suffix, cube.swapaxes(1, 2))
    with pytest.raises(FileError, match="--channel-axis"):
        read(path)
    assert_array_equal(signals(path, channel_axis="last"), cube)


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_variables_beside_the_signals(suffix):
    contents = read(saved(suffix, X=X.T, y=LABELS, names=["a", "bb", "c", "d"], t=TIMES, rate=4))
    assert_array_equal([record.values for record in contents.records], X)
    assert [(record.name, record.label) for record in contents.records][:2] == [
        ("a", "2"),
        ("bb", "1"),
    ]
    with pytest.raises(FileError, match="--uneven"):
        read(saved(suffix, X=X, t=TIMES**2))


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_choosing_a_variable(suffix):
    path = saved(suffix, X_train=X[:2], y_train=[1, 2], X_test=X[2:], y_test=[3, 4])
    with pytest.raises(FileError, match=r"X_train, X_test.*--variable"):
        read(path)
    assert [r.label for r in read(path, Layout(variable="X_test")).records] == ["3", "4"]
    with pytest.raises(FileError, match="no variable 'Z'"):
        read(path, Layout(variable="Z"))


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_one_signal_in_each_variable(suffix):
    contents = read(saved(suffix, t=TIMES, before=X[0], after=X[1], rate=4))
    assert [record.name for record in contents.records] == ["before", "after"]
    assert "'t' is the time axis" in summary(contents)


def test_a_matrix_named_like_times_is_still_asked_about():
    with pytest.raises(FileError, match="--variable time_series or --variable features"):
        read(saved("npz", time_series=X, features=X[:, :9]))


def test_matlab_cells_and_structs():
    cells = np.empty(2, object)
    cells[:] = X[0], X[1, :40]
    assert [len(signal) for signal in signals(saved("mat", cells))] == [60, 40]
    assert_array_equal(signals(saved("mat", run={"beats": X, "rate": 4})), X)


def test_a_record_array():
    table = np.rec.fromarrays([TIMES, *X], names="time,a,b,c,d")
    assert_array_equal(signals(saved("npy", table)), X)


class Marker:
    """Unpickling this makes a file."""

    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize("suffix", ["npy", "npz", "pickle"])
def test_nothing_is_unpickled(suffix):
    Path("a.pickle").write_bytes(pickle.dumps(Marker()))
    with pytest.raises(FileError, match="ever unpickled"):
        read("a.pickle" if suffix == "pickle" else saved(suffix, np.array([Marker()])))
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "xlsx"])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.95])
def test_a_file_cut_short(suffix, share):
    path = Path(saved(suffix, X))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(FileError, match=rf"a\.{suffix}: .*damaged or cut short"):
        read(str(path))


@pytest.mark.parametrize("suffix", ["npy", "npz"])
def test_a_vast_array_that_is_cut_short(suffix):
    with Path("a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**7)}
        np.lib.format.write_array_header_1_0(file, header)
    with zipfile.ZipFile("a.npz", "w") as archive:
        archive.write("a.npy")
    with pytest.raises(FileError, match="damaged or cut short"):
        read(f"a.{suffix}")


def test_a_mat_file_that_would_crash_scipy():
    savemat("a.mat", {"X": X})
    data = bytearray(Path("a.mat").read_bytes())
    data[176] = 0  # The code of the numbers' type.
    Path("a.mat").write_bytes(data)
    with pytest.raises(FileError, match="damaged"):
        read("a.mat")


def test_sheets():
    path = workbook(notes=[["About these beats"]], first=X[:2], second=X[2:])
    with pytest.raises(FileError, match=r"first, second.*--sheet"):
        read(path)
    assert_array_equal(signals(path, sheet="second"), X[2:])
    assert_array_equal(signals(path, sheet="2"), X[:2])


def test_a_sheet_with_a_title_a_margin_and_numbers_stored_as_text():
    rows = [
        [None, time, a, str(b).replace(".", ",")] for time, a, b in zip(TIMES, *X[:2], strict=True)
    ]
    contents = read(workbook(data=[["Beats"], [], [None, "Time", "a", "b"], *rows]))
    assert_array_equal([record.values for record in contents.records], X[:2])
    assert [record.name for record in contents.records] == ["a", "b"]


def test_a_formula_without_a_value_is_not_padding():
    with pytest.raises(FileError, match="row 2, column 3: the formula has no stored value"):
        read(workbook(data=[[0.5, 0.1, 0.7], [0.2, 0.4, "=A1+B1"]]))


def ts(tags, *lines):
    Path("a.ts").write_text("\n".join(["# ours", "@problemName a", tags, "@data", *lines]))
    return "a.ts"


def test_ts_files():
    records = read(ts("@classLabel true up 2", "1,2,3:4,5,6:up", "3,1:0,2:2")).records
    assert [record.values.tolist() for record in records] == [
        [[1, 2, 3], [4, 5, 6]],
        [[3, 1], [0, 2]],
    ]
    assert [record.label for record in records] == ["up", "2"]
    assert_array_equal(signals(ts("@classLabel false", "1,?,3"), gaps="interpolate"), [[1, 2, 3]])
    assert_array_equal(signals(ts("@classLabel false", "1,?,3,?"), gaps="fill"), [[1, 2, 3, 3]])
    stamped = "(2020-01-01 00:00:00,1),(2020-01-01 00:01:00,5),(2020-01-01 00:02:00,2):0.5"
    assert_array_equal(signals(ts("@timeStamps true\n@targetLabel true", stamped)), [[1, 5, 2]])


@pytest.mark.parametrize(
    ("tags", "line", "message"),
    [
        ("@classLabel true a", "1,2,3", "row 5: the label is missing"),
        ("@classLabel false", "1,2,3:1", "row 5: the channels differ in length"),
        ("@classLabel false", "1,x,3", "row 5, sample 2: 'x' is not a number"),
        ("@timeStamps true", "(0,1),(1,2),(9,3)", "--uneven"),
    ],
)
def test_bad_ts_files(tags, line, message):
    with pytest.raises(FileError, match=message):
        read(ts(tags, line))
