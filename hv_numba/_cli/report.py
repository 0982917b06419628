"""Saying how a file was read, and showing the lines that a question or a doubt is about."""

import re
import warnings

from .._base.terminal import say
from .._files.model import FileError, counted
from .._files.read import Contents, shown
from .._input.door import InputWarning

_WIDTH = 88  # Characters shown of a line.
_BEFORE = 2  # Cells shown before the one at stake.


def report(path: str, contents: Contents) -> None:
    """Print the summary of a file, and a warning for each doubt."""
    say(f"{shown(path)}: {summary(contents)}")
    warn(path, contents)


def warn(path: str, contents: Contents) -> None:
    for doubt in contents.notes.doubts:
        show(doubt)
        warnings.warn(f"{shown(path)}: {doubt}", InputWarning, stacklevel=1)


def headline(contents: Contents) -> str:
    records, arrangement = contents.records, contents.notes.arrangement
    lengths = [record.values.shape[-1] for record in records]
    span = f"{min(lengths):,}" + (f" to {max(lengths):,}" if max(lengths) > min(lengths) else "")
    channels = f" and {records[0].width} channels" * (records[0].width > 1)
    shape = f"{counted(len(records), 'signal')} of {span} samples{channels}"
    return f"{shape}, {arrangement}" if arrangement else shape


def summary(contents: Contents) -> str:
    return "; ".join([headline(contents), *contents.notes])


def show(error: FileError) -> None:
    for line in excerpt(error.lines, error.at.column or 1):
        say(line)


def excerpt(lines: dict[int, str], column: int = 1) -> list[str]:
    """Return numbered lines, cut to a width. Long ones start just before this column."""
    digits = len(str(max(lines, default=0)))
    mark = next((mark for mark in "\t;|," if any(mark in line for line in lines.values())), " ")
    cells = re.compile(r"\s*\S+" if mark == " " else f"[^{mark}]*[{mark}]")
    skipped = column - 1 - _BEFORE if max(map(len, lines.values()), default=0) > _WIDTH else 0
    shortened = []
    for number, line in sorted(lines.items()):
        ends = [cell.end() for _, cell in zip(range(skipped), cells.finditer(line), strict=False)]
        start = ends[-1] if ends else 0
        text = "..." * (start > 0) + line[start : start + _WIDTH + 1].replace("\t", "  ")
        if line.strip():
            place = f"row {number:<{digits}}" if number else "top".ljust(4 + digits)
            shortened.append(f"{place} | {text[:_WIDTH]}{'...' * (len(text) > _WIDTH)}")
    return shortened
