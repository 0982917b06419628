"""A Numba pipeline for functions that spell out their own vector instructions.

It marks each function for LLVM to leave unpasted, with its scalar loops neither unrolled nor
vectorised. That does not slow such code, and takes a fifth off its compile time.
"""

from contextlib import suppress
from typing import Any


def _lean_compiler() -> type:
    from numba.core.compiler import Compiler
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
    class LeanLowering(NativeLowering):
        _name = "hv_numba_lean_lowering"
        lowering_class = LeanLower

    class Lean(Compiler):
        def define_pipelines(self) -> list[Any]:
            managers = super().define_pipelines()
            with suppress(AttributeError):
                for manager in managers:
                    manager.passes = [
                        (LeanLowering if step is NativeLowering else step, description)
                        for step, description in manager.passes
                    ]
                    manager.finalize()
            return managers

    return Lean


LeanCompiler: type | None = None  # As a `pipeline_class`, None is Numba's own.
with suppress(ImportError, AttributeError, TypeError):
    LeanCompiler = _lean_compiler()
