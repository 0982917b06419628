"""The HV distance between 1-D signals (Han, Slepčev and Yang), on Numba kernels."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# Names load on first use, so that `hv-numba --help` waits for neither NumPy nor Numba.
_HOMES = {
    "Alignment": "_align",
    "ConvergenceWarning": "_result",
    "Geodesic": "_result",
    "Index": "_search",
    "InputWarning": "_signals",
    "Metric": "_metric",
    "PaperIteration": "_paper.options",
    "PaperScheme": "_paper.options",
    "Params": "_params",
    "Status": "_result",
    "WarmStart": "_gradient",
    "align": "_align",
    "barycenter": "_barycenter",
    "cdist": "_matrix",
    "distance": "_distance",
    "find": "_search",
    "geodesic": "_distance",
    "hessian_product": "_gradient",
    "kneighbors": "_neighbors",
    "pdist": "_matrix",
    "value_and_grad": "_gradient",
}

__all__ = [
    "Alignment",
    "ConvergenceWarning",
    "Geodesic",
    "Index",
    "InputWarning",
    "Metric",
    "PaperIteration",
    "PaperScheme",
    "Params",
    "Status",
    "WarmStart",
    "align",
    "barycenter",
    "cdist",
    "distance",
    "find",
    "geodesic",
    "hessian_product",
    "kneighbors",
    "pdist",
    "value_and_grad",
]

if TYPE_CHECKING:
    from ._align import Alignment, align
    from ._barycenter import barycenter
    from ._distance import distance, geodesic
    from ._gradient import WarmStart, hessian_product, value_and_grad
    from ._matrix import cdist, pdist
    from ._metric import Metric
    from ._neighbors import kneighbors
    from ._paper.options import PaperIteration, PaperScheme
    from ._params import Params
    from ._result import ConvergenceWarning, Geodesic, Status
    from ._search import Index, find
    from ._signals import InputWarning
else:

    def __getattr__(name: str) -> object:
        if name in ("plot", "sklearn", "torch"):
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
