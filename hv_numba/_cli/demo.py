"""A matrix and a geodesic that need no file and no extra."""

import io
import shutil
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.distance import squareform

import hv_numba as hv

from .._base.arrays import Floats
from .._base.durable import check_regular, replacing
from .._files.model import FileError
from .._files.write import print_table
from .._synthetic import bump, heartbeats
from .messages import say

_LENGTH = 200
_SHADES = " .:-=+*#%@"


def _signals() -> dict[str, Floats]:
    signals = {f"beat {number}": beat for number, beat in enumerate(heartbeats(3, _LENGTH), 1)}
    return signals | {"bump 1": bump(_LENGTH, 0.35), "bump 2": bump(_LENGTH, 0.6, height=0.8)}


def save_signals(name: str) -> None:
    """Write a sample file, but never over anything else."""
    path, signals, text = Path(name), _signals(), io.StringIO()
    table = np.c_[np.arange(_LENGTH) / 250, *signals.values()].round(5)
    print_table([["time", *signals], *table.tolist()], text)
    check_regular(path)
    if path.exists() and path.read_bytes() != text.getvalue().encode():
        raise FileError(f"{name}: it exists and holds something else; choose another name")
    with replacing(path) as draft:
        draft.write_bytes(text.getvalue().encode())
    say(f"wrote {name}")


def run_demo() -> None:
    signals = _signals()
    params = hv.Params.from_data(list(signals.values()))
    say(f"kappa, lam, eps: --weights {params.kappa!r} {params.lam!r} {params.eps!r}")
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


def _shaded(signal: Floats) -> str:
    """Draw heights from 0 to 1 in characters that any terminal has."""
    levels = np.rint(signal.clip(0, 1) * (len(_SHADES) - 1)).astype(int)
    return "".join(_SHADES[level] for level in levels)
