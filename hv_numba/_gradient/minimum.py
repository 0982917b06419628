"""The least action of checked pairs, with its gradients and its flow."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from .._base.arrays import Floats, Stop
from .._engine import Engine
from .._params import Params
from .._solver.flow import solver
from .._solver.flow.efforts import Purpose
from .._solver.methods import Effort, pair_seconds, warm_up
from .._solver.result import Status

Pair: TypeAlias = tuple[Floats, Floats]  # Each is `(channels, n)`.
Result = TypeVar("Result")

NO_FLOW = np.empty(0)
_DISTANCES = 2.5  # The cost of a gradient.


class Minimum(NamedTuple):
    value: float
    gradients: Pair
    status: Status
    flow: Floats
    overlap: float


class Minimiser(NamedTuple):
    params: Params
    effort: Effort
    engine: Engine

    def one(self, pair: Pair, purpose: Purpose, start: Floats, stop: Stop) -> Minimum:
        """Solve a pair. `start` must come from signals of the same shapes."""
        d_f0, d_f1 = np.zeros(pair[0].shape), np.zeros(pair[1].shape)
        gradients = d_f0.ravel(), d_f1.ravel()
        found = solver.solve_one(*pair, self.params, self.effort, purpose, stop, gradients, start)
        return Minimum(found.distance**2, (d_f0, d_f1), found.status, found.flow, found.overlap)

    def all(
        self, pairs: Sequence[Pair], purpose: Purpose, starts: Sequence[Floats] | None = None
    ) -> list[Minimum]:
        """Solve each pair."""
        flows = starts or [NO_FLOW] * len(pairs)
        return self.map(lambda k, stop: self.one(pairs[k], purpose, flows[k], stop), pairs)

    def map(self, function: Callable[[int, Stop], Result], pairs: Sequence[Pair]) -> list[Result]:
        """Return `function(k, stop)` for each pair, from the engine's threads."""
        if len(pairs) == 1:
            return [function(0, None)]

        def run(shared: None, part: range, stop: Stop) -> list[Result]:
            return [function(k, stop) for k in part if stop is None or not stop[0]]

        length = sum(f0.shape[1] + f1.shape[1] for f0, f1 in pairs) / (2 * len(pairs))
        seconds = _DISTANCES * pair_seconds(self.effort, length, len(pairs[0][0]))
        parts = self.engine.map(run, None, range(len(pairs)), seconds, warm_up=warm_up)
        return [result for part in parts for result in part]
