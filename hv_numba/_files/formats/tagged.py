"""Text with tags above an @data line: the .ts format of aeon and sktime, and Weka's ARFF."""

import csv
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..model import FileError, Layout, Notes, Place, Record, quoted
from ..tables.layout import read_table
from ..tables.numbers import parse
from ..tables.table import Table, read_cells, tidy
from ..tables.times import parse_times

Attributes = list[tuple[str, str]]  # Names and types.
Lines = list[tuple[int, str]]

_CHANNEL_BREAK = re.compile(r":(?![^(]*\))")  # A colon outside a (time, value) pair.
_REMARK = re.compile(r"""('(?:\\.|[^'])*'|"(?:\\.|[^"])*")|\s+%.*|%(?!,|$).*""")  # Or a quotation.
_ATTRIBUTE = re.compile(r"""@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(.*)""", re.IGNORECASE)


def read_tagged(text: str, layout: Layout, notes: Notes) -> list[Record]:
    """Read one signal a line, or the table that an ARFF file's attributes head."""
    tags: dict[str, list[str]] = {}
    attributes, lines = Attributes(), Lines()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] in ("%" if attributes else "#%"):
            continue
        if "@data" in tags:
            lines.append((number, line))
        elif match := _ATTRIBUTE.match(line):
            attributes.append((tidy(match[1]), match[2].lower()))
        elif line[0] == "@":
            tag, *values = line.lower().split()
            tags[tag] = values
    if not lines:
        raise FileError("it has no signals below an @data line")
    if attributes:
        return _read_arff(attributes, lines, layout, notes)
    layout.check_size(len(lines), 0)
    records = [_record(line, Place.of(number), tags, layout) for number, line in lines]
    notes += ["the last field holds the labels"] * bool(records[0].label)
    return records


def _read_arff(attributes: Attributes, lines: Lines, layout: Layout, notes: Notes) -> list[Record]:
    rows: list[Any] = []
    for number, line in lines:
        place, line = Place.of(number), _REMARK.sub(r"\1", line) if "%" in line else line
        if line[0] == "#" and line.count(",") < len(attributes) - 1:  # No row, so a remark.
            continue
        if line[0] == "{":
            raise place.error("sparse ARFF is not read; convert it with SparseToNonSparse")
        if "relational" in attributes[0][1]:  # The UEA archive quotes the channels, a line each.
            channels, label = re.split(r"""(?<=.)['"]\s*,?|$""", line, maxsplit=1)
            record = _record(channels[1:].replace("\\n", ":"), place, {}, layout)
            rows.append(replace(record, label=tidy(label) or None))
            continue
        quote = "'" if "'" in line else '"'
        cells = next(csv.reader([line], quotechar=quote, escapechar="\\", skipinitialspace=True))
        if len(cells) != len(attributes):
            raise FileError(
                f"{place} has {len(cells)} values for {len(attributes)} attributes", at=place
            )
        rows.append((number, cells))
    if isinstance(rows[0], Record):
        notes.append("the last attribute holds the labels")
        return rows
    table = replace(Table.of_rows(rows, ".", layout.missing), header=[n for n, _ in attributes])
    notes.top = lines[0][0]
    is_classed = attributes[-1][1].startswith("{") and table.role(0) != "time" and not table.dated
    if is_classed and layout.labels in (None, "last") and not (layout.time or layout.id):
        layout = replace(layout, labels=str(len(attributes)))
    return read_table(table, layout, notes, "rows")


def _record(line: str, place: Place, tags: dict[str, list[str]], layout: Layout) -> Record:
    def declared(tag: str) -> bool:
        return tags.get(tag, [])[:1] == ["true"]

    stamped = declared("@timestamps")
    fields, label = _CHANNEL_BREAK.split(line) if stamped else line.split(":"), None
    if declared("@classlabel") or declared("@targetlabel"):
        label = fields.pop().strip()
        if not fields or not label or "," in label:
            raise place.error("the label is missing; the file may be cut short")
    times = None
    if stamped:
        pairs = [re.findall(r"\(([^()]*),([^(),]*)\)", field) for field in fields]
        stamps = [[stamp.strip() for stamp, _ in channel] for channel in pairs]
        if any(other != stamps[0] for other in stamps):
            raise place.error("the channels have different time stamps")
        times = parse_times(stamps[0]) if stamps[0] and parse(stamps[0][0]) is None else None
        times = _numbers(stamps[0], place, layout) if times is None else times
        channels = [_numbers([value for _, value in channel], place, layout) for channel in pairs]
    else:
        channels = [_numbers(field.split(","), place, layout) for field in fields]
    if len({len(channel) for channel in channels}) > 1:
        raise place.error("the channels differ in length")
    values = channels[0] if len(channels) == 1 else np.array(channels)
    return Record(values, place, label=label, times=times)


def _numbers(cells: list[str], place: Place, layout: Layout) -> Floats:
    values, is_text = read_cells(cells, ".", layout.missing)
    for k in np.flatnonzero(is_text)[:1]:
        cause = f"{quoted(cells[k])} is not a number"
        raise place.sample(int(k)).error(cause, {"missing": (cells[k].strip(),)})
    return values
