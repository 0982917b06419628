"""Pictures of geodesics, alignments, modes and distance matrices. They need the extra `plot`.

Each function draws on the Matplotlib axes that it is given, or on a new figure, and all but
`animation` return those axes. Where a signal has several channels, `channel` chooses one; a complex
signal has its real parts first, then its imaginary parts.
"""

from ._alignments import alignment
from ._geodesics import animation, field, flow, geodesic, history, overview
from ._matches import matches
from ._matrices import matrix
from ._modes import modes

__all__ = [
    "alignment",
    "animation",
    "field",
    "flow",
    "geodesic",
    "history",
    "matches",
    "matrix",
    "modes",
    "overview",
]
