"""Draw the pictures of docs/ends.md.

    python scripts/draw/which_ends.py

Needs the extra `plot`.
"""

import numpy as np
from gallery import GALLERY, new_figure, save
from matplotlib.figure import Figure

import hv_numba as hv
from hv_numba import plot
from hv_numba._base.arrays import Floats
from hv_numba._input.geometry import Ends
from hv_numba._synthetic import bump


def kinds() -> Figure:
    """Two pairs, each under fixed ends and under those that suit it."""
    stream = sum(
        bump(401, place, 0.025, size) for place, size in ((0.12, 1), (0.45, 0.6), (0.7, 1))
    )
    stream = np.asarray(stream + bump(401, 0.9, 0.04, -0.5))
    cycle = bump(300, 0.3, 0.05) + bump(300, 0.8, 0.04, 0.5)
    cases: dict[Ends, tuple[Floats, Floats]] = {
        "free": (stream[:301], stream[80:381]),
        "periodic": (cycle, np.roll(cycle, 85)),
    }
    figure = new_figure(10, 5.4)
    for row, (suited, pair) in zip(figure.subplots(2, 2), cases.items(), strict=True):
        for axes, ends in zip(row, ("fixed", suited), strict=True):
            path = hv.geodesic(*pair, hv.Params.from_data(pair, shift=0.3, ends=ends))
            plot.geodesic(path, axes)
            axes.set_title(f"{ends} ends: distance {path.distance:.3f}")
            axes.get_legend().set_visible(ends == "periodic")
    return figure


def codas() -> Figure:
    """The example of the page, and the delays that each kind of ends finds in it."""
    rng, t = np.random.default_rng(0), np.linspace(10, 30, 2001)
    arrivals, sizes = rng.uniform(5, 35, (400, 1)), rng.normal(size=(400, 1))
    pair = []
    for stretch in (1, 1.01):
        s = (t / stretch - arrivals) / 0.08
        waves = sizes * np.exp(-arrivals / 15) * (1 - s * s) * np.exp(-s * s / 2)
        pair.append(waves.sum(axis=0) + 0.03 * rng.normal(size=t.size))
    figure = new_figure(10, 4.6)
    traces, delays = figure.subplots(2, 1, sharex=True)
    traces.plot(t, np.transpose(pair), linewidth=0.8, label=["before", "after"])
    delays.plot(t, 0.01 * t, color="0.8", linewidth=6, label="true")
    shown: dict[Ends, str] = {"free": "black", "fixed": "tab:red"}
    for ends, colour in shown.items():
        path = hv.geodesic(pair[0], pair[1], hv.Params.from_data(pair, ends=ends))
        delays.plot(t, 20 * (path.warp() - path.x), color=colour, label=f"{ends} ends")
    delays.set(xlabel="time (s)", ylabel="delay (s)", xlim=(10, 30))
    traces.legend(loc="upper right", ncols=2)
    delays.legend(loc="upper left")
    return figure


if __name__ == "__main__":
    for draw in (kinds, codas):
        save(draw(), GALLERY.parent / f"ends_{draw.__name__}.png")
