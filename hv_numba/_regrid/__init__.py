"""Signals on their own axis, put on one even grid. docs/regrid.md describes the method.

The `axis` turns times into `samples` on the grid. They are joined by straight lines, which `fill`
bends towards what the set's `model` expects. `learn` makes that model from a `first` fill, and
`trials` on hidden samples choose its settings and how far to trust it.
"""

from .api import Regridding, regrid

__all__ = ["Regridding", "regrid"]
