"""Time an iteration of the paper's scheme on 300 x 290 cells: the NumPy twin, one thread, two.

    python scripts/measure/paper.py [--rounds N]

All three do the same iterations from the same start. They take turns, and each iteration counts at
its best time over the rounds. Use a machine that is otherwise idle.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The twin gains nothing from more, and they spin.
sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import numba
import numpy as np

from hv_numba._solver.paper.iterate import Iterate
from hv_numba._solver.paper.options import PaperScheme
from hv_numba._solver.paper.starts import straight_velocity
from hv_numba._synthetic import bump
from tests import paper_twin

TIMES, POSITIONS, ITERATIONS = 291, 301, 10
WEIGHTS = (0.02, 0.001, 0.002)
LANDMARKS = ((0.3, 0.6),)
ENDS = np.array([[bump(POSITIONS, 0.3, 0.06)], [bump(POSITIONS, 0.6, 0.08, 1.4)]])

# Starts a run, and returns the function that does its next iteration and gives the action.
Contender = Callable[[], Callable[[], float]]


def twin() -> Callable[[], float]:
    v = np.empty((TIMES, POSITIONS))
    straight_velocity(LANDMARKS, v)
    run = paper_twin.iterations(ENDS[0], ENDS[1], v, WEIGHTS)
    return lambda: next(run)[0]


def compiled(threads: int) -> Contender:
    iterate = Iterate(ENDS, WEIGHTS, TIMES, PaperScheme(), threads)

    def step() -> float:
        iterate.step()
        return iterate.action

    def start() -> Callable[[], float]:
        iterate.start(LANDMARKS)
        return step

    return start


def measure(contender: Contender) -> list[tuple[float, float]]:
    """Return the seconds that each iteration takes, and its action."""
    step = contender()
    step()  # Fills the caches and wakes the threads.
    results = []
    for _ in range(ITERATIONS):
        began = time.perf_counter()
        action = step()
        results.append((time.perf_counter() - began, action))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    rounds = parser.parse_args().rounds
    if numba.get_num_threads() < 2:
        sys.exit("This needs two threads, and Numba has one.")
    numba.set_num_threads(2)
    contenders = {"NumPy twin": twin, "one thread": compiled(1), "two threads": compiled(2)}
    results = np.array([[measure(job) for job in contenders.values()] for _ in range(rounds)])
    np.testing.assert_allclose(results[..., 1] / results[0, 0, :, 1], 1, rtol=1e-6)
    best = results[..., 0].min(axis=0).mean(axis=1)
    for name, seconds in zip(contenders, best, strict=True):
        print(f"{name:12} {1e3 * seconds:7.3f} ms an iteration")
    print(
        f"one thread {best[0] / best[1]:.1f}x the twin, two threads {best[1] / best[2]:.2f}x one "
        f"({numba.threading_layer()} layer)"
    )


if __name__ == "__main__":
    main()
