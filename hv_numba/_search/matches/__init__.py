"""A `scan` of the recording picks windows, and a `pattern` moves their ends and solves them."""

from .api import find

__all__ = ["find"]
