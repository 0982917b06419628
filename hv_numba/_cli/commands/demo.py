"""`hv-numba demo`."""

import io
import shutil
import sys
from pathlib import Path
from typing import Any

import click

import hv_numba as hv

from ..._base.terminal import say

_LENGTH = 200
_SHADES = " .:-=+*#%@"


@click.command("demo")
@click.option("--save", metavar="FILE", help="Only write the signals to a new CSV file.")
def command(save: str | None) -> None:
    """Print a matrix and a geodesic of generated signals.

    \b
    Examples:
      hv-numba demo
      hv-numba demo --save beats.csv
    """
    from ..._synthetic import bump, heartbeats

    signals = {f"beat {number}": beat for number, beat in enumerate(heartbeats(3, _LENGTH), 1)}
    signals |= {"bump 1": bump(_LENGTH, 0.35), "bump 2": bump(_LENGTH, 0.6, height=0.8)}
    if save is None:
        _show(signals)
    else:
        _save(signals, Path(save))


def _save(signals: dict[str, Any], path: Path) -> None:
    """Write a sample file, but never over anything else."""
    import numpy as np

    from ..._base.durable import check_regular, replacing
    from ..._files.write import print_table

    table, text = np.c_[np.arange(_LENGTH) / 250, *signals.values()].round(5), io.StringIO()
    print_table([["time", *signals], *table.tolist()], text)
    check_regular(path)
    if not path.exists():
        with replacing(path) as draft:
            draft.write_bytes(text.getvalue().encode())
    elif path.read_bytes() != text.getvalue().encode():
        raise ValueError(f"{path}: it exists and holds something else; choose another name")
    say(f"wrote {path}")


def _show(signals: dict[str, Any]) -> None:
    import numpy as np
    from scipy.spatial.distance import squareform

    from .. import weights

    params = hv.Params.from_data(list(signals.values()))
    weights.report(params)
    matrix = squareform(hv.pdist(list(signals.values()), params))
    path = hv.geodesic(signals["bump 1"], signals["bump 2"], params)

    print("HV distances between three heartbeats and two bumps\n")
    print(" " * 6 + "".join(f"{name:>9}" for name in signals))
    for name, row in zip(signals, matrix, strict=True):
        print(name + "".join(f"{value:9.4f}" for value in row))
    print(f"\nThe geodesic from bump 1 to bump 2, of length {path.distance:.4f}\n")
    for t in np.linspace(0, 1, 5):
        print(f"t={t:.2f} |{_shaded(path.at(t, np.linspace(0, 1, 60)))}|")
    print(f"\nMoving sideways is {path.horizontal / path.action:.0%} of its action.")
    program = Path(sys.executable).with_name("hv-numba")
    command = "hv-numba" if shutil.which("hv-numba") or not program.exists() else program
    say(f"Next, with your own signals: {command} pdist FILE")


def _shaded(signal: Any) -> str:
    """Draw heights from 0 to 1 in characters that any terminal has."""
    return "".join(_SHADES[round(level)] for level in signal.clip(0, 1) * (len(_SHADES) - 1))
