"""Spans: 1-D views that are only a pointer and a length.

`span[i]` is one instruction, with no negative indices, and passing a span costs two words where an
array costs seven. That makes kernels faster, and much quicker to compile. A span does not keep its
memory alive. The Python body of each function here says what it does, and is what runs when the
JIT is off; `spans_llvm` holds the compiled forms.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Span: TypeAlias = Any
QUAD = np.dtype((np.float64, 4))  # Items and record fields of this type read and write as quads.
FLOAT64, FLOAT32, INT64, BYTE = map(np.dtype, (np.float64, np.float32, np.int64, np.uint8))
CACHE_LINE, LINE_ITEMS = 64, 8  # In bytes, and in items of an arena.


def view(array: NDArray[Any], dtype: np.dtype[Any]) -> Span:
    """Return the memory of a C-ordered array as items of `dtype`."""
    items = array.reshape(-1).view(BYTE).view(dtype.base).reshape(-1, *dtype.shape)
    return items.view(np.recarray) if dtype.names else items


def take(arena: Span, count: int, dtype: np.dtype[Any]) -> Span:
    """Return `count` items of an arena, on whole cache lines, or raise MemoryError if it is full.

    An arena is a span of int64. Its first counts those that are taken, so lowering it frees some.
    """
    start, size = arena[0], count * dtype.itemsize
    arena[0] += -(-size // CACHE_LINE) * LINE_ITEMS
    if arena[0] > len(arena):
        raise MemoryError("the arena is full")
    return view(view(arena[start:], BYTE)[:size], dtype)


def after(span: Span, start: int) -> Span:
    return part(span, start, len(span) - start)


def part(span: Span, start: int, count: int) -> Span:
    if not 0 <= start <= start + count <= len(span):
        raise IndexError("a part lies outside its span")
    return span[start : start + count]


def line(span: Span, index: int, length: int) -> Span:
    """Return one of the lines of equal `length` that lie end to end in `span`."""
    return part(span, index * length, length)


def hold(array: NDArray[Any]) -> None:
    """Keep `array` alive up to here. Numba frees an array after its last mention."""
