"""Distance matrices.

A `problem` is a set of pairs. `fill` is the job that solves them all, and `approximate` the one
that estimates most. `run` does either, in memory or on disk.
"""

from .distances import cdist, pdist

__all__ = ["cdist", "pdist"]
