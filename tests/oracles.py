"""Slow, obvious NumPy answers that share no code with the kernels."""

import numpy as np


def values(signal, x, ends="fixed"):
    period, rows = 1 if ends == "periodic" else None, np.atleast_2d(signal)
    grid = np.linspace(0, 1, rows.shape[1], endpoint=not period)
    return np.array([np.interp(x, grid, f, period=period) for f in rows])


def action_parts(f0, f1, flow, params, points=6001, times=61):
    """Return the horizontal and vertical action of `flow(x, t)` with its best f and z.

    Every derivative is a difference on a fine grid: v = Φ_t, and ∂/∂x at a particle is
    (1 / Φ_x) times the derivative along the particles. Under free ends only what happens inside
    the window counts, and only the particles that stay there change their height.
    """
    ends, t = params.ends, (1 - np.cos(np.linspace(0, np.pi, times))) / 2
    x = np.linspace(-1, 2, 3 * points - 2) if ends == "free" else np.linspace(0, 1, points)
    position = flow(x, t)
    inside = (np.abs(position - 0.5) <= 0.5) | (ends != "free")
    slope = np.gradient(position, x, axis=1, edge_order=2)
    v = np.gradient(position, t, axis=0, edge_order=2)
    v_x = np.gradient(np.log(slope), t, axis=0, edge_order=2)
    v_xx = np.gradient(v_x, x, axis=1) / slope
    density = (params.kappa * v**2 + params.lam * v_x**2 + params.eps * v_xx**2) * slope * inside
    gap = np.sum((values(f1, position[-1], ends) - values(f0, x, ends)) ** 2, axis=0)
    gap *= inside.all(axis=0)
    vertical = integral(gap / integral(1 / slope.T, t), x)
    return integral(integral(density, x), t) / 2, vertical / 2


def path_length(f0, f1, path, **grid):
    return np.sqrt(sum(action_parts(f0, f1, path.flow, path.params, **grid)))


def l2(f0, f1):
    x = np.linspace(0, 1, 20001)
    return np.sqrt(integral(np.sum((values(f1, x) - values(f0, x)) ** 2, axis=0), x))


def slide_energies(f0, f1, params):
    """Return the energy of each plain slide by -N to N steps, of which the longer signal has N.

    Simpson's rule is exact between the samples of both.
    """
    f0, f1 = sorted(map(np.atleast_2d, (f0, f1)), key=lambda f: -f.shape[1])
    ends, energies = params.ends, []
    steps0, steps1 = (f.shape[1] - (ends != "periodic") for f in (f0, f1))
    for shift in np.arange(-steps0, steps0 + 1) / steps0:
        x = np.append(
            np.arange(steps0 + 1) / steps0, np.arange(-steps1, 2 * steps1) / steps1 - shift
        )
        x = np.unique(x.clip(0, 1) if ends == "periodic" else x.clip(-shift, 1 - shift).clip(0, 1))
        at = np.stack([x[:-1], (x[:-1] + x[1:]) / 2, x[1:]])
        squares = np.square(values(f1, at + shift, ends) - values(f0, at, ends)).sum(axis=0)
        energies.append(params.kappa * shift**2 + [1, 4, 1] @ squares @ np.diff(x) / 6)
    return np.array(energies)


def integral(y, x):
    return (y[..., 1:] + y[..., :-1]) @ np.diff(x) / 2


def wavy(rng, length=80, channels=None):
    """Return a random smooth signal."""
    x, k = np.linspace(0, 1, length), np.arange(1, 7)[:, None]
    size = (channels or 1, 6, 1)
    waves = rng.normal(size=size) * np.sin(np.pi * k * x + rng.uniform(0, 7, size)) / k**0.5
    return waves.sum(axis=1) if channels else waves[0].sum(axis=0)


def l2_bounds(query, recording, length, view=np.asarray):
    """Return ‖query - window‖ / √2 for each window of a length. Both are exact between knots."""
    query, recording = np.atleast_2d(query), np.atleast_2d(recording)
    x = np.union1d(np.linspace(0, 1, query.shape[1]), np.linspace(0, 1, length))
    windows = view(np.lib.stride_tricks.sliding_window_view(recording, length, axis=1))
    left = np.minimum((x * (length - 1)).astype(int), length - 2)
    part = x * (length - 1) - left
    gap = windows[..., left] + part * (windows[..., left + 1] - windows[..., left])
    gap -= values(view(query), x)[:, None]
    squares = gap[..., 1:] ** 2 + gap[..., 1:] * gap[..., :-1] + gap[..., :-1] ** 2
    return np.sqrt((squares @ np.diff(x)).sum(axis=0) / 6)
