"""The .ts format of aeon and sktime."""

import re

import numpy as np

from .._signals import Floats
from .model import Contents, FileError, Record, quoted
from .numbers import parse
from .times import parse_times

_CHANNEL_BREAK = re.compile(r":(?![^(]*\))")  # A colon outside a (time, value) pair.


def is_ts(text: str) -> bool:
    return re.search(r"^\s*@data\s*$", text[:100_000], re.IGNORECASE | re.MULTILINE) is not None


def read_ts(text: str, notes: list[str]) -> Contents:
    """Read one signal a line: channels parted by colons, then the label if the tags declare one."""
    tags: dict[str, list[str]] = {}
    records = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] in "#%":
            continue
        if "@data" in tags:
            records.append(_record(line, f"row {number}", tags))
        elif line[0] == "@":
            tag, *values = line.lower().split()
            tags[tag] = values
        if "@attribute" in tags:
            raise FileError("ARFF files are not read; use the .ts or .tsv form of the data")
    if not records:
        raise FileError("it has no signals below an @data line")
    if records[0].label is not None:
        notes.append("the last field holds the labels")
    return Contents(records, notes)


def _record(line: str, place: str, tags: dict[str, list[str]]) -> Record:
    def declared(tag: str) -> bool:
        return tags.get(tag, [])[:1] == ["true"]

    stamped = declared("@timestamps")
    fields, label = _CHANNEL_BREAK.split(line) if stamped else line.split(":"), None
    if declared("@classlabel") or declared("@targetlabel"):
        label = fields.pop().strip()
        if not fields or not label or "," in label:
            raise FileError(f"{place}: the label is missing; the file may be cut short")
    times = None
    if stamped:
        pairs = [re.findall(r"\(([^()]*),([^(),]*)\)", field) for field in fields]
        stamps = [[stamp.strip() for stamp, _ in channel] for channel in pairs]
        if any(other != stamps[0] for other in stamps):
            raise FileError(f"{place}: the channels have different time stamps")
        times = parse_times(stamps[0]) if stamps[0] and parse(stamps[0][0]) is None else None
        times = _numbers(stamps[0], place) if times is None else times
        channels = [_numbers([value for _, value in channel], place) for channel in pairs]
    else:
        channels = [_numbers(field.split(","), place) for field in fields]
    if len({len(channel) for channel in channels}) > 1:
        raise FileError(f"{place}: the channels differ in length")
    values = channels[0] if len(channels) == 1 else np.array(channels)
    return Record(values, place, label=label, times=times)


def _numbers(cells: list[str], place: str) -> Floats:
    values = [parse(cell) for cell in cells]
    if None in values:
        k = values.index(None)
        raise FileError(f"{place}, sample {k + 1}: {quoted(cells[k])} is not a number")
    return np.array(values, dtype=np.float64)
