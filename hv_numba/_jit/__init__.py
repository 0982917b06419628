"""All that extends Numba or touches its internals. It knows nothing of the mathematics.

Kernels go through `compile`, which uses `cache` and the pipelines of `lean`. They compute in
`lanes` and on `spans`, whose compiled forms are in `lanes_llvm` and `spans_llvm`.
"""

from .._jit.internals import needed

with needed():
    from . import lanes_llvm as lanes_llvm
