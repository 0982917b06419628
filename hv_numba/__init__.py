"""The HV distance between 1-D signals (Han, Slepčev and Yang), on Numba kernels."""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _released as _released
from ._base.version import __version__ as __version__

# Names load on first use, so that `hv-numba --help` waits for neither NumPy nor Numba.
_HOMES = {
    "Alignment": "_fit.alignment",
    "AlignmentWarning": "_fit.register",
    "ConvergenceWarning": "_solver.result",
    "Embedding": "_fit.embedding",
    "Geodesic": "_pair",
    "Index": "_search.index",
    "InputWarning": "_input.door",
    "Metric": "_metric",
    "PaperIteration": "_solver.paper.options",
    "PaperScheme": "_solver.paper.options",
    "Params": "_params",
    "Regridding": "_regrid",
    "Status": "_solver.result",
    "WarmStart": "_gradient",
    "align": "_fit.align",
    "barycenter": "_fit.barycenter",
    "cdist": "_matrix",
    "distance": "_pair",
    "embed": "_fit.embed",
    "find": "_search.matches",
    "geodesic": "_pair",
    "hessian_product": "_gradient",
    "kneighbors": "_search.exact",
    "pdist": "_matrix",
    "regrid": "_regrid",
    "value_and_grad": "_gradient",
}

__all__ = [
    "Alignment",
    "AlignmentWarning",
    "ConvergenceWarning",
    "Embedding",
    "Geodesic",
    "Index",
    "InputWarning",
    "Metric",
    "PaperIteration",
    "PaperScheme",
    "Params",
    "Regridding",
    "Status",
    "WarmStart",
    "align",
    "barycenter",
    "cdist",
    "distance",
    "embed",
    "find",
    "geodesic",
    "hessian_product",
    "kneighbors",
    "pdist",
    "regrid",
    "value_and_grad",
]

if TYPE_CHECKING:
    from . import plot as plot
    from ._fit.align import align
    from ._fit.alignment import Alignment
    from ._fit.barycenter import barycenter
    from ._fit.embed import embed
    from ._fit.embedding import Embedding
    from ._fit.register import AlignmentWarning
    from ._gradient import WarmStart, hessian_product, value_and_grad
    from ._input.door import InputWarning
    from ._matrix import cdist, pdist
    from ._metric import Metric
    from ._pair import Geodesic, distance, geodesic
    from ._params import Params
    from ._regrid import Regridding, regrid
    from ._search.exact import kneighbors
    from ._search.index import Index
    from ._search.matches import find
    from ._solver.paper.options import PaperIteration, PaperScheme
    from ._solver.result import ConvergenceWarning, Status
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
