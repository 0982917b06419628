"""Warps by values: those of the geodesics from a template."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._base.arrays import Floats, Stop
from .._input.geometry import Ends
from .._input.signals import places
from .._params import Params
from .._solver.methods import Effort, pair_seconds, solve_path, warm_up
from .._solver.result import settled
from .register import By, Match
from .shape import Judge, Lens, Limits

# Of the warps by shape that a geodesic is judged against. They are about as smooth.
_STIFFNESS = 5.0


@dataclass(frozen=True, eq=False)
class ByValues:
    """A `Way`."""

    by: ClassVar[By] = "values"
    template: Floats
    params: Params
    effort: Effort

    @property
    def ends(self) -> Ends:
        return self.params.ends

    @property
    def judge(self) -> Judge:
        lens = Lens.of([self.template], self.ends)
        return Judge(lens, lens.view(self.template), Limits(stiffness=_STIFFNESS))

    def match(self, signal: Floats, pins: Floats, stop: Stop) -> Match:
        result = solve_path(self.template, signal, self.params, self.effort, stop)
        x = places(self.template.shape[1], self.ends)
        if stop is not None and stop[0]:
            return Match(x)
        warp = result.path.flow(x, np.ones(1))[0]
        return Match(
            warp, distance=result.distance, converged=settled(result.status), overlap=result.overlap
        )

    def seconds(self, length: float) -> float:
        return pair_seconds(self.effort, (self.template.shape[1] + length) / 2, len(self.template))

    def warm_up(self) -> None:
        warm_up()
