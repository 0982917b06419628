"""Fitting a guide to a reference set, by trying the estimates on some of its own signals."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._base.arrays import Floats, Ints, Stop
from ..._engine import Engine
from ..._input.signals import Signals
from ..._kernels.search.estimate import GROUP, MODES
from ..._kernels.search.propose import STEPS
from ..._params import Params
from ..._solver.methods import Effort
from ..estimates import NO_WARPS, POINTS, Pairs, draw_stock, estimate, generic_stock, sketch
from .guide import Guide
from .rounds import ESTIMATE_SECONDS, warm_up

STOCK = 5 * GROUP
# One group of the stock is for queries unlike the set: pairs this share of its spread apart.
WIDE = 0.35
NEAR = 0.75  # The share of the solved pairs that count as near.
# Signals whose neighbours shape the stock, and signals whose neighbours measure the ratios.
SHAPERS, PROBES = 48, 192
# Each of those takes this many nearest signals, and then one at each doubling of the rank.
NEAREST = 8
RANKS = np.concatenate([np.arange(NEAREST), [11], 16 * 2 ** np.arange(24)])
FEWEST_PROBES = 4  # Of signals that are added.
FEWEST_PAIRS = 200  # Fewer say too little about the estimates, and then every pair is solved.
TAIL = 0.002  # The share of those pairs whose ratio may lie under the one that is kept,
MARGIN = 0.95  # before this factor,
WIDENING = 0.3  # and before it moves away from the median by this share of its way there.
# A pivot costs a query as much as a hundred coarse estimates, and a few pivots rule out little.
SIGNALS_A_PIVOT, FEWEST_PIVOTS, MOST_PIVOTS = 250, 8, 32
NEARLY = 0.92  # How sharp a fit on fewer points must be, beside the sharpest.
SCAN = 2**14  # Estimates between looks at the stop flag.


def build(reference: Signals, params: Params, method: Effort, engine: Engine) -> tuple[Guide, int]:
    """Return the guide, and how many pairs were solved for it."""
    size = len(reference)
    order = np.random.default_rng(0).permutation(size)
    guide = _first_guide(reference, params, method, order)
    if size * (size - 1) < 2 * FEWEST_PAIRS:
        return guide, 0

    shapers = _run(_fit_neighbors, guide, order[:SHAPERS], engine, pairs=0)
    guide = _shape_stock(guide, *shapers)
    if (count := min(size // SIGNALS_A_PIVOT, MOST_PIVOTS)) >= FEWEST_PIVOTS:
        pivots = order[SHAPERS : SHAPERS + count]
        guide = replace(guide, pivots=pivots, from_pivots=np.empty((count, 0), np.float32))
        guide = _with_all_pivots(guide, engine)
    rows, columns, distances = _run(_solve_neighbors, guide, order[-PROBES:], engine, 2 * NEAREST)
    if len(distances) >= FEWEST_PAIRS:
        guide = _measure_ratios(guide, (rows, columns), distances)
    return guide, guide.from_pivots.size + len(distances)


def extend(old: Guide, more: Signals, engine: Engine) -> tuple[Guide, int]:
    """As `build`, for a set that has grown. A ratio that the new signals break is lowered."""
    reference = old.reference.followed_by(more)
    if not old.ratios.any():  # The set was too small to teach anything.
        return build(reference, old.params, old.method, engine)
    guide = _with_all_pivots(replace(old, reference=reference), engine)
    count = max(PROBES * len(more) // len(reference), FEWEST_PROBES)
    probes = len(old.reference) + np.random.default_rng(0).permutation(len(more))[:count]
    rows, columns, distances = _run(_solve_neighbors, guide, probes, engine, 2 * NEAREST)
    ratios = old.ratios.copy()
    for place, seen in _quotients(guide, (rows, columns), distances):
        if len(seen) and np.quantile(seen, TAIL) < ratios[place]:
            ratios[place] = _with_margin(seen)
    solved = len(old.pivots) * len(more) + len(distances)
    return replace(guide, ratios=np.minimum.accumulate(ratios, axis=1)), solved


def _run(
    work: Callable[[Guide, Ints, Stop], Any], guide: Guide, rows: Ints, engine: Engine, pairs: int
) -> list[Any]:
    """Return the arrays that `work` gives. It estimates each row's pairs, and solves so many."""
    seconds = 4 * len(guide.reference) * ESTIMATE_SECONDS + pairs * guide.pair_seconds
    parts = engine.map(work, guide, rows, seconds, unit="signals", warm_up=partial(warm_up, guide))
    return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]


def _with_all_pivots(guide: Guide, engine: Engine) -> Guide:
    """Solve the pivots against the last signals, which `from_pivots` does not reach yet."""
    (count, known), size = guide.from_pivots.shape, len(guide.reference)
    guide = replace(guide, from_pivots=np.pad(guide.from_pivots, ((0, 0), (0, size - known))))
    if count:
        solved = guide.pivot_signals.solve_on(engine, guide.reference.block(known, size))
        guide.from_pivots[:, known:] = guide.in_units(solved.distances).T
    return guide


