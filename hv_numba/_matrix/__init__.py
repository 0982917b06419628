"""Distance matrices and nearest neighbours, on threads or a cluster, in memory or on disk.

`api` checks the input and picks a job: `matrix` (in memory), `disk` or `neighbors`. `engine` runs
it, on tiles that `tiling` cuts from a `layout` and that `workers` solve.
"""

from .api import cdist, kneighbors, pdist

__all__ = ["cdist", "kneighbors", "pdist"]
