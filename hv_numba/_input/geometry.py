"""The three weights of the action, and the paper's rule for choosing them."""

import math
from dataclasses import dataclass
from typing import Any, Self

# docs/weights.md says how these were chosen.
DEFAULT_WIDTH = 0.2
DEFAULT_SHIFT = 0.1


@dataclass(frozen=True)
class Geometry:
    """All that a solver needs of `Params`, which adds the choices that take data or a solver."""

    kappa: float
    lam: float
    eps: float

    def __post_init__(self) -> None:
        for name in ("kappa", "lam", "eps"):
            object.__setattr__(self, name, _positive(getattr(self, name), name, name == "lam"))

    @classmethod
    def from_scales(
        cls, height: float, width: float = DEFAULT_WIDTH, shift: float = DEFAULT_SHIFT
    ) -> Self:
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


def _positive(value: Any, name: str, zero_allowed: bool = False) -> float:
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (0 < number < math.inf or (zero_allowed and number == 0)):
        bound = "at least" if zero_allowed else "above"
        raise ValueError(f"{name} must be a finite number {bound} 0, not {value!r}")
    return number
