"""The path that a flow's modes describe. The symbols are those of `_kernels.flow`."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._input.geometry import Ends, Geometry
from ..._input.signals import sample
from ..._kernels.flow.energy.ends import flush
from ..._kernels.flow.energy.quadrature import basis, radau

_TIMES = 33
_NODES, _WEIGHTS = radau(24)
_FLUSH_CORE, _FLUSH_MODES = 1e-7, 12
# Outside a free window the flow is no concern of the distance. Up to _NEAR beyond an edge it goes
# on as in the margin, and all that ever enters comes from within _FAR.
_NEAR, _FAR = 0.6, 0.98


class _Frame(NamedTuple):
    """The knots at some times, along the last axis."""

    position: Floats
    L: Floats
    p: Floats


class _Particles(NamedTuple):
    cell: Ints
    sigma: Floats
    beyond: Floats  # How far past the core one starts: in whole laps on a circle.


@dataclass(frozen=True, eq=False)
class FlowPath:
    """The path from `f0` to `f1`, or if `backwards` from `f1` to `f0`."""

    f0: Floats
    f1: Floats
    knots: Floats
    modes: Floats  # (modes, knots), and then a column for each end that moves.
    backwards: bool
    ends: Ends = "fixed"  # Also for what was pickled without it.

    @property
    def times(self) -> Floats:
        return np.linspace(0, 1, _TIMES)

    def flow(self, x: Floats, t: Floats) -> Floats:
        particles = self._particles(self._gathered(x, True), float(self.backwards))
        return self._gathered(self._positions(particles, self._own(t)), False)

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

    def _at(self, t: Floats, rates: bool = False) -> tuple[Floats, Floats]:
        """Return w and the two ends' displacements at some times, or the rates of both."""
        values, count = basis(t, len(self.modes))[rates].T @ self.modes, len(self.knots)
        moved = np.zeros((len(t), 2)) if self.ends == "fixed" else values[:, count:]
        return values[:, :count], moved

    def _frame(self, t: Floats) -> _Frame:
        w, moved = self._at(t)
        p = np.exp((w.max(axis=1, keepdims=True) - w).clip(max=600) / 2)
        L = np.diff(self.knots) / (p[:, 1:] * p[:, :-1])
        position = np.pad(L.cumsum(axis=1), ((0, 0), (1, 0)))
        length = position[:, -1:] / (self.knots[-1] - self.knots[0] + np.diff(moved))
        first = self.knots[0] + moved[:, :1]
        return _Frame(first + position / length, L / length, p * np.sqrt(length))

    def _particles(self, x: Floats, time: float) -> _Particles:
        """Return the particles that are at `x` at this time."""
        position, L, p = (array[0] for array in self._frame(np.array([time])))
        if self.ends == "periodic":
            beyond = np.floor(x - position[0])
            x = x - beyond
        else:
            beyond = x - x.clip(position[0], position[-1])
            beyond *= np.where(beyond < 0, p[0], p[-1]) ** 2
        cell = (np.searchsorted(position, x, "right") - 1).clip(0, len(L) - 1)
        tau = np.where(x < position[-1], (x - position[cell]) / L[cell], 1).clip(0, 1)
        return _Particles(cell, tau * p[cell] / (tau * p[cell] + (1 - tau) * p[cell + 1]), beyond)

    def _positions(self, particles: _Particles, t: Floats) -> Floats:
        (position, _, p), (cell, sigma, beyond) = self._frame(t), particles
        tau = sigma * p[:, cell + 1] / ((1 - sigma) * p[:, cell] + sigma * p[:, cell + 1])
        left, right = position[:, cell], position[:, cell + 1]
        if self.ends == "free":
            beyond = beyond / np.where(beyond < 0, p[:, :1], p[:, -1:]) ** 2
        return np.where(tau < 1, left + tau * (right - left), right) + beyond

    @cached_property
    def _gathering(self) -> float:
        """Return how much all beyond _NEAR must shrink, for what enters to fit in _FAR."""
        position, _, p = self._frame(np.linspace(0, 1, 8 * _TIMES))
        gaps = np.stack([position[:, 0], 1 - position[:, -1]], axis=1)
        dilation = p[:, [0, -1]] ** 2
        outside = (gaps * dilation).max(axis=0) / dilation[[0, -1]] - gaps[[0, -1]]
        return max((float(outside.max()) - _NEAR) / (_FAR - _NEAR), 1.0)

    def _gathered(self, x: Floats, undo: bool) -> Floats:
        """Shrink the places far outside a free window, or `undo` that."""
        if self.ends != "free" or self._gathering == 1:
            return x
        far = x - x.clip(-_NEAR, 1 + _NEAR)
        return x + far * ((self._gathering if undo else 1 / self._gathering) - 1)

    def _dwell(self, particles: _Particles, t: Floats, weights: Floats) -> Floats:
        """Return the weighted sum of p² over the times `t`."""
        p, (cell, sigma, _) = self._frame(t).p, particles
        own, cross = weights @ (p * p), weights @ (p[:, 1:] * p[:, :-1])
        rest = 1 - sigma
        return rest**2 * own[cell] + 2 * rest * sigma * cross[cell] + sigma**2 * own[cell + 1]

    def _heights(self, particles: _Particles, time: float) -> tuple[Floats, Floats]:
        """Return f and z: a particle changes height in proportion to p², its share of J.

        One in a margin does so all at once, when the core's end touches the edge and it is outside.
        """
        x, y = self._positions(particles, np.array([0.0, 1.0]))
        first, last = sample(self.f0, x, self.ends), sample(self.f1, y, self.ends)
        J = self._dwell(particles, _NODES, _WEIGHTS)
        eta = self._dwell(particles, time * _NODES, time * _WEIGHTS) / J
        rate = self._dwell(particles, np.array([time]), np.ones(1)) / J
        if self.ends == "free":
            t = np.append(0, radau(len(self.modes))[0])
            touch = t[(self._at(t)[1] * [1, -1]).argmin(axis=0)][(particles.beyond > 0).astype(int)]
            eta = np.where(particles.beyond == 0, eta, (time > touch) | (time == 1))
            rate = np.where(particles.beyond == 0, rate, 0)
        return (1 - eta) * first + eta * last, rate * (last - first)

    def _velocity(self, particles: _Particles, time: float) -> Floats:
        t, cell = np.array([time]), particles.cell
        position, L, _ = (array[0] for array in self._frame(t))
        (g,), ((left, right),) = self._at(t, rates=True)
        g = g - (L @ (g[1:] + g[:-1]) / 2 - (right - left)) / (position[-1] - position[0])
        at_knots = left + np.append(0, np.cumsum(L * (g[1:] + g[:-1]) / 2))
        core = self._positions(particles._replace(beyond=0 * particles.beyond), t)[0]
        inside = core - position[cell]
        v = at_knots[cell] + inside * (g[cell] + np.diff(g)[cell] * inside / (2 * L[cell]))
        if self.ends != "free":
            return v
        margin = self._positions(particles, t)[0] - core
        return v + margin * np.where(margin < 0, g[0], g[-1])


def flush_modes(params: Geometry) -> tuple[Floats, Floats]:
    """Return the knots and modes of the flush, around a core too narrow to matter."""
    q = flush(params.kappa, params.lam)[1]
    pace, angle = math.asinh(q) / q, math.asinh(q) * (2 * _NODES - 1)
    speed, growth = pace * np.cosh(angle), 2 * q * pace * np.sinh(angle) / math.hypot(1, q)
    rates = np.array([0 * angle, 0 * angle, speed, speed + _FLUSH_CORE * growth])
    modes = (basis(_NODES, _FLUSH_MODES)[1] * _WEIGHTS) @ rates.T
    return np.array([0, _FLUSH_CORE]), modes
