"""Every window, of every length, whose L² bound is under the distance that it has to beat.

The bound is ‖r - Q_a‖ / √(2a), for the query q stretched over the a steps of a window r. One
template Q rules out a whole range of lengths, a₀ ≤ a ≤ a₁, at a start. It is a smoothed query s,
stretched so that √a is midway, and cut at a₀. On [0, a₀], with u from 0 to 1 along the query,

    ‖Q_a - Q‖ ≤ √a₁ ‖q - s‖ + (√a₁ - √a₀) ‖u s′‖,

which is the *slack*, and ‖r - Q_a‖ ≥ ‖r - Q‖ - slack. Under `normalize`, the offset and the gain
of r that best fit Q stand in for its own. The starts that are left go on to narrower ranges, and
at last to single lengths, which have no slack.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Mask, Stop, as_flag
from ..._engine import Engine
from ..._input.signals import writable
from ..._kernels.search import bounds
from ..._kernels.search.bounds import Ceilings, Tables, Template
from .pattern import Pattern

# A bound must be under a distance by this share of it, and this share of the query's deviation.
MARGIN, RESOLUTION = 1e-6, 1e-7
BRANCHES = 3
WIDEST_SLACK = 0.5  # Of the query's deviation. A range with more seldom rules out a start.
STRETCH, LEAST_BLOCK = 2**16, 2**10  # Samples: of a worker's item, and of a Fourier transform.
TABLE_COST = 30  # Of a start that is read from tables, in samples that are added up.
START_SECONDS = 3e-7


class Sieve:
    """Remembers which starts have been cleared, and against which ceilings."""

    def __init__(self, pattern: Pattern, engine: Engine) -> None:
        self._pattern, self._engine, self._ladder = pattern, engine, _Ladder.of(pattern.query[0])
        self._unsure = np.ones(pattern.size - pattern.shortest + 1, bool)
        self._cleared: Ceilings | None = None

    def missed(self, matches: Ints, distances: Floats, limit: float, inclusive: bool) -> Ints:
        """Return windows whose bounds are under `limit` and under each match that they overlap.

        Of those that start close together, only the best comes back. They are in order of bound.
        Rounding counts for a window if the limit is `inclusive`, and otherwise against it.
        """
        ceilings, pattern = self._ceilings(matches, distances, limit, inclusive), self._pattern
        for low, high in _rises(self._cleared or ceilings, ceilings):
            self._unsure[max(low - pattern.longest, 0) : high] = True
        job, self._cleared = _Job(pattern, self._ladder, ceilings, self._unsure), ceilings
        firsts = np.arange(0, len(self._unsure), job.starts)
        parts = self._engine.map(
            _sift_stretches,
            job,
            firsts[np.logical_or.reduceat(self._unsure, firsts)],
            START_SECONDS * min(job.starts, len(self._unsure)),
            unit="stretches",
            warm_up=lambda: _warm_up(job),
        )
        nothing = np.empty((0, 2), np.int64), np.empty(0)
        windows, values = (np.concatenate(arrays) for arrays in zip(nothing, *parts, strict=True))
        self._unsure = np.zeros_like(self._unsure)
        self._unsure[windows[:, 0]] = True
        order = np.argsort(values, kind="stable")
        runs = windows[order, 0] // max(pattern.spacing // 2, 1)
        return windows[order[np.sort(np.unique(runs, return_index=True)[1])]]

    def _ceilings(
        self, matches: Ints, distances: Floats, limit: float, inclusive: bool
    ) -> Ceilings:
        sign, blur = 1 if inclusive else -1, RESOLUTION * self._ladder.deviation
        top = limit * (1 + sign * MARGIN) + sign * max(blur, 1e-150 * inclusive)
        cores = self._pattern.cores(matches)
        order = np.argsort(cores[:, 0])
        edges = np.concatenate([[0], cores[order].ravel(), [2 * self._pattern.size]])
        levels = np.full(len(edges) - 1, top)
        levels[1::2] = np.minimum(distances[order] * (1 - MARGIN) - blur, top)
        return Ceilings(edges, levels, top)


def _rises(old: Ceilings, new: Ceilings) -> list[list[int]]:
    """Return the stretches in which the ceiling has risen."""
    edges = np.union1d(old.edges, new.edges)
    before, after = (
        c.levels[np.searchsorted(c.edges, edges[:-1], "right") - 1] for c in (old, new)
    )
    return list(np.stack([edges[:-1], edges[1:]], axis=1)[after > before].tolist())


@dataclass(frozen=True, eq=False)
class _Ladder:
    """Ever smoother copies s of the query, with bounds on ‖q - s‖ and ‖u s′‖."""

    copies: list[Floats]
    residuals: Floats
    slopes: Floats
    deviation: float

    @classmethod
    def of(cls, query: Floats) -> "_Ladder":
        last = query.shape[1] - 1
        copies, at = [np.array(query, order="C")], np.arange(last + 1)
        while (apart := 2 ** (len(copies) - 1)) * 16 <= last:
            before, after = (copies[-1].take(at + step, 1, mode="clip") for step in (-apart, apart))
            copies.append((before + after) / 4 + copies[-1] / 2)
        squares = [
            [np.square(query - s).sum(), np.square(np.diff(s) * at[1:]).sum()] for s in copies
        ]
        residuals, slopes = np.sqrt(np.array(squares).T / last)
        return cls(copies, residuals, slopes, float(np.sqrt(query.var(axis=1).sum())))

    def slack(self, low: int, high: int) -> tuple[float, Floats]:
        """Return the least slack for lengths from `low` to `high`, and the copy that has it."""
        near, far = math.sqrt(low - 1), math.sqrt(high - 1)
        slacks = far * self.residuals + (far - near) * self.slopes
        return float(slacks.min()), self.copies[slacks.argmin()]


@dataclass(frozen=True, eq=False)
class _Job:
    pattern: Pattern
    ladder: _Ladder
    ceilings: Ceilings
    unsure: Mask

    @property
    def block(self) -> int:
        """The samples of one Fourier transform."""
        pattern = self.pattern
        wanted = min(max(4 * pattern.longest, LEAST_BLOCK), pattern.size + pattern.longest + 4)
        return 1 << (wanted - 1).bit_length()

    @property
    def hop(self) -> int:
        return (self.block - self.pattern.longest + 1) // 4 * 4

    @property
    def starts(self) -> int:
        """Of one stretch."""
        return self.hop * max(STRETCH // self.block, 1)


class _Stretch:
    """The starts from `first` on, with the least bound at each that is under its ceiling."""

    def __init__(self, job: _Job, first: int, stop: Stop) -> None:
        self._job, self._pattern, self._first = job, job.pattern, first
        self._stop = as_flag(stop)
        self.starts = np.flatnonzero(job.unsure[first : first + job.starts])
        self._blocks = int(self.starts[-1]) // job.hop + 1
        size = (self._blocks - 1) * job.hop + job.block
        samples = self._pattern.recording[:, first : first + size]
        self._samples = np.pad(samples, ((0, 0), (0, size - samples.shape[1])), "edge")
        edges, levels, top = job.ceilings
        self._ceilings = Ceilings(edges - first, levels.copy(), top)
        self.bounds, self.lengths = np.full(job.starts, np.inf), np.zeros(job.starts, np.int64)

    def descend(self, starts: Ints, low: int, high: int) -> None:
        """Try the lengths from `low` to `high` at these starts."""
        slack, copy = self._job.ladder.slack(low, high)
        if low == high or slack <= WIDEST_SLACK * self._job.ladder.deviation * math.sqrt(high - 1):
            starts, norms = self.sift(starts, low, high, slack, copy)
        if low == high:
            better = (found := norms / math.sqrt(2 * (low - 1))) < self.bounds[starts]
            self.bounds[starts[better]], self.lengths[starts[better]] = found[better], low
        elif len(starts) and not self._stop[0]:
            cuts = {low + (high + 1 - low) * k // BRANCHES for k in range(BRANCHES + 1)}
            for begin, end in pairwise(sorted(cuts)):
                self.descend(starts, begin, end - 1)

    def sift(
        self, starts: Ints, low: int, high: int, slack: float, copy: Floats
    ) -> tuple[Ints, Floats]:
        """Return the starts that one template cannot rule out, and their norms."""
        pattern, job, template = self._pattern, self._job, _template(copy, low, high)
        normalized = bounds.STANDARD if low == high else bounds.FITTED
        heights, known = normalized if pattern.normalize else bounds.PLAIN, np.empty((0, 0))
        if len(starts) * low > TABLE_COST * self._blocks * job.block:
            known = self.read(template, heights)
        core = int(pattern.trim(high)), low - int(pattern.trim(low))
        limits = slack, self._ceilings, core, math.sqrt(2 * (high - 1))
        kept, norms = np.empty_like(starts), np.empty(len(starts))
        count = bounds.sift(
            self._samples, known, template, heights, *limits, self._stop, starts, kept, norms
        )
        is_open = pattern.is_open(kept[:count] + self._first, low, high)
        return kept[:count][is_open], norms[:count][is_open]

    def read(self, template: Template, heights: int) -> Floats:
        """Return the rough energy at every start, and its error."""
        (tables, spectra), known = self._tables, np.zeros((2, self._blocks * self._job.hop))
        products = np.fft.irfft(spectra * np.fft.rfft(template.weights, self._job.block).conj())
        bounds.read(tables, np.ascontiguousarray(products), template, heights, known)
        return known

    @cached_property
    def _tables(self) -> tuple[Tables, NDArray[np.complex128]]:
        """With the blocks' spectra."""
        block, hop = self._job.block, self._job.hop
        views = sliding_window_view(self._samples, block, axis=1)[:, ::hop].swapaxes(0, 1)
        levels = np.array(np.median(views[..., :: max(block // 32, 1)], axis=2), order="C")
        blocks = np.ascontiguousarray(views - levels[..., None])
        tables = Tables(hop, levels, blocks, np.empty((*levels.shape, 3, block + 1)))
        bounds.tabulate(tables)
        return tables, np.fft.rfft(blocks)


def _template(copy: Floats, low: int, high: int) -> Template:
    template = Template(np.empty((len(copy), low)), np.empty(len(copy)), np.empty(len(copy)))
    bounds.weigh(writable(copy), ((math.sqrt(low - 1) + math.sqrt(high - 1)) / 2) ** 2, template)
    return template


def _sift_stretches(job: _Job, firsts: Ints, stop: Stop) -> tuple[Ints, Floats]:
    """Return the best window at each start that has any under its ceiling, and their bounds."""
    windows, values = [], []
    for first in firsts.tolist():
        stretch = _Stretch(job, first, stop)
        with np.errstate(over="ignore", invalid="ignore"):  # What overflows is added up instead.
            stretch.descend(stretch.starts, job.pattern.shortest, job.pattern.longest)
        starts = np.flatnonzero(stretch.lengths)
        windows.append(first + np.stack([starts, starts + stretch.lengths[starts]], axis=1))
        values.append(stretch.bounds[starts])
        if stop is not None and stop[0]:
            break
    return np.concatenate(windows), np.concatenate(values)


def _warm_up(job: _Job) -> None:
    """Compile the kernels."""
    stretch, query = _Stretch(replace(job, unsure=np.ones(1, bool)), 0, None), job.ladder.copies[0]
    stretch.sift(stretch.starts, 2, 2, 0.0, query)
    stretch.read(_template(query, 2, 2), bounds.PLAIN)
