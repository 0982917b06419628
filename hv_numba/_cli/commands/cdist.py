"""`hv-numba cdist`."""

import math
from typing import Any

import click

import hv_numba as hv

from .. import options


@click.command("cdist", cls=options.Command)
@click.argument("queries")
@click.argument("reference")
@options.output(*options.TABLES, ".npy", *options.PICTURES)
@options.solver
@options.learn
@options.approximate
@options.workers
@options.reading
def command(queries: str, reference: str, **flags: Any) -> None:
    """Print the distances from one file's signals to another's.

    Each signal of QUERIES has a row, and each of REFERENCE a column. The default weights come from
    REFERENCE. If a run that writes .npy is interrupted, the same command resumes it.

    \b
    Examples:
      hv-numba cdist GunPoint_TEST.tsv GunPoint_TRAIN.tsv -o matrix.npy
      hv-numba cdist data.mat data.mat --variable X_test --variable X_train
    """
    from .. import inputs, outputs, running

    running.check([queries, reference], flags)
    rows, columns = inputs.load([queries, reference], flags, pairs=math.prod)
    outputs.check_size(flags["outputs"], len(rows), len(columns))
    with running.settings(flags, columns) as settings:
        out, aim = outputs.resumable(flags["outputs"]), flags["approximate"]
        distances = hv.cdist(
            inputs.values(rows), inputs.values(columns), approximate=aim, out=out, **settings
        )
    outputs.write_matrix(flags["outputs"], distances, rows, columns)
