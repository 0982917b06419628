"""The path that a flow's modes describe. The symbols are those of `_kernels.flow`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._input.signals import sample
from ..._kernels.flow.clock import basis, radau

_TIMES = 33
_NODES, _WEIGHTS = radau(24)


class _Frame(NamedTuple):
    """The knots at some times, along the last axis."""

    position: Floats
    L: Floats
    p: Floats


class _Particles(NamedTuple):
    cell: Ints
    sigma: Floats


@dataclass(frozen=True, eq=False)
class FlowPath:
    """The path from `f0` to `f1`, or if `backwards` from `f1` to `f0`."""

    f0: Floats
    f1: Floats
    knots: Floats
    modes: Floats  # (modes, knots)
    backwards: bool

    @property
    def times(self) -> Floats:
        return np.linspace(0, 1, _TIMES)

    def flow(self, x: Floats, t: Floats) -> Floats:
        particles = self._particles(x, float(self.backwards))
        return self._positions(particles, self._own(t))

    def signal(self, x: Floats, t: Floats) -> Floats:
        signals = [self._heights(self._particles(x, time), time)[0] for time in self._own(t)]
        return np.reshape(signals, (len(t), len(self.f0), len(x)))

    def fields(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        f, z = np.empty((2, _TIMES, len(self.f0), len(x)))
        v = np.empty((_TIMES, len(x)))
        for index, time in enumerate(self._own(self.times)):
            particles = self._particles(x, time)
            f[index], z[index] = self._heights(particles, time)
            v[index] = self._velocity(particles, time)
        return (f, -v, -z) if self.backwards else (f, v, z)

    def _own(self, t: Floats) -> Floats:
        return 1 - t if self.backwards else t

    def _frame(self, t: Floats) -> _Frame:
        w = basis(t, len(self.modes))[0].T @ self.modes
        p = np.exp((w.max(axis=1, keepdims=True) - w).clip(max=600) / 2)
        L = np.diff(self.knots) / (p[:, 1:] * p[:, :-1])
        position = np.pad(L.cumsum(axis=1), ((0, 0), (1, 0)))
        length = position[:, -1:]
        return _Frame(position / length, L / length, p * np.sqrt(length))

    def _particles(self, x: Floats, time: float) -> _Particles:
        """Return the particles that are at `x` at this time."""
        position, L, p = (array[0] for array in self._frame(np.array([time])))
        cell = (np.searchsorted(position, x, "right") - 1).clip(0, len(L) - 1)
        tau = np.where(x < 1, (x - position[cell]) / L[cell], 1).clip(0, 1)
        return _Particles(cell, tau * p[cell] / (tau * p[cell] + (1 - tau) * p[cell + 1]))

    def _positions(self, particles: _Particles, t: Floats) -> Floats:
        (position, _, p), (cell, sigma) = self._frame(t), particles
        tau = sigma * p[:, cell + 1] / ((1 - sigma) * p[:, cell] + sigma * p[:, cell + 1])
        left, right = position[:, cell], position[:, cell + 1]
        return np.where(tau < 1, left + tau * (right - left), right)

    def _dwell(self, particles: _Particles, t: Floats, weights: Floats) -> Floats:
        """Return the weighted sum of p² over the times `t`."""
        p, (cell, sigma) = self._frame(t).p, particles
        own, cross = weights @ (p * p), weights @ (p[:, 1:] * p[:, :-1])
        rest = 1 - sigma
        return rest**2 * own[cell] + 2 * rest * sigma * cross[cell] + sigma**2 * own[cell + 1]

    def _heights(self, particles: _Particles, time: float) -> tuple[Floats, Floats]:
        """Return f and z: a particle changes height in proportion to p², its share of J."""
        x, y = self._positions(particles, np.array([0.0, 1.0]))
        first, last = sample(self.f0, x), sample(self.f1, y)
        J = self._dwell(particles, _NODES, _WEIGHTS)
        eta = self._dwell(particles, time * _NODES, time * _WEIGHTS) / J
        rate = self._dwell(particles, np.array([time]), np.ones(1)) / J
        return (1 - eta) * first + eta * last, rate * (last - first)

    def _velocity(self, particles: _Particles, time: float) -> Floats:
        t, cell = np.array([time]), particles.cell
        position, L, _ = (array[0] for array in self._frame(t))
        g = basis(t, len(self.modes))[1][:, 0] @ self.modes
        g -= L @ (g[1:] + g[:-1]) / 2
        at_knots = np.append(0, np.cumsum(L * (g[1:] + g[:-1]) / 2))
        inside = self._positions(particles, t)[0] - position[cell]
        return at_knots[cell] + inside * (g[cell] + np.diff(g)[cell] * inside / (2 * L[cell]))
