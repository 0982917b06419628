"""`Layout`, for the command line's tables."""

from .._engine.layout import Layout

__all__ = ["Layout"]
