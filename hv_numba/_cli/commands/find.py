"""`hv-numba find`."""

import math
from dataclasses import replace
from typing import Any

import click

import hv_numba as hv

from .. import options
from ..messages import say


@click.command("find", cls=options.Command)
@click.argument("query")
@click.argument("recording")
@click.option(
    "-k", type=click.IntRange(min=1), default=1, metavar="N", help="How many matches. Default: 1."
)
@click.option(
    "--stretch",
    type=click.FloatRange(1, 4),
    default=1.25,
    metavar="FACTOR",
    help="How many times longer or shorter than the query a match may be. Default: 1.25.",
)
@click.option("--normalize", is_flag=True, help="Ignore the offset and the scale of each window.")
@options.output(*options.TABLES, *options.PICTURES)
@options.solver
@click.option("--learn", is_flag=True, hidden=True)  # 0.2.0 took it.
@options.workers
@options.reading
def command(query: str, recording: str, **flags: Any) -> None:
    """Print where a short signal occurs in a long one.

    Each match has a row, best first, and none overlap. Samples count from 0, and a match ends just
    before its stop. The default weights come from QUERY.

    \b
    Examples:
      hv-numba find beat.txt ecg.txt -k 200 --normalize
      hv-numba find event.npy day.npy -k 5 -o matches.csv -o matches.png
    """
    import numpy as np

    from ..._base.arrays import MAX_SAMPLES
    from ..._input.door import as_signal
    from ..._search.matches.pattern import cut_out
    from ..._solver.methods import check_effort
    from .. import inputs, outputs, running

    if flags.pop("learn"):
        say("--learn has no effect on find, as one query has nothing to learn from")
    if flags["ends"] == "periodic":
        raise click.UsageError("find cannot take --ends periodic, as a window is no circle")
    paths, k, files = [query, recording], flags["k"], flags["outputs"]
    running.check(paths, flags)
    check_effort(flags["method"], "find")
    loaded = inputs.load(paths, flags, limits=[MAX_SAMPLES, math.inf])
    for path, records in zip(paths, loaded, strict=True):
        if len(records) != 1:
            remedy = "Choose a column with --value, or join them with --as-channels"
            raise inputs.wrong_count(path, records, f"and find takes one. {remedy}")
    (short,), (long,) = loaded
    length = short.values.shape[-1]
    outputs.check_size(files, min(k, int(long.values.shape[-1] * flags["stretch"] / length)), 4)
    # The default weights are those of the query as it is compared.
    whole = np.array([[0, length]])
    compared = cut_out(as_signal(short.values, "query"), whole, flags["normalize"])[0]
    with running.settings(flags, [replace(short, values=compared)]) as settings:
        settings |= {name: flags[name] for name in ("stretch", "normalize")}
        distances, starts, stops = hv.find(short.values, long.values, k, channel_axis=0, **settings)
    if len(starts) < k:
        say(f"the recording has room for only {len(starts):,} of the {k:,} matches")

    def draw(figure: Any) -> None:
        hv.plot.matches(long.values, starts, stops, figure.subplots(), channel_axis=0)

    found = zip(starts.tolist(), stops.tolist(), distances.tolist(), strict=True)
    rows: list[list[Any]] = [["rank", "start", "stop", "distance"]]
    rows += [[rank, *match] for rank, match in enumerate(found, 1)]
    outputs.write_table(files, lambda: rows, [])
    outputs.write_picture(files, (13, 4), 150, draw)
