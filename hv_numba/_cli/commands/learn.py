"""`hv-numba learn`."""

from typing import Any

import click

from .. import options


@click.command("learn", cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.ends
@options.workers
@options.reading
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Print the weights that suit labelled signals best.

    The result is a --weights flag for the other commands, with --ends unless they are fixed. Give
    training signals only.

    \b
    Examples:
      hv-numba learn GunPoint_TRAIN.tsv > weights.txt
      hv-numba learn beats.csv --labels diagnosis --ends auto
    """
    from .. import inputs, running, weights

    flags["learn"] = True
    running.check(files, flags)
    records = inputs.load_together(files, flags)
    with running.settings(flags, records) as settings:
        print(weights.as_flag(settings["params"]))
