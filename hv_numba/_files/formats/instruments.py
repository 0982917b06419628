"""Text that declares its curves: well logs through lasio, and spectra through nmrglue."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.extras import require
from ..model import FileError, Layout, Notes, Record
from ..tables.layout import read_table
from ..tables.table import Table
from .recordings import chosen


def read_las(text: str, layout: Layout, notes: Notes) -> list[Record]:
    """Return the curves, along the first."""
    las = require("lasio", "las").read(io.StringIO(text), mnemonic_case="preserve", engine="normal")
    table = Table.of_columns({curve.mnemonic: curve.data for curve in las.curves}, layout.missing)
    layout = replace(layout, time=layout.time or "1", signals_in="columns", header=True)
    return read_table(table, layout, notes, None)


def read_jcamp(text: str, layout: Layout, notes: Notes) -> list[Record]:
    """Return the spectrum of each block, and of NMR both the real and the imaginary one."""
    blocks = re.split(r"(?im)^ *(?=##TITLE)", re.sub(r"\$\$.*", "", text))
    return chosen((s for block in blocks for s in _spectra(block)), "spectrum", layout, notes)


def _spectra(block: str) -> Iterator[tuple[Any, ...]]:
    labels: dict[str, list[str]] = {}
    for label, value in re.findall(r"(?ms)^ *##([^=\n]*)=(.*?)(?=^ *##|\Z)", block):
        labels.setdefault(re.sub(r"[-_/ ]", "", label).upper(), []).append(value.strip())

    def number(*names: str, default: float = 1) -> float:
        given = next((labels[name][0] for name in names if name in labels), "")
        return float(given.split(",")[0] or default)

    kinds = ("XYDATA", "XYPOINTS", "PEAKTABLE", "DATATABLE")
    if not (pages := [page for kind in kinds for page in labels.get(kind, [])]):
        return
    form, *lines = filter(str.strip, pages[0].split("\n"))
    if len(pages) > 1 + ("R..R" in form) or not re.match(r"\( *X *(\+\+|Y\.\.XY *\)$)", form):
        raise FileError(f"JCAMP-DX with {len(pages)} pages of the form {form} is not read")
    if "++" in form:  # The first value of a line is its place, and the others may be compressed.
        with warnings.catch_warnings(action="error"):
            found = np.atleast_2d(require("nmrglue.fileio.jcampdx", "jcamp").getdataarray(labels))
        ends = [float(re.findall(r"[-+]?[\d.]+", line)[0]) for line in (lines[0], lines[-1])]
        first = number("FIRSTX", "FIRST", default=ends[0])
        last = number("LASTX", "LAST", default=ends[1])
        x = np.linspace(first, last, found.shape[1]) if last != first else None
    else:
        x, y = np.array(re.findall(r"[^\s,;]+", " ".join(lines)), float).reshape(-1, 2).T
        found, x = y[None] * number("YFACTOR"), x * number("XFACTOR")
    if len(found[0]) != (declared := number("NPOINTS", "VARDIM", default=len(found[0]))):
        raise ValueError(f"it declares {declared:g} points, and holds {len(found[0])}")
    title = " ".join(labels.get("TITLE", [""])[0].split())
    for values, part in zip(found, ("", ":imaginary"), strict=False):
        yield values, title + part, x
