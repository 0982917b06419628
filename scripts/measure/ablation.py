"""Switch off each rule and each pass of the default solver in turn, and print what that does.

    python scripts/measure/ablation.py [SWITCH...]

The pairs are the corpus and some harder kinds. All the switches take about five minutes on two
cores. A switch that raises no value and no work earns nothing: delete it. For any other, a pair
that is named here suits `tests/solver/test_rules.py`.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "asv_benchmarks"))

from benchmarks import ablation

CASES = ablation.cases()
CHANGED = 1.02  # A value that moves by less is as good as the same.


@cache
def problems() -> list[ablation.Problem]:
    return [ablation.problem(case) for case in CASES]


def measure(switch: str | None) -> np.ndarray:
    """Return rows of the pairs' distances, states, points and warnings."""
    return np.array(ablation.outcomes(switch, problems())).T


def report(switch: str, default: np.ndarray, found: np.ndarray) -> None:
    ratios = (found[0] + 1e-9) / (default[0] + 1e-9)
    work = (found[1:3] + 1) / (default[1:3] + 1)
    states, points = np.exp(np.log(work).mean(axis=1))
    higher, lower = np.sum(ratios > CHANGED), np.sum(ratios < 1 / CHANGED)
    values = f"{higher:6} {lower:6} {ratios.max():7.2f} {found[3].sum() - default[3].sum():+8.0f}"
    print(f"{switch:28} {values} {states:6.3f} {points:6.3f}")
    if higher:
        print("    highest:", *(CASES[k] for k in np.argsort(-ratios)[: min(higher, 3)]))
    if work.max() > 1.2:
        print("    most work:", CASES[work.max(axis=0).argmax()])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("switches", nargs="*", help=", ".join(ablation.SWITCHES))
    switches = parser.parse_args().switches or ablation.SWITCHES
    if unknown := set(switches) - set(ablation.SWITCHES):
        parser.error(f"unknown switch: {', '.join(unknown)}")
    print(f"Of {len(CASES)} pairs, those whose value moves by 2%, and the work over the default's.")
    print(f"{'Without':28} higher  lower highest warnings states points")
    with ProcessPoolExecutor() as pool:
        results = pool.map(measure, [None, *switches])
        default = next(results)
        for switch, found in zip(switches, results, strict=True):
            report(switch, default, found)
            sys.stdout.flush()
