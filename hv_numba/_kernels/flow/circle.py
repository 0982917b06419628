"""Periodic signals as the kernels take them: cut open at a seam, closed, and laid out twice."""

from ..._jit.compile import lean
from ..._jit.spans import Span, line
from .layout import ROOM, Curves


@lean
def choose_seam(f0: Span, f1: Span, channels: int) -> int:
    """Return the sample at which the two signals together are steepest.

    It turns with them, so turning both changes no bit of their distance. Signals of unequal lengths
    share no turn, and keep the seam that they have.
    """
    n, seam, steepest = len(f0) // channels, 0, 0.0
    for j in range(n if len(f0) == len(f1) else 0):
        before, steps = j - 1 if j else n - 1, 0.0
        for at in range(0, len(f0), n):
            steps += abs(f0[at + j] - f0[at + before]) + abs(f1[at + j] - f1[at + before])
        if steps > steepest:
            seam, steepest = j, steps
    return seam


@lean
def cut_open(f: Span, channels: int, seam: int, out: Span) -> None:
    """Write each channel from the `seam` round to the seam again."""
    n = len(f) // channels
    for c in range(channels):
        source, target = line(f, c, n), line(out, c, n + 1)
        for j in range(n + 1):
            target[j] = source[j + seam if j + seam < n else j + seam - n]


@lean
def add_lap(exact: Curves, rounded: Curves) -> None:
    """Repeat each line of both, so that a cell can be read wherever on the circle it begins."""
    for index in range(2 * exact.channels):
        f, copy = line(exact.values, index, exact.pitch), line(rounded.values, index, exact.pitch)
        lap = (exact.n0 if index < exact.channels else exact.n1) - 1
        for j in range(1, lap + ROOM + 1):
            f[lap + j], copy[lap + j] = f[j], copy[j]
