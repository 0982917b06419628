"""The commands and their help. Each imports the work only when it runs."""

from typing import Any

import click

from .. import __version__
from . import options, sets

_PICTURES = (".png", ".svg", ".pdf")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="hv-numba")
def cli() -> None:
    """HV distances and geodesics between the signals in your files.

    Reads CSV and other text tables, UCR .tsv, .ts, ARFF, .npy, .npz, .mat, .xlsx, Parquet, HDF5,
    WFDB, miniSEED, SAC, SEG-Y and SLIST; "-" is standard input. Results go to standard output. How
    each file was understood, the weights and the progress go to standard error.

    \b
    Examples:
      hv-numba demo
      hv-numba pdist beats.csv -o matrix.png
      hv-numba neighbors new.csv known.csv -k 3
      hv-numba geodesic beats.csv --pair 1 2 -o morph.gif
    """


cli.add_command(sets.align)
cli.add_command(sets.learn)


@cli.command()
@click.option("--save", metavar="FILE", help="Only write the signals to a new CSV file.")
def demo(save: str | None) -> None:
    """Print a matrix and a geodesic of generated signals.

    \b
    Examples:
      hv-numba demo
      hv-numba demo --save beats.csv
    """
    from .demo import run_demo, save_signals

    if save is None:
        run_demo()
    else:
        save_signals(save)


@cli.command(cls=options.Command)
@click.argument("file")
@click.argument("other", required=False)
@options.pair
@options.solver
@options.reading
def distance(file: str, other: str | None, **flags: Any) -> None:
    """Print the distance between two signals.

    They are the two signals of FILE, or one from FILE and one from OTHER. The default weights come
    from this pair, so pass --weights to compare the value with others.

    \b
    Examples:
      hv-numba distance before.txt after.txt
      hv-numba distance beats.csv --pair 1 7 --height 0.5
    """
    from . import work

    work.distance([file] if other is None else [file, other], flags)


@cli.command(cls=options.Command)
@click.argument("file")
@click.argument("other", required=False)
@options.pair
@options.output(*options.TABLES, ".npz", *_PICTURES, ".gif")
@click.option(
    "--frames",
    type=click.IntRange(2, 1000),
    metavar="N",
    help="How many times, from 0 to 1. Default: 5, or 25 in a GIF.",
)
@options.solver
@options.reading
def geodesic(file: str, other: str | None, **flags: Any) -> None:
    """Print or draw the shortest path between two signals.

    The signals are chosen as for `distance`. The table has a column of positions x, and a column
    for the signal at each time.

    \b
    Examples:
      hv-numba geodesic before.txt after.txt --frames 11
      hv-numba geodesic beats.csv --pair 1 7 -o path.png -o morph.gif
    """
    from . import work

    work.geodesic([file] if other is None else [file, other], flags)


@cli.command(cls=options.Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.output(*options.TABLES, ".npy", *_PICTURES)
@options.solver
@options.learn
@options.workers
@options.reading
def pdist(files: tuple[str, ...], **flags: Any) -> None:
    """Print the distances between all pairs of signals.

    The result is a square matrix in CSV, with the signals' names if they have any. A .npy file
    holds it condensed, as SciPy does; if that run is interrupted, the same command resumes it.

    \b
    Examples:
      hv-numba pdist GunPoint_TRAIN.tsv
      hv-numba pdist beats.xlsx -o matrix.csv -o matrix.png
      hv-numba pdist recordings/*.txt --method fast -o matrix.npy
    """
    from . import work

    work.pdist(list(files), flags)


@cli.command(cls=options.Command)
@click.argument("queries")
@click.argument("reference")
@options.output(*options.TABLES, ".npy", *_PICTURES)
@options.solver
@options.learn
@options.workers
@options.reading
def cdist(queries: str, reference: str, **flags: Any) -> None:
    """Print the distances from one file's signals to another's.

    Each signal of QUERIES has a row, and each of REFERENCE a column. The default weights come from
    REFERENCE. If a run that writes .npy is interrupted, the same command resumes it.

    \b
    Examples:
      hv-numba cdist GunPoint_TEST.tsv GunPoint_TRAIN.tsv -o matrix.npy
      hv-numba cdist data.mat data.mat --variable X_test --variable X_train
    """
    from . import work

    work.cdist([queries, reference], flags)


@cli.command(cls=options.Command)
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
def neighbors(queries: str, reference: str | None, **flags: Any) -> None:
    """Print the nearest neighbours of each signal.

    Neighbours come from REFERENCE, or else from the other signals of QUERIES, and so do the default
    weights. Each query and neighbour have a row, with their labels if there are any.

    \b
    Examples:
      hv-numba neighbors GunPoint_TEST.tsv GunPoint_TRAIN.tsv
      hv-numba neighbors beats.csv -k 3 -o nearest.xlsx
    """
    from . import work

    work.neighbors([queries] if reference is None else [queries, reference], flags)


@cli.command(cls=options.Command)
@click.argument("query")
@click.argument("recording")
@click.option(
    "-k", type=click.IntRange(min=1), default=1, metavar="N", help="How many matches. Default: 1."
)
@click.option(
    "--stretch",
    type=click.FloatRange(1, 4),
    default=1.25,
    metavar="FACTOR",
    help="How many times longer or shorter than the query a match may be. Default: 1.25.",
)
@click.option("--normalize", is_flag=True, help="Ignore the offset and the scale of each window.")
@options.output(*options.TABLES, *_PICTURES)
@options.solver
@options.learn
@options.workers
@options.reading
def find(query: str, recording: str, **flags: Any) -> None:
    """Print where a short signal occurs in a long one.

    Each match has a row, best first, and none overlap. Samples count from 0, and a match ends just
    before its stop. The default weights come from QUERY.

    \b
    Examples:
      hv-numba find beat.txt ecg.txt -k 200 --normalize
      hv-numba find event.npy day.npy -k 5 -o matches.csv -o matches.png
    """
    from .find import run_find

    run_find([query, recording], flags)
