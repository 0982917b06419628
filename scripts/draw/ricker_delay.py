"""Recover the delay of a Ricker wavelet with the L2 and the HV misfit, and plot both.

    python scripts/draw/ricker_delay.py [PICTURE]

From the same start, L2 locks onto the wrong cycle. Needs the extra `plot`.
"""

import sys
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize

import hv_numba as hv

# Fine samples: on coarse ones the misfit would dip at each whole sample of delay.
TIME, WIDTH = np.linspace(-0.5, 0.5, 2000), 0.025
TRUE_DELAY, START = 0.05, -0.07
# Small weights make moving the wavelet cheaper than rebuilding it, over many cycles.
PARAMS = hv.Params.from_scales(height=0.15, width=0.1, shift=0.3)

Misfit = Callable[[float], tuple[float, float]]


def wavelet(delay: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the trace and its derivative in the delay."""
    s = (TIME - delay) / WIDTH
    envelope = np.exp(-s * s / 2)
    return (1 - s * s) * envelope, s * (3 - s * s) * envelope / WIDTH


def l2_misfit(delay: float) -> tuple[float, float]:
    """Return half the mean squared difference, and its slope."""
    trace, slope = wavelet(delay)
    residual = trace - wavelet(TRUE_DELAY)[0]
    return np.mean(residual**2) / 2, np.mean(residual * slope)


def hv_misfit(delay: float) -> tuple[float, float]:
    """Return the squared HV distance, and its slope."""
    trace, slope = wavelet(delay)
    value, gradient, _ = hv.value_and_grad(trace, wavelet(TRUE_DELAY)[0], PARAMS)
    return value, gradient @ slope


def recover(misfit: Misfit) -> float:
    """Minimise a misfit from START, in units of the wavelet's width and of its first value."""
    unit = misfit(START)[0]

    def scaled(x: np.ndarray) -> tuple[float, float]:
        value, slope = misfit(x[0] * WIDTH)
        return value / unit, slope * WIDTH / unit

    return float(minimize(scaled, [START / WIDTH], jac=True).x[0] * WIDTH)


def main() -> None:
    figure = Figure(figsize=(8, 3), layout="constrained")
    delays, misfits = np.linspace(-0.17, 0.27, 221), {"L2": l2_misfit, "HV": hv_misfit}
    for axes, (name, misfit) in zip(figure.subplots(1, 2), misfits.items(), strict=True):
        found = recover(misfit)
        print(f"{name}: delay {found:.4f}, true {TRUE_DELAY}")
        axes.plot(delays, [misfit(delay)[0] for delay in delays])
        axes.plot(START, misfit(START)[0], "o", label="start")
        axes.plot(found, misfit(found)[0], "X", label="found")
        axes.axvline(TRUE_DELAY, color="grey", linestyle=":", label="true delay")
        axes.set(title=f"{name} misfit", xlabel="delay")
    axes.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "ricker_delay.png", dpi=100)


if __name__ == "__main__":
    main()
