"""NetCDF's dimensions and HDF5's scales outrank the shape and the smoothness of an array."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from hv_numba._files.model import FileError, Layout
from hv_numba._files.read import read
from tests.files.test_libraries import NAMES, X, needs, records, signals
from tests.files.test_tables import doubts

NOISE = np.random.default_rng(0).normal(size=(12, 12))
STEPS = np.arange(60.0)


@pytest.fixture(params=["NETCDF3_CLASSIC", "NETCDF4"])
def netcdf(request):
    def write(**variables):
        """Each variable is its dimensions, its values, and perhaps its attributes."""
        with needs("netCDF4").Dataset("a.nc", "w", format=request.param) as file:
            for name, (dimensions, values, *attributes) in variables.items():
                for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, size)
                variable = file.createVariable(name, values.dtype, dimensions.split())
                variable[:] = values
                variable.setncatts(dict(*attributes))
        return "a.nc"

    return write


@pytest.mark.parametrize("axis", ["time", "valid_time", "pressure"])
@pytest.mark.parametrize("other", ["station", "k"])
def test_a_square_lies_along_its_axis(netcdf, axis, other):
    for dimensions, values in (f"{axis} {other}", NOISE.T), (f"{other} {axis}", NOISE):
        path = netcdf(v=(dimensions, values), **{axis: (axis, STEPS[:12])})
        assert_array_equal(signals(path), NOISE)
        assert not doubts(read(path))


@pytest.mark.parametrize(
    ("dimensions", "coordinates"),
    [
        ("time k", {}),
        ("n k", {"n": ("n", STEPS[:12], {"units": "days since 2020-01-01"})}),
        ("time k", {"k": ("k", STEPS[:12] ** 2)}),
        ("obs k", {"time": ("obs", STEPS[:12])}),
        ("level station", {"level": ("level", STEPS[:12]), "station": ("station", STEPS[:12])}),
        ("level profile", {"level": ("level", STEPS[:12]), "time": ("profile", STEPS[:12] ** 2)}),
    ],
)
def test_what_marks_the_axis(netcdf, dimensions, coordinates):
    assert_array_equal(signals(netcdf(v=(dimensions, NOISE.T), **coordinates)), NOISE)


def test_a_coordinate_may_fall_or_be_uneven(netcdf):
    for dimensions, values in ("profile p", X), ("p", X[0]):
        wanted = np.atleast_2d(values)
        path = netcdf(v=(dimensions, values), p=("p", -STEPS))
        assert_array_equal(signals(path), wanted[:, ::-1])
        path = netcdf(v=(dimensions, values), p=("p", STEPS**2))
        with pytest.raises(FileError, match="the times are uneven"):
            read(path)
        assert_array_equal(records(path, as_written=True)[0].times, STEPS**2)
    assert_array_equal(signals(netcdf(v=("k p", X), p=("p", -STEPS)), time="none"), X)


def test_each_signal_may_have_its_own_axis(netcdf):
    depths = np.array([STEPS, -STEPS, 2 * STEPS, STEPS])
    path = netcdf(v=("k z", X, {"coordinates": "depth"}), depth=("k z", depths))
    assert_array_equal(signals(path), [X[0], X[1, ::-1], X[2], X[3]])
    path = netcdf(v=("k z", X), pres=("k z", depths))
    assert_array_equal(signals(path, time="pres"), [X[0], X[1, ::-1], X[2], X[3]])


@pytest.mark.parametrize(
    ("dimensions", "order", "shape"),
    [
        ("valid_time lat lon", (2, 0, 1), (4, 60)),
        ("valid_time y x", (2, 0, 1), (4, 60)),
        ("lat lon valid_time", (0, 1, 2), (4, 60)),
        ("case lead valid_time", (0, 1, 2), (2, 2, 60)),
        ("case valid_time lead", (0, 2, 1), (2, 2, 60)),
    ],
)
def test_three_dimensions(netcdf, dimensions, order, shape):
    others = {name: (name, STEPS[:2]) for name in dimensions.split()}
    cube = dimensions, X.reshape(2, 2, 60).transpose(order)
    path = netcdf(v=cube, **others | {"valid_time": ("valid_time", STEPS)})
    assert_array_equal(signals(path), X.reshape(shape))
    assert {record.label for record in records(path)} == {None}


def test_two_axes_leave_a_doubt_that_the_flags_settle(netcdf):
    path = netcdf(v=("time depth", X), time=("time", STEPS[:4]), depth=("depth", -STEPS))
    assert_array_equal(signals(path), X[:, ::-1])
    assert "signals may run along 'time' or 'depth'" in doubts(read(path))
    for flags in {"signals_in": "columns"}, {"time": "time"}:
        assert_array_equal(signals(path, **flags), X.T)
        assert not doubts(read(path, Layout(**flags)))


def test_a_short_coordinate_of_whole_numbers_may_be_ids(netcdf):
    path = netcdf(v=("shot k", np.tile(X, (3, 1))), shot=("shot", STEPS[:12]))
    assert_array_equal(signals(path), np.tile(X, (3, 1)))
    assert "signals may run along 'shot' or 'k'" in doubts(read(path))


def test_the_flags_for_a_table_keep_the_axis(netcdf):
    path = netcdf(v=("p k", X.T), p=("p", -STEPS), count_time=("p", np.ones(60)))
    assert_array_equal(signals(path), X[:, ::-1])
    assert_array_equal(signals(path, value=("2",)), X[1:2, ::-1])
    path = netcdf(v=("time lat lon", X.T.reshape(60, 2, 2)), time=("time", STEPS))
    assert_array_equal(signals(path, ignore=("1",)), X[1:])
    assert_array_equal(signals(path, signals_in="rows"), X.T)


@pytest.mark.parametrize("shape", [(1, 60), (4, 1, 60), (4, 60, 1)])
@pytest.mark.parametrize("label", ["", "time"])
def test_an_axis_of_one_declares_nothing(shape, label):
    with needs("h5py").File("a.h5", "w") as file:
        file["x"], file["t"] = X[: shape[0]].reshape(shape), -STEPS
        file["x"].dims[shape.index(60)].label = label
    assert_array_equal(np.reshape(signals("a.h5"), (-1, 60)), X[: shape[0], ::-1])


def test_one_vector_beside_its_axis_keeps_its_name(netcdf):
    np.savez("a.npz", v=X[0], p=-STEPS)
    for path in "a.npz", netcdf(v=("k", X[0]), p=("k", -STEPS)):
        (record,) = records(path, time="p")
        assert record.name == "v"
        assert_array_equal(record.values, X[0, ::-1])


def test_time_may_name_a_dimension_with_no_coordinate(netcdf):
    assert_array_equal(signals(netcdf(v=("a b", NOISE.T)), time="a"), NOISE)


def test_the_axes_of_nexus():
    with needs("h5py").File("a.h5", "w") as file:
        file["scan/counts"], file["scan/energy"] = NOISE.T, -STEPS[:12]
        file["scan"].attrs.update(signal="counts", axes=["energy", "."])
    assert_array_equal(signals("a.h5"), NOISE[:, ::-1])


@pytest.mark.parametrize("kind", ["i2", "i4", "f4", "f8"])
def test_an_unwritten_cell_is_missing(netcdf, kind):
    values = np.ma.masked_array((100 * X).astype(kind), np.arange(240).reshape(4, 60) == 65)
    with pytest.raises(FileError, match="signal 2, sample 6: a sample is missing"):
        read(netcdf(v=("site time", values)))


def test_ragged_arrays_are_refused(netcdf):
    sizes = "site", np.array([20, 40], "i4"), {"sample_dimension": "obs"}
    with pytest.raises(FileError, match="ragged arrays are not read"):
        read(netcdf(v=("obs", X[0]), size=sizes))


@pytest.mark.parametrize("block", [0, 4096, 65536])
def test_the_scales_and_the_fill_of_hdf5(block):
    with needs("h5py").File("a.h5", "w", userblock_size=block) as file:
        spectra = file.create_dataset("run/x", (60, 4), "f8", fillvalue=-1.5)
        spectra[:, :3], spectra[10:, 3] = X[:3].T, X[3, 10:]
        for axis, (name, scale) in enumerate({"shift": -STEPS, "lead": NAMES}.items()):
            file[f"run/{name}"] = scale
            spectra.dims[axis].attach_scale(file[f"run/{name}"])
    found = records("a.h5")
    assert [record.name for record in found] == NAMES
    assert_array_equal(found[0].values, X[0, ::-1])
    assert_array_equal(found[3].values, X[3, :9:-1])
