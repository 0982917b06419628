"""Flows that pass from one call to the next."""

from collections.abc import Sequence

from .._base.arrays import Floats
from .._base.version import SOLVER_REVISION
from .minimum import Minimiser, Minimum, Pair


class WarmStart:
    """Carries the flows of one call to the next, for `warm_start=`.

    Each call tries the last call's flows as one more start, and leaves its own here. So a value is
    never above the minimum that the last call found, followed to the new signals, and a line search
    meets no jump upwards. Values then depend a little on earlier calls.

    Use one for each pair or batch that an optimiser changes. `copy.copy` gives an independent one.

    Examples
    --------
    >>> import hv_numba as hv
    >>> warm, params = WarmStart(), hv.Params(1, 1, 1)
    >>> [round(hv.value_and_grad([0, 0], [h, h], params, warm_start=warm)[0], 6) for h in (1, 2)]
    [0.5, 2.0]
    """

    def __init__(self) -> None:
        # By the solver's revision, as a pickle may outlive the layout of a flow.
        self._last: dict[int, list[tuple[str, Floats]]] = {}

    def _solve(self, minimiser: Minimiser, pairs: Sequence[Pair]) -> list[Minimum]:
        ends = "" if minimiser.params.ends == "fixed" else f" with {minimiser.params.ends} ends"
        shapes = [f"{f0.shape} and {f1.shape}{ends}" for f0, f1 in pairs]
        if last := self._last.get(SOLVER_REVISION):
            _check_shapes([shape for shape, _ in last], shapes)
            minima = minimiser.all(pairs, "resumed", [flow for _, flow in last])
        else:
            minima = minimiser.all(pairs, "gradient")
        kept = [(shape, found.flow) for shape, found in zip(shapes, minima, strict=True)]
        self._last = {SOLVER_REVISION: kept}
        return minima


def _check_shapes(before: list[str], now: list[str]) -> None:
    """The kernel checks no index, so a flow must never meet signals of other shapes or ends."""
    remedy = "Use one WarmStart for each batch"
    if len(before) != len(now):
        raise ValueError(
            f"warm_start comes from {len(before)} pair(s), but this call has {len(now)}. {remedy}"
        )
    for k, (old, new) in enumerate(zip(before, now, strict=True)):
        if old != new:
            raise ValueError(
                f"warm_start comes from other signals: the (channels, samples) of pair {k} were "
                f"{old}, and are now {new}. {remedy}"
            )
