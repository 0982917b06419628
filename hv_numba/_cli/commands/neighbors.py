"""`hv-numba neighbors`."""

from functools import partial
from typing import Any

import click

import hv_numba as hv

from .. import options


@click.command("neighbors", cls=options.Command)
@click.argument("queries")
@click.argument("reference", required=False)
@click.option(
    "-k",
    type=click.IntRange(min=1),
    default=1,
    metavar="N",
    help="How many neighbours of each query. Default: 1.",
)
@click.option(
    "--index",
    is_flag=True,
    help="Search by an index: much faster among hundreds of signals, but it may miss a neighbour.",
)
@options.output(*options.TABLES)
@options.solver
@options.learn
@options.workers
@options.reading
def command(queries: str, reference: str | None, **flags: Any) -> None:
    """Print the nearest neighbours of each signal.

    Neighbours come from REFERENCE, or else from the other signals of QUERIES, and so do the default
    weights. Each query and neighbour have a row, with their labels if there are any.

    \b
    Examples:
      hv-numba neighbors GunPoint_TEST.tsv GunPoint_TRAIN.tsv
      hv-numba neighbors beats.csv -k 3 -o nearest.xlsx
    """
    from ..._search.exact.search import without_self
    from .. import inputs, outputs, running, tables

    k, own = flags["k"], reference is None
    paths = [queries] if reference is None else [queries, reference]
    running.check(paths, flags)
    files = inputs.load(paths, flags)
    asked, known = files[0], files[-1]
    if k > len(known) - own:
        raise inputs.wrong_count(paths[-1], known, f"too few for -k {k}")
    outputs.check_size(flags["outputs"], len(asked) * k, 1)
    with running.settings(flags, known) as settings:
        if flags["index"]:
            index = hv.Index(inputs.values(known), **settings)
            workers = running.workers(flags, settings["executor"])
            found = index.query(inputs.values(asked), k + own, **workers)
        else:
            found = hv.kneighbors(inputs.values(asked), inputs.values(known), k + own, **settings)
    found = without_self(*found) if own else found
    rows = partial(tables.neighbor_rows, *found, asked, known)
    outputs.write_table(flags["outputs"], rows, asked + known)
