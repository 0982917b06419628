"""`hv-numba distance`."""

from typing import Any

import click

import hv_numba as hv

from .. import options


@click.command("distance", cls=options.Command)
@click.argument("file")
@click.argument("other", required=False)
@options.pair
@options.solver
@options.reading
def command(file: str, other: str | None, **flags: Any) -> None:
    """Print the distance between two signals.

    They are the two signals of FILE, or one from FILE and one from OTHER. The default weights come
    from this pair, so pass --weights to compare the value with others.

    \b
    Examples:
      hv-numba distance before.txt after.txt
      hv-numba distance beats.csv --pair 1 7 --height 0.5
    """
    from .. import inputs, running, weights

    paths = [file] if other is None else [file, other]
    running.check(paths, flags)
    pair = inputs.load_pair(paths, flags)
    f0, f1 = inputs.values(pair)
    print(hv.distance(f0, f1, weights.choose(flags, pair), method=flags["method"]))
