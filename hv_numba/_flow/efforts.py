"""How hard each `method` of the flow solver tries."""

from dataclasses import astuple, dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.flow.layout import PLAN


@dataclass(frozen=True)
class Pass:
    """One lattice search, with the descents from its starts. The defaults are "balanced"."""

    # The lattice.
    stages: int = 12  # Its cells, unless the signals call for more.
    rise: int = 8  # Steps a cell: 8 or 16.
    finer: float = 1.0  # A factor on the cells that the signals call for.
    finest: int = 600  # Growth ends at this many steps.
    pliancy: float = 6.0  # The more, the sooner detail calls for cells.
    reach: float = 0.25  # The more, the farther it looks.
    bending: float = 1.0  # A factor on ε.
    softness: float = 0.65  # The share of a large mismatch that counts.
    # Its starts.
    starts: int = 4
    apart: int = 3  # Steps between them, at least.
    slack: float = 0.15  # The share by which they may cost more than the first.
    coarse_steps: int = 12  # Iterates on blurred signals.
    exact_steps: int = 0  # Iterates on the real signals, to settle close races.
    rank_tolerance: float = 0.01  # The share of the action that those iterates may leave.
    keep: float = 0.03  # The share by which a start may trail and stay in the race.
    # The polish.
    finalists: int = 1
    grid_error: float = 0.008  # The share of the action that the grid may cost.
    tolerance: float = 1e-7  # The share that the descent may leave; gradients need it this small.


@dataclass(frozen=True)
class Effort:
    passes: tuple[Pass, ...]
    cost: float  # Its time over that of "balanced", roughly.
    plans: NDArray[Any] = field(init=False)

    def __post_init__(self) -> None:
        assert tuple(option.name for option in fields(Pass)) == PLAN.names
        object.__setattr__(self, "plans", np.array([astuple(p) for p in self.passes], PLAN))


_WIDE: dict[str, Any] = dict(
    starts=8,
    apart=1,
    slack=0.5,
    keep=0.15,
    reach=1.0,
    exact_steps=12,
    rank_tolerance=2e-3,
    grid_error=0.004,
)

EFFORTS = {
    "fast": Effort(
        (
            Pass(
                stages=8,
                finest=64,
                starts=1,
                slack=0.01,
                coarse_steps=3,
                grid_error=0.2,
                tolerance=0.01,
            ),
        ),
        cost=0.25,
    ),
    "balanced": Effort((Pass(),), cost=1),
    # It begins as "balanced" does, so it is never worse.
    "thorough": Effort(
        (
            Pass(),
            Pass(finer=1.5, **_WIDE),
            Pass(rise=16, bending=0.5, softness=0.4, **_WIDE),
        ),
        cost=10,
    ),
}
