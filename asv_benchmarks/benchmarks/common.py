"""What the benchmarks share."""

from typing import Any

import hv_numba as hv

from .data import signals


def problem(count: int, length: int, family: str = "beats") -> tuple:
    """Return signals, and weights that do not follow the package's defaults."""
    X = signals(family, count, length)
    return X, hv.Params.from_scales(float(2 * X.var(axis=0).mean()) ** 0.5, 0.1, 0.1)


def with_ends(weights: hv.Params, ends: Any) -> hv.Params:
    """Return the weights under these ends, or skip the benchmark on a commit that lacks them."""
    if ends == "fixed":
        return weights
    if not hasattr(weights, "ends"):
        raise NotImplementedError("this commit has only fixed ends")
    return hv.Params(weights.kappa, weights.lam, weights.eps, ends)


class Compiled:
    """Fills Numba's cache in a process of its own, so that no figure includes the compiler."""

    def setup_cache(self) -> None:
        X, params = problem(2, 20)
        for method in ("balanced", "paper"):
            hv.pdist(X, params, method=method)
