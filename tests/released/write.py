"""Wrote the other files of this folder. It runs only on release 0.1.0, commit 692ecd4:

PYTHONPATH=A_CHECKOUT_OF_THAT_COMMIT python write.py
"""

import pickle
from contextlib import suppress
from pathlib import Path

import numpy as np

import hv_numba as hv
from hv_numba._matrix import disk, tiling
from hv_numba._synthetic import heartbeats
from hv_numba.sklearn import HVKMeans, HVKNeighborsClassifier, HVTransformer

X, y = heartbeats(8, 32), np.arange(8) % 2
params = hv.Params(0.5, 0.01, 1e-4)
np.save("signals.npy", X)
hv.pdist(X, out="finished.npy")
hv.cdist(X[:2], X, params, method="fast", out="finished_cdist.npy")
hv.pdist(np.where(X.max() == X, -9999, X), out="wild.npy")


def stop_halfway(writer):
    if writer.record.done[0][1] >= 14:
        raise KeyboardInterrupt


tiling.MAX_BAND, tiling.MAX_PAIRS, disk.Writer.tick = 3, 4, stop_halfway
with suppress(KeyboardInterrupt):
    hv.pdist(X, out="unfinished.npy", n_jobs=1)

objects = {
    "params": params,
    "metric": hv.Metric(params, "thorough", gaps="interpolate", n_jobs=1),
    "paper_metric": hv.Metric(params, hv.PaperScheme(max_iter=7)),
    "geodesic": hv.geodesic(X[0], X[1], params),
    "functions": [hv.pdist, hv.cdist, hv.kneighbors, hv.distance, hv.barycenter],
    "classifier": HVKNeighborsClassifier(1).fit(X, y),
    "transformer": HVTransformer().fit(X),
    "kmeans": HVKMeans(2, random_state=0).fit(X),
}
for name, value in objects.items():
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=5))
np.save("halfway.npy", pickle.loads(pickle.dumps(objects["geodesic"])).at(0.5))
