"""The mean error that the user aims at, and the report of what was reached."""

import logging
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..._base.remedy import with_remedy
from ..._base.terminal import say
from ..._solver.methods import Method
from ..._solver.paper.options import PaperScheme

DEFAULT_AIM = 0.025
LARGEST_AIM = 0.25  # More is likely meant as per cent.

log = logging.getLogger("hv_numba")


def check_aim(approximate: object, method: Method) -> float | None:
    """Return the mean error to aim at, or None for an exact matrix."""
    if isinstance(approximate, bool | np.bool_):
        if not approximate:
            return None
        approximate = DEFAULT_AIM
    if not (isinstance(approximate, Real) and 0 < float(approximate) <= LARGEST_AIM):
        raise with_remedy(
            ValueError,
            f"approximate takes a mean error above 0 and up to {LARGEST_AIM}, not {approximate!r}",
            "Pass True, False, or a share such as 0.01 for 1%",
            "Give --approximate no number, or a share such as 0.01 for 1%",
        )
    if isinstance(method, PaperScheme) or (isinstance(method, str) and method == "paper"):
        raise with_remedy(
            ValueError,
            "the paper's scheme has no approximate matrices, as they need the flow solver's warps",
            "Leave out method or approximate",
            "Leave out --method or --approximate",
        )
    return float(approximate)


@dataclass(frozen=True)
class Report:
    """What a sample of solved pairs showed. A matrix on disk keeps these fields."""

    is_estimated: bool = False  # If not, every pair is solved, and the rest says why.
    charts: int = 0
    error: float = 0.0  # The mean relative error of the entries, with that many charts.
    margin: float = 0.0  # Two standard errors of it.
    solved: float = 0.0  # The share of the entries that are solved all the same.

    def tell(self, aim: float) -> None:
        """Write one line to the log and to standard error."""
        measured = (
            f"{self.charts} charts give a mean error of {self.error:.2%} +- {self.margin:.2%} "
            f"(aim {aim:.2%}) with {self.solved:.1%} of the pairs solved"
        )
        if self.is_estimated:
            text = f"approximate matrix: {measured}"
        elif self.charts:
            text = f"solving every pair, since {measured}"
        else:
            text = "solving every pair, which is cheaper than approximating so few distinct ones"
        log.info("%s", text)
        say(text)
