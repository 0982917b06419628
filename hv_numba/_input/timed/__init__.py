"""Signals that keep their own times and errors, for `regrid`.

Its `arguments`, which may be a `long` frame, become checked `samples`.
"""

from .arguments import as_timed
from .samples import Row, Timed

__all__ = ["Row", "Timed", "as_timed"]
