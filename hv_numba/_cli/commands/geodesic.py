"""`hv-numba geodesic`."""

from pathlib import Path
from typing import Any

import click

import hv_numba as hv

from ..._base.terminal import say
from .. import options

FRAMES, GIF_FRAMES = 5, 25


@click.command("geodesic", cls=options.Command)
@click.argument("file")
@click.argument("other", required=False)
@options.pair
@options.output(*options.TABLES, ".npz", *options.PICTURES, ".gif")
@click.option(
    "--frames",
    type=click.IntRange(2, 1000),
    metavar="N",
    help=f"How many times, from 0 to 1. Default: {FRAMES}, or {GIF_FRAMES} in a GIF.",
)
@options.solver
@options.reading
def command(file: str, other: str | None, **flags: Any) -> None:
    """Print or draw the shortest path between two signals.

    The signals are chosen as for `distance`. The table has a column of positions x, and a column
    for the signal at each time.

    \b
    Examples:
      hv-numba geodesic before.txt after.txt --frames 11
      hv-numba geodesic beats.csv --pair 1 7 -o path.png -o morph.gif
    """
    import numpy as np

    from .. import inputs, outputs, running, tables, weights

    paths, files = [file] if other is None else [file, other], flags["outputs"]
    running.check(paths, flags)
    pair = inputs.load_pair(paths, flags)
    f0, f1 = inputs.values(pair)
    outputs.check_size(files, max(f0.shape[-1], f1.shape[-1]), 1)
    params = weights.choose(flags, pair) if weights.are_set(flags) else None
    path = hv.geodesic(f0, f1, params, ends=flags["ends"], method=flags["method"])
    if params is None:
        weights.report(path.params)
    say(f"distance: {float(path.distance)!r} ({path.status.value})")

    def save_movie(draft: Path) -> None:
        axes = outputs.new_figure(6.4, 3.6).subplots()
        movie = hv.plot.animation(path, axes, frames=flags["frames"] or GIF_FRAMES)
        movie.save(draft, writer="pillow", dpi=100)

    times = np.linspace(0, 1, flags["frames"] or FRAMES)
    outputs.write_table(files, lambda: tables.geodesic_rows(path, times), [])
    outputs.write_arrays(files, path, "distance", "x", "t", "f", "v", "z", "history")
    outputs.write_picture(
        files,
        (13, 6),
        120,
        lambda figure: hv.plot.overview(path, figure.subplots(2, 3), times=times),
    )
    outputs.write_each(files, [".gif"], save_movie)
