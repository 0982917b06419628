"""Coarse views of the signals, on the half steps of a lattice."""

import math

from ..._jit.compile import inner, lean
from ..._jit.lanes import (
    ROW,
    Quad,
    floor,
    load,
    lookup,
    maximum,
    minimum,
    quad,
    row,
    splat,
    sqrt,
    store,
    total,
)
from ..._jit.spans import Span, after, line, part
from .lattice import PHASES, Lattice, phase_line
from .layout import FREE, PERIODIC, Curves, Pair

RADIUS = 5  # Of the narrow hat, in half steps. The wide one has twice that.
MARGIN = 8  # Steps beyond each end: the wide hat's radius, rounded up to whole quads.
SHARPEN = 0.55  # The blur is the narrow hat, and this much of its excess over the wide one.
VIEWS = 3  # Of each channel, for a scout: the blur, its finest octave, and that of the envelope.
_FAINTEST = 1e-7  # An octave with less than this share of the hidden detail may be rounding.
_QUIETEST = 0.01  # Levelling adds this share of the typical envelope, so as not to divide by 0.


@lean
def blur(pair: Pair, lattice: Lattice, hidden: float, scratch: Span, blurred: Span) -> Curves:
    """Write the lattice's views of both signals to `blurred`, and return their whole steps.

    Detail that a lattice cannot see leaves traces that it can: slow changes of the mean and of
    the envelope, which move with the warp too. A scout sees the finest octave of both, amplified
    until they weigh as much as the `hidden` detail. It sees them as shares of the
    envelope, so that a burst does not drown the quiet stretches.
    """
    values, pitch, channels, n0, n1 = pair.exact
    steps, scout = lattice.steps, lattice.features > channels
    length, integrals = PHASES * (steps + 2 * MARGIN + 8), 2 if scout else 1
    twice, twice_squared = line(scratch, 0, length), line(scratch, integrals - 1, length)
    spare = after(scratch, integrals * length)
    circle, typical = pair.ends == PERIODIC, math.sqrt(hidden)
    outside = row(math.nan if pair.ends == FREE else 0.0)  # A NaN costs nothing.
    for index in range(2 * lattice.features * PHASES):
        for j in range(0, lattice.margin, ROW):
            store(blurred, index * lattice.pitch + j, outside)
            store(blurred, (index + 1) * lattice.pitch - ROW - j, outside)

    in_mean, in_envelope = splat(0.0), splat(0.0)
    for index in range(2 * channels):
        f, feature = part(values, index * pitch, n0 if index < channels else n1), index
        integrate_twice(f, steps, circle, spare, twice)
        if scout:
            squares, feature = line(spare, 1, len(f)), VIEWS * index
            for j in range(len(f)):
                squares[j] = f[j] * f[j]
            integrate_twice(squares, steps, circle, spare, twice_squared)
        for phase in range(PHASES):
            at = phase_line(lattice, feature, phase)
            for j in range(0, steps + 1, 4):
                narrow, wide = _hats(twice, PHASES * j + phase)
                octave = narrow - wide
                store(blurred, at + j, narrow + SHARPEN * octave)
                if scout:
                    near, far = _hats(twice_squared, PHASES * j + phase)
                    envelope = sqrt(maximum(far - wide * wide, 0.0))
                    swell = sqrt(maximum(near - narrow * narrow, 0.0)) - envelope
                    lift = typical / (envelope + _QUIETEST * typical)
                    octave, swell = lift * octave, lift * swell
                    store(blurred, at + j + PHASES * lattice.pitch, octave)
                    store(blurred, at + j + 2 * PHASES * lattice.pitch, swell)
                    in_mean, in_envelope = in_mean + octave * octave, in_envelope + swell * swell

    for view in range(1, VIEWS if scout else 0):
        seen = total(in_mean if view == 1 else in_envelope) / (PHASES * steps)
        gain = math.sqrt(hidden / (VIEWS - 1) / (seen + _FAINTEST * hidden))
        for index in range(2 * channels):
            octaves = line(blurred, VIEWS * index + view, PHASES * lattice.pitch)
            for j in range(0, len(octaves), ROW):
                store(octaves, j, gain * load(octaves, j))
    for index in range(2 * lattice.features * PHASES):
        first = index * lattice.pitch + lattice.margin
        if pair.ends == FREE:
            store(blurred, first + steps + 1 - (index & 1), outside)
        for j in range(0, lattice.margin - ROW if circle else 0, ROW):
            store(blurred, first + steps + j, load(blurred, first + j))
            store(blurred, first - ROW - j, load(blurred, first + steps - ROW - j))
    whole_steps = after(blurred, lattice.margin)
    return Curves(whole_steps, PHASES * lattice.pitch, lattice.features, steps + 1, steps + 1)


@lean
def integrate_twice(f: Span, steps: int, circle: bool, spare: Span, out: Span) -> None:
    """Write F, with F'' = f, in units of half steps, to one line of `out` for each phase.

    The lines reach MARGIN steps beyond both ends, where the signal is mirrored, or on a `circle`
    repeated.
    """
    last, at_samples, once, twice = len(f) - 1, part(spare, 0, len(f)), 0.0, 0.0
    for j in range(last):
        at_samples[j] = twice
        twice += once + (f[j] * (1 / 3) + f[j + 1] * (1 / 6))
        once += 0.5 * (f[j] + f[j + 1])
    at_samples[last] = twice

    pace, length = last / steps, len(out) >> 1
    unit = PHASES * PHASES / (pace * pace)
    lane = quad(0.0, 1.0, 2.0, 3.0) - MARGIN
    for j in range(0, length - 3, 4):
        position = (lane + j) * pace
        beyond, rate = maximum(position - last, 0.0), 2 * once
        position = maximum(position, 0 - position) - 2 * beyond
        if circle:
            unwrapped = (lane + j) * pace
            laps = floor(unwrapped * (1 / last))
            position = maximum(unwrapped - laps * last, 0.0)
            beyond, rate = laps * (twice + once * minimum(unwrapped, position)), 1.0
        # Between two samples F is the chord, less a cubic sag.
        s = position - floor(position)
        value, slope = lookup(f, position)
        sag = s * (1 - s) * (0.5 * value + (1 / 6 - (1 / 3) * s) * slope)
        chord = lookup(at_samples, position)[0] + rate * beyond
        store(out, j, unit * (chord - sag))
    for j in range(1, length - 5, 4):  # F is smooth enough for a cubic to give the half steps.
        near, far = load(out, j) + load(out, j + 1), load(out, j - 1) + load(out, j + 2)
        store(out, length + j, (9 / 16) * near - (1 / 16) * far)


@inner
def _hats(twice: Span, at: int) -> tuple[Quad, Quad]:
    """Return the means under the narrow and the wide hat, at four steps from half step `at` on."""
    centre = 2 * _read(twice, at)
    narrow = _read(twice, at - RADIUS) + _read(twice, at + RADIUS) - centre
    wide = _read(twice, at - 2 * RADIUS) + _read(twice, at + 2 * RADIUS) - centre
    return narrow * (1 / RADIUS**2), wide * (0.25 / RADIUS**2)


@inner
def _read(twice: Span, at: int) -> Quad:
    return load(twice, (at & 1) * (len(twice) >> 1) + MARGIN + (at >> 1))
