"""Search that solves few pairs, chosen by cheap estimates. docs/search.md explains it.

`estimates` wraps the kernels for both searches. An `index` holds a `guide`, which `build` fits to
the reference set, `rounds` follows and `file` stores. `matches` refines the places that `scan` picks.
"""

from .index import Index
from .matches import find

__all__ = ["Index", "find"]
