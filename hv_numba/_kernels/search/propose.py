"""Best-first choice of the pairs to solve.

Each pair of a query and a reference signal has a *floor*, which its distance is unlikely to be
under, and a *stage*: how many estimates it has had. The pair with the lowest floor gets the next,
dearer estimate, which sets a new floor. A pair that has had them all is proposed.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats, Ints, Singles
from ..._jit.compile import inner, kernel
from .estimate import Model, Workspace, allocate, fit, take_query, try_coarse
from .sketch import Sketches

STEPS = (0, 1, 5)  # Of the fit, in the estimate of each stage.
PROPOSED = len(STEPS) + 1
# Computed distances keep the triangle inequality to within about this share of a side.
TRIANGLE_SLACK = 0.02
# A warp finer than any in the stock can explain most of a small estimate. So a floor under this
# many units, but for the last, falls with the square of the estimate.
TAPER = 1.0


@kernel()
def pivot_bounds(to_pivots: Singles, from_pivots: Singles, out: Singles) -> None:
    """Write the root mean square of the triangle inequality's bounds, one from each pivot.

    `to_pivots[query, pivot]` and `from_pivots[pivot, signal]` give `out[query, signal]`.
    """
    zero, share = np.float32(0), np.float32(1 / max(len(from_pivots), 1))
    for query in range(len(out)):
        squares = out[query]
        squares[:] = zero
        for pivot in range(len(from_pivots)):
            near, far = to_pivots[query, pivot], from_pivots[pivot]
            slack = np.float32(TRIANGLE_SLACK) * near
            for j in range(len(far)):
                bound = max(abs(near - far[j]) - slack, zero)
                squares[j] += bound * bound
        for j in range(len(squares)):
            squares[j] = math.sqrt(squares[j] * share) if squares[j] < math.inf else zero


@kernel()
def to_floors(values: Singles, near: float, far: float, reach: float) -> None:
    """Replace rough estimates by their floors."""
    for index in range(len(values)):
        values[index] = floor_of(values[index], near, far, reach, True)


@kernel()
def propose(
    model: Model,
    ratios: Floats,
    reach: float,
    a: Floats,
    a_offsets: Ints,
    b: Sketches,
    floors: Singles,
    stages: NDArray[np.uint8],
    warps: NDArray[np.int16],
    active: Ints,
    ceilings: Floats,
    most: int,
    stop: NDArray[np.uint8],
    out: Ints,
) -> int:
    """Propose up to `most` pairs for each query in `active`, with floors up to its ceiling.

    `ceilings[query, stage]` and floors are in units; `ratios[stage]` and `reach` go to `floor_of`.
    `warps` keeps each pair's best warp of the stock, for its fits.
    Writes to `out` the pairs' places in the flattened `floors`, and returns their count.
    """
    work, heap = allocate(model, b.fine.shape[1]), np.empty(len(b.fine), np.int64)
    count = 0
    for i in active:
        f, floor, stage = a[a_offsets[i] : a_offsets[i + 1]], floors[i], stages[i]
        size, end, is_taken = 0, count + most, False
        for j in range(len(heap)):
            if stage[j] < PROPOSED and floor[j] <= ceilings[i, stage[j]] and not stop[0]:
                if not is_taken:
                    take_query(model, work, f)
                    is_taken = True
                if stage[j] == 0 and floor[j] == 0:  # It would come first, so spare the heap.
                    floor[j], warps[i, j] = _refine(model, work, ratios, reach, b, j, 0, 0)
                    stage[j] = 1
                heap[size] = j
                size += floor[j] <= ceilings[i, stage[j]]
        for node in range(size // 2 - 1, -1, -1):
            _sink(heap, size, floor, node)

        while size > 0 and count < end and not stop[0]:
            j = heap[0]
            if stage[j] == len(STEPS):
                out[count] = i * len(heap) + j
                count += 1
            else:
                at, warp = stage[j] + 0, warps[i, j] + 0  # As 64-bit integers.
                floor[j], warps[i, j] = _refine(model, work, ratios, reach, b, j, at, warp)
            stage[j] += 1
            if stage[j] == PROPOSED or floor[j] > ceilings[i, stage[j]]:
                size -= 1
                heap[0] = heap[size]
            _sink(heap, size, floor, 0)
    return count


@inner
def _refine(
    model: Model,
    work: Workspace,
    ratios: Floats,
    reach: float,
    b: Sketches,
    j: int,
    stage: int,
    warp: int,
) -> tuple[float, int]:
    """Return the floor from this stage's estimate of signal j, and the best warp of the stock."""
    if stage == 0:
        value, warp = try_coarse(model, work, b, j)
    else:
        value = fit(model, work, b.fine[j], warp, STEPS[stage])
    near, far, is_rough = ratios[stage, 0], ratios[stage, 1], stage < len(STEPS) - 1
    return floor_of(value / model.unit, near, far, reach, is_rough), warp


@inner
def floor_of(value: float, near: float, far: float, reach: float, is_rough: bool) -> float:
    """Return the floor of an estimate.

    A distance is seldom under `far` times it, nor under `near` times it if it is within `reach`.
    """
    low = max(min(near * value, reach), far * value)
    return low * min(1.0, low / TAPER) if is_rough else low


@inner
def _sink(heap: Ints, size: int, keys: Singles, node: int) -> None:
    """Move an entry of a binary heap down to its place."""
    entry = heap[node]
    while 2 * node + 1 < size:
        child = 2 * node + 1
        if child + 1 < size:
            child += keys[heap[child + 1]] < keys[heap[child]]
        if keys[entry] <= keys[heap[child]]:
            break
        heap[node], node = heap[child], child
    heap[node] = entry
