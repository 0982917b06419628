"""The *features* that a lattice matches: the blurred signals, on its half steps."""

import math

from ...._jit.compile import inner, lean
from ...._jit.lanes import (
    ROW,
    Quad,
    Row,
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
from ...._jit.spans import FLOAT64, Span, after, line, part, take
from ..layout import FREE, PERIODIC, Curves, Pair
from .tables import PHASES, Lattice, phase_line

_RADIUS = 5  # Of the narrow hat, in half steps. The wide one has twice that.
_MARGIN = 8  # Steps beyond each end: the wide hat's radius, rounded up to whole quads.
_SHARPEN = 0.55  # The blur is the narrow hat, and this much of its excess over the wide one.
# Of a channel in a coarse band: the blur, its finest octave, and that of the envelope.
FEATURES = 3
_FAINTEST = 1e-7  # An octave with less than this share of the hidden detail may be rounding.
_QUIETEST = 0.01  # This share of the typical envelope is added to it, so as not to divide by 0.


@inner
def has_octaves(pair: Pair, lattice: Lattice) -> bool:
    """Tell whether a lattice is a coarse band."""
    return lattice.features > pair.exact.channels


@lean
def blur(
    pair: Pair, lattice: Lattice, hidden: float, levels: bool, arena: Span, blurred: Span
) -> Curves:
    """Write the lattice's features of both signals to `blurred`, and return their whole steps.

    If it `levels` the envelopes of a coarse band, a burst does not drown the quiet stretches.
    """
    values, pitch, channels, n0, n1 = pair.exact
    steps, circle, is_coarse = lattice.steps, pair.ends == PERIODIC, has_octaves(pair, lattice)
    taken, length = arena[0], PHASES * (steps + 2 * _MARGIN + 8)
    twice, spare = take(arena, length, FLOAT64), take(arena, max(n0, n1), FLOAT64)
    of_squares = take(arena, length if is_coarse else 0, FLOAT64)
    squares = take(arena, len(spare) if is_coarse else 0, FLOAT64)
    for index in range(2 * lattice.features * PHASES):
        outside = _outside(pair.ends, is_coarse, index)
        for j in range(0, lattice.margin, ROW):
            store(blurred, index * lattice.pitch + j, outside)
            store(blurred, (index + 1) * lattice.pitch - ROW - j, outside)

    seen, typical = (splat(0.0), splat(0.0)), math.sqrt(hidden) if levels else 0.0
    for index in range(2 * channels):
        f = part(values, index * pitch, n0 if index < channels else n1)
        feature = FEATURES * index if is_coarse else index
        _integrate_twice(f, steps, circle, spare, twice)
        for phase in range(PHASES):
            at = phase_line(lattice, feature, phase)
            for j in range(0, steps + 1, 4):
                narrow, wide = _hats(twice, PHASES * j + phase)
                octave = narrow - wide
                store(blurred, at + j, narrow + _SHARPEN * octave)
        if is_coarse:
            for j in range(len(f)):
                squares[j] = f[j] * f[j]
            _integrate_twice(part(squares, 0, len(f)), steps, circle, spare, of_squares)
            seen = _add_octaves(lattice, blurred, feature, (twice, of_squares), typical, seen)
    for kind in range(1, FEATURES if is_coarse else 0):
        _amplify(lattice, blurred, kind, total(seen[kind - 1]) / (PHASES * steps), hidden)

    for index in range(2 * lattice.features * PHASES):
        first = index * lattice.pitch + lattice.margin
        if pair.ends == FREE:
            store(blurred, first + steps + 1 - (index & 1), _outside(FREE, is_coarse, index))
        for j in range(0, lattice.margin - ROW if circle else 0, ROW):
            store(blurred, first + steps + j, load(blurred, first + j))
            store(blurred, first - ROW - j, load(blurred, first + steps - ROW - j))
    arena[0], whole_steps = taken, after(blurred, lattice.margin)
    return Curves(whole_steps, PHASES * lattice.pitch, lattice.features, steps + 1, steps + 1)


@inner
def _outside(ends: int, is_coarse: bool, index: int) -> Row:
    """Return what a line holds beyond the window. Under free ends a NaN, which costs nothing.

    The octaves are padded with 0, or a warp could escape their errors by leaving the window.
    """
    is_octave = is_coarse and (index // PHASES) % FEATURES > 0
    return row(math.nan if ends == FREE and not is_octave else 0.0)


@inner
def _add_octaves(
    lattice: Lattice, blurred: Span, feature: int, integrals: Span, typical: float, seen: Quad
) -> tuple[Quad, Quad]:
    """Write the finest octave of a channel's mean and of its envelope. Add their squares to `seen`.

    They move with the warp, as does the detail that a coarse band cannot see. They are scaled as
    if the envelope had its `typical` size everywhere, unless that is 0.
    """
    in_mean, in_envelope = seen
    for phase in range(PHASES):
        for j in range(0, lattice.steps + 1, 4):
            narrow, wide = _hats(integrals[0], PHASES * j + phase)
            near, far = _hats(integrals[1], PHASES * j + phase)
            envelope = sqrt(maximum(far - wide * wide, 0.0))
            swell = sqrt(maximum(near - narrow * narrow, 0.0)) - envelope
            octave = narrow - wide
            if typical > 0:
                lift = typical / (envelope + _QUIETEST * typical)
                octave, swell = lift * octave, lift * swell
            store(blurred, phase_line(lattice, feature + 1, phase) + j, octave)
            store(blurred, phase_line(lattice, feature + 2, phase) + j, swell)
            in_mean, in_envelope = in_mean + octave * octave, in_envelope + swell * swell
    return in_mean, in_envelope


@inner
def _amplify(lattice: Lattice, blurred: Span, kind: int, seen: float, hidden: float) -> None:
    """Give the octaves of one kind, whose mean square is `seen`, their share of the `hidden`."""
    gain = math.sqrt(hidden / (FEATURES - 1) / (seen + _FAINTEST * hidden))
    for feature in range(kind, 2 * lattice.features, FEATURES):
        octaves = line(blurred, feature, PHASES * lattice.pitch)
        for j in range(0, len(octaves), ROW):
            store(octaves, j, gain * load(octaves, j))


@lean
def _integrate_twice(f: Span, steps: int, circle: bool, spare: Span, out: Span) -> None:
    """Write F, with F'' = f, in units of half steps, to one line of `out` for each phase.

    The lines reach _MARGIN steps beyond both ends, where the signal is mirrored, or on a `circle`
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
    lane = quad(0.0, 1.0, 2.0, 3.0) - _MARGIN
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
    narrow = _read(twice, at - _RADIUS) + _read(twice, at + _RADIUS) - centre
    wide = _read(twice, at - 2 * _RADIUS) + _read(twice, at + 2 * _RADIUS) - centre
    return narrow * (1 / _RADIUS**2), wide * (0.25 / _RADIUS**2)


@inner
def _read(twice: Span, at: int) -> Quad:
    return load(twice, (at & 1) * (len(twice) >> 1) + _MARGIN + (at >> 1))
