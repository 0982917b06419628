"""Draw the gallery: the paper's experiments, on signals of our own making.

    python scripts/draw/gallery.py                       # into docs/images/gallery
    python scripts/draw/gallery.py --pairs FILE -o DIR   # real pairs instead

FILE is an .npz of arrays of shape (2, n), or any file that hv-numba reads, whose signals are then
taken two at a time.
"""

import argparse
import io
import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import hv_numba as hv
from hv_numba import plot
from hv_numba._base.arrays import Floats
from hv_numba._files.read import read
from hv_numba._synthetic import bump, heartbeats, ricker

GALLERY = Path(__file__).resolve().parents[2] / "docs" / "images" / "gallery"
N = 301
X = np.linspace(0, 1, N)
BUMP_WEIGHTS = hv.Params(0.02, 0.001, 0.002)


def new_figure(width: float, height: float) -> Figure:
    return Figure((width, height), layout="constrained")


def save(figure: Figure, path: Path, palette: bool = True) -> None:
    """Write a PNG. A palette of 256 colours makes it smaller, but bands smooth images."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=100)
    picture = Image.open(buffer).convert("RGB")
    if palette:
        picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    picture.save(path, optimize=True)
    print(path)


def path_and_flow(f0: Floats, f1: Floats, params: hv.Params) -> Figure:
    path = hv.geodesic(f0, f1, params, method="thorough")
    figure = new_figure(10, 3.4)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    plot.geodesic(path, left)
    plot.flow(path, right)
    return figure


def overview(path: hv.Geodesic) -> Figure:
    figure = new_figure(13, 6)
    plot.overview(path, figure.subplots(2, 3))
    return figure


def two_bump_pair(small: float) -> tuple[Floats, Floats]:
    """Return a tall and a short bump, and the same with their places swapped."""
    f0 = bump(N, 0.33, 0.055) + bump(N, 0.67, 0.055, small)
    return f0, f0[::-1]


def two_bumps() -> Figure:
    """The ratio of the heights decides between moving the tall bump and trading height."""
    figure = new_figure(10, 5.2)
    axes = figure.subplots(2, 2, sharex=True, height_ratios=(3, 2))
    for (top, bottom), small in zip(axes.T, (0.2, 0.7), strict=True):
        path = hv.geodesic(*two_bump_pair(small), BUMP_WEIGHTS, method="thorough")
        title = f"heights 1 and {small}: distance {path.distance:.3f}"
        plot.geodesic(path, top).set(title=title, xlabel="", xlim=(0, 1))
        plot.flow(path, bottom).set(title="")
    return figure


def competing() -> Figure:
    """One pair has two local minima, which the paper's scheme reaches from two starts."""
    figure = new_figure(10, 5.2)
    axes = figure.subplots(2, 2, sharex=True, height_ratios=(3, 2))
    starts = {1: "from matched peaks", 0: "from zero velocity"}
    for (top, bottom), (start, words) in zip(axes.T, starts.items(), strict=True):
        path = hv.geodesic(*two_bump_pair(0.475), BUMP_WEIGHTS, method=hv.PaperScheme(start=start))
        plot.geodesic(path, top).set(title=f"{words}: length {path.distance:.3f}", xlabel="")
        plot.flow(path, bottom).set(title="")
    return figure


def rippled_bumps() -> Figure:
    f0 = bump(N, 0.22, 0.05) + bump(N, 0.55, 0.06, 0.7) + 0.04 * np.sin(46 * np.pi * X)
    f1 = bump(N, 0.38, 0.06, 0.8) + bump(N, 0.76, 0.05) + 0.04 * np.sin(62 * np.pi * X)
    return path_and_flow(f0, f1, hv.Params(1e-3, 5e-5, 2.5e-5))


def box() -> Figure:
    return path_and_flow(
        np.where(np.abs(X - 0.3) < 0.1, 1.0, 0.0), bump(N, 0.65, 0.07, 0.9), BUMP_WEIGHTS
    )


def growth() -> Figure:
    return path_and_flow(
        bump(N, 0.3, 0.04, 0.8), bump(N, 0.58, 0.12, 3), hv.Params(0.2, 0.01, 0.02)
    )


def signed_bump() -> Figure:
    f0, f1 = 0.8 * ricker(N, 0.35, 0.06), 0.6 * ricker(N, 0.6, 0.1)
    return path_and_flow(f0, f1, hv.Params.from_scales(height=0.4, width=0.4, shift=0.3))


def transported(f0: Floats, f1: Floats, times: Floats) -> Floats:
    """Return the optimal-transport interpolation of f0² and f1², each scaled to unit mass."""
    x, shares = np.linspace(0, 1, len(f0)), np.linspace(0, 1, 20_001)[1:-1]
    masses = [np.cumsum(f**2) for f in (f0, f1)]
    start, end = (np.interp(shares, mass / mass[-1], x) for mass in masses)
    below = [np.interp(x, (1 - t) * start + t * end, shares) for t in times]
    return np.gradient(below, x, axis=1)


