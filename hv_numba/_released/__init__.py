"""The addresses at which pickles and clients of earlier releases look for what has since moved.

Importing this lets each of them be imported. When a module moves whose name a pickle can hold, add
it here; `tests/released` shows which those are.
"""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and where its private names are now. Public ones are found in `hv_numba`.
_MOVED = {
    "hv_numba._align": "hv_numba",
    "hv_numba._barycenter": "hv_numba",
    "hv_numba._distance": "hv_numba",
    "hv_numba._flow": "hv_numba",
    "hv_numba._flow.path": "hv_numba._solver.flow.path",
    "hv_numba._kernels.flow.foreign": "hv_numba._released.jitted",
    "hv_numba._matrix.api": "hv_numba",
    "hv_numba._matrix.remote": "hv_numba._engine.remote",
    "hv_numba._neighbors": "hv_numba",
    "hv_numba._neighbors.api": "hv_numba",
    "hv_numba._paper": "hv_numba",
    "hv_numba._paper.options": "hv_numba",
    "hv_numba._paper.path": "hv_numba._solver.paper.path",
    "hv_numba._result": "hv_numba",
    "hv_numba._signals": "hv_numba._input.signals",
}


class _StandIns:
    """A finder and a loader, which Python asks last."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_look_up, _MOVED[module.__name__])


def _look_up(home: str, name: str) -> object:
    if name.startswith("__"):  # Tools ask every module for these.
        raise AttributeError(name)
    return getattr(import_module(home), name, None) or getattr(import_module("hv_numba"), name)


sys.meta_path.append(_StandIns())
