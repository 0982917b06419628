"""`hv-numba pdist`."""

from typing import Any

import click

import hv_numba as hv

from .. import options


@click.command("pdist", cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.output(*options.TABLES, ".npy", *options.PICTURES)
@options.solver
@options.learn
@options.approximate
@options.workers
@options.reading
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Print the distances between all pairs of signals.

    The result is a square matrix in CSV, with the signals' names if they have any. A .npy file
    holds it condensed, as SciPy does; if that run is interrupted, the same command resumes it.

    \b
    Examples:
      hv-numba pdist GunPoint_TRAIN.tsv
      hv-numba pdist beats.xlsx -o matrix.csv -o matrix.png
      hv-numba pdist recordings/*.txt --approximate -o matrix.npy
    """
    from .. import inputs, outputs, running

    running.check(files, flags)
    records = inputs.load_together(files, flags, for_matrix=True)
    if len(records) < 2:
        raise inputs.wrong_count(files[0], records, "and a matrix needs at least 2")
    outputs.check_size(flags["outputs"], len(records), len(records))
    with running.settings(flags, records) as settings:
        out, aim = outputs.resumable(flags["outputs"]), flags["approximate"]
        distances = hv.pdist(inputs.values(records), approximate=aim, out=out, **settings)
    outputs.write_matrix(flags["outputs"], distances, records, records)
