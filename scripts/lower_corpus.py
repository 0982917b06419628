"""Search the corpus for shorter paths, and lower its least known distances. It takes some minutes.

    python scripts/lower_corpus.py

Each pair and its mirror image are solved by "thorough". A new low counts only as far as the tests'
oracle confirms the length of its path. Afterwards, renew the gate's baseline.
"""

import json
import math
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "asv_benchmarks")]

from benchmarks.corpus import GROUPS, LEAST, Group, least  # noqa: E402

import hv_numba as hv  # noqa: E402
from tests.oracles import path_length  # noqa: E402

ORACLE_ERROR = 0.01
WORTH_NOTING = 1e-3  # A smaller gain would only clutter the diff.


def lowered(group: Group) -> list[float]:
    warnings.filterwarnings("ignore", ".*next to no overlap")  # The cap is a right value.
    X, params = group.problem()
    pairs = list(combinations(X, 2))
    known = list(least().get(group.name, [math.inf] * len(pairs)))
    for index, (f0, f1) in enumerate(pairs):
        for pair in (f0, f1), (f0[::-1], f1[::-1]):
            path = hv.geodesic(*pair, params, method="thorough")
            if path.distance < (1 - WORTH_NOTING) * known[index]:
                length = path_length(*pair, path, points=max(3001, 4 * group.length + 1))
                confirmed = max(path.distance, length / (1 + ORACLE_ERROR))
                known[index] = min(known[index], float(f"{confirmed:.4g}"))
    return known


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        found = zip(GROUPS, pool.map(lowered, GROUPS), strict=True)
        lines = [f'"{group.name}": {json.dumps(known)}' for group, known in found]
    LEAST.write_text("{\n" + ",\n".join(lines) + "\n}\n")
