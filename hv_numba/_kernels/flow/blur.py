"""Coarse views of a signal: blurred copies, and how much a blur would hide."""

from ..._signals import Floats
from ..compile import lean
from ..lanes import item, load, splat, store, total

MARGIN = 16  # At least twice the radius of a blur, and a quad.
_SHARPEN = 0.5


@lean
def integrate_twice(f: Floats, steps: int, out: Floats) -> None:
    """Write F, with F'' = f, at `(index - MARGIN) / steps`, in units of those steps.

    Beyond its ends the signal is mirrored.
    """
    last = len(f) - 1
    pace, unit = last / steps, (steps / last) ** 2
    j, once, twice = 0, 0.0, 0.0  # The two integrals up to sample j.
    for index in range(steps + 1):
        position = index * pace
        while j + 1 < min(position, last):
            twice += once + (item(f, j) * (1 / 3) + item(f, j + 1) * (1 / 6))
            once += 0.5 * (item(f, j) + item(f, j + 1))
            j += 1
        s, value = position - j, item(f, j)
        cubic = (item(f, j + 1) - value) * (1 / 6)
        out[MARGIN + index] = unit * (twice + s * (once + s * (0.5 * value + s * cubic)))
    whole = (once + 0.5 * (f[last - 1] + f[last])) / pace
    for index in range(1, MARGIN + 1):
        out[MARGIN + steps + index] = out[MARGIN + steps - index] + 2 * index * whole
        out[MARGIN - index] = out[MARGIN + index]


@lean
def blur(twice: Floats, steps: int, radius: int, out: Floats) -> None:
    """Write the signal's means under a hat, sharpened by taking away some of a wider hat."""
    near, far = (1 + _SHARPEN) / radius**2, 0.25 * _SHARPEN / radius**2
    for index in range(MARGIN, MARGIN + steps + 1, 4):
        centre = 2 * load(twice, index)
        narrow = load(twice, index - radius) + load(twice, index + radius) - centre
        wide = load(twice, index - 2 * radius) + load(twice, index + 2 * radius) - centre
        store(out, index - MARGIN, near * narrow - far * wide)


@lean
def detail(f: Floats, spacing: float) -> float:
    """Estimate the mean square of what samples `spacing` apart would miss.

    Second differences at that lag see little of a smooth signal and all of white noise. A second
    lag catches the oscillation whose period is the first.
    """
    lag, largest = spacing * (len(f) - 1), 0.0
    for share in (1.0, 0.4):
        step = max(int(share * lag + 0.5), 1)
        squares = splat(0.0)
        for j in range(step, len(f) - step - 3, 4):
            second = load(f, j - step) + load(f, j + step) - 2 * load(f, j)
            squares += second * second
        largest = max(largest, total(squares) / (6 * len(f)) * min(share * lag / step, 1.3) ** 3)
    return largest
