"""The compile policy of every kernel."""

import hashlib
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib import resources
from importlib.resources.abc import Traversable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.extending import register_jitable

from .internals import if_known
from .lean import Callee, LeanCallee

Function = TypeVar("Function", bound=Callable[..., Any])

# With its own package and those in it, these hold all that a kernel may call or read.
# tests/test_layers.py checks.
SHARED_PACKAGES = ("hv_numba._base", "hv_numba._jit", "hv_numba._kernels")

# Every flag is set, because a callee inherits those left unset. `fastmath` is off: with any leave
# to regroup or fuse, freshly compiled code and the same code from the cache round differently.
_DEFAULTS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": False,
    "forceinline": False,
} | if_known(no_cfunc_wrapper=True)


def kernel(
    *, suffix: str = "", c_signature: Any = None, **options: Any
) -> Callable[[Function], Function]:
    """Return a decorator that compiles a function on its first call, and caches it on disk.

    `options` go to `numba.njit`. Two compilations of one function need different `suffix`es. With
    a `c_signature` the result is a C callback, compiled at once.
    """

    def decorate(function: Function) -> Function:
        # Numba's cache key holds neither the flags nor the callees in other files, but it does
        # hold the name. A digest of the sources in the name keeps stale code from loading.
        source = cast(FunctionType, function)
        twin = FunctionType(source.__code__, source.__globals__, None, source.__defaults__)
        digest = _digest(source.__globals__["__package__"])
        twin.__qualname__ = f"{source.__qualname__}{suffix}_{digest}"
        with suppress(ImportError, AttributeError, KeyError, TypeError):  # An internal has gone.
            return cast(Function, _with_our_cache(twin, c_signature, options))
        return cast(Function, _with_numbas_cache(twin, c_signature, options))

    return decorate


def _with_our_cache(function: FunctionType, c_signature: Any, options: dict[str, Any]) -> Any:
    from .cache import KernelCache

    if c_signature is None:
        compiled = numba.njit(**_DEFAULTS | options)(function)
        if compiled is function:  # The JIT is off.
            return function
    else:
        from numba.core.ccallback import CFunc

        types = (c_signature.args, c_signature.return_type)
        compiled = CFunc(function, types, locals={}, options={"error_model": "numpy"})
    del compiled._cache  # If Numba has renamed it, ours would not be used.
    compiled._cache = KernelCache(function)
    if c_signature is not None:
        compiled.compile()
    return compiled


def _with_numbas_cache(function: FunctionType, c_signature: Any, options: dict[str, Any]) -> Any:
    """Use only what Numba documents. Kinds of processor get different names, so different files."""
    jit = partial(numba.njit, **_DEFAULTS | options)
    if c_signature is not None:
        jit = partial(numba.cfunc, c_signature, error_model="numpy")
    processor = [binding.get_host_cpu_name(), numba.config.CPU_NAME, numba.config.CPU_FEATURES]
    with suppress(RuntimeError):  # Not every system lists them.
        processor.append(binding.get_host_cpu_features().flatten())
    function.__qualname__ += "_" + hashlib.sha256(repr(processor).encode()).hexdigest()[:10]
    try:
        return jit(cache=True)(function)
    except (RuntimeError, ValueError, KeyError):  # No folder is writable: compile in every process.
        return jit()(function)


def inner(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call, for LLVM to paste into them.

    It cannot allocate, and counts no references.
    """
    private = if_known(no_cpython_wrapper=True, _nrt=False)
    compiled = numba.njit(
        **_DEFAULTS | {"forceinline": True, "pipeline_class": Callee} | options | private
    )(function)
    if template := getattr(compiled, "get_call_template", None):
        # Numba would compile a copy for each constant integer that a caller passes.
        compiled.get_call_template = lambda args, named: template(
            tuple(map(numba.types.unliteral, args)), named
        )
    return cast(Function, compiled)


def lean(function: Function) -> Function:
    """As `inner` but not pasted, for code that gains nothing from unrolling and vectorising."""
    return inner(function, pipeline_class=LeanCallee, forceinline=False)


def shared(function: Function) -> Function:
    """Leave a function of numbers as it is for Python, and let kernels call it too."""
    return cast(Function, register_jitable(**_DEFAULTS | {"forceinline": True})(function))


@cache
def _digest(package: str) -> str:
    """Hash the modules behind the kernels of `package`, be they in a folder or in a zip."""
    digest = hashlib.sha256(repr(getattr(numba.config, "BOUNDSCHECK", None)).encode())
    for name in sorted({package, *SHARED_PACKAGES}):
        try:
            modules = list(_modules(resources.files(name), name not in SHARED_PACKAGES))
        except (OSError, ValueError):
            modules = []
        if not modules:  # Nothing tells this code from another release's, so nothing may load.
            return secrets.token_hex(5)
        digest.update(b"".join(modules))
    return digest.hexdigest()[:10]


def _modules(folder: Traversable, with_subpackages: bool) -> Iterator[bytes]:
    for file in sorted(folder.iterdir(), key=lambda file: file.name):
        if file.name.endswith((".py", ".pyc")):
            yield file.read_bytes()
        elif with_subpackages and file.is_dir() and file.name != "__pycache__":
            yield from _modules(file, True)
