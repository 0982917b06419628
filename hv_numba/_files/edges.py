"""Whether the first or last column of signals in rows holds samples, judged by its numbers."""

import numpy as np

from .._signals import Floats
from .grid import Grid
from .model import NONE, FileError, Layout
from .patterns import is_counting, is_whole, mean_size


def guess_edge(
    body: Grid, columns: list[int], end: int, layout: Layout, settled: bool, notes: list[str]
) -> str | None:
    """Return "names", "labels", or None for samples. If `settled`, the labels are known.

    Strong signs of a label decide, middling ones raise a question, and weak ones leave a note.
    """
    inward = columns[:9] if end == 0 else columns[:-10:-1]
    edge, inside = body.values[:, inward[0]], body.values[:, inward[1:]]
    number, classes = inward[0] + 1, len(set(edge))
    jump, step = mean_size(edge - inside[:, 0]), mean_size(np.diff(inside))
    fractional = not is_whole(inside[:, :2])

    def doubt() -> None:
        if layout.labels != NONE:
            flag = "--ignore" if settled else "--labels"
            notes.append(f"column {number} is read as samples (if not, pass {flag} {number})")

    if np.isnan(edge).any():
        if end == -1 and not settled:
            _note_ragged_ends(body.values[:, columns], notes)
        return None
    if not is_whole(edge):
        if jump > 20 * step > 0:
            doubt()
        return None
    smooth = _continues(edge, inside)
    if end == 0 and is_counting(edge) and len(edge) > (2 if fractional else 4) and not smooth:
        return None if layout.names == NONE else "names"
    if settled or smooth:
        if fractional and (classes > 1 or not settled):
            doubt()
        return None
    if fractional and classes > 1 and (jump > 2 * step or len(edge) >= 4 * classes):
        return "labels"
    few = 1 < classes <= len(set(inside[:, 0])) / 2 and len(edge) >= 8
    stands_apart = jump > 4 * step and (fractional or (step > 0 and len(edge) > 3))
    if few or stands_apart or (fractional and classes > 1):
        raise FileError(
            f"column {number} holds whole numbers that may be class labels or samples; "
            f"pass --labels {number} or --labels none"
        )
    if end == 0 or fractional or 1 < classes <= len(edge) / 2:
        doubt()
    return None


def _continues(edge: Floats, inside: Floats) -> bool:
    """Tell whether every signal runs smoothly into its edge value, as a sine does into 0."""
    if inside.shape[1] < 3 or is_whole(inside):
        return False
    surprise = np.abs(edge - 2 * inside[:, 0] + inside[:, 1])
    bend = np.abs(np.diff(inside, 2)).max(axis=1)
    return bool((surprise <= np.minimum(3 * bend + 1e-3, 0.1)).all())


def _note_ragged_ends(values: Floats, notes: list[str]) -> None:
    last = values.shape[1] - 1 - np.argmax(~np.isnan(values[:, ::-1]), axis=1)
    rows = np.arange(len(values))
    if is_whole(values[rows, last]) and not is_whole(values[rows, last - 1]):
        notes.append("each row ends in a whole number, read as a sample (put labels in column 1)")
