"""Numba pipelines that only save compile time. Each is None, for Numba's own, if an internal of
Numba's has gone.

*Lean* functions spell out their own vector instructions. They are marked for LLVM to leave
unpasted, with their scalar loops neither unrolled nor vectorised, which does not slow such code.

*Deferred* functions are called only by other compiled code. Numba would optimise and assemble one
by itself, and again in every function above it; here only the kernel at the top does.
"""

import gc
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def _pipeline(lean: bool, deferred: bool) -> type | None:
    with suppress(ImportError, AttributeError, TypeError):
        return _with_lowering(_lowering(lean, _deferral() if deferred else None))
    return None


def _with_lowering(lowering: type) -> type:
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
                    ]
                    manager.finalize()
            return managers

        def compile_extra(self, function: Any) -> Any:
            # Python would scan the compiler's many objects over and over, for a sixth of the time.
            collecting = gc.isenabled()
            gc.disable()
            try:
                return super().compile_extra(function)
            finally:
                if collecting:
                    gc.enable()

    return Pipeline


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
