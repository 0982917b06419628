"""Wrote, in this folder and under 0.4.0, the kinds of file and pickle that the release added."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import hv_numba as hv
from hv_numba._cli import main
from hv_numba._synthetic import bump
from hv_numba.sklearn import HVEmbedding

X, params = np.load("../0.1.0/signals.npy"), hv.Params(0.5, 0.01, 1e-4)
assert main(["embed", "../0.1.0/signals.npy", "-o", "space.npz"]) == 0

# Fewer signals than these would all be solved.
shapes = np.random.default_rng(0).uniform([0.4, 0.15], [0.6, 0.25], (112, 2))
many = np.array([bump(12, *shape) for shape in shapes])
np.save("many.npy", many)
Path("approximate.npy").unlink(missing_ok=True)
hv.pdist(many, params, approximate=True, out="approximate.npy")

gappy = np.where(np.arange(X.size).reshape(X.shape) % 5, X, np.nan)
dates = np.datetime64("2024-01-01") + 8 * np.arange(32)
table = {"id": np.repeat(list("abcdefgh"), 32), "date": np.tile(dates, 8), "level": gappy.ravel()}
objects = {
    "dated_regridding": hv.regrid(pd.DataFrame(table).dropna()),
    "folded_regridding": hv.regrid(gappy, np.arange(32), grid=16, period=np.arange(8) + 20.5),
    "alignment": hv.align(X[:4], max_stretch=2),
    "embedder": HVEmbedding(params=params).fit(many[:4]),
}
for ends in ("fixed", "free", "periodic"):
    objects[f"{ends}_embedding"] = hv.embed(many[:4], hv.Params(0.5, 0.01, 1e-4, ends=ends))
for name, value in objects.items():
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=5))
np.save("scores.npy", objects["alignment"].scores)
