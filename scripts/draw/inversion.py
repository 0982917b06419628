"""Recover a velocity model from simulated waves, with the L2 and the HV misfit, and plot both.

    python scripts/draw/inversion.py [PICTURE] [--small] [--height H] [--width W] [--shift L]

A fast disc makes the waves that cross it more than half a period early, so L2 matches the wrong
cycles. Needs Deepwave, and the extras `torch` and `plot`.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import deepwave
import numpy as np
import torch
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter
from scipy.optimize import minimize

import hv_numba as hv
from hv_numba.torch import HVLoss

BACKGROUND, DISC, SLOWEST, FASTEST = 2000.0, 2600.0, 1500.0, 3000.0  # m/s
CELL, STEP, FREQUENCY = 15.0, 0.003, 12.0  # m, s, Hz
UNIT = 500.0  # m/s in one unit of the optimiser.

Misfit = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


class Case(NamedTuple):
    cells: int = 60
    radius: int = 18
    shots: int = 4
    receivers: int = 40
    # Both misfits go from coarse to fine: the blur of a change in cells, and the iterations.
    stages: tuple[tuple[float, int], ...] = ((4, 15), (2, 15), (1, 30))

    def ring(self, count: int, turn: float) -> torch.Tensor:
        """Return cells on a circle around the disc."""
        angles = 2 * np.pi * (np.arange(count) + turn) / count
        places = (self.cells - 1) / 2 + (self.cells / 2 - 2) * np.c_[np.sin(angles), np.cos(angles)]
        return torch.tensor(places.round()).long()

    def truth(self) -> np.ndarray:
        from_centre = np.indices((self.cells, self.cells)) - (self.cells - 1) / 2
        return np.where(np.hypot(*from_centre) < self.radius, DISC, BACKGROUND)

    def traces(self, velocity: torch.Tensor) -> torch.Tensor:
        """Return a row for each shot and receiver."""
        steps = int((self.cells * CELL / BACKGROUND + 2.6 / FREQUENCY) / STEP)
        wavelet = deepwave.wavelets.ricker(FREQUENCY, steps, STEP, 1.3 / FREQUENCY)
        *_, recorded = deepwave.scalar(
            velocity.float(),
            CELL,
            STEP,
            source_amplitudes=wavelet.repeat(self.shots, 1, 1),
            source_locations=self.ring(self.shots, 0.5)[:, None],
            receiver_locations=self.ring(self.receivers, 0).repeat(self.shots, 1, 1),
            pml_freq=FREQUENCY,
            pml_width=10,
            max_vel=FASTEST,
        )
        return recorded.flatten(0, 1)


SMALL = Case(cells=44, radius=16, receivers=16, stages=((4, 12), (2, 8)))


def invert(case: Case, start: np.ndarray, misfit: Misfit) -> tuple[np.ndarray, float]:
    """Return the model found, and the seconds in the misfit. HVLoss finds its gradient there."""
    observed = case.traces(torch.tensor(case.truth()))
    peaks = observed.abs().amax(dim=1, keepdim=True)  # One `Params` then suits every trace.
    first = misfit(case.traces(torch.tensor(start)) / peaks, observed / peaks).item()
    model, seconds = start, 0.0

    def changed(change: np.ndarray, blur: float) -> np.ndarray:
        return model + UNIT * gaussian_filter(change.reshape(model.shape), blur)

    def objective(change: np.ndarray, blur: float) -> tuple[float, np.ndarray]:
        nonlocal seconds
        velocity = torch.tensor(changed(change, blur), requires_grad=True)
        predicted = case.traces(velocity.clamp(SLOWEST, FASTEST)) / peaks
        began = time.perf_counter()
        value = misfit(predicted, observed / peaks) / first
        seconds += time.perf_counter() - began
        (gradient,) = torch.autograd.grad(value, velocity)
        return value.item(), UNIT * gaussian_filter(gradient.numpy(), blur).ravel()

    for blur, iterations in case.stages:
        options = {"maxiter": iterations, "ftol": 0, "gtol": 0}
        found = minimize(
            objective, np.zeros(model.size), (blur,), "L-BFGS-B", jac=True, options=options
        )
        model = changed(found.x, blur).clip(SLOWEST, FASTEST)
    return model, seconds


def draw(case: Case, models: dict[str, np.ndarray], path: str) -> None:
    figure = Figure(figsize=(10, 2.7), layout="constrained")
    panels = figure.subplots(1, len(models))
    for axes, (title, model) in zip(panels, models.items(), strict=True):
        image = axes.imshow(model, cmap="RdBu_r", vmin=1300, vmax=2700)
        axes.set(title=title, xticks=[], yticks=[])
    panels[0].plot(*case.ring(case.receivers, 0).numpy().T[::-1], "k.", markersize=3)
    panels[0].plot(*case.ring(case.shots, 0.5).numpy().T[::-1], "k*", markersize=10)
    figure.colorbar(image, ax=panels, label="m/s", extend="max")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", nargs="?", default="inversion.png")
    parser.add_argument("--small", action="store_true", help="a smaller model, in fewer steps")
    scales = {"height": 0.3, "width": 0.2, "shift": 0.3}
    for name, default in scales.items():
        parser.add_argument(f"--{name}", type=float, default=default, help="of Params.from_scales")
    arguments = parser.parse_args()
    params = hv.Params.from_scales(*(getattr(arguments, name) for name in scales))

    case = SMALL if arguments.small else Case()
    truth = case.truth()
    start = np.full_like(truth, BACKGROUND)
    misfits: dict[str, Misfit] = {
        "L2": torch.nn.MSELoss(),
        "HV": partial(HVLoss(params), warm_start=hv.WarmStart()),
    }
    models = {"truth": truth, "start": start}
    for name, misfit in misfits.items():
        began = time.perf_counter()
        model, seconds = invert(case, start, misfit)
        total = time.perf_counter() - began
        error = np.linalg.norm(model - truth) / np.linalg.norm(start - truth)
        print(
            f"{name}: {error:.2f} of the starting error, in {total:.0f} s, "
            f"{seconds / total:.0%} of them in the misfit",
            flush=True,
        )
        models[f"{name}: error {error:.2f}"] = model
    draw(case, models, arguments.picture)


if __name__ == "__main__":
    main()
