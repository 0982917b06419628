"""Count the fits by `HVLoss` that put edges in their places, alone and with each remedy.

    python scripts/measure/edges.py

Fits of samples start from zeros and from a delayed copy. Fits of a delay start a tenth and a fifth
of the length to either side. Needs the extra `torch`.
"""

import argparse
from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

import hv_numba as hv
from hv_numba.torch import HVLoss

LENGTHS, STEPS = (50, 100, 400), 300  # The steps of each stage.
SAMPLE_RATES, DELAY_RATES = (0.02, 0.05, 0.2), (0.002, 0.005)
TOLERANCE = 0.1  # For the worst sample. A misplaced edge errs by a third or more.

Loss = Callable[[Tensor, Tensor], Tensor]


def hv_loss(height: float, mse: float = 0, blur: float = 0) -> Loss:
    """Return a sum over the batch, so that Adam fits each row as it would alone."""
    squared = HVLoss(hv.Params.from_scales(height), reduction="sum", n_jobs=1)

    def loss(f: Tensor, target: Tensor) -> Tensor:
        if blur:
            f, target = (g @ gaussian(f.shape[1], blur) for g in (f, target))
        return squared(f, target) + mse * (f - target).square().mean(dim=1).sum()

    return loss


@cache
def gaussian(n: int, sigma: float) -> Tensor:
    return torch.tensor(gaussian_filter1d(np.eye(n), sigma, mode="nearest"))


STAGES = {
    "height=0.5": [hv_loss(0.5)] * 2,
    "height=3": [hv_loss(3)] * 2,
    "height=0.5, blurred": [hv_loss(0.5, blur=2)] * 2,
    "height=0.5, plus MSE": [hv_loss(0.5, mse=1)] * 2,
    "height=0.5, blurred and then plus MSE": [hv_loss(0.5, blur=2), hv_loss(0.5, mse=1)],
}


def bump(x: Tensor, centre: float, width: float) -> Tensor:
    return torch.exp(-(((x - centre) / width) ** 2))


def edge(x: Tensor, place: float) -> Tensor:
    """Rise from 0 to 1 within one sample."""
    return ((x - place) * (x.shape[-1] - 1) + 0.5).clamp(0, 1)


def sharp(x: Tensor) -> Tensor:
    """Return a step, a box, stairs, two pulses and two spikes."""
    shapes = [
        1.0 * (x > 0.4),
        1.0 * (x > 0.3) - 1.0 * (x > 0.6),
        (1.0 * (x > 0.2) + 1.0 * (x > 0.5) + 1.0 * (x > 0.7)) / 3,
        1.0 * (abs(x - 0.3) < 0.04) - 0.6 * (abs(x - 0.7) < 0.08),
        bump(x, 0.3, 1 / len(x)) + 0.6 * bump(x, 0.65, 1 / len(x)),
    ]
    return torch.stack(shapes)


def smooth(x: Tensor) -> Tensor:
    return torch.stack([bump(x, 0.4, 0.06), bump(x, 0.3, 0.08) - 0.6 * bump(x, 0.6, 0.06)])


def wavelet(x: Tensor) -> Tensor:
    return (1 - 2 * ((x - 0.5) / 0.08) ** 2) * bump(x, 0.5, 0.08)


def box(x: Tensor) -> Tensor:
    return edge(x, 0.46) - edge(x, 0.54)


Model = Callable[[Tensor], Tensor]


def fit(model: Model, start: Tensor, target: Tensor, stages: list[Loss], rate: float) -> list[bool]:
    """Tell for each row whether Adam reaches the target."""
    unknown = start.clone().requires_grad_()
    for loss in stages:
        optimiser = torch.optim.Adam([unknown], rate)
        for _ in range(STEPS):
            optimiser.zero_grad()
            loss(model(unknown), target).backward()
            optimiser.step()
    return ((model(unknown) - target).abs().amax(dim=1) < TOLERANCE).tolist()


def fit_samples(shapes: Model, x: Tensor, stages: list[Loss], rate: float) -> list[bool]:
    start = torch.cat([0 * shapes(x), shapes(x - 0.15)])
    return fit(torch.clone, start, shapes(x).repeat(2, 1), stages, rate)


def fit_delay(shape: Model, x: Tensor, stages: list[Loss], rate: float) -> list[bool]:
    start = torch.tensor([[-0.2], [-0.1], [0.1], [0.2]])
    return fit(lambda delay: shape(x - delay), start, shape(x).repeat(4, 1), stages, rate)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    torch.set_num_threads(1)
    torch.set_default_dtype(torch.float64)
    columns = {
        "Smooth samples": (fit_samples, smooth, SAMPLE_RATES),
        "Sharp samples": (fit_samples, sharp, SAMPLE_RATES),
        "A wavelet's delay": (fit_delay, wavelet, DELAY_RATES),
        "A box's delay": (fit_delay, box, DELAY_RATES),
    }
    print("Loss", *columns, sep=" | ")
    for name, stages in STAGES.items():
        counts = []
        for way, shape, rates in columns.values():
            cases = product(LENGTHS, rates)
            fits = np.array([way(shape, torch.linspace(0, 1, n), stages, r) for n, r in cases])
            counts.append(f"{fits.sum()} of {fits.size}")
        print(name, *counts, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
