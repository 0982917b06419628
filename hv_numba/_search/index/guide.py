"""What an index knows of its reference set."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.arrays import Floats, Ints, Mask, Singles, Stop
from ..._charts.pivots import Pivots
from ..._input.signals import Signals
from ..._kernels.search.estimate import Model
from ..._kernels.search.propose import pivot_bounds, to_floors
from ..._kernels.search.sketch import Sketches
from ..._params import Params
from ..._solver.methods import Effort, pair_seconds, solve_pairs
from ..estimates import make_model, sketch


@dataclass(frozen=True, eq=False)
class Guide:
    """The reference set, and all that chooses which of its signals a query solves."""

    reference: Signals
    params: Params
    method: Effort
    unit: float  # A typical distance between neighbours.
    stock: Floats
    points: int
    pivots: Ints
    from_pivots: Singles  # [pivot, signal]: the distances, in units.
    # [estimate, near or far], for the pivots' bound and then each stage. See `propose.floor_of`.
    ratios: Floats
    reach: float

    @cached_property
    def model(self) -> Model:
        return make_model(self.params, self.unit, self.stock, self.points)

    @cached_property
    def sketches(self) -> Sketches:
        return sketch(self.reference, self.points)

    @cached_property
    def pivot_signals(self) -> Pivots:
        return Pivots(self.reference.take(self.pivots), self.params, self.method)

    @property
    def pair_seconds(self) -> float:
        return pair_seconds(self.method, self.reference.mean_length, self.reference.channels)

    def solve(self, queries: Signals, rows: Ints, columns: Ints, stop: Stop) -> tuple[Floats, Mask]:
        """Return the distances from queries to reference signals, and which converged."""
        return solve_pairs(queries, self.reference, rows, columns, self.params, self.method, stop)

    def bounds(self, to_pivots: Singles) -> Singles:
        """Return the pivots' bound between each query and each reference signal, in units."""
        bounds = np.empty((len(to_pivots), len(self.reference)), np.float32)
        pivot_bounds(np.array(to_pivots, order="C"), self.from_pivots, bounds)
        return bounds

    def floors(self, values: Singles, kind: int) -> Singles:
        """Turn into floors, in place, the pivots' bounds (kind 0) or coarse estimates (kind 1)."""
        to_floors(values.ravel(), self.ratios[kind, 0], self.ratios[kind, 1], self.reach)
        return values

    def in_units(self, distances: Floats) -> Singles:
        with np.errstate(over="ignore"):
            return (distances / self.unit).astype(np.float32)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Workers may be sent read-only arrays, for which Numba would compile the kernels again.
        self.__dict__.update(state, **{key: state[key].copy() for key in ("from_pivots", "ratios")})
