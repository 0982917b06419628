"""HDF5, MATLAB v7.3 and NetCDF."""

import gzip
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import netcdf_file

from hv_numba._files.model import FileError, Layout
from hv_numba._files.read import read
from tests.files.test_libraries import FRAME, NAMES, X, needs, records, signals
from tests.files.test_tables import doubts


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


def compressed(path):
    Path(f"{path}.gz").write_bytes(gzip.compress(Path(path).read_bytes()))
    return f"{path}.gz"


def virtual(count=4, fill=0):
    """Write, in a folder of its own, a dataset with a row from each of four files."""
    h5py = needs("h5py")
    Path("run").mkdir(exist_ok=True)
    layout = h5py.VirtualLayout((4, 60), float)
    for k, row in enumerate(X[:count]):
        with h5py.File(f"run/{k}.h5", "w") as file:
            file["row"] = row
        layout[k] = h5py.VirtualSource(f"{k}.h5", "row", (60,))
    with h5py.File("run/all.h5", "w") as file:
        file.create_virtual_dataset("beats", layout, fill)
    return "run/all.h5"


def test_a_virtual_dataset_is_read_whole_or_refused():
    assert_array_equal(signals(path := virtual()), X)
    with pytest.raises(FileError, match=r"virtual dataset 'beats' needs row of 0\.h5"):
        read(compressed(path))
    needs("h5py").File("run/3.h5", "w").close()
    with pytest.raises(FileError, match=r"needs row of 3\.h5, which is missing"):
        read(path)
    Path("run/2.h5").unlink()
    with pytest.raises(FileError, match=r"needs row of 2\.h5, which cannot be reached"):
        read(path)
    with pytest.raises(FileError, match="have no source"):
        read(virtual(count=3))


def test_links():
    h5py = needs("h5py")
    with h5py.File("far.h5", "w") as file:
        file["raw/beats"], file["raw/up"] = X, h5py.SoftLink("/raw")
    with h5py.File("a.h5", "w") as file:
        file["entry"] = h5py.ExternalLink("far.h5", "/raw")
    assert_array_equal(signals("a.h5"), X)
    with pytest.raises(FileError, match=r"its link 'entry' to far\.h5:/raw cannot be followed"):
        read(compressed("a.h5"))
    with h5py.File("b.h5", "w") as file:
        file["raw/beats"], file["alias"], file["lost"] = X, *map(h5py.SoftLink, ("/raw", "/none"))
    assert_array_equal(signals("b.h5"), X)
    assert_array_equal(signals("b.h5", variable="alias/beats"), X)
    assert "its link 'lost' to /none" in doubts(read("b.h5"))
    with pytest.raises(FileError, match="its link 'lost'"):
        read("b.h5", Layout(variable="lost"))


PACKED = np.array([[5, -1, 100, -100, 30, 7, 9, 11]] * 2, np.int8) + np.array([[0], [2]], np.int8)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"])
@pytest.mark.parametrize(
    "attributes",
    [
        {"missing_value": np.int8(100)},
        {"missing_value": np.array([100, 30], np.int8), "scale_factor": 0.5, "add_offset": 2.0},
        {"valid_range": np.array([-5, 50], np.int8)},
        {"valid_min": np.int8(0)},
        {"valid_max": np.int8(50), "scale_factor": 0.25},
        {"_Unsigned": "true"},
        {"_Unsigned": "true", "missing_value": np.int8(-1), "scale_factor": 0.5},
    ],
    ids=str,
)
def test_netcdf_is_unpacked_as_its_own_library_does(form, attributes):
    with needs("netCDF4").Dataset("a.nc", "w", format=form) as file:
        file.createDimension("site", 2), file.createDimension("time", 8)
        file.createVariable("time", "f8", ("time",))[:] = range(8)
        (level := file.createVariable("level", "i1", ("site", "time")))[:] = PACKED
        level.setncatts(attributes)
        wanted = level[:]
    for record, row in zip(records("a.nc", gaps="fill"), wanted, strict=True):
        known = ~np.ma.getmaskarray(row)
        assert_array_equal(known, True if record.missing is None else ~record.missing[0])
        assert_allclose(record.values[known], row[known])


def test_maps_in_netcdf4_and_attributes_of_text():
    with needs("netCDF4").Dataset("a.nc", "w") as file:
        for name, size in {"time": 60, "lat": 2, "lon": 2}.items():
            file.createDimension(name, size)
        file.createVariable("time", "f8", ("time",))[:] = range(60)
        file.createVariable("field", "f8", ("time", "lat", "lon"))[:] = X.T.reshape(60, 2, 2)
    assert_array_equal(signals("a.nc"), X)
    with needs("h5py").File("a.h5", "w") as file:
        file.create_dataset("X", data=X).attrs.update(valid_range="any", missing_value="n/a")
    assert_array_equal(signals("a.h5"), X)


def test_netcdf_stations_and_maps():
    with netcdf_file("a.nc", "w") as file:
        for name, size in {"time": None, "site": 4, "letters": 3, "lat": 2, "lon": 2}.items():
            file.createDimension(name, size)
        file.createVariable("time", "f8", ("time",))[:] = np.arange(60)
        letters = np.array(NAMES, "S3").view("S1").reshape(4, 3)
        file.createVariable("site_name", "c", ("site", "letters"))[:] = letters
        file.createVariable("level", "f8", ("time", "site"))[:] = X.T
        file.createVariable("field", "f8", ("time", "lat", "lon"))[:] = X.T.reshape(60, 2, 2)
    assert [record.name for record in records("a.nc", variable="level")] == NAMES
    for name in ("level", "field"):
        assert_array_equal(signals("a.nc", variable=name), X)
    Path("a.nc").write_bytes(Path("a.nc").read_bytes()[:-99])
    with pytest.raises(FileError, match="NetCDF file is damaged or cut short"):
        read("a.nc")
