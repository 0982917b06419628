"""The signals of a matrix, with each set of copies taken once."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Stop
from ..._engine import Engine
from ..._input.signals import Signals
from ..._solver.methods import solve_pairs, warm_up
from ..problem import Problem

SOLVE_SECONDS = 0.05  # Of the pairs in one call of the solver, which may be deaf to Ctrl-C.
LARGEST_ERROR = 1e3  # Stands for any larger or undefined one, as of a distance of 0.


class Sample(NamedTuple):
    """Solved pairs of distinct signals."""

    rows: Ints
    columns: Ints
    distances: Floats
    converged: Mask

    @classmethod
    def join(cls, samples: list["Sample"]) -> "Sample":
        nothing = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0, bool)
        fields: Any = zip(nothing, *samples, strict=True)
        return cls._make(map(np.concatenate, fields))

    def errors(self, estimates: Floats) -> Floats:
        """Return relative errors: 1 where the pair did not converge, and vouches for nothing."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            errors = np.fmin(np.abs(estimates / self.distances - 1), LARGEST_ERROR)
        return np.where(self.converged, errors, 1)


@dataclass(frozen=True, eq=False)
class Distinct:
    """`problem` holds each signal once, on both sides. Row i of the matrix is signal `rows[i]`."""

    problem: Problem
    rows: Ints
    columns: Ints
    condensed: bool

    @classmethod
    def of(cls, problem: Problem, condensed: bool) -> "Distinct":
        every = problem.a if condensed else problem.a.followed_by(problem.b)
        seen: dict[bytes, int] = {}
        first_copy = [seen.setdefault(f.tobytes(), index) for index, f in enumerate(every)]
        kept, numbers = np.unique(np.array(first_copy, np.int64), return_inverse=True)
        signals = every if len(kept) == len(every) else every.take(kept)
        rows, columns = numbers[: len(problem.a)], numbers[-len(problem.b) :]
        once = Problem(signals, signals, problem.params, problem.method)
        return cls(once, rows, columns, condensed)

    @property
    def signals(self) -> Signals:
        return self.problem.a

    @cached_property
    def sides(self) -> tuple[Ints, Ints]:
        """The signals that have a row, and those that have a column."""
        return np.unique(self.rows), np.unique(self.columns)

    @property
    def pairs(self) -> int:
        """The number of pairs, if copies count once."""
        height, width = map(len, self.sides)
        return height * (height - 1) // 2 if self.condensed else height * width

    def keys(self, rows: Ints, columns: Ints) -> Ints:
        """Return a number for each pair of signals, the same in either order."""
        return np.minimum(rows, columns) * len(self.signals) + np.maximum(rows, columns)

    def solve(self, rows: Ints, columns: Ints, stop: Stop) -> Sample:
        """Solve these pairs of signals, each once however often it occurs."""
        signals, params, method = self.signals, self.problem.params, self.problem.method
        unique, place = np.unique(self.keys(rows, columns), return_inverse=True)
        distances, converged = np.empty(len(unique)), np.empty(len(unique), bool)
        step = max(1, int(SOLVE_SECONDS / self.problem.pair_seconds))
        for start in range(0, len(unique), step):
            part = slice(start, start + step)
            pairs = np.divmod(unique[part], len(signals))
            solved = solve_pairs(signals, signals, *pairs, params, method, stop)
            distances[part], converged[part] = solved
        return Sample(rows, columns, distances[place], converged[place])

    def sample(self, count: int, rng: np.random.Generator, engine: Engine) -> Sample:
        """Solve `count` random entries.

        Copies may crowd out all other signals. So if there are any, as many pairs follow that are
        drawn with each signal counted once.
        """
        pairs = _draw(self.rows, self.columns, count, rng)
        if sum(map(len, self.sides)) < len(self.rows) + len(self.columns):
            pairs = np.vstack([pairs, _draw(*self.sides, count, rng)])
        seconds, ready = self.problem.pair_seconds, partial(warm_up, self.problem.method)
        return Sample.join(engine.map(_solve, self, pairs, seconds, warm_up=ready))


def _draw(rows: Ints, columns: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Return pairs of a row and a column, drawn evenly from all that are of two signals."""
    ordered = np.sort(columns)
    first_copy = np.searchsorted(ordered, rows)
    copies = np.searchsorted(ordered, rows, "right") - first_copy
    others = len(ordered) - copies
    drawn = rng.choice(len(rows), count, p=others / others.sum())
    places = rng.integers(others[drawn])
    places += np.where(places < first_copy[drawn], 0, copies[drawn])
    return np.column_stack([rows[drawn], ordered[places]])


def _solve(distinct: Distinct, pairs: Ints, stop: Stop) -> Sample:
    return distinct.solve(pairs[:, 0], pairs[:, 1], stop)
