"""The canonical order of a pair, for Python callers."""

from ._kernels.order import out_of_order

__all__ = ["out_of_order"]
