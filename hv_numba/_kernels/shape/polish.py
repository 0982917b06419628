"""From a warp on the lattice to the nearest minimum of the cost, by Newton's steps."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._jit.compile import inner, kernel

_STEPS, _HALVINGS = 60, 8
_SETTLED = 0.003  # The largest move, in steps, that ends the descent.
_SHRINK = 0.5  # The most by which a move may shorten a step of the warp.
_FADE = 2.0  # The steps over which g ends.


class Prices(NamedTuple):
    """Each array has a number for each step."""

    lam: Floats
    kappa: Floats  # Where it is infinite, the warp stays as it is.
    rest: Floats
    stretch: float  # A slope beyond it, or its inverse, pays `wall` times the squared excess.
    wall: float


@kernel()
def polish(m: Floats, g: Floats, prices: Prices, u: Floats) -> None:
    """Improve `u`, the drift of a rising warp at every step."""
    n = len(u)
    model, trial = np.empty((3, n)), np.empty((3, n))
    phi, moved, move, energy = np.empty(n), np.empty(n), np.empty(n), np.zeros(g.shape[1])
    for i in range(n):
        phi[i] = i + u[i]
    for i in range(1, len(energy)):
        energy[i] = energy[i - 1]
        for c in range(len(g)):
            energy[i] += _spline(g[c], i - 0.5)[0] ** 2
    cost = _expand(m, g, energy, prices, phi, model)
    for _ in range(_STEPS):
        _newton(model, move)
        share, largest = 1.0, 0.0
        for i in range(n):
            largest = max(largest, abs(move[i]))
            if i and move[i] < move[i - 1]:
                share = min(share, _SHRINK * (phi[i] - phi[i - 1]) / (move[i - 1] - move[i]))
        for _ in range(_HALVINGS):
            for i in range(n):
                moved[i] = phi[i] + share * move[i]
            lower = _expand(m, g, energy, prices, moved, trial)
            if lower < cost:
                break
            share /= 2
        if not lower < cost:
            break
        cost, phi, moved, model, trial = lower, moved, phi, trial, model
        if largest < _SETTLED:
            break
    for i in range(n):
        u[i] = phi[i] - i


@inner
def _expand(
    m: Floats, g: Floats, energy: Floats, prices: Prices, phi: Floats, model: Floats
) -> float:
    """Return the cost. Write its gradient, and a convex model of its Hessian.

    The model holds each place by a spring to where it is, and by another to the next place.
    `energy` is the integral of |g|². A sum at the warp's own places would reward it for hiding a
    feature between two of them.
    """
    gradient, anchor, link = model[0], model[1], model[2]
    cost, last, lam = 0.0, len(phi) - 1, prices.lam
    for i in range(last + 1):
        away = phi[i] - i - prices.rest[i]
        tug = prices.kappa[i] * away if prices.kappa[i] < math.inf else 0.0
        cost += tug * away
        gradient[i], anchor[i], link[i] = 2 * tug, 2 * prices.kappa[i], 0
    for i, half in ((0, -0.5), (last, 0.5)):
        covered, rate = _spline(energy, phi[i])
        cost += half * covered
        gradient[i] += half * rate
    for i in range(last):
        slope, middle = phi[i + 1] - phi[i], (phi[i + 1] + phi[i]) / 2
        agreement = pull = grip = power = 0.0
        for c in range(len(m)):
            m_here, m_rate = _spline(m[c], i + 0.5)
            g_here, g_rate = _spline(g[c], middle)
            agreement += g_here * m_here
            pull += g_rate * m_here
            grip += g_rate * m_rate
            power += m_here * m_here
        root, shrink = math.sqrt(slope), 1 / slope
        inside, inward = _inside(middle, len(energy) - 1)
        own = power / 2 - agreement * root
        cost += lam[i] * (slope - 1) * (slope - shrink) / 2 + inside * own
        force = inward * own - inside * pull * root
        tension = lam[i] * (slope - (1 + shrink * shrink) / 2) - inside * agreement / (2 * root)
        excess = slope - min(max(slope, 1 / prices.stretch), prices.stretch)
        cost += prices.wall * excess * excess
        tension += 2 * prices.wall * excess
        gradient[i] += force / 2 - tension
        gradient[i + 1] += force / 2 + tension
        hold = inside * abs(grip) / root + abs(inward * own)
        anchor[i] += hold / 2
        anchor[i + 1] += hold / 2
        link[i] = lam[i] + (lam[i] * shrink + inside * abs(agreement) * root / 4) * shrink * shrink
        link[i] += 2 * prices.wall if excess else 0.0
    return cost


@inner
def _spline(values: Floats, x: float) -> tuple[float, float]:
    """Return the cubic B-spline of values, and its slope. Straight lines favour whole steps."""
    last = len(values) - 1
    x = min(x, last + 1.0) if x > -1 else -1.0  # Not even a NaN leads outside the values.
    j = math.floor(x)
    t = x - j
    a, b = values[max(j - 1, 0)], values[min(max(j, 0), last)]
    c, d = values[min(j + 1, last)], values[min(j + 2, last)]
    first, second, third = (c - a) / 2, (a + c) / 2 - b, (d - a) / 6 + (b - c) / 2
    value = (a + 4 * b + c) / 6 + t * (first + t * (second + t * third))
    return value, first + t * (2 * second + 3 * t * third)


@inner
def _inside(x: float, last: int) -> tuple[float, float]:
    """Return a weight that falls smoothly from 1 to 0 outside [0, last], and its slope."""
    t = min(max(max(-x, x - last) / _FADE, 0.0), 1.0)
    rate = 6 * t * (1 - t) / _FADE
    return 1 - t * t * (3 - 2 * t), rate if x < 0 else -rate


@inner
def _newton(model: Floats, move: Floats) -> None:
    """Solve the model's tridiagonal system, and spend its anchors."""
    gradient, anchor, link = model[0], model[1], model[2]
    n, spring, force = len(move), 0.0, 0.0  # What the places to the left pass on.
    for i in range(n):
        held = anchor[i] + spring
        anchor[i] = 1 / (held + link[i])
        move[i] = (force - gradient[i]) * anchor[i]
        spring = link[i] * (held * anchor[i] if anchor[i] else 1)
        force = link[i] * move[i]
    for i in range(n - 2, -1, -1):
        move[i] += link[i] * anchor[i] * move[i + 1]
