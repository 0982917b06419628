"""What `inspect` shows of a file: its reading in words, and its signals in a picture."""

from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.terminal import printable
from .._files.model import Record, counted
from .._files.read import Contents, shown
from .._files.samples import span
from .._input.patterns import usual_step
from .._input.signals import real_channels
from ..plot._canvas import outline
from .inputs import names
from .report import excerpt, headline

MOST_CHANNELS = 6  # That are drawn.
_MOST_LISTED, _MOST_DRAWN = 10, 100  # Signals.


def lines(path: str, contents: Contents) -> list[str]:
    """Return the summary, the top of the file, the decisions and the first signals."""
    records, notes, top = contents
    rows = [["name", "label", "samples", "step", "least", "greatest", "from"]]
    for name, record in zip(names(records), records[:_MOST_LISTED], strict=False):
        step = np.nan if record.times is None else usual_step(record.times[:10_000], mean=False)
        values = _channels(record)
        rows += [[name, record.label or "", f"{values.shape[1]:,}"]]
        rows[-1] += [span(step, record.is_dated) if step > 0 else ""]
        rows[-1] += [f"{np.nanmin(values):.6g}", f"{np.nanmax(values):.6g}", str(record.place)]
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    padded = ([cell.ljust(max(map(len, column))) for cell in column] for column in columns)
    table = ["  ".join(row) for row in zip(*padded, strict=True)]
    table += [f"and {len(records) - _MOST_LISTED:,} more"] * (len(records) > _MOST_LISTED)
    decisions = [f"- {note}" for note in [*notes, *notes.reasons]]
    parts = [[f"{shown(path)}: {headline(contents)}"], excerpt(top), decisions, table]
    return [printable(line) for part in parts if part for line in ["", *part]][1:]


def draw(figure: Any, records: list[Record]) -> None:
    """Draw signals from all through the file, in a panel for each channel."""
    picks = np.unique(np.linspace(0, len(records) - 1, _MOST_DRAWN).astype(int))
    axes = figure.subplots(min(records[0].width, MOST_CHANNELS), sharex=True, squeeze=False)[:, 0]
    for k in picks:
        for ax, values in zip(axes, _channels(records[k]), strict=False):
            ax.plot(kept := outline(values), values[kept], linewidth=0.9)
    for ax, channel in zip(axes, records[0].channels, strict=False):
        ax.set_ylabel(channel, parse_math=False)
    if len(records) <= _MOST_LISTED:
        # Names are set afterwards, or Matplotlib would drop those that start with an underscore.
        legend = figure.legend(axes[0].lines, ["name"] * len(records), loc="outside right")
        for text, name in zip(legend.get_texts(), names(records), strict=True):
            text.set(text=name, parse_math=False)
    title = f"{len(picks)} of " * (len(picks) < len(records)) + counted(len(records), "signal")
    axes[0].set_title(title + f", {len(axes)} of the channels" * (len(axes) < records[0].width))
    axes[-1].set_xlabel("sample")


def _channels(record: Record) -> Floats:
    return real_channels(np.atleast_2d(record.with_gaps()))
