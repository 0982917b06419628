"""How hard each `method` of the flow solver tries."""

from dataclasses import astuple, dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.flow.layout import MAX_STEPS, PLAN


@dataclass(frozen=True)
class Pass:
    """One lattice search, with the descents from its starts. The defaults are "balanced"."""

    # The lattice.
    stages: int = 12  # Its cells, unless the signals call for more.
    rise: int = 8  # Steps a cell: 8 or 16.
    finer: float = 1.0  # A factor on the cells that the signals call for.
    finest: int = 600  # Growth ends at this many steps.
    pliancy: float = 8.0  # The more, the sooner detail calls for cells.
    reach: float = 0.4  # The more, the farther it looks.
    bending: float = 1.0  # A factor on ε.
    softness: float = 0.65  # The share of a large mismatch that counts.
    # Its starts.
    starts: int = 6
    apart: int = 3  # Steps between them, at least.
    slack: float = 0.15  # The share by which they may cost more than the first.
    coarse_steps: int = 12  # Iterates on blurred signals.
    exact_steps: int = 6  # Iterates on the real signals, to settle close races.
    rank_tolerance: float = 0.01  # The share of the action that those iterates may leave.
    keep: float = 0.03  # The share by which a start may trail and stay in the race.
    # The polish.
    finalists: int = 1
    grid_error: float = 0.008  # The share of the action that the grid may cost.
    polish_steps: int = MAX_STEPS  # Iterates on each grid. Only MAX_STEPS of them warn.
    tolerance: float = 1e-7  # The share that the descent may leave; gradients need it this small.


@dataclass(frozen=True)
class Effort:
    passes: tuple[Pass, ...]
    cost: float  # Its time over that of "balanced", roughly.
    plans: NDArray[Any] = field(init=False)

    def __post_init__(self) -> None:
        assert tuple(option.name for option in fields(Pass)) == PLAN.names
        object.__setattr__(self, "plans", np.array([astuple(p) for p in self.passes], PLAN))


_QUICK = Pass(
    stages=6,
    finest=48,
    reach=0.25,
    starts=1,
    coarse_steps=3,
    exact_steps=0,
    grid_error=1,
    polish_steps=1,
)
_WIDE = Pass(
    reach=1.0,
    starts=14,
    apart=1,
    slack=0.5,
    exact_steps=12,
    rank_tolerance=2e-3,
    keep=0.15,
    finalists=2,
    grid_error=0.004,
)

EFFORTS = {
    "fast": Effort((_QUICK,), cost=0.2),
    "balanced": Effort((Pass(),), cost=1),
    # It begins as "balanced" does, so it is never worse. Lattices that differ fail differently.
    "thorough": Effort(
        (
            Pass(),
            replace(_WIDE, finer=1.5),
            replace(_WIDE, rise=16, bending=0.5, softness=0.4),
            replace(_WIDE, stages=16, bending=0.4, softness=0.5),
        ),
        cost=10,
    ),
}
