"""A `pool` takes the windows that a `scan` picks and a `sieve` finds missed, and a `pattern` moves
their ends and solves them. A `choice` takes the matches from those.
"""

from .api import find

__all__ = ["find"]
