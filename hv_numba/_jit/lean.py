"""Numba pipelines that only save compile time. Each is None, for Numba's own, if an internal of
Numba's has gone.

*Lean* functions spell out their own vector instructions. They are marked for LLVM to leave
unpasted, with their scalar loops neither unrolled nor vectorised, which does not slow such code.

*Deferred* functions are called only by other compiled code. Numba would optimise and assemble one
by itself, and again in every function above it; here only the kernel at the top does. They count no
references and hold no closure or array expression, so they also skip the steps that serve those.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numba

_NEEDLESS = (
    "with_lifting",
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "nopython_rewrites",
    "ir_legalization",  # It marks where each variable dies.
)


def _pipeline(lean: bool, deferred: bool) -> type | None:
    with suppress(ImportError, AttributeError, TypeError):
        lowering = _lowering(lean, _deferral() if deferred else None)
        return _with_lowering(lowering, _NEEDLESS if deferred else ())
    return None


def _with_lowering(lowering: type, skipped: tuple[str, ...]) -> type:
    from numba.core.compiler import Compiler
    from numba.core.typed_passes import NativeLowering

    class Pipeline(Compiler):
        def define_pipelines(self) -> list[Any]:
            managers = super().define_pipelines()
            with suppress(AttributeError):
                for manager in managers:
                    manager.passes = [
                        (lowering if step is NativeLowering else step, description)
                        for step, description in manager.passes
                        if step.name() not in skipped
                    ]
                    manager.finalize()
            return managers

        def compile_extra(self, function: Any) -> Any:
            with _without_collecting(), _remembering_signatures():
                return super().compile_extra(function)

    return Pipeline


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python would scan the compiler's many objects over and over, for a sixth of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@contextmanager
def _remembering_signatures() -> Iterator[None]:
    """Numba would search its templates anew for every `a + b`, for another sixth.

    It compiles one function at a time, under a lock, so no other compilation meets this.
    """
    kind = numba.types.Function
    search = getattr(kind, "get_call_type", None)
    if search is None or "get_call_type" in vars(kind):  # It has gone, or remembers already.
        yield
        return
    known = cache(lambda self, context, args: search(self, context, args, {}))

    def get_call_type(self: Any, context: Any, args: Any, named: Any) -> Any:
        return search(self, context, args, named) if named else known(self, context, tuple(args))

    kind.get_call_type = get_call_type
    try:
        yield
    finally:
        del kind.get_call_type


def _lowering(lean: bool, defer: Callable[[Any, Any], Any] | None) -> type:
    from numba.core.compiler_machinery import register_pass
    from numba.core.lowering import Lower
    from numba.core.typed_passes import NativeLowering

    class LeanLower(Lower):
        def setup_function(self, *args: Any, **named: Any) -> None:
            super().setup_function(*args, **named)
            with suppress(AttributeError, ValueError):
                self.function.attributes.add("noinline")
                self.function.attributes.add("optsize")

    @register_pass(mutates_CFG=True, analysis_only=False)
    class Lowering(NativeLowering):
        _name = f"hv_numba_lowering_{lean}_{defer is not None}"
        lowering_class = LeanLower if lean else Lower

        def run_pass(self, state: Any) -> Any:
            return defer(super().run_pass, state) if defer else super().run_pass(state)

    return Lowering


def _deferral() -> Callable[[Any, Any], Any]:
    from numba.core.codegen import JITCodeLibrary

    for name in ("_optimize_final_module", "_finalize_final_module"):
        getattr(JITCodeLibrary, name)

    class LinkedOnly(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    def defer(lower: Callable[[Any], Any], state: Any) -> Any:
        state.library = LinkedOnly(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        changed = lower(state)
        # Callers find the code by its entry point, which must be a built-in of its own.
        state.cr = state.cr._replace(cfunc=object().__sizeof__)
        state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return changed

    return defer


LeanCompiler = _pipeline(lean=True, deferred=False)
LeanCallee = _pipeline(lean=True, deferred=True)
Callee = _pipeline(lean=False, deferred=True)
