"""The compile policy of every kernel."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

from .lean import LeanCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Every flag is set, because a callee inherits those left unset. `fastmath` is off: with any leave
# to regroup or fuse, freshly compiled code and the same code from the cache round differently.
_DEFAULTS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": False,
    "no_cfunc_wrapper": True,
}


def kernel(
    *, suffix: str = "", c_signature: Any = None, **options: Any
) -> Callable[[Function], Function]:
    """Return a decorator that compiles a function on its first call, and caches it on disk.

    `options` go to `numba.njit`. Two compilations of one function need different `suffix`es. With
    a `c_signature` the result is a C callback, compiled at once.
    """
    jit = partial(numba.njit, **_DEFAULTS | options)
    if c_signature is not None:
        jit = partial(numba.cfunc, c_signature, error_model="numpy")

    def decorate(function: Function) -> Function:
        # Numba's cache key holds neither the flags nor the callees in other files, but it does
        # hold the name. A digest of the sources in the name keeps stale code from loading.
        source = cast(FunctionType, function)
        twin = FunctionType(source.__code__, source.__globals__, None, source.__defaults__)
        digest = _digest(Path(source.__code__.co_filename).parent)
        twin.__qualname__ = f"{source.__qualname__}{suffix}_{digest}"
        try:
            return cast(Function, jit(cache=True)(twin))
        except RuntimeError:  # No folder is writable: compile in every process.
            return cast(Function, jit()(twin))

    return decorate


def inner(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call. It cannot allocate, and counts no references."""
    compiled = numba.njit(**_DEFAULTS | options, no_cpython_wrapper=True, _nrt=False)(function)
    if compiled is not function:
        # Numba would compile a copy for each constant integer that a caller passes.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, named: template(
            tuple(map(numba.types.unliteral, args)), named
        )
    return cast(Function, compiled)


def lean(function: Function) -> Function:
    """As `inner`, for code that gains nothing from LLVM's unrolling and vectorising."""
    return inner(function, pipeline_class=LeanCompiler)


def inlined(function: Function) -> Function:
    """Paste a function into its one caller.

    Numba optimises and assembles a callee again in every function above it, so each level of calls
    adds to the compile time.
    """
    return cast(Function, numba.njit(**_DEFAULTS, inline="always")(function))


@cache
def _digest(folder: Path) -> str:
    """Hash the kernels of `folder` and those that all solvers share."""
    files = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    digest = hashlib.sha256(repr(getattr(numba.config, "BOUNDSCHECK", None)).encode())
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:10]
