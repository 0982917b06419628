"""Measure the adjusted Rand index and CPU time of HVKMeans, beside aeon's KASBA and DBA.

    python scripts/measure/clustering.py UCR_FOLDER...

It clusters a sample of each training split into as many clusters as it has classes, once for each
seed, on one thread. Every method has one start, from k-means++ seeds.
"""

import argparse
import json
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from accuracy import find_sets, load, print_table
from aeon.clustering import KASBA, TimeSeriesKMeans
from sklearn.metrics import adjusted_rand_score

from hv_numba._base.arrays import Floats
from hv_numba.sklearn import HVKMeans

MOST_SIGNALS, MOST_SAMPLES = 100, 500  # The peers' time grows with the square of the length.
MODELS: dict[str, Callable[[int, int], Any]] = {
    "HVKMeans": lambda k, seed: HVKMeans(k, random_state=seed, n_jobs=1),
    "KASBA": lambda k, seed: KASBA(k, random_state=seed),
    "DBA": lambda k, seed: TimeSeriesKMeans(
        k, init="kmeans++", distance="dtw", n_init=1, max_iter=30, random_state=seed
    ),
}


def measure(model: str, X: Floats, y: Floats, seed: int) -> tuple[float, float]:
    """Return the adjusted Rand index and the seconds."""
    drawn = np.random.default_rng(seed).permutation(len(X))[:MOST_SIGNALS]
    MODELS[model](2, 0).fit(X[:6, :20].copy())  # Compiles.
    began = time.process_time()
    labels = MODELS[model](len(set(y[drawn])), seed).fit(X[drawn]).labels_
    return adjusted_rand_score(y[drawn], labels), time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--keep", type=Path, help="a JSON file of results, to resume from")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    sets = {name: load(at, name, "TRAIN") for name, at in find_sets(args.folders).items()}
    sets = {name: (X, y) for name, (X, y) in sets.items() if X.shape[1] <= MOST_SAMPLES}
    if not sets:
        parser.error(f"the folders hold no set of at most {MOST_SAMPLES} samples")
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    results = np.empty((args.seeds, len(sets), len(args.models), 2))
    for seed, row, column in np.ndindex(results.shape[:3]):
        name, model = list(sets)[row], args.models[column]
        if (key := f"{model} {name} {seed}") not in kept:
            kept[key] = measure(model, *sets[name], seed)
            print(key, kept[key], file=sys.stderr)
            if args.keep:
                args.keep.write_text(json.dumps(kept))
        results[seed, row, column] = kept[key]

    index, seconds = results.mean(axis=0).T
    rows = [
        [
            model,
            f"{index[k].mean():.3f}",
            f"{(index[0] > index[k]).sum()}, {(index[0] < index[k]).sum()}" if k else "",
            f"{seconds[k].sum():.1f}",
            f"{np.median(seconds[k] / seconds[0]):.1f}",
        ]
        for k, model in enumerate(args.models)
    ]
    first = args.models[0]
    header = ["Mean index", f"{first} wins, losses", "Seconds in all", f"Median time over {first}"]
    print_table([f"{len(sets)} sets", *header], rows)


if __name__ == "__main__":
    main()
