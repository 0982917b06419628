"""Warps by shape, which docs/alignment.md describes.

A signal's `view` is made from its `slope` and its level. A `problem` prices the warps of a view
onto a reference, within the user's `limits`. `search` solves it on a lattice, and `match` polishes
that. `fit` chooses a `stiffness` and makes the `reference` of a set. A `judge` scores any warp.
"""

from .fit import ByShape, fit
from .judge import Judge, Verdict
from .limits import Limits
from .view import Lens

__all__ = ["ByShape", "Judge", "Lens", "Limits", "Verdict", "fit"]
