"""`hv-numba align`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import hv_numba as hv

from ..._base.remedy import for_command_line
from ..._base.terminal import say
from .. import options


def _table(context: click.Context, parameter: click.Parameter, name: str | None) -> list[Path]:
    return options.as_paths([] if name is None else [name], options.TABLES)


@contextmanager
def _naming(names: list[str]) -> Iterator[None]:
    """Let warnings call the signals by their names."""
    from ..._fit.complaints import renamed

    shown = warnings.showwarning

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        text = renamed(for_command_line(message), getattr(message, "signals", ()), names)
        shown(text, *where, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@click.command("align", cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--template", metavar="FILE", help="A file of one signal. Default: the set's centre.")
@click.option(
    "--by",
    type=click.Choice(["shape", "values"]),
    help="Match features of any height, or follow geodesics. Default: values if weights are given.",
)
@click.option(
    "--stiffness",
    type=click.FloatRange(1e-3, 1e6),
    help="By shape, a factor on the price of stretching. Default: from the data.",
)
@click.option(
    "--max-shift",
    type=click.FloatRange(0, 1, min_open=True),
    help="By shape, the farthest that anything may move, as a share of the length.",
)
@click.option(
    "--max-stretch",
    type=click.FloatRange(1),
    help="By shape, the most by which anything may be stretched or squeezed.",
)
@click.option("--keep-areas", is_flag=True, help="Keep the areas of peaks, not their heights.")
@options.output(*options.TABLES, ".npz", *options.PICTURES)
@click.option("--save-warps", metavar="FILE", callback=_table, help="Write the warps as a table.")
@click.option("--save-template", metavar="FILE", callback=_table, help="Write the template too.")
@options.solver
@options.workers
@options.reading
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Print the signals warped so that their features line up.

    Signals with times and no labels come out in columns, and others in rows. A picture shows them
    before and after. An .npz file holds the template, the signals, the warps, the scores and
    the distances.

    \b
    Examples:
      hv-numba align runs.csv -o aligned.csv -o aligned.png --save-template mean.csv
      hv-numba align later/*.txt --template mean.csv --keep-areas --save-warps warps.csv
    """
    from .. import inputs, outputs, running, tables, weights

    results = [*flags["outputs"], *flags["save_warps"], *flags["save_template"]]
    running.check_fit(files, flags["template"], results, flags)
    records, given = inputs.load_with_one(files, flags["template"], "a template", flags)
    models = [given] if given else records
    model = max(models, key=lambda record: record.values.shape[-1])
    labelled = any(record.label is not None for record in records)
    times = None if labelled else tables.shared_times(models, flags["uneven"])
    size = (len(records) * len(tables.channels(model.values)), model.values.shape[-1] + 2)
    outputs.check_size(results, *(size if times is None else size[::-1]))

    if flags["uneven"] != "ignore":
        inputs.check_extents(records, given, flags["ends"])
    weighted = weights.are_set(flags)
    if weighted and flags["by"] == "shape":
        say("warning: by shape, the weights only measure the distances; see --stiffness")
    names = "by", "keep_areas", "ends", "stiffness", "max_shift", "max_stretch"
    choices = {name: flags[name] for name in names}
    X, template = inputs.values(records), model.values if given else None
    with (
        running.settings(flags, records if weighted else None) as shared,
        _naming(inputs.names(records)),
    ):
        result = hv.align(X, template=template, channel_axis=0, **choices, **shared)
    if result.by == "shape":
        say(f"stiffness: {result.stiffness:g}; lowest score: {result.scores.min():.2f}")
    elif not weighted:
        weights.report(result.params)

    def write(targets: list[Path], signals: Any, named: list[Any]) -> None:
        outputs.write_table(targets, lambda: tables.signal_rows(signals, named, times), named)

    write(flags["outputs"], result.signals, records)
    if targets := flags["save_warps"]:
        write(targets, result.warps, records)
    if targets := flags["save_template"]:
        write(targets, result.template[None], [replace(model, name="template", label=None)])
    parts = "template", "signals", "warps", "scores", "distances"
    outputs.write_arrays(flags["outputs"], result, *parts)
    outputs.write_picture(
        flags["outputs"],
        (13, 3.6),
        120,
        lambda figure: hv.plot.alignment(result, figure.subplots(1, 3)),
    )
