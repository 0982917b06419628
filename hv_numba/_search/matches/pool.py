"""The windows that have been solved, and which of them are the matches."""

import math
from collections.abc import Iterable
from functools import partial
from heapq import nsmallest
from typing import Any, Literal, TypeAlias

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Stop
from ..._engine import Engine
from ..._solver.methods import pair_seconds
from .choice import Choice, Entry, Request, distances_of, windows_of
from .pattern import Pattern
from .scan import scan
from .sieve import Sieve

# How many places go on to each dearer step: this many, and this many more for each match wanted.
ESTIMATED, SETTLED = (2000, 8), (80, 1.25)
POLISHED = 10  # The best places, whose ends are then moved by the distance itself.
SAMPLED = 24  # Of the other seeds, to learn how much moving their ends can gain.
SURPLUS = 2  # Within a radius, matches wanted for each one found.
STRETCH = 4  # An empty room asks for a window in each stretch of so many windows' lengths.
PROMISING = 1.2  # Times the scan's largest energy at a match.

Move: TypeAlias = Literal["stay", "by estimates", "by distances"]  # Of a window's ends.
PAIRS = {"stay": 1, "by estimates": 8, "by distances": 30}  # What that costs.


class Pool:
    """The search for `k` matches within `radius`."""

    def __init__(self, pattern: Pattern, k: int, radius: float, engine: Engine) -> None:
        self._pattern, self._k, self._radius, self._engine = pattern, k, radius, engine
        self.solved: dict[tuple[int, int], Entry] = {}
        # The requests that were made, with the distances that they reached.
        self._asked = {move: dict[Request, float]() for move in PAIRS}
        self._profile = scan(pattern, engine)

    def search(self) -> list[Entry]:
        """Fill the pool, and return the matches."""
        sieve = Sieve(self._pattern, self._engine)
        minima, others = self._profile.leaders(self._pattern.spacing // 6)
        self._seed(others, 0)  # A place can hold several valleys.
        seeded, chosen = 0, list[Entry]()
        while True:
            wanted = self._k if self._radius == math.inf else SURPLUS * len(chosen) + 1
            wanted = min(wanted, self._k)
            if seeded < wanted:
                seeded = max(wanted, min(SURPLUS * seeded, self._k))
                seeds = self._seed(minima, seeded)
            elif not self._reseed(*seeds, chosen) and not self._rescue(sieve, chosen, wanted):
                return chosen
            self._polish()
            chosen = self._arranged()

    def _seed(self, cells: Ints, k: int) -> tuple[list[Request], Floats]:
        """Settle the likeliest windows of these cells, enough for `k` matches.

        Return the others, with their estimates.
        """
        windows = self._profile.windows(cells[: ESTIMATED[0] + ESTIMATED[1] * k])
        windows -= np.maximum(windows[:, 1:] - self._pattern.size, 0)
        estimates = np.concatenate([[], *self._map(Pattern.estimate, windows, 0.1)])
        order = np.argsort(estimates, kind="stable")
        requests = self._anywhere(windows[order])
        rest = requests[_settled(k) :] if k else []
        self._add(requests[: _settled(k)] + rest[:: len(rest) // SAMPLED + 1], "by estimates")
        return rest, estimates[order[len(order) - len(rest) :]]

    def _reseed(self, requests: list[Request], estimates: Floats, chosen: list[Entry]) -> bool:
        """Settle more seeds, if they would be matches by gaining as much as any other has.

        Where places are much alike, an estimate says mostly how well the scan has placed the ends.
        """
        asked = self._asked["by estimates"]
        reached = np.array([asked.get(request, np.nan) for request in requests])
        if not (known := (reached < np.inf) & (estimates > 0)).any():
            return False
        floors = (reached[known] / estimates[known]).min() * estimates
        hopeful = np.flatnonzero(np.isnan(reached) & (floors < self._limit(chosen)))
        self._add([requests[index] for index in hopeful[: known.sum()]], "by estimates")
        return len(hopeful) > 0

    def _limit(self, chosen: list[Entry]) -> float:
        return chosen[-1].distance if len(chosen) == self._k else self._radius

    def _rescue(self, sieve: Sieve, chosen: list[Entry], k: int) -> bool:
        """Add windows that their L² bounds alone put among the matches. Tell if there were any."""
        limit, is_full = self._limit(chosen), len(chosen) == self._k
        missed = sieve.missed(windows_of(chosen), distances_of(chosen), limit, not is_full)
        missed = missed[[tuple(window) not in self.solved for window in missed.tolist()]]
        self._add(self._anywhere(missed), "stay")
        self._add(self._anywhere(missed[: _settled(k)]), "by estimates")
        return len(missed) > 0

    def _polish(self) -> None:
        apart = Choice(self._pattern, self.solved.values(), POLISHED, math.inf)
        apart.advance()
        best = nsmallest(POLISHED, self.solved.values()) + apart.matches
        self._add(self._anywhere(windows_of(best)), "by distances")

    def _arranged(self) -> list[Entry]:
        """Return the matches, once no window is left that wants to move.

        A moved window can beat those that were taken before it, so the last choice has no pause.
        """
        asked, count = self._asked["by estimates"], -1
        while count < len(self.solved):
            count = len(self.solved)
            choice = Choice(self._pattern, self.solved.values(), self._k, self._radius)
            while requests := choice.advance(asked) or self._fillers(choice):
                for entry in self._add(requests, "by estimates", turn=len(asked)):
                    choice.offer(entry)
        return choice.matches

    def _fillers(self, choice: Choice) -> list[Request]:
        """Return new requests for the likeliest window in each stretch that no match has taken.

        Once a window lies beyond the radius, only those are wanted that the scan found promising.
        """
        pattern, profile, requests = self._pattern, self._profile, list[Request]()
        if len(choice.matches) == self._k:
            return []
        energies = profile.energies[windows_of(choice.matches)[:, 0] // profile.width]
        limit = math.inf if choice.has_run_out else PROMISING * energies.max(initial=-math.inf)
        trim, stretch = int(pattern.trim(pattern.shortest)), STRETCH * pattern.longest
        for low, high in choice.rooms:
            first, last = max(low - trim, 0), min(high + trim, pattern.size) - pattern.shortest
            for start in range(first, last + 1, stretch):
                cell = profile.best_between(start, min(start + stretch - 1, last))
                if profile.energies[cell] <= limit:
                    requests.append((*profile.windows(np.array([cell]))[0].tolist(), low, high))
        return [request for request in requests if request not in self._asked["by estimates"]]

    def _anywhere(self, windows: Ints) -> list[Request]:
        return [(*window, 0, self._pattern.size) for window in windows.tolist()]

    def _add(self, requests: Iterable[Request], move: Move, turn: int = 0) -> list[Entry]:
        """Solve the requests that are new, and return the windows that are."""
        asked, entries = self._asked[move], []
        if not (fresh := [request for request in dict.fromkeys(requests) if request not in asked]):
            return []
        parts = self._map(partial(_settle, move), np.array(fresh), PAIRS[move])
        windows, distances, converged = map(np.concatenate, zip(*parts, strict=True))
        asked.update(zip(fresh, distances.tolist(), strict=True))
        if move == "by distances":  # Those have arrived.
            asked.update(zip(self._anywhere(windows), distances.tolist(), strict=True))
        columns = distances, windows, self._pattern.cores(windows), converged
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for distance, (start, stop), core, is_converged in rows:
            if distance < math.inf and (start, stop) not in self.solved:
                entries.append(Entry(distance, turn, start, stop, tuple(core), is_converged))
                self.solved[start, stop] = entries[-1]
        return entries

    def _map(self, work: Any, rows: Ints, pairs: float) -> list[Any]:
        """Run work that takes about the time of so many solved `pairs` for each row."""
        pattern = self._pattern
        seconds = pairs * pair_seconds(pattern.method, pattern.length, pattern.query.channels)
        return self._engine.map(
            work, pattern, rows, seconds, unit="places", warm_up=pattern.warm_up
        )


def _settled(k: int) -> int:
    return int(SETTLED[0] + SETTLED[1] * k)


def _settle(move: Move, pattern: Pattern, requests: Ints, stop: Stop) -> tuple[Ints, Floats, Mask]:
    """A request that finds no allowed place gets an infinite distance."""
    windows, allowed = requests[:, :2], np.ones(len(requests), bool)
    if move != "stay":
        windows, allowed = pattern.settle(windows, requests[:, 2:], move == "by distances", stop)
    distances, converged = np.full(len(windows), np.inf), np.ones(len(windows), bool)
    distances[allowed], converged[allowed] = pattern.solve(windows[allowed], stop)
    return windows, distances, converged
