"""Where results go: standard output, or the files of -o."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._base.arrays import Floats
from .._base.durable import replacing
from .._base.extras import require
from .._base.terminal import say
from .._files import write
from .._files.model import FileError, Record
from .inputs import names
from .options import PICTURES, TABLES
from .tables import matrix_rows


def check_outputs(outputs: list[Path], inputs: Sequence[str]) -> None:
    """Raise, before any work, what would stop these files from being written."""
    if len(_of_kind(outputs, ".npy")) > 1:
        raise FileError("-o takes only one .npy file")
    for path in outputs:
        if path.exists() and any(Path(name).exists() and path.samefile(name) for name in inputs):
            raise FileError(f"{path}: it is an input, and would be overwritten")
        try:
            if path.suffix.lower() in (*PICTURES, ".gif"):
                require("matplotlib", "plot")
            elif path.suffix.lower() == ".xlsx":
                require("openpyxl", "excel")
        except ImportError as error:
            raise FileError(f"{path}: {error}") from None
        if not (path.suffix.lower() == ".npy" and path.is_file()):  # That one is only reopened.
            write.check_writable(path)


def check_size(outputs: list[Path], rows: int, columns: int) -> None:
    """Refuse a table that a workbook cannot hold beside its header and names."""
    for path in _of_kind(outputs, ".xlsx"):
        if rows >= write.EXCEL_ROWS or columns >= write.EXCEL_COLUMNS:
            raise FileError(f"{path}: {rows:,} rows by {columns:,} columns do not fit in a sheet")


def resumable(outputs: list[Path]) -> Path | None:
    """Return the .npy file, which the matrix functions write themselves."""
    return next(iter(_of_kind(outputs, ".npy")), None)


def write_table(outputs: list[Path], rows: Callable[[], write.Rows], records: list[Record]) -> None:
    """Write the table to each file of a table's format, or print it if there is no -o."""
    if not outputs:
        write.print_table(rows(), sys.stdout)
    is_ascii = all(f"{record.name}{record.label}".isascii() for record in records)
    for path in _of_kind(outputs, *TABLES):
        write.save_table(rows(), path, is_ascii)
        say(f"wrote {path}")


def write_matrix(
    outputs: list[Path], distances: Floats, rows: list[Record], columns: list[Record]
) -> None:
    for path in _of_kind(outputs, ".npy"):
        hint = " (condensed: scipy.spatial.distance.squareform makes it square)"
        say(f"wrote {path}{hint if distances.ndim == 1 else ''}")
    write_table(outputs, lambda: matrix_rows(distances, rows, columns), rows + columns)

    def draw(figure: Any) -> None:
        plot.matrix(distances, figure.subplots(), names=names(rows), column_names=names(columns))

    write_picture(outputs, (7.5, 6.5), 150, draw)


def write_arrays(outputs: list[Path], result: object, *parts: str) -> None:
    """Write these attributes of a result to each .npz file."""

    def save(draft: Path) -> None:
        np.savez(draft, **{part: getattr(result, part) for part in parts})

    write_each(outputs, [".npz"], save)


def write_picture(
    outputs: list[Path], inches: tuple[float, float], dpi: int, draw: Callable[[Any], object]
) -> None:
    """Write what `draw` puts on a figure to each file of a picture's format."""

    def save(draft: Path) -> None:
        draw(figure := new_figure(*inches))
        figure.savefig(draft, dpi=dpi)

    write_each(outputs, PICTURES, save)


def write_each(outputs: list[Path], suffixes: Sequence[str], save: Callable[[Path], None]) -> None:
    """Have `save` write each file of these formats, which then appears whole."""
    for path in _of_kind(outputs, *suffixes):
        with replacing(path) as draft:
            save(draft)
        say(f"wrote {path}")


def new_figure(width: float, height: float) -> Any:
    """Return a figure that needs no display."""
    return require("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def _of_kind(outputs: list[Path], *suffixes: str) -> list[Path]:
    return [path for path in outputs if path.suffix.lower() in suffixes]
