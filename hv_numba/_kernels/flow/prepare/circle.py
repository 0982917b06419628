"""Periodic signals as the kernels take them: cut open at a seam, closed, and laid out twice.

A *place* is a point of the circle at which both signals have a sample.
"""

import math

from ...._jit.compile import inner, lean
from ...._jit.spans import FLOAT64, Span, line, take
from ..layout import ROOM, Curves

_GRADES = 2.0**20  # Steepness is rounded to so many, so that an offset or a gain breaks no tie.


@lean
def choose_seam(f0: Span, f1: Span, channels: int, arena: Span) -> float:
    """Return the place at which the two signals together are steepest, as a share of the circle.

    Ties go by the steepness of the places that follow, and last by the samples. So the seam turns
    with the signals, and turning both changes no bit of their distance.
    """
    places = math.gcd(len(f0) // channels, len(f1) // channels)
    grades = take(arena, places, FLOAT64)
    _grade_steepness(f0, f1, channels, grades)
    seam, period = _greatest_turn(grades, 0, 1)
    if period == places:
        return seam / places
    # Either signal may lead, or the order of the pair would count.
    size = len(f0) + len(f1)
    one, other, width = take(arena, size, FLOAT64), take(arena, size, FLOAT64), size // places
    _interleave(f0, f1, channels, places, one)
    _interleave(f1, f0, channels, places, other)
    i = _greatest_turn(one, seam * width, period * width)[0]
    j = _greatest_turn(other, seam * width, period * width)[0]
    return (j if _compare(one, i, other, j)[1] < 0 else i) // width / places


@inner
def sample_at(seam: float, n: int) -> int:
    """Return the sample at a seam, of `n` round the circle."""
    return int(seam * n + 0.5)


@inner
def _grade_steepness(f0: Span, f1: Span, channels: int, out: Span) -> None:
    n0, n1, steepest = len(f0) // channels, len(f1) // channels, 1e-300
    pace0, pace1 = n0 // len(out), n1 // len(out)
    for place in range(len(out)):
        steps = 0.0
        for c in range(channels):
            steps += _step(line(f0, c, n0), place * pace0) + _step(line(f1, c, n1), place * pace1)
        out[place], steepest = steps, max(steepest, steps)
    for place in range(len(out)):
        out[place] = math.floor(out[place] / steepest * _GRADES + 0.5)


@inner
def _step(f: Span, j: int) -> float:
    return float(abs(f[j] - f[j - 1 if j else len(f) - 1]))


@lean
def _interleave(first: Span, second: Span, channels: int, places: int, out: Span) -> None:
    """Write, place by place, the samples of both signals from there to the next place."""
    count = 0
    for place in range(places):
        for index in range(2 * channels):
            f = second if index & 1 else first
            samples = line(f, (index >> 1) * places + place, len(f) // (channels * places))
            for j in range(len(samples)):
                out[count + j] = samples[j]
            count += len(samples)


@lean
def _greatest_turn(keys: Span, first: int, stride: int) -> tuple[int, int]:
    """Return the start from which a ring of keys reads greatest, and the period of those that tie.

    The starts are `first`, which is below `stride`, and every `stride`th after it. One that loses
    after k equal keys takes the starts among those with it, so the time is linear.
    """
    i, j = first, first + stride
    while max(i, j) < len(keys):
        equal, order = _compare(keys, i, keys, j)
        if order == 0:
            return min(i, j), abs(i - j)
        leap = (equal // stride + 1) * stride
        i, j = (i + leap, j) if order < 0 else (i, j + leap)
        j += stride if i == j else 0
    return min(i, j), len(keys)


@inner
def _compare(a: Span, i: int, b: Span, j: int) -> tuple[int, int]:
    """Read two rings from `i` and `j`. Return the count of equal keys, and the next two's order."""
    for equal in range(len(a)):
        if a[i] != b[j]:
            return equal, -1 if a[i] < b[j] else 1
        i, j = i + 1 if i + 1 < len(a) else 0, j + 1 if j + 1 < len(a) else 0
    return len(a), 0


@lean
def cut_open(f: Span, channels: int, seam: float, arena: Span) -> Span:
    """Return each channel from the `seam` round to the seam again."""
    n = len(f) // channels
    first, out = sample_at(seam, n), take(arena, len(f) + channels, FLOAT64)
    for c in range(channels):
        source, target = line(f, c, n), line(out, c, n + 1)
        for j in range(n + 1):
            target[j] = source[j + first if j + first < n else j + first - n]
    return out


@lean
def add_lap(exact: Curves, rounded: Curves) -> None:
    """Repeat each line of both, so that a cell can be read wherever on the circle it begins."""
    for index in range(2 * exact.channels):
        f, copy = line(exact.values, index, exact.pitch), line(rounded.values, index, exact.pitch)
        lap = (exact.n0 if index < exact.channels else exact.n1) - 1
        for j in range(1, lap + ROOM + 1):
            f[lap + j], copy[lap + j] = f[j], copy[j]
