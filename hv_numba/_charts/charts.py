"""The charts of a set of signals, and calls into the kernel that prices pairs with them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints, Singles, Stop, as_flag
from .._engine import Engine
from .._input.geometry import ENDS, Geometry
from .._input.signals import Signals, writable
from .._jit.lanes import OCTET, ROW
from .._kernels.charts.expand import Tables, expanded_size
from .._kernels.charts.price import price_blocks
from .pivots import Pivots

# Heights are compared at so many points a sample, and so many more. Fewer would miss the mismatch
# where a chart stretches both signals, and the least over the charts would pick just that chart.
POINTS_A_SAMPLE, MORE_POINTS = 1.25, 48
LONG = 0.9  # The quantile of the lengths that counts: one long signal should not slow every pair.
EXPANDED_TERMS = 2**22  # Of the rows in one call of the kernel. It bounds the call's memory.
TERM_SECONDS = 0.1e-9  # Roughly, for one term of an expansion in one pair and chart.


@dataclass(frozen=True, eq=False)
class Charts:
    """The warps from some pivots to each of `signals`. Energies are scaled as `tables` are."""

    signals: Signals
    params: Geometry
    tables: Tables
    to_pivots: Floats  # [signal, chart]: the distances

    @classmethod
    def empty(cls, signals: Signals, params: Geometry) -> "Charts":
        """Return no chart yet."""
        values, offsets, unit = _in_float32(signals, params.ends == "periodic")
        with np.errstate(over="ignore"):
            weights = np.array([params.kappa, params.lam, params.eps]) / unit / unit
        length = np.quantile(signals.lengths, LONG)
        # A line across a cell of width h misses a warp by about h², which should be under a sample.
        in_window = OCTET * max(2, math.ceil(2 * math.sqrt(length) / OCTET))
        # A free window can come to lie on either side of the pivot's.
        cells = 3 * in_window if params.ends == "free" else in_window
        tables = Tables(
            values=values,
            offsets=offsets,
            channels=signals.channels,
            weights=tuple(weights.clip(1e-15, 1e15).tolist()),
            ends=ENDS.index(params.ends),
            cells=cells,
            cell_width=1 / in_window,
            points=math.ceil((POINTS_A_SAMPLE * length + MORE_POINTS) / in_window),
            warps=np.empty((len(signals), 0, cells + 1), np.float32),
            ranks=np.empty((len(signals), 0), np.uint8),
        )
        return cls(signals, params, tables, np.empty((len(signals), 0)))

    def __len__(self) -> int:
        return self.to_pivots.shape[1]

    def with_more(self, pivots: Ints, engine: Engine) -> "Charts":
        """Add the charts of these signals. Composing errs more than "fast" does, so that serves."""
        cells = self.tables.cells
        edges = 0.5 + (np.arange(cells + 1) - cells / 2) * self.tables.cell_width
        more = Pivots(self.signals.take(pivots), self.params, "fast", edges)
        solved = more.solve_on(engine, self.signals)
        to_pivots = np.hstack([self.to_pivots, solved.distances])
        ranks = to_pivots.argsort(kind="stable").argsort().astype(np.uint8)
        warps = np.hstack([self.tables.warps, solved.warps])
        tables = self.tables._replace(warps=warps, ranks=ranks)
        return replace(self, tables=tables, to_pivots=to_pivots)

    @property
    def seconds(self) -> float:
        """The estimated time of one pair in one chart."""
        return expanded_size(self.tables) * TERM_SECONDS

    def across(self, rows: Ints, columns: Ints, nearest: int, stop: Stop) -> Singles:
        """Return `[i, j]`: the least energy over the `nearest` charts of signal `rows[i]`."""
        out = np.full((len(rows), math.ceil(len(columns) / ROW) * ROW), np.inf, np.float32)
        for part in self._parts(len(rows)):
            self._price(nearest, rows[None, part], columns[None], stop, out[None, part])
        return out[:, : len(columns)]

    def along(self, rows: Ints, columns: Ints, nearest: int, stop: Stop) -> Singles:
        """As `across`, for the pairs of `rows[k]` and `columns[k]`."""
        out = np.full((len(rows), 1, ROW), np.inf, np.float32)
        for part in self._parts(len(rows)):
            self._price(nearest, rows[part, None], columns[part, None], stop, out[part])
        return out[:, 0, 0]

    def _parts(self, rows: int) -> list[slice]:
        step = max(1, EXPANDED_TERMS // expanded_size(self.tables))
        return [slice(start, start + step) for start in range(0, rows, step)]

    def _price(self, nearest: int, rows: Ints, columns: Ints, stop: Stop, out: Singles) -> None:
        price_blocks(self.tables, nearest, rows.copy(), columns.copy(), as_flag(stop), out)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Workers may be sent read-only arrays, for which Numba would compile the kernel again.
        fields = (writable(f) if isinstance(f, np.ndarray) else f for f in state["tables"])
        self.__dict__.update(state, tables=Tables._make(fields))


def _in_float32(signals: Signals, closed: bool) -> tuple[Singles, Ints, float]:
    """Return the values about a typical level in units of a typical height.

    Their offsets and that height follow. They are rounded to 2⁻³², so that no square is a slow,
    subnormal number.
    """
    lengths = signals.lengths.repeat(signals.channels)
    starts = lengths.cumsum() - lengths
    levels = np.median(signals.values[starts].reshape(len(signals), -1), axis=0)
    values = signals.values - np.tile(levels, len(signals)).repeat(lengths)
    unit = max(float(np.median(np.maximum.reduceat(np.abs(values), signals.offsets[:-1]))), 1e-150)
    values = (np.rint((values / unit).clip(-1e12, 1e12) * 2**32) / 2**32).astype(np.float32)
    if not closed:
        return values, signals.offsets.copy(), unit
    offsets = signals.offsets + signals.channels * np.arange(len(signals) + 1)
    return np.insert(values, starts + lengths, values[starts]), offsets, unit
