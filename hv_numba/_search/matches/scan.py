"""One pass over a recording, with the query at several lengths and under a few warps.

It runs on means over cells, which are as wide as the query's detail allows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Singles, Stop, as_flag
from ..._engine import Engine
from ..._input.signals import sample
from ..._jit.lanes import ROW
from ..._kernels.search.windows import TOGETHER, slide
from ..estimates import sources
from .pattern import Pattern, cut_out

HIDDEN = 0.1  # The share of the query's variance that the cells may hide.
FEWEST_CELLS, MOST_LENGTHS = 16, 65
# Templates for cells one sample wide. Wider cells allow more in the same time, up to the most.
TEMPLATES, MOST_TEMPLATES = 32, 256
BLOCK = 2**12  # Starts.
CELL_SECONDS = 5e-11  # To compare one cell of one template at one start.


@dataclass(frozen=True, eq=False)
class Profile:
    """For a start at every `width` samples, the length of the best template and its energy."""

    width: int
    energies: Singles
    lengths: Ints

    def windows(self, cells: Ints) -> Ints:
        return np.stack([cells * self.width, cells * self.width + self.lengths[cells]], axis=1)

    def leaders(self, run: int) -> tuple[Ints, Ints]:
        """Take the best cell of each `run` samples.

        Return those that beat both neighbours, and the others, each in order of energy.
        """
        size = max(1, run // self.width)
        padded = np.pad(self.energies, (0, -len(self.energies) % size), constant_values=np.inf)
        cells = padded.reshape(-1, size).argmin(axis=1) + np.arange(0, len(padded), size)
        least = np.pad(padded[cells], 1, constant_values=np.inf)
        order = np.argsort(least[1:-1], kind="stable")
        order = order[least[1:-1][order] < np.inf]
        is_minimum = (least[1:-1] <= np.minimum(least[:-2], least[2:]))[order]
        return cells[order[is_minimum]], cells[order[~is_minimum]]

    def best_between(self, first: int, last: int) -> int:
        """Return the best cell that starts about between these samples."""
        low = first // self.width
        return low + int(self.energies[low : last // self.width + 1].argmin())


@dataclass(frozen=True, eq=False)
class _Scan:
    pattern: Pattern
    width: int
    lengths: Ints
    templates: Singles
    costs: Singles


def scan(pattern: Pattern, engine: Engine) -> Profile:
    """Return the profile of the whole recording."""
    width = _cell_width(pattern.query[0])
    lengths = _lengths(pattern, width)
    warps = min(TEMPLATES * width * width, MOST_TEMPLATES) / len(lengths)
    warps = TOGETHER * min(max(round(warps / TOGETHER), 1), 16)
    # Under `normalize` the kernel leaves windows in standard deviations, and otherwise in units.
    costs = pattern.model.costs[:warps] * (pattern.model.unit**2 if pattern.normalize else 1)
    job = _Scan(pattern, width, lengths, _templates(pattern, width, lengths, warps), costs)
    count = (pattern.recording.shape[1] - pattern.shortest) // width + 1
    parts = engine.map(
        _scan_blocks,
        job,
        range(0, count, BLOCK),
        CELL_SECONDS * min(BLOCK, count) * job.templates.size,
        unit="blocks",
        warm_up=lambda: _scan_blocks(job, range(1), np.ones(1, np.uint8)),
    )
    energies, choices = (np.concatenate(arrays)[:count] for arrays in zip(*parts, strict=True))
    lengths = lengths[choices]
    if len(pattern.holes):  # Beside a gap, a window may yet grow from the shortest.
        starts = np.arange(count) * width
        lengths[~pattern.is_open(starts, lengths, lengths)] = pattern.shortest
        energies[~pattern.is_open(starts, lengths, lengths)] = np.inf
    return Profile(width, energies, lengths)


def _cell_width(query: Floats) -> int:
    width, n, allowed = 1, query.shape[1], HIDDEN * query.var(axis=1).sum()
    while (wider := max(width + 1, width * 3 // 2)) * FEWEST_CELLS <= n:
        cells = query[:, : n - n % wider].reshape(len(query), -1, wider)
        if cells.var(axis=2).mean(axis=1).sum() > allowed:
            break
        width = wider
    return width


def _lengths(pattern: Pattern, width: int) -> Ints:
    """Return lengths about two cells apart, with the query's own if it is allowed."""
    spread = pattern.longest - pattern.shortest
    step = max(2 * width, -(-spread // (MOST_LENGTHS - 1)))
    step = max(step, min(spread // (TEMPLATES * width * width // TOGETHER), 8 * width))
    own = min(pattern.length, pattern.longest)
    return np.arange(own - (own - pattern.shortest) // step * step, pattern.longest + 1, step)


def _templates(pattern: Pattern, width: int, lengths: Ints, warps: int) -> Singles:
    query = pattern.query[0]
    templates = np.zeros((len(lengths), warps, len(query), lengths.max() // width), np.float32)
    for own, length in zip(templates, lengths, strict=True):
        places = sources(pattern.model.stock[:warps], np.linspace(0, 1, length))
        warped = sample(query, places.ravel()).reshape(len(query), warps, length)
        cells = _cell_means(warped, width).swapaxes(0, 1)
        span = length // width
        if pattern.normalize:  # Each channel of each template, as a channel of one signal.
            standard = cut_out(np.vstack(list(cells)), np.array([[0, span]]), True)
            own[..., :span] = standard.values.reshape(cells.shape)
        else:
            own[..., :span] = (cells - query.mean(axis=1, keepdims=True)) / pattern.model.unit
    return templates


def _scan_blocks(job: _Scan, blocks: range, stop: Stop) -> tuple[Singles, NDArray[np.int16]]:
    pattern, width, spans = job.pattern, job.width, job.lengths // job.width
    flag = as_flag(stop)
    levels = np.empty(0) if pattern.normalize else pattern.query[0].mean(axis=1)
    tables = np.array(job.templates), np.array(job.costs), spans, levels, pattern.model.unit, flag
    energies = np.full((len(blocks), BLOCK), np.inf, np.float32)
    choices = np.zeros(energies.shape, np.int16)
    for index, first in enumerate(blocks):
        samples = pattern.recording[:, first * width : (first + BLOCK + spans.max()) * width]
        cells = _cell_means(samples, width)
        starts = min(BLOCK, -(-cells.shape[1] // ROW) * ROW)
        # A window that runs off the end is moved back later, so the last cell may stand in.
        padding = (0, 0), (0, starts + spans.max() - cells.shape[1])
        padded = np.ascontiguousarray(np.pad(cells, padding, "edge"))
        slide(padded, *tables, energies[index, :starts], choices[index, :starts])
    return energies.ravel(), choices.ravel()


def _cell_means(values: Floats, width: int) -> Floats:
    """Return the means over whole cells along the last axis."""
    whole = values[..., : values.shape[-1] // width * width]
    return np.einsum("...ij->...i", whole.reshape(*values.shape[:-1], -1, width)) / width
