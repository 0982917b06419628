"""Distance matrices. A `problem` is a job of pairs, which `fill` does in memory or on disk."""

from .distances import cdist, pdist

__all__ = ["cdist", "pdist"]
