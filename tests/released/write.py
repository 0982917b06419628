"""Wrote the folders beside it, each under its own release: 692ecd4 is 0.1.0, and 2d3805c is 0.2.0.

cd 0.2.0 && PYTHONPATH=A_CHECKOUT_OF_THAT_COMMIT python ../write.py
"""

import pickle
from contextlib import suppress
from pathlib import Path

import numpy as np

import hv_numba as hv
from hv_numba._synthetic import heartbeats
from hv_numba.sklearn import HVKMeans, HVKNeighborsClassifier, HVTransformer
from hv_numba.torch import HVLoss

if is_first := hv.__version__ == "0.1.0":
    from hv_numba._matrix import disk, tiling

    tiling.MAX_BAND, tiling.MAX_PAIRS = 3, 4
else:
    from hv_numba._engine import problem, tiling
    from hv_numba._store import disk

    problem.MAX_BAND, tiling.MAX_ITEMS = 3, 4

X, y = heartbeats(8, 32), np.arange(8) % 2
params = hv.Params(0.5, 0.01, 1e-4)
np.save("signals.npy", X)
hv.pdist(X, out="finished.npy")
hv.cdist(X[:2], X, params, method="fast", out="finished_cdist.npy")
hv.pdist(np.where(X.max() == X, -9999, X), out="wild.npy")


def stop_halfway(writer):
    if writer.record.done[0][1] >= 14:
        raise KeyboardInterrupt


def jitted(effort):
    """Numba pickles a function's code, and with it the path of its file."""
    function = hv.Metric(params, effort).jitted()
    function.py_func.__code__ = function.py_func.__code__.replace(co_filename="jitted.py")
    function.py_func.__globals__["__file__"] = "jitted.py"
    return function


disk.Writer.tick = stop_halfway
with suppress(KeyboardInterrupt):
    hv.pdist(X, out="unfinished.npy", n_jobs=1)

objects = {
    "params": params,
    "metric": hv.Metric(params, "thorough", gaps="interpolate", n_jobs=1),
    "paper_metric": hv.Metric(params, hv.PaperScheme(max_iter=7)),
    "jitted": {effort: jitted(effort) for effort in ("fast", "balanced", "thorough")},
    "geodesic": hv.geodesic(X[0], X[1], params),
    "paper_geodesic": hv.geodesic(X[0], X[1], params, method=hv.PaperScheme(time_steps=4)),
    "names": {name: getattr(hv, name) for name in hv.__all__},
    "classifier": HVKNeighborsClassifier(1).fit(X, y),
    "transformer": HVTransformer().fit(X),
    "kmeans": HVKMeans(2, random_state=0).fit(X),
    "loss": HVLoss(params, "fast", reduction="sum"),
}
if not is_first:
    index, warm_start = hv.Index(heartbeats(40, 32, seed=1), params), hv.WarmStart()
    index.save("index.npz")
    hv.value_and_grad(X[0], X[1], params, warm_start=warm_start)
    objects |= {
        "index": index,
        "warm_start": warm_start,
        "alignment": hv.align(X[:3], params),
        "indexed_classifier": HVKNeighborsClassifier(1, algorithm="index").fit(X, y),
    }
for name, value in objects.items():
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=5))
np.save("halfway.npy", pickle.loads(pickle.dumps(objects["geodesic"])).at(0.5))
