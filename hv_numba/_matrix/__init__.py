"""Distance matrices: `api` checks the input, and `fill` has the jobs, in memory and on disk."""

from typing import TYPE_CHECKING

from .api import cdist, pdist

if TYPE_CHECKING:
    from .._neighbors import kneighbors as kneighbors
else:
    from .api import __getattr__ as __getattr__

__all__ = ["cdist", "pdist"]
