"""Search that solves few pairs, chosen by cheap estimates. docs/search.md explains it.

Both searches use `estimates`. An `index` holds a `guide`, which `build` fits to the reference set,
`rounds` follows and `file` stores. For `matches`, a `scan` of the recording picks windows, and a
`pattern` moves their ends and solves them.
"""

from .index import Index
from .matches import find

__all__ = ["Index", "find"]
