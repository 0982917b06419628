"""The DTW that docs/performance.md compares with. Each job finds all pairs of `X` on one thread."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

Jobs = dict[str, Callable[[], Any]]
BATCH = 32  # Pairs that the vector baseline solves side by side.


def installable(X: np.ndarray, band: float = 1.0) -> Jobs:
    """Return each library's job, within a `band` that is a share of the length."""
    from aeon.distances import dtw_pairwise_distance
    from dtaidistance import dtw, dtw_ndim
    from tsdistances import dtw_distance

    options = {"parallel": False, "compact": True, "window": max(int(band * X.shape[-1]), 1)}
    jobs: Jobs = {"aeon": partial(dtw_pairwise_distance, X, window=band if band < 1 else None)}
    if X.ndim == 3:  # One warp for all channels, which tsdistances does not offer.
        channels_last = X.swapaxes(1, 2).copy()
        return jobs | {
            "dtaidistance": partial(dtw_ndim.distance_matrix_fast, channels_last, **options)
        }
    return jobs | {
        "dtaidistance": partial(dtw.distance_matrix_fast, X, **options),
        "tsdistances": partial(dtw_distance, X, None, band=band, par=False),
    }


def in_lanes(X: np.ndarray) -> np.ndarray:
    """Return the condensed matrix of full DTW, with a batch of pairs in the lanes of each step.

    No installable library does this; it shows what a tuned DTW can reach.
    """
    first, second = np.triu_indices(len(X), 1)
    batches = np.resize(np.arange(len(first)), (-(-len(first) // BATCH), BATCH))
    found = [one_batch(X[first[k]].T.copy(), X[second[k]].T.copy()) for k in batches]
    return np.sqrt(np.concatenate(found)[: len(first)])


@numba.njit(fastmath=True)
def one_batch(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`a` and `b` are `(samples, BATCH)`. Two rows of the table take turns."""
    done, doing = np.full((len(b) + 1, BATCH), 1e200), np.empty((len(b) + 1, BATCH))
    done[0] = 0.0
    for i in range(len(a)):
        doing[0] = 1e200
        for j in range(len(b)):
            for k in range(BATCH):
                gap = a[i, k] - b[j, k]
                doing[j + 1, k] = gap * gap + min(doing[j, k], min(done[j, k], done[j + 1, k]))
        done, doing = doing, done
    return done[-1].copy()
