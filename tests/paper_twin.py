"""The paper's scheme in vectorised NumPy and SciPy: the oracle of the kernels, and their yardstick.

Positions are in [0, 1]. v is `(times, positions)`; f and z are `(channels, times, positions)`.
Python loops run only over time, where a step needs the last or `np.interp` takes one row.
"""

import numpy as np
from scipy.linalg import solveh_banded


def trace(v):
    x, dt = np.linspace(0, 1, v.shape[1]), 1 / (len(v) - 1)
    phi = np.empty_like(v)
    phi[0] = x
    for j in range(len(v) - 1):
        phi[j + 1] = phi[j] + dt * np.interp(phi[j], x, v[j])
    return phi


def quadrature(phi):
    """Return η and η_t along the particles."""
    J = 1 / np.gradient(phi, 1 / (phi.shape[1] - 1), axis=1)
    integral = (J.cumsum(axis=0) - (J + J[0]) / 2) / (len(phi) - 1)
    return integral / integral[-1], J / integral[-1]


def interpolate(f0, f1, phi, eta, rate):
    """Return f and z on the grid."""
    x = np.linspace(0, 1, phi.shape[1])
    X, share, pace = np.empty((3, *phi.shape))
    for j, particles in enumerate(phi):
        X[j] = np.interp(x, particles, x)
        share[j] = np.interp(x, particles, eta[j])
        pace[j] = np.interp(x, particles, rate[j])
    Y = np.interp(X, x, phi[-1])
    origin = np.array([np.interp(X, x, channel) for channel in f0])
    rise = np.array([np.interp(Y, x, channel) for channel in f1]) - origin
    return origin + share * rise, pace * rise


def best_signal(f0, f1, v):
    """G₁."""
    phi = trace(v)
    return interpolate(f0, f1, phi, *quadrature(phi))


def best_velocity(f, weights, one_sided=False):
    """G₂, with the systems of all times joined into one banded Cholesky solve."""
    kappa, lam, eps = weights
    _, times, positions = f.shape
    dx = 1 / (positions - 1)
    z = np.gradient(f, 1 / (times - 1), axis=1)
    f_x = (f[..., 2:] - f[..., 1:-1]) / dx if one_sided else (f[..., 2:] - f[..., :-2]) / (2 * dx)
    bands = np.zeros((times, positions - 2, 3))  # Its transpose is in LAPACK's order.
    bands[..., 0] = kappa + 2 * lam / dx**2 + 6 * eps / dx**4 + np.einsum("ctx,ctx->tx", f_x, f_x)
    bands[:, [0, -1], 0] -= eps / dx**4
    bands[:, :-1, 1] = -lam / dx**2 - 4 * eps / dx**4
    bands[:, :-2, 2] = eps / dx**4
    load = -np.einsum("ctx,ctx->tx", z[..., 1:-1], f_x)
    v = np.zeros((times, positions))
    v[:, 1:-1] = solveh_banded(
        bands.reshape(-1, 3).T,
        load.ravel(),
        lower=True,
        overwrite_ab=True,
        overwrite_b=True,
        check_finite=False,
    ).reshape(times, -1)
    z[..., 1:-1] += v[:, 1:-1] * f_x
    return v, z


def horizontal(v, weights):
    kappa, lam, eps = weights
    dx = 1 / (v.shape[1] - 1)
    step = np.diff(v)
    rows = (
        kappa * _squares(v) + lam / dx**2 * _squares(step) + eps / dx**4 * _squares(np.diff(step))
    )
    return _over_time(rows * dx) / 2


def vertical(z):
    rows = (_squares(z) - (z[..., 0] ** 2 + z[..., -1] ** 2) / 2).sum(axis=0)
    return _over_time(rows / (z.shape[2] - 1)) / 2


def iterations(f0, f1, v, weights, one_sided=False, damping=True):
    """Yield (action, (α₁, α₂), f, v, z) after each iteration from `v`, without end."""
    f = z = None
    moving, rising = horizontal(v, weights), np.inf
    while True:
        (f, z), rising, first = _search(
            (f, z), best_signal(f0, f1, v), rising, lambda f, z: vertical(z), damping
        )
        (v, z), action, second = _search(
            (v, z),
            best_velocity(f, weights, one_sided),
            moving + rising,
            lambda v, z: horizontal(v, weights) + vertical(z),
            damping,
        )
        yield action, (first, second), f, v, z
        rising = vertical(z)
        moving = action - rising


def _search(old, new, to_beat, action, damping):
    """Algorithm 3, trying each blend in turn."""
    for halvings in range(11):
        alpha = 0.5**halvings
        trial = [a + alpha * (b - a) for a, b in zip(old, new, strict=True)] if halvings else new
        value = action(*trial)
        if value < to_beat or not damping:
            return trial, value, alpha
    return old, to_beat, 0.0


def _squares(values):
    return np.einsum("...x,...x->...", values, values)


def _over_time(rows):
    return (rows.sum() - (rows[0] + rows[-1]) / 2) / (len(rows) - 1)
