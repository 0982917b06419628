"""The commands that fit something to a whole set. Each imports the work only when it runs."""

from pathlib import Path
from typing import Any

import click

from . import options


def _table(context: click.Context, parameter: click.Parameter, name: str | None) -> list[Path]:
    if name is not None and Path(name).suffix.lower() not in options.TABLES:
        raise click.BadParameter(f"{name} does not end in one of {', '.join(options.TABLES)}")
    return [] if name is None else [Path(name).expanduser()]


@click.command(cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--template", metavar="FILE", help="A file of one signal. Default: the barycenter.")
@options.output(*options.TABLES, ".npz", ".png", ".svg", ".pdf")
@click.option("--save-warps", metavar="FILE", callback=_table, help="Write the warps as a table.")
@click.option("--save-template", metavar="FILE", callback=_table, help="Write the template too.")
@options.solver
@options.workers
@options.reading
def align(files: tuple[str, ...], **flags: Any) -> None:
    """Print the signals warped so that their features line up.

    Signals with times and no labels come out in columns, and others in rows. A picture shows them
    before and after. An .npz file holds the template, the signals, the warps and the distances.

    \b
    Examples:
      hv-numba align runs.csv -o aligned.csv -o aligned.png
      hv-numba align beats/*.txt --template normal.txt --width 0.05 --save-warps warps.csv
    """
    from . import sets_work

    sets_work.align(list(files), flags)


@click.command(cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.workers
@options.reading
def learn(files: tuple[str, ...], **flags: Any) -> None:
    """Print the weights that suit labelled signals best.

    The result is a --weights flag for the other commands. Give training signals only.

    \b
    Examples:
      hv-numba learn GunPoint_TRAIN.tsv > weights.txt
      hv-numba learn beats.csv --labels diagnosis
    """
    from . import sets_work

    sets_work.learn(list(files), flags)
