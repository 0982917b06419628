"""The three weights of the action, the paper's rule for choosing them, and the kinds of ends."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self, TypeAlias, get_args

Ends: TypeAlias = Literal["fixed", "free", "periodic"]
ENDS: tuple[Ends, ...] = get_args(Ends)  # In the order of their codes in the kernels.

# docs/weights.md says how these were chosen.
DEFAULT_WIDTH = 0.2
DEFAULT_SHIFT = 0.1


class _Fields:
    """Lets `dataclasses` see `ends` only where they are not fixed.

    Programs written before there were other ends unpack `astuple(params)` as three weights.
    """

    def __init__(self, every: dict[str, Any]) -> None:
        self._every, self._weights = every, {name: every[name] for name in ("kappa", "lam", "eps")}

    def __get__(self, instance: Any, owner: type) -> dict[str, Any]:
        return self._weights if getattr(instance, "ends", "fixed") == "fixed" else self._every


@dataclass(frozen=True, repr=False)
class Geometry:
    """All that a solver needs of `Params`, which adds the choices that take data or a solver."""

    kappa: float
    lam: float
    eps: float
    ends: Ends = "fixed"  # Also for what was pickled without it.

    def __post_init__(self) -> None:
        for name in ("kappa", "lam", "eps"):
            object.__setattr__(self, name, _positive(getattr(self, name), name, name == "lam"))
        object.__setattr__(self, "ends", check_ends(self.ends))

    def __repr__(self) -> str:
        arguments = (f"{name}={value!r}" for name, value in asdict(self).items())
        return f"{type(self).__name__}({', '.join(arguments)})"

    @classmethod
    def from_scales(
        cls,
        height: float,
        width: float = DEFAULT_WIDTH,
        shift: float = DEFAULT_SHIFT,
        *,
        ends: Ends = "fixed",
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
        ends : {"fixed", "free", "periodic"}
            As in `Params`.
        """
        height = _positive(height, "height")
        pace, area = height / _positive(shift, "shift"), height * _positive(width, "width")
        return cls(0.01 * pace * pace, 0.02 * height * height, 0.2 * area * area, ends)


Geometry.__dataclass_fields__ = _Fields(Geometry.__dataclass_fields__)  # type: ignore[assignment]


def check_ends(ends: Any, others: tuple[str, ...] = ()) -> Any:
    """Return the name of a kind of ends, or one of the `others`, as plain text."""
    if not (isinstance(ends, str) and ends in ENDS + others):
        *first, last = map(repr, ENDS + others)
        learned = "; only learning from labels can choose" if str(ends) == "auto" else ""
        raise ValueError(f"ends must be {', '.join(first)} or {last}, not {ends!r}{learned}")
    return str(ends)


def _positive(value: Any, name: str, zero_allowed: bool = False) -> float:
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (0 < number < math.inf or (zero_allowed and number == 0)):
        bound = "at least" if zero_allowed else "above"
        raise ValueError(f"{name} must be a finite number {bound} 0, not {value!r}")
    return number
