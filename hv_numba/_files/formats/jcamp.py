"""Spectra in JCAMP-DX. nmrglue misreads repeat counts and factors, and tests no check value."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..model import FileError, Layout, Notes, Record
from .recordings import chosen

Labels = dict[str, list[str]]

# In compressed tables a letter stands for a number's kind, its sign and its first digit.
_LETTERS = {
    letter: (kind, f"{sign}{digit}")
    for kind, sign, letters in [
        ("value", "", "@ABCDEFGHI"),
        ("value", "-", " abcdefghi"),
        ("difference", "", "%JKLMNOPQR"),
        ("difference", "-", " jklmnopqr"),
        ("count", "", " STUVWXYZs"),
    ]
    for digit, letter in enumerate(letters)
} | {"?": ("value", "nan")}
_PLAIN = re.compile(r"[-+]?[\d.]+(?:[Ee][-+]?\d+)?|[^\s,;]")
_COMPRESSED = re.compile(r"[-+]?[\d.]+(?:[Ee][-+]\d+)?|[^\s,;][\d.]*")


def read_jcamp(text: str, layout: Layout, notes: Notes) -> list[Record]:
    """Return the spectrum of each block, and of NMR both the real and the imaginary one."""
    blocks = re.split(r"(?im)^ *(?=##TITLE)", re.sub(r"\$\$.*", "", text))
    spectra = (found for block in blocks for found in _spectra(block, layout, notes))
    return chosen(spectra, "spectrum", layout, notes)


def _spectra(block: str, layout: Layout, notes: Notes) -> Iterator[tuple[Any, ...]]:
    labels: Labels = {}
    for label, value in re.findall(r"(?ms)^ *##([^=\n]*)=(.*?)(?=^ *##|\Z)", block):
        labels.setdefault(re.sub(r"[-_/ ]", "", label).upper(), []).append(value.strip())
    kinds = ("XYDATA", "XYPOINTS", "PEAKTABLE", "DATATABLE")
    pages = [page for kind in kinds for page in labels.get(kind, [])]
    title = " ".join(labels.get("TITLE", [""])[0].split())
    for form, *lines in (filter(str.strip, page.split("\n")) for page in pages):
        found = re.match(r"\(X(?:\+\+\((\w)\.\.\1|Y\.\.XY\))", form.replace(" ", ""))
        if not found or len(pages) > 1 + (found[1] in ("R", "I")):
            raise FileError(f"JCAMP-DX with {len(pages)} pages of the form {form} is not read")
        of_x, of_y = _declared(labels, "X"), _declared(labels, found[1] or "Y")
        x, y = _evenly_spaced(lines, of_x, layout) if found[1] else _pairs(lines, of_x)
        if len(y) != (count := of_x.get("VARDIM", len(y))):
            raise ValueError(f"it declares {count:g} points, and holds {len(y)}")
        _check_last(y := y * of_y["FACTOR"], of_y, notes)
        yield y, title + ":imaginary" * (found[1] == "I"), x


def _declared(labels: Labels, symbol: str) -> dict[str, float]:
    """Return what is said of a variable: in labels of its own, or in its column of NTUPLES."""

    def by_symbol(label: str) -> dict[str, str]:
        symbols, cells = (labels.get(name, [""])[0].split(",") for name in ("SYMBOL", label))
        return dict(zip(map(str.strip, symbols), cells, strict=False))

    own = {"FACTOR": f"{symbol}FACTOR", "FIRST": f"FIRST{symbol}", "LAST": f"LAST{symbol}"}
    found = {"FACTOR": 1.0}
    if symbol != "X":
        del own["FIRST"]  # Many files declare a wrong first value.
    for label, other in (own | {"VARDIM": "NPOINTS"}).items():
        if text := (by_symbol(label).get(symbol) or labels.get(other, [""])[0]).strip():
            found[label] = float(text.replace(",", ".").replace(" ", "").replace("?", "nan"))
    return found


def _pairs(lines: list[str], of_x: dict[str, float]) -> tuple[Floats, Floats]:
    cells = re.findall(r"[^\s,;]+", " ".join(lines).replace("?", "nan"))
    x, y = np.array(cells, float).reshape(-1, 2).T
    return x * of_x["FACTOR"], y


def _evenly_spaced(
    lines: list[str], of_x: dict[str, float], layout: Layout
) -> tuple[Floats | None, Floats]:
    """Decode lines that each start with their position, and hold those against an even axis."""
    starts, positions, y = _decode(lines, layout)
    step = (positions[-1] - positions[0]) / (starts[-1] or 1)
    strays = np.abs(positions - positions[0] - step * starts)
    # A position may be that of the check value or of the next, and it may be rounded.
    rounding = max(10.0**-k * (positions.round(k) == positions).all() for k in range(12))
    if strays.max() > 2 * abs(step) + rounding and layout.uneven != "ignore":
        if len(y) == len(lines):
            return positions * of_x["FACTOR"], y
        cause = f"the position {positions[strays.argmax()]:g} does not fit its place in the table"
        raise FileError(cause, {"uneven": "ignore"})
    first = of_x.get("FIRST", positions[0] * of_x["FACTOR"])
    last = of_x.get("LAST", first + step * of_x["FACTOR"] * (len(y) - 1))
    return np.linspace(first, last, len(y)) if last != first else None, y


def _decode(lines: list[str], layout: Layout) -> tuple[Floats, Floats, Floats]:
    """Return the sample at which each line starts, its position, and all the samples."""
    tokens = _COMPRESSED if re.search("[@%A-DF-Za-df-s]", "".join(lines)) else _PLAIN
    starts, positions, y, last_kind = [], [], list[float](), "value"
    for line, (position, *cells) in enumerate(map(tokens.findall, lines), 1):
        has_check, step = last_kind == "difference", 0.0
        if has_check and cells == ["@"] and line == len(lines):
            break  # Some programs, and one of the standard's own files, close with 0.
        starts.append(len(y) - has_check)
        positions.append(float(position))
        for k, cell in enumerate(cells):
            kind, start = _LETTERS.get(cell[0], ("value", cell[0]))
            number = float(start + cell[1:])
            if kind == "count":  # Of the last value or difference, that one included.
                layout.check_size(1, len(y) + int(number) - 1)
                y += (y[-1] + step * np.arange(1, number)).tolist()
                continue
            last_kind, step = kind, number * (kind == "difference")
            if kind == "difference":
                y.append(y[-1] + number)
            elif k or not has_check:
                y.append(number)
            elif not np.isclose(number, y[-1], rtol=1e-9):
                raise ValueError(f"its check value at {position} is {number:g}, not {y[-1]:g}")
    return np.array(starts), np.array(positions), np.array(y)


def _check_last(y: Floats, of_y: dict[str, float], notes: Notes) -> None:
    """It is rounded, so only a clear difference counts."""
    slack = 0.01 * np.fmax.reduce(np.abs(y)) + abs(of_y["FACTOR"])
    if abs(of_y.get("LAST", y[-1]) - y[-1]) > slack:
        notes.doubt(f"it declares a last value of {of_y['LAST']:g}, and holds {y[-1]:g}")