def _first_guide(reference: Signals, params: Params, method: Effort, order: Ints) -> Guide:
    """Return a guide that rules nothing out. Its unit comes from the L² distances of sketches."""
    pool = reference.take(order[:1000])
    sketches, gaps = sketch(pool, POINTS[0]).coarse, []
    for own in sketches[:SHAPERS]:
        squares = np.square(sketches - own).mean(axis=2).sum(axis=1)
        gaps += [np.sqrt(squares[squares > 0].min() / 2)] if squares.any() else []
    unit = float(np.median(gaps)) if gaps else np.sqrt(params.kappa)
    spread = np.sqrt(sketches.var(axis=0).mean(axis=1).sum())
    wide = generic_stock(params, max(WIDE * spread, unit), GROUP)
    stock, points = np.vstack([generic_stock(params, unit, STOCK - GROUP), wide]), POINTS[0]
    no_pivots = np.empty(0, np.int64), np.empty((0, len(reference)), np.float32)
    ratios = np.zeros((1 + len(STEPS), 2))
    return Guide(reference, params, method, unit, stock, points, *no_pivots, ratios, 0.0)


def _neighbors(guide: Guide, rows: Ints, stop: Stop, ranks: Ints) -> Pairs:
    """Pair each row with the signals at these ranks. Copies count as one.

    It ranks by the coarse estimate and again by a fit, so that each shows where the other fails.
    """
    size, chosen = len(guide.reference), []
    for row in rows:
        estimates, taken = np.zeros(size), []
        for steps in STEPS[:2]:
            for start in range(0, size if stop is None or not stop[0] else 0, SCAN):
                columns = np.arange(start, min(start + SCAN, size))
                estimates[columns] = _estimate(guide, (np.full_like(columns, row), columns), steps)
            values, first = np.unique(estimates, return_index=True)
            others = first[values > 0]
            taken.append(others[ranks[ranks < len(others)]])
        chosen.append(np.union1d(*taken))
    return rows.repeat([len(columns) for columns in chosen]), np.concatenate(chosen)


def _fit_neighbors(guide: Guide, rows: Ints, stop: Stop) -> tuple[Floats, Floats]:
    pairs = _neighbors(guide, rows, stop, RANKS[:NEAREST])
    warps = np.zeros((len(pairs[0]), MODES))
    return _estimate(guide, pairs, STEPS[-1], warps), warps


def _solve_neighbors(guide: Guide, rows: Ints, stop: Stop) -> tuple[Ints, Ints, Floats]:
    pairs = _neighbors(guide, rows, stop, RANKS)
    return *pairs, guide.solve(guide.reference, *pairs, stop)[0]


def _shape_stock(guide: Guide, estimates: Floats, warps: Floats) -> Guide:
    """Draw a stock of warps like those between neighbours."""
    fitted = (estimates > 0) & np.isfinite(warps).all(axis=1)
    if fitted.sum() < SHAPERS:
        return guide
    spread = np.linalg.qr(warps[fitted], mode="r") / np.sqrt(fitted.sum())
    stock = np.vstack([draw_stock(spread, STOCK - GROUP), guide.stock[-GROUP:]])
    return replace(guide, unit=float(np.median(estimates[fitted])), stock=stock)


def _measure_ratios(guide: Guide, pairs: Pairs, distances: Floats) -> Guide:
    """Take the fewest points at which fits are nearly at their best, and set the ratios."""
    reach, sharpness = float(np.quantile(distances, NEAR)), []
    near = distances <= reach
    for points in POINTS:
        trial = replace(guide, points=points)
        fits = _estimate(trial, (pairs[0][near], pairs[1][near]), STEPS[-1])
        ratio = _ratio(distances[near][fits > 0] / fits[fits > 0])
        sharpness.append(ratio * np.median(fits / distances[near].clip(1e-300)))
        if points >= 2 * guide.reference.lengths.max():
            break
    points = POINTS[np.argmax(np.array(sharpness) >= NEARLY * max(sharpness))]
    guide = replace(guide, points=points, reach=reach / guide.unit)
    ratios = np.zeros_like(guide.ratios)
    for place, seen in _quotients(guide, pairs, distances):
        ratios[place] = _ratio(seen)
    return replace(guide, ratios=np.minimum.accumulate(ratios, axis=1))


def _quotients(
    guide: Guide, pairs: Pairs, distances: Floats
) -> Iterator[tuple[tuple[int, int], Floats]]:
    """Yield each place in the ratios, with the distances over their estimates that it is for."""
    (rows, columns), bounds = pairs, np.zeros(len(distances))
    for row in np.unique(rows):
        own = guide.bounds(guide.from_pivots[:, [row]].T)[0]
        bounds[rows == row] = own[columns[rows == row]]
    estimates = [guide.unit * bounds, *(_estimate(guide, pairs, steps) for steps in STEPS)]
    for kind, values in enumerate(estimates):
        for far, limit in enumerate((guide.reach, np.inf)):
            known = (values > 0) & (distances / guide.unit <= limit)
            yield (kind, far), distances[known] / values[known]


def _ratio(quotients: Floats) -> float:
    """Return a multiple of an estimate that the distance is seldom under, or 0 if none is known."""
    return _with_margin(quotients) if len(quotients) >= FEWEST_PAIRS else 0.0


def _with_margin(quotients: Floats) -> float:
    low, median = np.quantile(quotients, [TAIL, 0.5])
    return float(MARGIN * low * (low / median) ** WIDENING) if low > 0 else 0.0


def _estimate(guide: Guide, pairs: Pairs, steps: int, warps: Floats = NO_WARPS) -> Floats:
    return estimate(guide.model, guide.reference, guide.sketches, pairs, steps, warps)
