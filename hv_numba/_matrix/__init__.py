"""Distance matrices: `api` checks the input, and `fill` has the jobs, in memory and on disk."""

from .api import cdist, pdist

__all__ = ["cdist", "pdist"]
