"""`hv-numba find`."""

import math
from dataclasses import replace
from typing import Any

import click

import hv_numba as hv

from ..._base.terminal import say
from .. import options


@click.command("find", cls=options.Command)
@click.argument("query")
@click.argument("recording")
@click.option(
    "-k",
    type=click.IntRange(min=1),
    metavar="N",
    help="The most matches to print. Default: 1, or all within --radius.",
)
@click.option(
    "--radius",
    type=click.FloatRange(min=0),
    metavar="DISTANCE",
    help="The largest distance of a match.",
)
@click.option(
    "--overlap",
    type=click.FloatRange(0, 1, max_open=True),
    default=0.0,
    metavar="SHARE",
    help="The part of their length that two matches may share. Default: 0.",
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
@options.reading_a_recording
def command(query: str, recording: str, **flags: Any) -> None:
    """Print where a short signal occurs in a long one.

    Each match has a row, best first. Samples count from 0, and a match ends just before its stop.
    The default weights come from QUERY.

    \b
    Examples:
      hv-numba find beat.txt ecg.txt -k 200 --normalize
      hv-numba find event.npy day.npy -k 5 -o matches.csv -o matches.png
      hv-numba find cycle.csv logger.csv --radius 0.05 --gaps skip
    """
    import numpy as np

    from ..._input.door import as_signal
    from ..._input.patterns import is_counting, usual_step
    from ..._input.recording import compare_steps
    from ..._search.matches.pattern import cut_out
    from ..._solver.methods import check_effort
    from .. import inputs, outputs, running

    if flags.pop("learn"):
        say("--learn has no effect on find, as one query has nothing to learn from")
    if flags["ends"] == "periodic":
        raise click.UsageError("find cannot take --ends periodic, as a window is no circle")
    paths, files, skips = [query, recording], flags["outputs"], flags["gaps"] == "skip"
    k = flags["k"] or (1 if flags["radius"] is None else None)
    running.check(paths, flags)
    check_effort(flags["method"], "find")
    loaded = inputs.load(
        paths, flags, changes=[{"gaps": "raise"} if skips else {}, {"longest": math.inf}]
    )
    for path, records in zip(paths, loaded, strict=True):
        if len(records) != 1:
            remedy = "Choose a column with --value, or join them with --as-channels"
            raise inputs.wrong_count(path, records, f"and find takes one. {remedy}")
    (short,), (long,) = loaded
    length = short.values.shape[-1]
    room = long.values.shape[-1] * flags["stretch"] / (length * (1 - flags["overlap"]))
    outputs.check_size(files, int(min(k or room, room)), 4)
    clocks = [r.times for r in (short, long) if r.times is not None and not is_counting(r.times)]
    if len(clocks) == 2 and flags["uneven"] != "ignore":
        own, other = (usual_step(times, mean=flags["uneven"] == "resample") for times in clocks)
        compare_steps(own, other)
    samples = long.with_gaps()  # The search has to know where they were.
    reading: dict[str, Any] = {"gaps": "skip" if skips else "fill", "channel_axis": 0}
    # The default weights are those of the query as it is compared.
    whole = np.array([[0, length]])
    compared = cut_out(as_signal(short.values, "query"), whole, flags["normalize"])[0]
    with running.settings(flags, [replace(short, values=compared)]) as settings:
        settings |= {name: flags[name] for name in ("radius", "overlap", "stretch", "normalize")}
        distances, starts, stops = hv.find(short.values, samples, k, **reading, **settings)
    if k and flags["radius"] is None and len(starts) < k:
        say(f"the recording has room for only {len(starts):,} of the {k:,} matches")

    def draw(figure: Any) -> None:
        hv.plot.matches(samples, starts, stops, figure.subplots(), **reading)

    found = zip(starts.tolist(), stops.tolist(), distances.tolist(), strict=True)
    rows: list[list[Any]] = [["rank", "start", "stop", "distance"]]
    rows += [[rank, *match] for rank, match in enumerate(found, 1)]
    outputs.write_table(files, lambda: rows, [])
    outputs.write_picture(files, (13, 4), 150, draw)
