"""`hv-numba regrid`."""

from typing import Any

import click

from ..._base.terminal import say
from .. import options


@click.command("regrid", cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--grid",
    type=click.IntRange(min=2),
    metavar="N",
    help="The number of points. Default: the times that the signals share, or about as many.",
)
@click.option(
    "--period",
    help="Fold the times: by a number, by a duration such as 24h or 365.25d, or by each signal's "
    "number in the column with this heading.",
)
@click.option("--like", metavar="FILE", help="Take the grid and the fill from this file's signals.")
@options.output(*options.TABLES, ".npz")
@options.reading_as_written
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Print the signals on one even grid, with their gaps filled from what the set shows.

    The times may be uneven, repeated or out of order. The other commands read the result as it
    is. An .npz file holds the signals, the grid, and which points were observed.

    \b
    Examples:
      hv-numba regrid known.csv -o known_even.csv
      hv-numba regrid new.csv --like known.csv -o new_even.csv
      hv-numba regrid stars.csv --id star --period period --grid 64 -o folded.csv
    """
    from ..._regrid.api import fit
    from .. import inputs, outputs, timed

    like, targets = flags["like"], flags["outputs"]
    paths = [*files, like] if like else list(files)
    outputs.check_outputs(targets, paths)
    if paths.count("-") > 1:
        raise click.UsageError("standard input can be read only once", click.get_current_context())
    period = timed.parse_period(flags["period"])
    flags |= {"as_written": True, "period": flags["period"] if period is None else None}
    records, others = inputs.load_with_other(files, like, flags)
    signals, periods = timed.of_records(records)
    model, own = timed.of_records(others) if like else (signals, periods)

    fitted = fit(model, flags["grid"], period if own is None else own)[0]
    even = fitted.apply(signals, periods)
    say(f"{len(even.grid):,} points, of which {even.observed.mean():.0%} were observed")
    outputs.check_size(targets, *timed.size(even, records))
    outputs.write_table(targets, lambda: timed.rows(even, records), records)
    outputs.write_arrays(targets, even, "signals", "grid", "observed")
