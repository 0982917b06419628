"""The three weights of the action, and the paper's rule for choosing them."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._signals import Gaps, Signals, as_signals, resample

Weights: TypeAlias = tuple[float, float, float]  # κ, λ, ε, as the kernels take them

# docs/weights.md has the measurement behind these.
DEFAULT_WIDTH = 0.2
DEFAULT_SHIFT = 0.1


@dataclass(frozen=True)
class Params:
    """Weights of the action ½ ∫∫ κ v² + λ v_x² + ε v_xx² + z² dx dt.

    Distances are comparable only under the same `Params`.

    Parameters
    ----------
    kappa : float
        κ > 0, the price of moving sideways.
    lam : float
        λ ≥ 0, the price of stretching.
    eps : float
        ε > 0, the price of stretching unevenly.

    Examples
    --------
    >>> Params.from_scales(height=10, width=0.5, shift=0.5)
    Params(kappa=4.0, lam=2.0, eps=5.0)
    """

    kappa: float
    lam: float
    eps: float

    def __post_init__(self) -> None:
        for name in ("kappa", "lam", "eps"):
            object.__setattr__(self, name, _positive(getattr(self, name), name, name == "lam"))

    @classmethod
    def from_scales(
        cls, height: float, width: float = DEFAULT_WIDTH, shift: float = DEFAULT_SHIFT
    ) -> "Params":
        """Apply the paper's rule: κ = 0.01 H²/L², λ = 0.02 H², ε = 0.2 H² W².

        Parameters
        ----------
        height : float
            H, the typical vertical difference between signals, in their units.
        width : float
            W, the typical width of a feature, as a share of the signal's length.
        shift : float
            L, the farthest that matching features lie apart, as a share of the length.
        """
        height = _positive(height, "height")
        pace, area = height / _positive(shift, "shift"), height * _positive(width, "width")
        return cls(0.01 * pace * pace, 0.02 * height * height, 0.2 * area * area)

    @classmethod
    def from_data(
        cls,
        X: Any,
        width: float = DEFAULT_WIDTH,
        shift: float = DEFAULT_SHIFT,
        *,
        gaps: Gaps = "raise",
        channel_axis: int = 0,
    ) -> "Params":
        """Apply `from_scales` with H² the mean squared L² distance between the signals of `X`.

        If the signals are all equal, H² is twice their variance along x; if they are also
        constant, H is 1. `gaps` and `channel_axis` are as in `distance`.
        """
        return cls.from_scales(_height(as_signals(X, "X", gaps, channel_axis)), width, shift)


def resolve_params(params: Params | None, reference: Signals) -> Params:
    """Return `params`, or for None the weights that `reference` suggests."""
    return Params.from_data(reference) if params is None else check_params(params)


def check_params(params: object) -> Params:
    """Refuse anything but a `Params`."""
    if not isinstance(params, Params):
        raise ValueError(f"params must be hv.Params(kappa, lam, eps), not {params!r}")
    return params


def _positive(value: Any, name: str, zero_allowed: bool = False) -> float:
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (0 < number < math.inf or (zero_allowed and number == 0)):
        bound = "at least" if zero_allowed else "above"
        raise ValueError(f"{name} must be a finite number {bound} 0, not {value!r}")
    return number


def _height(signals: Signals) -> float:
    """Return H, with H² twice the variance between signals, in memory of one signal's size."""
    length = int(signals.lengths.max())
    if len(signals) == 2:  # Written so that the order of a pair cannot change a bit.
        squares = np.square(resample(signals[0], length) - resample(signals[1], length)) / 2
    else:
        origin = resample(signals[0], length)
        total, squares = np.zeros_like(origin), np.zeros_like(origin)
        for signal in signals:
            difference = resample(signal, length) - origin
            total += difference
            squares += difference * (difference / len(signals))
        squares = 2 * (squares - np.square(total / len(signals)))
    squares[:, [0, -1]] /= 2  # The trapezoidal rule.
    between = float((squares / (length - 1)).sum())
    if between > 0:
        return math.sqrt(between)
    return math.sqrt(2 * (signals[0] - signals[0][:, :1]).var(axis=1).sum()) or 1.0
