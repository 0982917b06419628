"""A module for each command.

`--help` imports them all and must answer at once, so each imports NumPy, and whatever needs it,
only when it runs.
"""

from importlib import import_module

import click

from ..._base.version import __version__

_COMMANDS = "align cdist demo distance embed find geodesic inspect learn neighbors pdist regrid"


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="hv-numba")
def cli() -> None:
    """HV distances and geodesics between the signals in your files.

    Reads CSV and other text tables, UCR .tsv, .ts, ARFF, .npy, .npz, .mat, .xlsx, Parquet, HDF5,
    NetCDF, WAV, EDF, WFDB, miniSEED, SAC, SEG-Y, SLIST, LAS and JCAMP-DX; "-" is standard input.
    Results go to standard output. How each file was understood, the weights and the progress go to
    standard error.

    \b
    Examples:
      hv-numba demo
      hv-numba inspect beats.csv
      hv-numba pdist beats.csv -o matrix.png
      hv-numba neighbors new.csv known.csv -k 3
      hv-numba geodesic beats.csv --pair 1 2 -o morph.gif
    """


for _name in _COMMANDS.split():
    cli.add_command(import_module(f".{_name}", __name__).command)
