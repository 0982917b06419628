"""From a warp on the lattice to the nearest minimum of the cost, by Newton's steps."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._jit.compile import inner, kernel

_STEPS, _HALVINGS = 40, 8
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


class _Views(NamedTuple):
    """Each holds cubic B-splines, as `_pieces` writes them. Straight lines favour whole steps."""

    m: Floats
    g: Floats
    energy: Floats  # ∫ |g|². A sum at the warp's places would let it hide a feature between two.


@kernel()
def polish(m: Floats, g: Floats, prices: Prices, u: Floats) -> None:
    """Improve `u`, the drift of a rising warp at every step."""
    n = len(u)
    model, trial = np.empty((3, n)), np.empty((3, n))
    phi, moved, move = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        phi[i] = i + u[i]
    rows, steps = g.shape
    views = _Views(
        np.empty((n + 2, rows, 4)), np.empty((steps + 2, rows, 4)), np.empty((steps + 2, 1, 4))
    )
    _fill(views, m, g, np.zeros((1, steps)))
    cost = _expand(views, prices, phi, model)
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
            lower = _expand(views, prices, moved, trial)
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
def _fill(views: _Views, m: Floats, g: Floats, energy: Floats) -> None:
    _pieces(m, views.m)
    _pieces(g, views.g)
    for i in range(1, g.shape[1]):
        energy[0, i] = energy[0, i - 1]
        for c in range(len(g)):
            energy[0, i] += _spline(views.g, i, c, 0.5)[0] ** 2
    _pieces(energy, views.energy)


@inner
def _expand(views: _Views, prices: Prices, phi: Floats, model: Floats) -> float:
    """Return the cost. Write its gradient, and a convex model of its Hessian.

    The model holds each place by a spring to where it is, and by another to the next place.
    """
    gradient, anchor, link = model[0], model[1], model[2]
    m, g, energy = views
    end = len(g) - 3  # The last step of g.
    cost, last, lam = 0.0, len(phi) - 1, prices.lam
    for i in range(last + 1):
        away = phi[i] - i - prices.rest[i]
        tug = prices.kappa[i] * away if prices.kappa[i] < math.inf else 0.0
        cost += tug * away
        gradient[i], anchor[i], link[i] = 2 * tug, 2 * prices.kappa[i], 0
    for i, half in ((0, -0.5), (last, 0.5)):
        piece, t = _place(phi[i], end)
        covered, rate = _spline(energy, piece, 0, t)
        cost += half * covered
        gradient[i] += half * rate
    for i in range(last):
        slope, middle = phi[i + 1] - phi[i], (phi[i + 1] + phi[i]) / 2
        agreement = pull = grip = power = 0.0
        piece, t = _place(middle, end)
        for c in range(m.shape[1]):
            m_here, m_rate = _spline(m, i + 1, c, 0.5)
            g_here, g_rate = _spline(g, piece, c, t)
            agreement += g_here * m_here
            pull += g_rate * m_here
            grip += g_rate * m_rate
            power += m_here * m_here
        root, shrink = math.sqrt(slope), 1 / slope
        inside, inward = _inside(middle, end)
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
def _pieces(values: Floats, pieces: Floats) -> None:
    """Write `[piece, row]`: the cubic from step `piece - 1` to the next, constant term first."""
    last = values.shape[1] - 1
    for j in range(-1, last + 2):
        for row in range(len(values)):
            a, b = values[row, max(j - 1, 0)], values[row, min(max(j, 0), last)]
            c, d = values[row, min(j + 1, last)], values[row, min(j + 2, last)]
            pieces[j + 1, row, 0] = (a + 4 * b + c) / 6
            pieces[j + 1, row, 1] = (c - a) / 2
            pieces[j + 1, row, 2] = (a + c) / 2 - b
            pieces[j + 1, row, 3] = (d - a) / 6 + (b - c) / 2


@inner
def _place(x: float, last: int) -> tuple[int, float]:
    """Return the piece that holds x, and how far into it x lies."""
    x = min(x, last + 1.0) if x > -1 else -1.0  # Not even a NaN leads outside the pieces.
    return math.floor(x) + 1, x - math.floor(x)


@inner
def _spline(pieces: Floats, piece: int, row: int, t: float) -> tuple[float, float]:
    """Return a spline's value and its slope."""
    first, second, third = pieces[piece, row, 1], pieces[piece, row, 2], pieces[piece, row, 3]
    value = pieces[piece, row, 0] + t * (first + t * (second + t * third))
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
