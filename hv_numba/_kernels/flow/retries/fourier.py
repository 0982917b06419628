"""Convolution by the fast Fourier transform, which Numba lacks.

A sequence is a polynomial modulo xⁿ - 1. Each round splits a *block*, the remainder modulo
x²ᵐ - r², into those modulo xᵐ - r and xᵐ + r. Block b has the same r in every round.
"""

import math

from ...._jit.compile import inner, lean
from ...._jit.lanes import load, quad, splat, store
from ...._jit.spans import Span, line


@inner
def padded(count: int) -> int:
    """Return the least length, from `count` up, that `convolve` takes."""
    size = 4
    while size < count:
        size *= 2
    return size


@lean
def convolve(a: Span, b: Span, spare: Span) -> None:
    """Replace `b` with the cyclic convolution of `a` and `b`, and spend `a`.

    That is half the imaginary part of (a + ib)². `spare` needs half their length.
    """
    size = len(a)
    cosines, sines = line(spare, 0, size >> 2), line(spare, 1, size >> 2)
    _find_roots(cosines, sines)
    half = size >> 1
    while half >= 4:
        _split(a, b, cosines, sines, half)
        half >>= 1
    _square(a, b, cosines, sines)
    half = 4
    while half < size:
        _merge(a, b, cosines, sines, half)
        half *= 2


@inner
def _find_roots(cosines: Span, sines: Span) -> None:
    """Write the r of each block. Each bit of its number turns r, the lowest by a right angle."""
    cosines[0], sines[0] = 1.0, 0.0
    bit, cos, sin = 1, 0.0, 1.0
    while bit < len(cosines):
        for block in range(bit):
            cosines[bit + block] = cosines[block] * cos - sines[block] * sin
            sines[bit + block] = cosines[block] * sin + sines[block] * cos
        bit, cos = 2 * bit, math.sqrt(0.5 + 0.5 * cos)
        sin /= 2 * cos


@inner
def _split(real: Span, imag: Span, cosines: Span, sines: Span, half: int) -> None:
    """Turn the halves u and v of each block into u + r v and u - r v."""
    for block in range(len(real) // (2 * half)):
        cos, sin = cosines[block], sines[block]
        for j in range(2 * half * block, 2 * half * block + half, 4):
            u_real, u_imag = load(real, j), load(imag, j)
            v_real, v_imag = load(real, j + half), load(imag, j + half)
            turned_real = v_real * cos - v_imag * sin
            turned_imag = v_real * sin + v_imag * cos
            store(real, j, u_real + turned_real)
            store(imag, j, u_imag + turned_imag)
            store(real, j + half, u_real - turned_real)
            store(imag, j + half, u_imag - turned_imag)


@inner
def _merge(real: Span, imag: Span, cosines: Span, sines: Span, half: int) -> None:
    """Undo `_split`, but for a factor of 2."""
    for block in range(len(real) // (2 * half)):
        cos, sin = cosines[block], sines[block]
        for j in range(2 * half * block, 2 * half * block + half, 4):
            u_real, u_imag = load(real, j), load(imag, j)
            v_real, v_imag = load(real, j + half), load(imag, j + half)
            store(real, j, u_real + v_real)
            store(imag, j, u_imag + v_imag)
            store(real, j + half, (u_real - v_real) * cos + (u_imag - v_imag) * sin)
            store(imag, j + half, (u_imag - v_imag) * cos - (u_real - v_real) * sin)


@inner
def _square(real: Span, imag: Span, cosines: Span, sines: Span) -> None:
    """Square each block of four modulo x⁴ - r², and divide by 2 and by what `_merge` will gain."""
    factor = 2 / len(real)
    for block in range(len(cosines)):
        cos = cosines[block] * cosines[block] - sines[block] * sines[block]
        sin = 2 * cosines[block] * sines[block]
        re, im = load(real, 4 * block), load(imag, 4 * block)
        sum_real, sum_imag = splat(0.0), splat(0.0)
        for j in range(4 * block, 4 * block + 4):
            sum_real = sum_real + re * real[j] - im * imag[j]
            sum_imag = sum_imag + re * imag[j] + im * real[j]
            # Multiply by x: the top coefficient comes round, times r².
            top_real, top_imag = re[3] * cos - im[3] * sin, re[3] * sin + im[3] * cos
            re, im = quad(top_real, re[0], re[1], re[2]), quad(top_imag, im[0], im[1], im[2])
        store(real, 4 * block, sum_real * factor)
        store(imag, 4 * block, sum_imag * factor)
