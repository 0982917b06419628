"""`hv-numba align`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import hv_numba as hv

from .. import options


def _table(context: click.Context, parameter: click.Parameter, name: str | None) -> list[Path]:
    return options.as_paths([] if name is None else [name], options.TABLES)


@click.command("align", cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--template", metavar="FILE", help="A file of one signal. Default: the barycenter.")
@options.output(*options.TABLES, ".npz", *options.PICTURES)
@click.option("--save-warps", metavar="FILE", callback=_table, help="Write the warps as a table.")
@click.option("--save-template", metavar="FILE", callback=_table, help="Write the template too.")
@options.solver
@options.workers
@options.reading
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Print the signals warped so that their features line up.

    Signals with times and no labels come out in columns, and others in rows. A picture shows them
    before and after. An .npz file holds the template, the signals, the warps and the distances.

    \b
    Examples:
      hv-numba align runs.csv -o aligned.csv -o aligned.png
      hv-numba align beats/*.txt --template normal.txt --width 0.05 --save-warps warps.csv
    """
    from .. import inputs, outputs, running, tables

    context, given = click.get_current_context(), [flags["template"]] if flags["template"] else []
    results = [*flags["outputs"], *flags["save_warps"], *flags["save_template"]]
    if flags["method"] == "paper":
        raise click.UsageError("align needs --method fast, balanced or thorough", context)
    if len({path.resolve() for path in results}) < len(results):
        raise click.UsageError("two results would go to the same file", context)
    running.check([*files, *given], flags | {"outputs": results})
    # --sheet and --variable come once, or once for each file with the template last.
    own = {name: flags[name][-1:] for name in ("sheet", "variable")}
    rest = {name: flags[name][: len(files)] for name in own} if given else {}
    records = inputs.load_together(files, flags | rest)
    templates = inputs.load(given, flags | own)[0] if given else []
    if len(templates) > 1:
        raise inputs.wrong_count(given[0], templates, "and a template is one")
    model = max(templates or records, key=lambda record: record.values.shape[-1])
    labelled = any(record.label is not None for record in records)
    times = None if labelled else tables.shared_times(templates or records, flags["uneven"])
    size = (len(records) * len(tables.channels(model.values)), model.values.shape[-1] + 2)
    outputs.check_size(results, *(size if times is None else size[::-1]))

    with running.settings(flags, records) as settings:
        template = model.values if given else None
        result = hv.align(inputs.values(records), template=template, channel_axis=0, **settings)

    def write(targets: list[Path], signals: Any, named: list[Any]) -> None:
        outputs.write_table(targets, lambda: tables.signal_rows(signals, named, times), named)

    write(flags["outputs"], result.signals, records)
    if targets := flags["save_warps"]:
        write(targets, result.warps, records)
    if targets := flags["save_template"]:
        write(targets, result.template[None], [replace(model, name="template", label=None)])
    outputs.write_arrays(flags["outputs"], result, "template", "signals", "warps", "distances")
    outputs.write_picture(
        flags["outputs"],
        (13, 3.6),
        120,
        lambda figure: hv.plot.alignment(result, figure.subplots(1, 3)),
    )
