"""One iteration of the paper's scheme: G₁, then G₂, each damped by backtracking."""

import math

import numpy as np

from ..._base.arrays import Floats, Weights
from ..._kernels.paper import kernels
from ..._kernels.paper.interpolation import SCRATCH_ROWS
from ..._kernels.paper.quadrature import BLOCK
from ..._kernels.paper.thomas import zero_rows
from .options import PaperScheme
from .starts import Landmarks, straight_velocity

HALVINGS = 10


class Iterate:
    """The current (f, v, z) between the signals `ends`, with all the memory that a step needs."""

    def __init__(
        self, ends: Floats, weights: Weights, times: int, scheme: PaperScheme, threads: int
    ) -> None:
        _, channels, positions = ends.shape
        self._ends, self._weights, self._scheme = ends, weights, scheme
        self._kernels, self._parts = kernels(threads > 1), threads
        fields = np.empty((5, channels, times, positions))
        self.f, self.z, self._new_f, self._new_z, self._spare = fields
        self.v, self._new_v, self._phi, self._J, self._within = np.empty((5, times, positions))
        self._before = np.empty((math.ceil(times / BLOCK), positions))
        self._sums = np.empty((2, times))
        self._scratch = np.empty((threads, SCRATCH_ROWS, positions))
        self._marks = np.empty((threads, 2 * positions), np.uint32)
        self._systems = zero_rows(threads, positions - 2)
        self.horizontal = self.vertical = math.inf

    @property
    def action(self) -> float:
        return self.horizontal + self.vertical

    def start(self, landmarks: Landmarks) -> None:
        """Set v. The first step then takes f and z from G₁ undamped, as the action is infinite."""
        straight_velocity(landmarks, self.v)
        self.horizontal, self.vertical = self._horizontal(self.v), math.inf

    def step(self) -> tuple[float, float]:
        """Do one iteration, and return α₁ and α₂."""
        return self._update_signal(), self._update_velocity()

    def _update_signal(self) -> float:
        """G₁: move towards the best f and z for v."""
        run, flow = self._kernels, (self._phi, self._J, self._within, self._before)
        run.trace(self.v, self._phi, self._parts)
        run.integrate(*flow, self._parts)
        vertical = run.interpolate(
            self._ends, *flow, self._new_f, self._new_z, self._sums, self._scratch, self._marks
        )
        if vertical < self.vertical or not self._scheme.damping:
            self.f, self._new_f = self._new_f, self.f
            self.z, self._new_z = self._new_z, self.z
            self.vertical = vertical
            return 1.0
        parabola = self.vertical, vertical, self._vertical(self._change(self.z, self._new_z))
        alpha, _, self.vertical = backtrack((self.horizontal, self.horizontal, 0.0), parabola)
        self._blend(alpha, self.f, self._new_f)
        self._blend(alpha, self.z, self._new_z)
        return alpha

    def _update_velocity(self) -> float:
        """G₂: move towards the best v and z for f."""
        horizontal, vertical = self._kernels.solve_velocity(
            self.f,
            self._weights,
            self._scheme.one_sided,
            self._new_v,
            self._new_z,
            self._sums,
            self._scratch,
            self._systems,
        )
        if horizontal + vertical < self.action or not self._scheme.damping:
            self.v, self._new_v = self._new_v, self.v
            self.z, self._new_z = self._new_z, self.z
            self.horizontal, self.vertical = horizontal, vertical
            return 1.0
        v, new_v = self.v[None], self._new_v[None]
        alpha, self.horizontal, self.vertical = backtrack(
            (self.horizontal, horizontal, self._horizontal(self._change(v, new_v)[0])),
            (self.vertical, vertical, self._vertical(self._change(self.z, self._new_z))),
        )
        self._blend(alpha, v, new_v)
        self._blend(alpha, self.z, self._new_z)
        return alpha

    def _horizontal(self, v: Floats) -> float:
        return self._kernels.horizontal_action(v, self._weights, self._sums, self._scratch)

    def _vertical(self, z: Floats) -> float:
        return self._kernels.vertical_action(z, self._sums, self._scratch)

    def _change(self, old: Floats, new: Floats) -> Floats:
        change = self._spare[: len(old)]
        self._kernels.blend(-1.0, old, 1.0, new, change, self._parts)
        return change

    def _blend(self, alpha: float, old: Floats, new: Floats) -> None:
        if alpha > 0:
            self._kernels.blend(1 - alpha, old, alpha, new, old, self._parts)


def backtrack(
    horizontal: tuple[float, float, float], vertical: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Algorithm 3 once α = 1 has failed: return α, and the two parts of the action there.

    Each part is a quadratic form, so its values for the old iterate, the new one and their
    difference give it for every blend, with no further pass over the grid.
    """
    for halvings in range(1, HALVINGS + 1):
        alpha = 0.5**halvings
        h, z = (
            old + alpha * (new - old - (1 - alpha) * change)
            for old, new, change in (horizontal, vertical)
        )
        if h + z < horizontal[0] + vertical[0]:
            return alpha, h, z
    return 0.0, horizontal[0], vertical[0]
