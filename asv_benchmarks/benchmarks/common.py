"""What the benchmarks share."""

import hv_numba as hv

from .data import signals


def problem(count: int, length: int, family: str = "beats") -> tuple:
    """Return signals, and weights that do not follow the package's defaults."""
    X = signals(family, count, length)
    return X, hv.Params.from_scales(float(2 * X.var(axis=0).mean()) ** 0.5, 0.1, 0.1)


class Compiled:
    """Fills Numba's cache in a process of its own, so that no figure includes the compiler."""

    def setup_cache(self) -> None:
        X, params = problem(2, 20)
        for method in ("balanced", "paper"):
            hv.pdist(X, params, method=method)
