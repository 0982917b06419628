"""Nearest neighbours without the matrix: `search` skips the pairs that `bounds` rule out."""

from .api import kneighbors

__all__ = ["kneighbors"]
