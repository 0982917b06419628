"""The base of a set's coordinates.

It serves them as well as the barycenter does, in a fraction of the time. Its peaks lie at the
mean of their places.
"""

import numpy as np

from .._base.arrays import Floats
from .._charts.coordinates import as_pivot, for_warps
from .._charts.pivots import Pivots, draw_pivots
from .._engine import Engine
from .._input.geometry import Geometry
from .._input.signals import Signals, resample
from .warps import carried, centring, mean_of, warp_at

SAMPLE = 256  # Signals that it is made from. Their mean strays by 1/16 of the set's spread.
STARTS, JUDGES = 8, 32  # The first guess is one of so many signals: the nearest to so many others.
ROUNDS = 8  # More gained nothing in the ranks of distances, on 27 sets.


def find_base(signals: Signals, params: Geometry, engine: Engine) -> Floats:
    """Begin with a central signal, and take the mean of those aligned to it, over and over."""
    sample = signals.take(np.random.default_rng(0).permutation(len(signals))[:SAMPLE])
    ends = params.ends
    base = resample(_central(sample, params, engine), int(signals.lengths.max()), ends)
    for _ in range(ROUNDS):
        found = as_pivot(base, params, "fast").solve_on(engine, sample).warps[:, 0]
        warps = warp_at(found, centring(found, ends), ends)
        shares = np.sqrt(np.gradient(warps, axis=1).clip(min=1e-30))  # As in the action of heights.
        base = mean_of(carried(sample, warps, ends, keep_areas=False), warps, ends, shares)
    return base


def _central(signals: Signals, params: Geometry, engine: Engine) -> Floats:
    """A plain mean would not do: it smears scattered peaks, and then no warp finds them."""
    starts = signals.take(draw_pivots(signals, STARTS))
    judges = signals.block(0, JUDGES)
    distances = Pivots(starts, for_warps(params), "fast").solve_on(engine, judges).distances
    return starts[int(np.square(distances).sum(axis=0).argmin())]
