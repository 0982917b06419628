"""How good the minima are, so that speed bought with worse ones shows as a regression.

`python -m benchmarks.quality`, in asv_benchmarks/, writes the references again.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

import hv_numba as hv

from .common import Compiled, problem
from .data import FAMILIES
from .recordings import KINDS, WARPS, planted

REFERENCES = Path(__file__).with_name("references.json")
COUNT, LENGTH = 20, 200


class Minima(Compiled):
    params = (("fast", "balanced"), tuple(FAMILIES))
    param_names = ("method", "family")

    def setup(self, method: Any, family: str) -> None:
        self.X, self.weights = problem(COUNT, LENGTH, family)
        references = json.loads(REFERENCES.read_text())[family]
        self.ratios = hv.pdist(self.X, self.weights, method=method) / references

    def track_excess(self, method: str, family: str) -> float:
        """The mean of distance over reference, less 1: a ratio near 1 would hide any change."""
        return float(100 * np.maximum(self.ratios - 1, 0).mean())

    def track_iterations(self, method: Any, family: str) -> float:
        pairs = zip(self.X, np.roll(self.X, 1, axis=0), strict=True)
        paths = (hv.geodesic(f0, f1, self.weights, method=method) for f0, f1 in pairs)
        return float(np.mean([len(path.history) for path in paths]))

    track_excess.unit = "% over the reference"  # type: ignore[attr-defined]
    track_iterations.unit = "iterations"  # type: ignore[attr-defined]


class Planted(Compiled):
    """Long recordings under a known warp, whose length the distance should not exceed."""

    params = (tuple(KINDS), tuple(WARPS))
    param_names = ("kind", "warp")

    def setup(self, kind: str, warp: str) -> None:
        self.pairs = [planted(kind, length, warp) for length in (3000, 20_000)]

    def track_worst_ratio(self, kind: str, warp: str) -> float:
        return max(hv.distance(f0, f1, weights) / known for f0, f1, weights, known in self.pairs)

    track_worst_ratio.unit = "distance over the planted length"  # type: ignore[attr-defined]


class PaperMinima(Compiled):
    def setup(self) -> None:
        X, weights = problem(COUNT, LENGTH)
        self.paths = [
            hv.geodesic(X[0], f1, weights, method=hv.PaperScheme(start=1)) for f1 in X[1:5]
        ]

    def track_excess(self) -> float:
        references = json.loads(REFERENCES.read_text())["beats"][: len(self.paths)]
        return float(
            100 * np.abs(np.divide([p.distance for p in self.paths], references) - 1).mean()
        )

    def track_iterations(self) -> float:
        return float(np.mean([len(path.history) for path in self.paths]))

    track_excess.unit = "% from the reference"  # type: ignore[attr-defined]
    track_iterations.unit = "iterations"  # type: ignore[attr-defined]


def write_references() -> None:
    """Store the least "thorough" value of each pair and of its mirror image."""
    lines = []
    for family in FAMILIES:
        X, weights = problem(COUNT, LENGTH, family)
        least = np.minimum(*(hv.pdist(Y, weights, method="thorough") for Y in (X, X[:, ::-1])))
        lines.append(f'"{family}": [{", ".join(f"{value:.6g}" for value in least)}]')
    REFERENCES.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    write_references()
