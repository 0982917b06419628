"""Index arithmetic, the sizes of tiles, and the limits of the machine."""

import tracemalloc
from itertools import islice

import numpy as np
import pytest

from hv_numba import Params
from hv_numba._engine.layout import Layout, complement, join
from hv_numba._engine.tiling import TOLERANCE, Pace, Tiling
from hv_numba._engine.workers import remote_pace
from hv_numba._input.door import as_signals
from hv_numba._matrix.fill import ArraySink, Matrix
from hv_numba._matrix.problem import Problem, choose_band

pytestmark = pytest.mark.small

SHAPES = [(n, n, True) for n in (2, 3, 8, 9, 14)] + [(1, 9, False), (9, 1, False), (10, 7, False)]


def documented_order(layout):
    return [
        (row, column)
        for top in range(0, layout.rows, layout.band)
        for column in range(layout.columns)
        for row in range(top, min(top + layout.band, layout.rows))
        if row < column or not layout.condensed
    ]


def listed(tile):
    return list(zip(*(side.tolist() for side in tile.pairs()), strict=True))


def tiling_of(a, b, condensed=False):
    a, b = as_signals(a, "a"), as_signals(b, "b")
    layout = Layout(len(a), len(b), condensed, choose_band(a))
    return Tiling(Matrix(Problem(a, b, Params(1, 1, 1), "balanced"), ArraySink(layout, None)))


def all_tiles(tiling, pace):
    while tiling.remaining:
        task = tiling.cut(pace)
        tiling.observe(task, task.seconds)
        yield task


@pytest.mark.parametrize("band", [1, 4, 128])
@pytest.mark.parametrize("shape", SHAPES)
def test_positions_follow_the_documented_order(shape, band, rng):
    layout = Layout(*shape, band)
    order = documented_order(layout)
    assert [layout.pair_at(position) for position in range(layout.size)] == order
    assert [layout.flat_index(*pair) for pair in sorted(order)] == list(range(layout.size))
    for _ in range(60):
        start, stop = sorted(rng.choice(layout.size + 1, 2, replace=False).tolist())
        assert listed(layout.tile(start, stop)) == sorted(order[start:stop])


@pytest.mark.parametrize("condensed", [True, False])
@pytest.mark.parametrize("n", [46_342, 65_537, 350_000])
def test_indices_past_32_bits(n, condensed, rng):
    layout = Layout(n, n, condensed, 128)
    widths = np.arange(n - 1, -1, -1, dtype=np.int64) if condensed else np.full(n, n, np.int64)
    before = [0, *widths.cumsum().tolist()]
    assert layout.size == before[-1] == (n * (n - 1) // 2 if condensed else n * n)
    for top in range(0, n - 1, 128):
        assert layout.pair_at(before[top]) == (top, top + 1 if condensed else 0)
        assert top == 0 or layout.pair_at(before[top] - 1) == (top - 1, n - 1)

    places = [0, 2**30, 2**31, 2**32, layout.size, *rng.integers(layout.size, size=20).tolist()]
    for place in (place for place in places if place <= layout.size):
        start, stop = max(0, place - 200), min(layout.size, place + 200)
        tile = layout.tile(start, stop)
        pairs = sorted(layout.pair_at(position) for position in range(start, stop))
        assert listed(tile) == pairs
        wanted = [before[i] + (j - i - 1 if condensed else j) for i, j in pairs]
        assert layout.flat_index(*tile.pairs()).tolist() == wanted
        assert len(set(wanted)) == stop - start

    last_band = layout.tile(*layout.band_range(layout.size - 1))
    assert len(last_band) == (last_band.last - last_band.first).sum()
    assert layout.flat_index(last_band.rows, last_band.last - 1)[-1] == layout.size - 1


def test_ranges_fuse_in_any_order(rng):
    done, covered = (), np.zeros(200, bool)
    for start in (5 * rng.permutation(40)).tolist():
        done = join(done, (start, start + 5))
        covered[start : start + 5] = True
        missing = [i for gap in complement(done, 200) for i in range(*gap)]
        assert missing == np.flatnonzero(~covered).tolist()
    assert done == ((0, 200),)


@pytest.mark.parametrize(
    ("rows", "columns", "condensed"), [(300, 300, True), (1, 5000, False), (5000, 1, False)]
)
def test_tiles_cover_the_pairs_and_shrink_to_a_short_tail(rows, columns, condensed):
    tiling = tiling_of(np.zeros((rows, 50)), np.zeros((columns, 50)), condensed)
    total = tiling.remaining
    tiles = list(all_tiles(tiling, Pace(4, tiling.seconds / 1000, 10)))
    assert [tile.start for tile in tiles] + [total] == [0] + [tile.stop for tile in tiles]
    assert len(tiles) < 200
    assert max(map(len, tiles)) <= total / 11.99
    assert max(map(len, tiles[-4:])) <= total / 500


def test_tiles_of_long_signals_hold_fewer_pairs():
    signals = [np.zeros(20)] * 200 + [np.zeros(20_000)] * 10
    tiling = tiling_of(signals, signals, condensed=True)
    seconds = tiling.seconds / 100
    for tile in all_tiles(tiling, Pace(1, seconds, seconds)):
        assert len(tile) == 1 or tile.seconds <= 1.001 * TOLERANCE * seconds


@pytest.mark.parametrize("rows", [1, 40])
def test_tiles_for_a_cluster_are_small_to_send(rows):
    tiling = tiling_of(np.zeros((rows, 30_000)), np.zeros((200, 30_000)))
    assert max(tile.nbytes for tile in all_tiles(tiling, remote_pace(1))) < 10e6


def test_tiles_are_made_on_demand():
    signals = as_signals(np.zeros((350_000, 2)), "X")
    tracemalloc.start()
    try:
        tiling = tiling_of(signals, signals, condensed=True)
        tiles = list(islice(all_tiles(tiling, remote_pace(1000)), 100))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert tiling.remaining == 350_000 * 349_999 // 2 - sum(map(len, tiles))
    assert peak < 5e6
