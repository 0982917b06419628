"""Delimited text. A sample decides how it is spelled, and NumPy's parser reads it in blocks."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, BinaryIO, TextIO

import numpy as np

from ..._base.arrays import Ints
from ..._input.patterns import repeats, role_of
from ..model import Layout, Notes
from ..tables.head import find_head, with_header, without_foot
from ..tables.layout import foresee
from ..tables.numbers import MARKS, decimal_mark, is_number, spell
from ..tables.table import Table, outer, pack, read_cells, tidy
from .decode import check_plain, mend, opened
from .dialect import COMMENT, cells_of, find_delimiter, is_comment, rejoined, split

BLOCK = 2**18  # Characters parsed at a time.
_SAMPLE_LINES, _SAMPLE_WIDTH = 1000, 20_000
_SURELY_ROWS = 0.999  # A few of the lines ahead may be comments.
_SWAP = str.maketrans(",.", ".,")
_EMPTY = "+nAn"  # Stands for an empty cell: NumPy reads it, and no name is spelled so.


def read_text(file: BinaryIO, layout: Layout, notes: Notes, usual: str | None) -> Table:
    """Return the table of a file, or refuse it as soon as it is seen to be too large."""
    first = layout.skip_rows + 1
    lines = _sample(islice(opened(file, layout), layout.skip_rows, None), notes)
    notes.top = first
    check_plain(lines, first)
    delimiter = find_delimiter(lines, first, layout)
    rows = split(_without_comments(lines, delimiter), first, delimiter)
    decimal = MARKS.get(layout.decimal or "") or decimal_mark(rows, delimiter == ";")
    sample = Table.of_rows(rows, decimal or ".", layout.missing)
    head = find_head(sample, layout.header, notes)
    stream = opened(file, layout)
    top = [mend(line, notes).rstrip("\n") for line in islice(stream, head.start - 1)]
    header: list[str] = []
    if head.header:
        top = top[head.header - 1 :]
        top[0] = COMMENT.sub("", top[0], 1) if is_comment(top[0], delimiter) else top[0]
        header = split(top, head.header, delimiter)[0][1]
        if delimiter == " ":
            header = rejoined(header, top[0], len(dict(rows)[head.start]))
    again = [number for number, cells in rows if header and cells == header]
    body = sample.take((sample.numbers >= head.start) & ~np.isin(sample.numbers, again))
    line = top[0] if any(cell.strip() and not is_number(cell) for cell in header) else None
    parser = _Parser(delimiter, decimal, layout, line, _spelled(body, header), body.dated)

    def parts(number: int) -> Iterator[Table]:
        check = None
        for text, is_last in _blocks(stream, notes):
            part, size = parser.parse(text, number)
            if number == head.start and not is_last and part.width < BLOCK / 2:
                share = _SURELY_ROWS * len(part) / size
                heights = (int(share * (size + further)) for further in _count_lines(file))
                check = foresee(with_header(part, header, head.settings), heights, layout, usual)
            if check and len(part):
                check(part)
            yield without_foot(part, sample.width, notes) if is_last else part
            number += size

    table = Table.join(parts(head.start))
    if parser.decimal == ",":
        notes.append("commas mark decimals")
    return with_header(table, header, head.settings)


def _sample(stream: Iterator[str], notes: Notes) -> list[str]:
    """Return the first lines, cut short between two cells where they are very long."""
    lines, rows, size = [], 0, 0
    for line in stream:
        if len(line) > _SAMPLE_WIDTH:
            line = line[: max(line.rfind(mark, 0, _SAMPLE_WIDTH) for mark in ",;|\t ")]
            line = line[: line.rfind('"')] if line.count('"') % 2 else line
        lines.append(mend(line, notes).rstrip("\n"))
        if line.strip() and not COMMENT.match(line):
            rows, size = rows + line.rstrip()[-1].isdigit(), size + len(line)
        if rows >= _SAMPLE_LINES or size >= BLOCK:
            break
    return lines or [""]


def _without_comments(lines: list[str], delimiter: str) -> list[str]:
    """Blank the comments, but keep a header behind a comment sign, as NumPy writes it."""
    kept = ["" if is_comment(line, delimiter) else line for line in lines]
    k = next((k for k, line in enumerate(kept) if line.strip()), 0)
    below = cells_of(kept[k], delimiter)
    most = 2 if len(below) > 1 else 1  # Units may follow the header.
    for j in range(k)[::-1][:most] if any(map(is_number, below)) else ():
        cells = cells_of(bare := COMMENT.sub("", lines[j], 1), delimiter)
        if len(cells) != len(below) or any(map(is_number, cells)) or "```" in lines[j]:
            break
        kept[j] = bare
    return kept


def _spelled(body: Table, header: list[str]) -> set[int]:
    """Return the columns to keep as they are written: text, and names such as 007 or 1.10.

    Ids of 17 digits or more would run together as floats.
    """
    spelled = set(np.flatnonzero(body.is_text.any(axis=0)).tolist())
    for k in outer(range(body.width)):
        is_name = k < len(header) and role_of(tidy(header[k])) in ("names", "labels")
        is_name |= bool((body.values[:, k] > 2**53).all()) and repeats(body.values[:, k])
        cells = zip(map(spell, body.words[k]), body.values[:, k], strict=True)
        if any(re.match(r"0\d+$", c) or (is_name and c != spell(value)) for c, value in cells):
            spelled.add(k)
    return spelled


def _blocks(stream: TextIO, notes: Notes, size: int = BLOCK) -> Iterator[tuple[str, bool]]:
    """Yield runs of whole rows, and whether each is the last."""

    def block() -> str:
        text = stream.read(size) + stream.readline()
        for _ in range(100):  # A quoted cell may hold line breaks.
            if '"' not in text or text.count('"') % 2 == 0:
                break
            text += stream.readline()
        return text

    text = block()
    while len(following := block()) >= size:
        yield mend(text, notes), False
        text = following
    yield mend(text + following, notes), True


def _count_lines(file: BinaryIO) -> Iterator[int]:
    """Yield a running count of the lines ahead, and go back."""
    position, total = file.tell(), 0
    for chunk in iter(partial(file.read, 16 * BLOCK), b""):
        total += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        yield total
    file.seek(position)


@dataclass
class _Parser:
    """Reads a block with NumPy as it stands, or with its empty cells filled, or cell by cell."""

    delimiter: str
    decimal: str | None
    layout: Layout
    header: str | None
    spelled: set[int]
    dated: list[int]

    def parse(self, text: str, first: int) -> tuple[Table, int]:
        """Return the table of a block whose lines are numbered from `first`, and their count."""
        lines = text.removesuffix("\n").split("\n")
        if len(text) > 2 * self.layout.longest:
            self.layout.check_size(1, lines[0].count(self.delimiter.strip() or "\0") - 100)
        if self.decimal is None and re.search('"|[.]' if self.delimiter == "," else "[.,]", text):
            self.decimal = decimal_mark(split(lines, first, self.delimiter), self.delimiter == ";")
        if self.header and self.header in text:  # Files joined end to end repeat their header.
            lines = ["" if line == self.header else line for line in lines]
        if "#" in text or "%" in text or "//" in text or "```" in text:
            lines = ["" if is_comment(line, self.delimiter) else line for line in lines]
        for attempt in (self._load, self._filled):
            with suppress(ValueError):
                return attempt(lines, np.arange(first, first + len(lines))), len(lines)
        check_plain(lines, first)
        rows = split(lines, first, self.delimiter)
        table = Table.of_rows(rows, self.decimal or ".", self.layout.missing)
        words = table.words.items()
        kept = {k: cells for k, cells in words if k in self.spelled or table.is_text[:, k].any()}
        self.spelled |= set(outer(sorted(kept)))
        return replace(table, words=kept), len(lines)

    def _filled(self, lines: list[str], numbers: Ints) -> Table:
        mark = self.delimiter
        numbers = numbers[[bool(line.strip(mark + " \t")) for line in lines]]
        lines = [line for line in lines if line.strip(mark + " \t")]
        if mark != " " and lines:
            counts = [0 if '"' in line else line.count(mark) for line in lines]
            if 0 < min(counts) < (most := max(counts)):
                lines = [s + mark * (most - n) for s, n in zip(lines, counts, strict=True)]
            text = "\n".join(["", *lines, ""])
            for left, right in ((mark, mark), (mark, mark), ("\n", mark), (mark, "\n")):
                text = text.replace(left + right, left + _EMPTY + right)
            lines = text[1:-1].split("\n")
        return self._load(lines, numbers)

    def _load(self, lines: list[str], numbers: Ints) -> Table:
        """Raise a ValueError unless each line is a row of numbers, but for the spelled columns."""
        if not lines or not lines[0].strip():
            raise ValueError("the first line is empty")
        swap = _SWAP if self.decimal == "," else {}
        lines = "\n".join(lines).translate(swap).split("\n") if swap else lines
        columns: dict[int, list[str]] = {k: [] for k in self.spelled}
        options: dict[str, Any] = {"quotechar": '"', "comments": None, "encoding": None, "ndmin": 2}
        options["converters"] = {k: cells.append for k, cells in columns.items()}
        mark = self.delimiter.translate(swap).strip(" ") or None
        table = Table.of_array(np.loadtxt(lines, delimiter=mark, **options))
        if len(table) != len(numbers) or len(columns) == table.width:
            raise ValueError("rows are not lines, or may be empty")
        for k, cells in columns.items():
            if swap or _EMPTY in "".join(cells):
                cells = [cell.replace(_EMPTY, "").translate(swap) for cell in cells]
            table.words[k] = pack(cells)
            if k in self.dated:
                table.is_text[:, k] = table.words[k] != b""
            else:
                read = read_cells(cells, self.decimal or ".", self.layout.missing)
                table.data[:, k], table.is_text[:, k] = read
        return replace(table, numbers=numbers)
