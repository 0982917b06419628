"""An error names Python's arguments in Python, and flags at the command line."""

import pickle
import re

import numpy as np
import pytest

import hv_numba as hv
from hv_numba._base.remedy import for_command_line, with_remedy
from hv_numba._cli import main
from hv_numba._engine import machine

PYTHON = re.compile(r"\bout\b=|change out|kneighbors|time_steps|\bparams\b|hv\.")


def test_a_remedy_survives_pickling():
    error = pickle.loads(pickle.dumps(with_remedy(ValueError, "Too far", "Lower k", "Lower -k")))
    assert (type(error), str(error)) == (ValueError, "Too far. Lower k")
    assert for_command_line(error) == "Too far. Lower -k"


@pytest.mark.parametrize(
    ("length", "flags", "options", "in_python", "in_flags"),
    [
        (9, "", {}, "out='matrix.npy'", "-o matrix.npy"),
        (9, "-o taken.npy", {"out": "taken.npy"}, "or change out", "or change -o"),
        (90_000, "--method paper", {"method": "paper"}, "the default method", "--method paper"),
    ],
)
def test_each_names_its_own(
    length, flags, options, in_python, in_flags, rng, tmp_path, monkeypatch, capsys
):
    folder = tmp_path / "change out"  # A path is never reworded.
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(machine, "SURELY_FITS", 0)
    monkeypatch.setattr(machine, "usable_memory", lambda: 1e9 if flags else 3000)
    np.save("signals.npy", signals := rng.normal(size=(40 if length < 99 else 2, length)))
    np.save("taken.npy", signals)
    with pytest.raises(ValueError, match=in_python):
        hv.pdist(signals, **options)
    assert main(["pdist", "signals.npy", "--signals-in", "rows", *flags.split()]) == 1
    error = capsys.readouterr().err.splitlines()[-1]
    assert in_flags in error
    assert ("taken" in flags) == (str(folder) in error)
    assert not PYTHON.search(error.replace(str(folder), ""))