def seismic() -> Figure:
    """Three arrivals change in time and strength. Transport moves energy between them."""

    def trace(*arrivals: tuple[float, float]) -> Floats:
        return np.sum([size * ricker(601, time, 0.016) for time, size in arrivals], axis=0)

    f0 = trace((0.18, 1.0), (0.45, -0.5), (0.72, 0.45))
    f1 = trace((0.26, 0.6), (0.52, -0.8), (0.82, 0.7))
    params = hv.Params.from_data([f0, f1], width=0.03, shift=0.1)
    path = hv.geodesic(f0, f1, params, method="thorough")
    times = np.linspace(0, 1, 7)
    panels = {
        "HV geodesic of the traces": path.at(times),
        "optimal transport of the squared traces": transported(f0, f1, times),
    }
    figure = new_figure(10, 4.2)
    for ax, (title, rows) in zip(figure.subplots(1, 2, sharey=True), panels.items(), strict=True):
        for t, row in zip(times, 0.12 * rows / np.abs(rows).max(), strict=True):
            ax.plot(path.x, t + row, color=(0.13 + 0.71 * t, 0.4 - 0.21 * t, 0.75 - 0.6 * t))
        ax.set(title=title, xlabel="x", ylabel="t", xlim=(0, 1))
        ax.label_outer()
    return figure


def heartbeat_path() -> hv.Geodesic:
    beats = heartbeats(12, N)
    peaks = beats.argmax(axis=1)
    return hv.geodesic(beats[peaks.argmin()], beats[peaks.argmax()], method="thorough")


def matrix() -> Figure:
    places = np.linspace(0.35, 0.6, 5)
    families = {
        "beat": heartbeats(5, N),
        "bump": np.array([bump(N, place) for place in places]),
        "wavelet": np.array([ricker(N, place) for place in places]),
    }
    names = [f"{family} {number}" for family in families for number in range(1, 6)]
    figure = new_figure(6, 5)
    plot.matrix(hv.pdist(np.vstack(list(families.values()))), figure.subplots(), names=names)
    return figure


def alignment() -> Figure:
    rng = np.random.default_rng(0)

    def peaks(*places: float) -> Floats:
        return np.sum([bump(N, place + rng.normal(0, 0.015), 0.014) for place in places], axis=0)

    runs = [a * peaks(0.2, 0.6) + b * peaks(0.4, 0.8) for a, b in rng.uniform(1, 2, (30, 2))]
    figure = new_figure(12, 3.4)
    plot.alignment(hv.align(runs), figure.subplots(1, 3))
    return figure


def draw_gallery(folder: Path) -> None:
    pairs = two_bumps, competing, rippled_bumps, box, growth, signed_bump, seismic
    for draw in (*pairs, matrix, alignment):
        save(draw(), folder / f"{draw.__name__}.png")
    path = heartbeat_path()
    save(overview(path), folder / "heartbeats.png", palette=False)
    movie = plot.animation(path, new_figure(6, 3).subplots(), frames=16)
    movie.save(folder / "heartbeats.gif", writer="pillow", dpi=80)
    print(folder / "heartbeats.gif")


def read_pairs(file: Path) -> dict[str, list[Floats]]:
    if file.suffix == ".npz":
        with np.load(file, allow_pickle=False) as arrays:
            if all(array.ndim == 2 and len(array) == 2 for array in arrays.values()):
                return {name: list(array) for name, array in arrays.items()}
    signals = [record.values for record in read(str(file)).records]
    if len(signals) % 2:
        raise ValueError(f"{file}: it holds {len(signals)} signals, which do not make pairs")
    return {f"pair_{k // 2 + 1}": signals[k : k + 2] for k in range(0, len(signals), 2)}


def draw_pairs(file: Path, folder: Path) -> None:
    for name, (f0, f1) in read_pairs(file).items():
        figure = overview(hv.geodesic(f0, f1, method="thorough"))
        figure.suptitle(name, parse_math=False)
        save(figure, folder / (re.sub(r"[^\w-]", "_", name) + ".png"), palette=False)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--pairs", type=Path, metavar="FILE", help="draw the pairs of this file")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="the folder to write to")
    arguments = parser.parse_args()
    if arguments.pairs and not arguments.output:
        parser.error("--pairs needs -o, so that your data stay out of the documentation")
    folder = arguments.output or GALLERY
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if arguments.pairs:
            draw_pairs(arguments.pairs, folder)
        else:
            draw_gallery(folder)
    except (OSError, ValueError) as error:
        raise SystemExit(f"error: {error}") from None


if __name__ == "__main__":
    main()
