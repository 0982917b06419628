"""The pictures hold the geodesic's own numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

import hv_numba as hv
from hv_numba import plot
from hv_numba._synthetic import bump
from tests.fit.test_embed import bumps

matplotlib = pytest.importorskip("matplotlib", reason="needs the extra 'plot'")
matplotlib.use("agg")
pyplot = pytest.importorskip("matplotlib.pyplot")

F0, F1 = bump(40, 0.4, 0.08), bump(50, 0.55, 0.08, 0.7)


@pytest.fixture(scope="module")
def path():
    return hv.geodesic(F0, F1)


@pytest.fixture
def ax():
    yield pyplot.subplots()[1]
    pyplot.close("all")


def heights(ax):
    return [line.get_ydata() for line in ax.lines]


@pytest.mark.parametrize("draw", [plot.geodesic, plot.flow, plot.field, plot.history])
def test_functions_take_and_return_axes(path, ax, draw):
    assert draw(path, ax) is ax
    fresh = draw(path)
    assert fresh.figure is not ax.figure
    assert fresh.has_data()


def test_geodesic(path, ax):
    assert_array_equal(heights(plot.geodesic(path, ax, times=[0, 0.3])), path.at([0, 0.3]))


def test_flow(path, ax):
    ends = [line.get_xdata()[-1] for line in plot.flow(path, ax, particles=5).lines]
    assert_allclose(ends, path.warp(np.linspace(0, 1, 5)))


@pytest.mark.parametrize("name", ["f", "v", "z"])
def test_field(path, ax, name):
    (image,) = plot.field(path, ax, name=name).images
    assert_array_equal(image.get_array(), getattr(path, name))
    assert image.origin == "lower"
    assert name == "f" or image.norm(0) == 0.5


def test_history(path, ax):
    assert_array_equal(heights(plot.history(path, ax)), [path.history])


@pytest.mark.usefixtures("ax")
@pytest.mark.filterwarnings("error")
def test_overview_of_equal_signals():
    axes = plot.overview(hv.geodesic(F0, F0))
    axes[0, 0].figure.canvas.draw()
    assert axes.shape == (2, 3)
    assert all(panel.has_data() for panel in axes.flat)


def test_the_second_channel_of_a_complex_signal_is_its_imaginary_part(ax):
    path = hv.geodesic(F0 + 2j * F0, F1 + 1j * F1)
    assert_array_equal(heights(plot.geodesic(path, ax, times=0.5, channel=1)), [path.at(0.5).imag])


def test_animation_goes_there_and_back(path, ax, tmp_path):
    from PIL import Image

    plot.animation(path, ax, frames=3).save(tmp_path / "morph.gif", writer="pillow", dpi=30)
    with Image.open(tmp_path / "morph.gif") as image:
        assert image.n_frames == 4
    assert_allclose(heights(ax)[-1], path.at(0.5))


@pytest.mark.small
def test_matrix_names_are_plain_text(ax):
    names = ["$x^{$", "a_1", r"$\nothing$"]
    plot.matrix([1.0, 2.0, 3.0], ax, names=names).figure.canvas.draw()
    assert_array_equal(ax.images[0].get_array(), squareform([1.0, 2.0, 3.0]))
    assert [label.get_text() for label in ax.get_xticklabels()] == names


@pytest.mark.small
def test_many_names_are_thinned(ax):
    plot.matrix(np.ones((300, 2)), ax, names=range(300), column_names="ab")
    assert 10 < len(ax.get_yticks()) <= 40
    assert [int(label.get_text()) for label in ax.get_yticklabels()] == list(ax.get_yticks())


def test_bad_arguments_are_named(path, ax):
    for message, call in {
        "name must be": lambda: plot.field(path, ax, name="w"),
        "channel must be": lambda: plot.geodesic(path, ax, channel=1),
        "particles must be": lambda: plot.flow(path, ax, particles=0),
        "six axes": lambda: plot.overview(path, [ax]),
        "names has 1": lambda: plot.matrix([1.0], ax, names=["a"]),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_a_path_with_its_channels_last_draws_the_same(rng):
    f0, f1 = rng.normal(size=(2, 2, 12)).cumsum(axis=2)
    first, last = hv.geodesic(f0, f1), hv.geodesic(f0.T, f1.T, channel_axis=-1)
    (line,) = plot.geodesic(last, times=[0.5], channel=1).lines
    assert np.array_equal(line.get_ydata(), first.at(0.5)[1])
    (image,) = plot.field(last, name="z", channel=1).images
    assert np.array_equal(image.get_array(), first.z[:, 1])


def test_modes_are_those_of_the_coordinates_about_the_base(ax):
    space = hv.embed(bumps(20))
    _, sizes, directions = np.linalg.svd(space.coordinates - space.coordinates.mean(axis=0))
    panels = plot.modes(space)
    assert len(panels) == 2
    for panel, size, direction in zip(panels, sizes, directions, strict=False):
        drawn = np.array(heights(panel))
        wanted = space.signals(np.outer(np.linspace(-1.5, 1.5, 5), size / 19**0.5 * direction))
        assert min(np.abs(drawn - wanted).max(), np.abs(drawn[::-1] - wanted).max()) < 1e-8
        assert f"{size**2 / np.sum(sizes**2):.0%} of the variance" in panel.get_title()
        assert f"{np.sum(direction[space.timing] ** 2):.0%} timing" in panel.get_title()
    assert plot.modes(space, ax).tolist() == [ax]


def test_modes_of_few_signals_and_bad_counts(ax):
    assert len(plot.modes(hv.embed(bumps(2)))) == 1
    for copies, share in ([0, 0, 0], "0%"), ([0, 0, 1], "100%"):
        first, second = plot.modes(hv.embed(bumps(2)[copies]))
        assert first.get_title().startswith(f"mode 1: {share} of")
        assert np.ptp(heights(second), axis=0).max() < 1e-6
    space = hv.embed(bumps(4))
    with pytest.raises(ValueError, match="from 1 to 3, not 4"):
        plot.modes(space, count=4)
    with pytest.raises(ValueError, match="axes holds 1"):
        plot.modes(space, ax, count=2)
    with pytest.raises(ValueError, match="at least two signals"):
        plot.modes(hv.embed(bumps(1)))
