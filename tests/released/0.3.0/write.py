"""Wrote, in this folder and under 0.3.0, the kinds of file and pickle that the release added."""

import pickle
from pathlib import Path

import numpy as np

import hv_numba as hv
from hv_numba.sklearn import HVAligner

X, turning = np.load("../0.1.0/signals.npy"), hv.Params(0.5, 0.01, 1e-4, ends="periodic")
hv.pdist(X, turning, out="periodic.npy")
hv.Index(X, turning).save("periodic_index.npz")
objects = {
    "periodic_geodesic": hv.geodesic(X[0], X[1], turning),
    "shape_alignment": hv.align(X[:3]),
    "aligner": HVAligner().fit(X[:3]),
}
for name, value in objects.items():
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=5))
