"""Warps by shape, which docs/alignment.md describes.

A signal's `slope` leaves out its noise, and its `view` also its baseline and its heights. `match`
warps a view onto a reference, and `fit` makes the reference of a set.
"""

from .fit import ByShape, fit
from .match import Limits

__all__ = ["ByShape", "Limits", "fit"]
